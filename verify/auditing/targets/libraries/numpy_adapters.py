"""NumPy's linear algebra with its default settings. It computes in float64 whatever the type of the input."""

import numpy as np

from numeric.problems.numbers import Array


def lstsq(A: Array, b: Array) -> Array:
    return np.linalg.lstsq(A, b)[0]


def qr(A: Array) -> tuple[Array, Array]:
    return np.linalg.qr(A)
