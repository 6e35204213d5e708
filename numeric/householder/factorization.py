"""QR by Householder reflections, with row and column pivoting.

Row pivoting (Powell and Reid) keeps heavy rows from swamping light ones.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from numeric import kernels
from numeric.arithmetic import arithmetic_of
from numeric.householder.operands import normalized, operands, within_range
from numeric.problems.numbers import Array

# An entry within this many eps of the largest term that formed it is rounding error.
_NOISE = 4


class QR(NamedTuple):
    """A[:, columns] = Q R. With k = min(m, n), Q is m × k with Q'Q = I; R is k × n with a non-negative diagonal."""

    Q: Array
    R: Array
    columns: Array


class Step(NamedTuple):
    """Step j exchanges row j with `row`, then applies I - tau v v' to the rows from j on."""

    row: int
    v: Array
    tau: Any


@dataclass(frozen=True, eq=False)
class Factorization:
    """A[:, columns] = Q [R; O], with the square Q kept as its steps."""

    steps: list[Step]
    R: Array
    columns: Array

    def leading(self, k: int) -> "Factorization":
        """The factorization of the first k pivot columns alone."""
        return Factorization(self.steps[:k], self.R[:k, :k], self.columns[:k])

    def apply_transposed(self, B: Array) -> Array:
        """Q'B"""
        B = B.copy()
        for j, (row, v, tau) in enumerate(self.steps):
            B[[j, row]] = B[[row, j]]
            B[j:] = kernels.reflect(v, tau, B[j:])
        return B

    def apply(self, B: Array) -> Array:
        """Q B"""
        B = B.copy()
        for j, (row, v, tau) in reversed(list(enumerate(self.steps))):
            B[j:] = kernels.reflect(v, tau, B[j:])
            B[[j, row]] = B[[row, j]]
        return B


def factorize(A: Array, pivot_rows: bool, pivot_columns: bool) -> Factorization:
    """The factors of a `normalized` A."""
    arithmetic = arithmetic_of(A)
    A, terms, columns, steps = A.copy(), abs(A), np.arange(A.shape[1]), []
    for j in range(min(A.shape)):
        column = j + int(np.argmax(kernels.norm(A[j:, j:], axis=0))) if pivot_columns else j
        row = j + int(np.argmax(abs(A[j:, column]))) if pivot_rows else j
        columns[[j, column]] = columns[[column, j]]
        for array in (A, terms):
            array[:, [j, column]] = array[:, [column, j]]
            array[[j, row]] = array[[row, j]]
        v, tau, A[j, j] = kernels.reflector(A[j:, j])
        A[j:, j + 1 :] = kernels.reflect(v, tau, A[j:, j + 1 :])
        A[j + 1 :, j] = arithmetic.number(0)
        steps.append(Step(row, v, tau))
        # What rounding leaves of a dependent heavy row could outweigh the light rows.
        rest, sizes = A[j + 1 :, j + 1 :], terms[j + 1 :, j + 1 :]
        sizes[:] = np.maximum(np.maximum(sizes, abs(rest)), np.outer(abs(v[1:]), terms[j, j + 1 :]))
        rest[abs(rest) <= sizes * (_NOISE * arithmetic.eps)] = arithmetic.number(0)
    return Factorization(steps, A[: len(steps)], columns)


def with_positive_diagonal(Q: Array, R: Array) -> tuple[Array, Array]:
    """The same product Q R, with the signs moved from the diagonal of R into Q."""
    flipped = R.diagonal() < 0
    return np.where(flipped, 0 - Q, Q), np.where(flipped[:, None], 0 - R, R)


def qr(A: ArrayLike, pivot_rows: bool = True, pivot_columns: bool = False) -> QR:
    """The thin QR factorization of any m × n matrix.

    Row exchanges are undone in Q, so they change only the rounding errors. With column pivoting the diagonal of R
    decreases.
    """

    def compute(A: Array) -> tuple[Array, ...]:
        unit, e = normalized(A)
        factors = factorize(unit, pivot_rows, pivot_columns)
        Q = factors.apply(arithmetic_of(A).eye(len(A), len(factors.R)))
        return *with_positive_diagonal(Q, kernels.scaled(factors.R, e)), factors.columns

    return QR(*within_range(compute, *operands(A=(A, 2))))
