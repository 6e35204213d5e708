"""Exact numbers modulo a large prime, in NumPy arrays. A number that is not zero here is not zero.

The converse fails only where the prime divides the number, about once in 10^15.
"""

from fractions import Fraction
from functools import cache

import numpy as np

from numeric.problems.numbers import Array, exact_number

PRIME = 2_783_377_641_522_143  # below 2^52, so that float64 finds the quotient of a product to within a few units
_BITS, _LOWEST, _HIGHEST = 53, -1074, 1024


def residues(exact: Array) -> Array:
    """An array of whole numbers, floats, Fractions or mpmath numbers modulo the prime, as int64."""
    if exact.dtype == object:
        fractions = (Fraction(exact_number(entry)) for entry in exact.flat)
        entries = [entry.numerator * pow(entry.denominator, -1, PRIME) % PRIME for entry in fractions]
        return np.array(entries, dtype=np.int64).reshape(exact.shape)
    mantissas, exponents = np.frexp(exact.astype(np.float64))
    wholes = np.ldexp(mantissas, _BITS).astype(np.int64)
    return product(wholes % PRIME, _powers_of_two()[exponents - _LOWEST]) % PRIME


def product(a: Array, b: Array) -> Array:
    """Numbers congruent to a b, entry by entry, and a few primes in size at most.

    Both terms overflow int64 and wrap around, but their small difference comes out right.
    """
    return a * b - (a * (b / PRIME)).astype(np.int64) * PRIME


@cache
def _powers_of_two() -> Array:
    return np.array([pow(2, e - _BITS, PRIME) for e in range(_LOWEST, _HIGHEST + 1)], dtype=np.int64)
