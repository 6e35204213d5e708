"""Exact matrices modulo a large prime, where a rank needs no tolerance.

The classical methods use this only to refuse what they cannot represent, so that a singular model is told apart
from a loss of digits. A matrix that is nonsingular here is nonsingular. The converse fails only if the prime divides
a determinant, for about one matrix in 10^18.
"""

from fractions import Fraction
from functools import cache

import numpy as np
from flint import nmod_mat

from numeric.problems.numbers import Array

_PRIME = 0x2545F4914F6CDD3B
_BITS, _LOWEST, _HIGHEST = 53, -1074, 1024


def residues(matrix: Array) -> nmod_mat:
    """An exact matrix (whole numbers, float64 or Fractions) modulo the prime."""
    if matrix.dtype == object:
        entries = [entry.numerator * pow(entry.denominator, -1, _PRIME) for entry in map(Fraction, matrix.flat)]
    else:
        fractions, exponents = np.frexp(matrix.astype(np.float64).ravel())
        wholes = np.ldexp(fractions, _BITS).astype(np.int64).astype(object)
        entries = (wholes * _powers_of_two()[exponents - _LOWEST] % _PRIME).tolist()
    return nmod_mat(matrix.shape[0], matrix.shape[1], entries, _PRIME)


@cache
def _powers_of_two() -> Array:
    return np.array([pow(2, e - _BITS, _PRIME) for e in range(_LOWEST, _HIGHEST + 1)], dtype=object)
