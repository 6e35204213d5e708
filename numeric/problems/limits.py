"""Limits on a problem, set well above real use so that a slip is refused at once."""

MAX_STATES = 2_000  # also sensors, noises and the columns of any matrix
MAX_STEPS = 1_000_000  # also the rows of any matrix
MAX_DIGITS = 4_000  # asked of an oracle or an arithmetic, or written in one number
MAX_EXPONENT = 10_000  # of ten, in a number written as a string
MAX_NESTING = 3  # of lists: time, row, column
