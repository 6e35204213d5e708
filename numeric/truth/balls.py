"""Arithmetic on numbers that carry an error bound, following the rank decisions of an exact pass."""

import random
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, Literal

import flint

from numeric.truth.fields import Field, Matrix, Pivots, Scalar, arb_log_density, upper_triangle

Carry = Literal["ball", "midpoint", "shaken"]

_STRETCHES = 256


class Balls(Field):
    """`carry` says what one step of a recursion hands to the next.

    `ball`: everything, so results are enclosures, but the radii grow by some bits a step.
    `midpoint`: the radii are dropped. `shaken`: they are dropped after each midpoint has moved at random by
    a multiple of its radius. Whatever rounding destroyed then shows as a difference between the last two,
    even where it is destroyed alike at every precision, as in `P - P·P/(P + R)` with a tiny R.

    `confirmed` stays true while the balls themselves prove each replayed decision.
    A division by a ball that holds zero raises ZeroDivisionError.
    """

    def __init__(self, bits: int, record: list[Any], carry: Carry) -> None:
        super().__init__()
        self.bits = bits
        self.carry = carry
        self.confirmed = True
        self._record = iter(record)
        self._draw = random.Random(0)
        self._moves: list[Scalar] = []

    @abstractmethod
    def enclosure(self, number: Scalar) -> flint.arb:
        """One of this field's numbers as a FLINT ball."""

    @abstractmethod
    def _midpoints(self, M: Matrix) -> Matrix: ...

    @abstractmethod
    def _moved(self, numbers: list[Scalar], radii: list[Scalar]) -> list[Scalar]:
        """Each midpoint, moved by so many of its radii."""

    def pivots(self, M: Matrix) -> Pivots:
        found: Pivots = next(self._record)
        if self.confirmed and len(found[0]) < min(M.nrows(), M.ncols()):
            filled = [
                divmod(i, M.ncols()) for i, entry in enumerate(M.entries()) if not self.enclosure(entry).is_zero()
            ]
            self.confirmed = len(found[0]) == min(len({i for i, _ in filled}), len({j for _, j in filled}))
        return found

    def zeros(self, M: Matrix) -> list[bool]:
        found: list[bool] = next(self._record)
        if self.confirmed:
            claimed = (entry for entry, zero in zip(M.entries(), found, strict=True) if zero)
            self.confirmed = all(self.enclosure(entry).is_zero() for entry in claimed)
        return found

    def settle(self, M: Matrix, symmetric: bool = False) -> Matrix:
        if self.carry == "ball" or not M.ncols():
            return M
        if self.carry == "midpoint":
            return self._midpoints((M + M.transpose()) / 2 if symmetric else M)
        if not symmetric:
            return self.matrix(M.nrows(), M.ncols(), self._shaken(M.entries()))
        pairs, places = upper_triangle(M.nrows())
        upper = self._shaken(list(map(M.__getitem__, pairs)))
        return self.matrix(M.nrows(), M.ncols(), list(map(upper.__getitem__, places)))

    def _shaken(self, numbers: list[Scalar]) -> list[Scalar]:
        """The moves are a random stretch of one pool. Each is many radii, so rounding does not make two alike."""
        if len(self._moves) < len(numbers) + _STRETCHES:
            pool = [
                self._draw.choice((1, -1)) * self._draw.randrange(2**11, 2**12)
                for _ in range(2 * len(numbers) + _STRETCHES)
            ]
            self._moves = self.matrix(1, len(pool), pool).entries()
        start = self._draw.randrange(_STRETCHES)
        return self._moved(numbers, self._moves[start : start + len(numbers)])

    def log_density(self, count: int, determinants: list[Scalar], quadratic: Scalar) -> Scalar | None:
        if any(self.enclosure(determinant) < 0 for determinant in determinants):
            return None
        if not all(self.enclosure(determinant) > 0 for determinant in determinants):
            raise ZeroDivisionError("the sign of a determinant is not settled")
        return self._log_density(count, determinants, quadratic)

    @abstractmethod
    def _log_density(self, count: int, determinants: list[Scalar], quadratic: Scalar) -> Scalar: ...


class FlintBalls(Balls):
    """FLINT's balls. They work at FLINT's global precision, which the caller sets to `bits`."""

    def matrix(self, rows: int, columns: int, entries: Sequence[Any]) -> Matrix:
        return flint.arb_mat(rows, columns, entries)

    def root(self, square: Scalar) -> Scalar:
        return square.sqrt()

    def enclosure(self, number: Scalar) -> flint.arb:
        return number

    def _midpoints(self, M: Matrix) -> Matrix:
        return M.mid()

    def _moved(self, numbers: list[Scalar], radii: list[Scalar]) -> list[Scalar]:
        return [number.mid() + number.rad() * by for number, by in zip(numbers, radii, strict=True)]

    def _log_density(self, count: int, determinants: list[Scalar], quadratic: Scalar) -> Scalar:
        return arb_log_density(count, determinants, quadratic)
