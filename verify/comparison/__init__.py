"""Which of several equal forms keeps more digits in floating point."""
