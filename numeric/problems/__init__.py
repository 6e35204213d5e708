"""Problems: their exact numbers, their checks and their files."""
