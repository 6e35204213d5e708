"""Residuals with twice the digits of an arithmetic, using only that arithmetic.

Dekker's product and Knuth's sum each give a rounded result and, exactly, the error of that rounding.
"""

import numpy as np

from numeric.arithmetic import arithmetic_of
from numeric.kernels import exponents
from numeric.problems.numbers import Array


def residual(A: Array, x: Array, *addends: Array) -> Array:
    """The sum of the addends minus A x, with an error near eps^2 times the size of the terms."""
    terms, errors = _product(A.T, -x[:, None])
    terms, error = np.vstack([terms, *addends]), errors.sum(axis=0)
    while half := len(terms) // 2:
        sums, errors = _sum(terms[:half], terms[half : 2 * half])
        terms, error = np.vstack([sums, terms[2 * half :]]), error + errors.sum(axis=0)
    return terms[0] + error


def _sum(a: Array, b: Array) -> tuple[Array, Array]:
    total = a + b
    from_b = total - a
    return total, (a - (total - from_b)) + (b - from_b)


def _product(a: Array, b: Array) -> tuple[Array, Array]:
    product = a * b
    (a_high, a_low), (b_high, b_low) = _halves(a), _halves(b)
    return product, a_low * b_low - (((product - a_high * b_high) - a_low * b_high) - a_high * b_low)


def _halves(a: Array) -> tuple[Array, Array]:
    """a = high + low, each short enough for products of them to be exact."""
    bits = 2 - int(exponents(arithmetic_of(a).eps))
    stretched = a * (2 ** -(-bits // 2) + 1)
    high = stretched - (stretched - a)
    return high, a - high
