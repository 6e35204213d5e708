"""QR by Householder reflections, with row and column pivoting.

Row pivoting (Powell and Reid) keeps heavy rows from swamping light ones. An entry counts as zero only against the
rounding errors that went into it, never against the size of the matrix, so no decision depends on units.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from numeric import kernels
from numeric.arithmetic import arithmetic_of
from numeric.householder.operands import normalized, operands, within_range
from numeric.problems.numbers import Array

# An entry within this many eps of the terms that formed it is rounding error.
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
    """The factors of a `normalized` A. With column pivoting, the rows of R past the rank of A are exactly zero."""
    arithmetic = arithmetic_of(A)
    zero, negligible = arithmetic.number(0), (_NOISE * arithmetic.eps) ** 2
    A, variances, columns, steps = A.copy(), A * 0, np.arange(A.shape[1]), []
    for j in range(min(A.shape)):
        column = j + int(np.argmax(kernels.norm(A[j:, j:], axis=0))) if pivot_columns else j
        row = j + int(np.argmax(abs(A[j:, column]))) if pivot_rows else j
        columns[[j, column]] = columns[[column, j]]
        for array in (A, variances):
            array[:, [j, column]] = array[:, [column, j]]
            array[[j, row]] = array[[row, j]]
        rest, errors = A[j:, j:], variances[j:, j:]
        v, tau, pivot = kernels.reflector(rest[:, 0])
        errors[:] = _reflected_variances(v, tau, errors + rest * rest)
        rest[:] = kernels.reflect(v, tau, rest)
        rest[0, 0], rest[1:, 0] = pivot, zero
        if pivot_columns and pivot:
            # Errors in the pivot column tilt the mirror, and so reach the other columns.
            errors[1:, 1:] += np.outer(errors[1:, 0], (rest[0, 1:] / pivot) ** 2)
        rest[1:][rest[1:] * rest[1:] < errors[1:] * negligible] = zero
        steps.append(Step(row, v, tau))
    return Factorization(steps, A[: len(steps)], columns)


def _reflected_variances(v: Array, tau: Any, variances: Array) -> Array:
    """The variances of H E, for independent errors E and H = I - tau v v': the squared entries of H times them."""
    squares = v * v * tau
    return variances * (1 - 2 * squares)[:, None] + np.outer(squares, squares @ variances)


def with_positive_diagonal(Q: Array, R: Array) -> tuple[Array, Array]:
    """The same product Q R, with the signs moved from the diagonal of R into Q."""
    flipped = R.diagonal() < 0
    return np.where(flipped, 0 - Q, Q), np.where(flipped[:, None], 0 - R, R)


def qr(A: ArrayLike, pivot_rows: bool = True, pivot_columns: bool = False) -> QR:
    """The thin QR factorization of any m × n matrix.

    Row exchanges are undone in Q, so they change only the rounding errors. With column pivoting the diagonal of R
    decreases, and its number of nonzero entries is the rank of A as far as this arithmetic can tell.
    """

    def compute(A: Array) -> tuple[Array, ...]:
        unit, e = normalized(A)
        factors = factorize(unit, pivot_rows, pivot_columns)
        Q = factors.apply(arithmetic_of(A).eye(len(A), len(factors.R)))
        return *with_positive_diagonal(Q, kernels.scaled(factors.R, e)), factors.columns

    return QR(*within_range(compute, *operands(A=(A, 2))))
