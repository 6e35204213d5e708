"""The reference engine: mpmath's intervals, in a private context, behind the interface of FLINT's matrices."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import flint
import numpy as np
from mpmath.ctx_iv import MPIntervalContext
from mpmath.libmp import fzero, mpi_add, mpi_mul

from numeric.problems.numbers import Array
from numeric.truth.balls import Balls, Carry
from numeric.truth.fields import Matrix, Scalar

_ZERO = (fzero, fzero)


@dataclass(frozen=True)
class _IntervalMatrix:
    context: Any
    array: Array

    def _like(self, array: Array) -> "_IntervalMatrix":
        return _IntervalMatrix(self.context, array)

    def nrows(self) -> int:
        return self.array.shape[0]

    def ncols(self) -> int:
        return self.array.shape[1]

    def entries(self) -> list[Scalar]:
        return self.array.ravel().tolist()

    def tolist(self) -> list[list[Scalar]]:
        return self.array.tolist()

    def __getitem__(self, index: tuple[int, int]) -> Scalar:
        return self.array[index]

    def transpose(self) -> "_IntervalMatrix":
        return self._like(self.array.T)

    def __neg__(self) -> "_IntervalMatrix":
        return self._like(-self.array)

    def __add__(self, other: "_IntervalMatrix") -> "_IntervalMatrix":
        return self._like(self.array + other.array)

    def __sub__(self, other: "_IntervalMatrix") -> "_IntervalMatrix":
        return self._like(self.array - other.array)

    def __truediv__(self, scalar: Scalar) -> "_IntervalMatrix":
        return self._like(self.array / scalar)

    def __mul__(self, other: "_IntervalMatrix") -> "_IntervalMatrix":
        bits = self.context.prec
        product = np.empty((self.nrows(), other.ncols()), dtype=object)
        columns = [[entry._mpi_ for entry in column] for column in other.array.T]
        for i, row in enumerate(self.array):
            filled = [(k, entry._mpi_) for k, entry in enumerate(row) if entry._mpi_ != _ZERO]
            for j, column in enumerate(columns):
                total = _ZERO
                for k, entry in filled:
                    total = mpi_add(total, mpi_mul(entry, column[k], bits), bits)
                product[i, j] = self.context.make_mpf(total)
        return self._like(product)

    def solve(self, right: "_IntervalMatrix") -> "_IntervalMatrix":
        # mpmath's own solver calls a matrix singular by a tolerance.
        n = self.nrows()
        work, _ = self._eliminated(right.array)
        solution = work[:, n:]
        for i in reversed(range(n)):
            solution[i] = (solution[i] - work[i, i + 1 : n] @ solution[i + 1 :]) / work[i, i]
        return self._like(solution)

    def det(self) -> Scalar:
        work, sign = self._eliminated(self.array[:, :0])
        return sign * np.prod(work.diagonal())

    def _eliminated(self, right: Array) -> tuple[Array, int]:
        """Gaussian elimination on `[self, right]`, and the sign of its row exchanges."""
        work, sign = np.hstack([self.array, right]), 1
        for j in range(self.nrows()):
            best = max(range(j, self.nrows()), key=lambda i: abs(work[i, j]).a)
            if 0 in work[best, j]:
                raise ZeroDivisionError("a pivot may be zero")
            if best != j:
                work[[j, best]], sign = work[[best, j]], -sign
            work[j + 1 :, j + 1 :] -= np.outer(work[j + 1 :, j] / work[j, j], work[j, j + 1 :])
        return work, sign


class MpmathIntervals(Balls):
    def __init__(self, bits: int, record: list[Any], carry: Carry) -> None:
        self.context = MPIntervalContext()
        self.context.prec = bits
        super().__init__(bits, record, carry)

    def _number(self, entry: Any) -> Scalar:
        if isinstance(entry, flint.fmpq):
            return self.context.mpf(int(entry.p)) / int(entry.q)
        return self.context.convert(entry)

    def matrix(self, rows: int, columns: int, entries: Sequence[Any]) -> Matrix:
        array = np.fromiter(map(self._number, entries), dtype=object, count=rows * columns)
        return _IntervalMatrix(self.context, array.reshape(rows, columns))

    def root(self, square: Scalar) -> Scalar:
        if not square.a > 0:
            raise ZeroDivisionError("a norm may be zero")
        return self.context.sqrt(square)

    def enclosure(self, number: Scalar) -> flint.arb:
        if any(not mantissa and exponent for _, mantissa, exponent, _ in number._mpi_):
            raise ZeroDivisionError("an interval is unbounded")
        low, high = (
            flint.arb(((-1) ** sign * int(mantissa), exponent)) for sign, mantissa, exponent, _ in number._mpi_
        )
        return low.union(high)

    def _midpoints(self, M: Matrix) -> Matrix:
        return self.matrix(M.nrows(), M.ncols(), [entry.mid for entry in M.entries()])

    def _moved(self, numbers: list[Scalar], radii: list[Scalar]) -> list[Scalar]:
        return [number.mid + number.delta * by for number, by in zip(numbers, radii, strict=True)]

    def _log_density(self, count: int, determinants: list[Scalar], quadratic: Scalar) -> Scalar:
        log = self.context.log
        return -(count * log(2 * self.context.pi) + sum(map(log, determinants)) + quadratic) / 2
