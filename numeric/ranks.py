"""Exact matrices modulo a large prime, where a rank needs no tolerance.

The classical methods use this only to refuse what they cannot represent, and to tell which states are determined.
So a singular model is told apart from a loss of digits.
"""

from flint import nmod_mat

from numeric.problems.numbers import Array
from numeric.residues import PRIME, residues


def modular(matrix: Array) -> nmod_mat:
    """An exact matrix modulo the prime. If that is nonsingular, so is the matrix; the converse all but always holds."""
    rows, columns = matrix.shape
    return nmod_mat(rows, columns, residues(matrix).ravel().tolist(), PRIME)
