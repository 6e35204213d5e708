"""Everything that prints or draws: terminal text, HTML and plots."""
