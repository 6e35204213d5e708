"""Exact arrays as FLINT's rationals, and back."""

from fractions import Fraction

import numpy as np
from flint import fmpq, fmpq_mat

from numeric.problems.numbers import Array


def rationals(array: Array) -> Array:
    """An exact array with every entry a FLINT rational."""
    entries = (fmpq(*entry.as_integer_ratio()) for entry in array.ravel().tolist())
    return np.fromiter(entries, dtype=object, count=array.size).reshape(array.shape)


def to_rational(matrix: Array) -> fmpq_mat:
    rows, columns = matrix.shape
    return fmpq_mat(rows, columns, rationals(matrix).ravel().tolist())


def from_rational(matrix: fmpq_mat) -> Array:
    entries = [Fraction(int(entry.p), int(entry.q)) for entry in matrix.entries()]
    return np.array(entries, dtype=object).reshape(matrix.nrows(), matrix.ncols())
