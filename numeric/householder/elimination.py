"""Finding the rank of a matrix, and its dependent rows and columns, whatever their units.

Reflections mix light rows into heavy ones, which hides that two heavy rows say the same. Elimination with complete
pivoting does not, so it goes first (Peters and Wilkinson), and leaves a well-conditioned L to the reflections.
"""

from typing import NamedTuple

import numpy as np

from numeric.arithmetic import arithmetic_of
from numeric.kernels import solve_triangular
from numeric.problems.numbers import Array

# After k steps, an entry within this many times k eps of the largest term that formed it may be rounding error.
_SUSPECT = 16


class Elimination(NamedTuple):
    """A[:, columns] = L U. L is m × rank with no entry above 1 in size, and U is rank × n and upper triangular."""

    L: Array
    U: Array
    columns: Array


def eliminated(A: Array) -> Elimination:
    """An entry counts as zero only against the terms that formed it, never against the size of the matrix."""
    arithmetic = arithmetic_of(A)
    L, U = arithmetic.zeros(len(A), min(A.shape)), arithmetic.zeros(min(A.shape), A.shape[1])
    rest, terms, columns, pivot_rows, rank = A.copy(), abs(A), np.arange(A.shape[1]), [], 0
    while rest.any():
        i, j = divmod(int(np.argmax(abs(rest))), rest.shape[1])
        for array in (rest, terms, U[:, rank:], columns[None, rank:]):
            array[:, [0, j]] = array[:, [j, 0]]
        multipliers, ratios = rest[:, 0] / rest[i, 0], rest[i, 1:] / rest[i, 0]
        L[:, rank], U[rank, rank:] = multipliers, rest[i]
        pivot_rows.append(i)
        rank += 1
        # Each row inherits errors from the pivot row, and then each column from the pivot column.
        terms = np.maximum(terms, np.outer(abs(multipliers), terms[i]))
        inherited = np.outer(terms[:, 0], abs(ratios))
        rest = rest[:, 1:] - np.outer(multipliers, rest[i, 1:])
        terms = np.maximum(np.maximum(terms[:, 1:], inherited), abs(rest))
        small = abs(rest) <= terms * (_SUSPECT * rank * arithmetic.eps)
        if rest[small].any():
            errors = _error_bounds(L[:, :rank], U[:rank], pivot_rows) * arithmetic.eps
            rest[small & (abs(rest) <= errors)] = arithmetic.number(0)
    return Elimination(L[:, :rank], U[:rank], columns)


def _error_bounds(L: Array, U: Array, pivot_rows: list[int]) -> Array:
    """In units of eps and to first order, how far the rounding errors |L| |U| can move what is left to eliminate.

    That is [-X, I] A [-Z; I], where X gives each row in terms of the pivot rows, and Z does so for the columns.
    """
    L1, U1, U2 = L[pivot_rows], U[:, : len(U)], U[:, len(U) :]
    X, Z = solve_triangular(L1.T, L.T).T, solve_triangular(U1, U2)
    return (abs(L) + abs(X) @ abs(L1)) @ (abs(U2) + abs(U1) @ abs(Z))
