"""Matrices cut into blocks, each block a polynomial."""

import functools
import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from verify.algebra.budget import tick
from verify.algebra.checker.polynomials import Poly, demand
from verify.algebra.language import Size

Cut = tuple[Size, ...]


def total(cut: Cut) -> Size:
    return functools.reduce(operator.add, cut)


@dataclass(frozen=True)
class Blocks:
    """Sums and products need both operands to be cut in the same places."""

    grid: tuple[tuple[Poly, ...], ...]

    @staticmethod
    def of(poly: Poly) -> "Blocks":
        return Blocks(((poly,),))

    @staticmethod
    def build(rows: Cut, cols: Cut, entry: Callable[[int, int], Poly | None]) -> "Blocks":
        """The matrix with these entries, where None is zero."""
        tick()
        lines = ((entry(i, j) or Poly({}, row, col) for j, col in enumerate(cols)) for i, row in enumerate(rows))
        return Blocks(tuple(map(tuple, lines)))

    @staticmethod
    def identity(cut: Cut) -> "Blocks":
        return Blocks.build(cut, cut, lambda i, j: Poly.constant(1, cut[i]) if i == j else None)

    @property
    def rows(self) -> Cut:
        return tuple(line[0].rows for line in self.grid)

    @property
    def cols(self) -> Cut:
        return tuple(entry.cols for entry in self.grid[0])

    @property
    def entries(self) -> list[Poly]:
        return [entry for line in self.grid for entry in line]

    @property
    def only(self) -> Poly:
        demand(len(self.entries) == 1, "a single block is needed")
        return self.grid[0][0]

    @property
    def T(self) -> "Blocks":
        return Blocks(tuple(tuple(entry.T for entry in line) for line in zip(*self.grid, strict=True)))

    def map(self, function: Callable[[Poly], Poly]) -> "Blocks":
        return Blocks(tuple(tuple(map(function, line)) for line in self.grid))

    def part(self, rows: Iterable[int], cols: Sequence[int]) -> "Blocks":
        return Blocks(tuple(tuple(self.grid[i][j] for j in cols) for i in rows))

    def without(self, row: int, col: int) -> "Blocks":
        rows, cols = range(len(self.grid)), range(len(self.grid[0]))
        return self.part((i for i in rows if i != row), [j for j in cols if j != col])

    def then(self, other: "Blocks") -> "Blocks":
        """The block diagonal matrix of the two."""
        down, across = len(self.rows), len(self.cols)

        def entry(i: int, j: int) -> Poly | None:
            if (i < down) != (j < across):
                return None
            return self.grid[i][j] if i < down else other.grid[i - down][j - across]

        return Blocks.build(self.rows + other.rows, self.cols + other.cols, entry)

    def scaled(self, scalar: Poly) -> "Blocks":
        demand(scalar.is_scalar, "only a scalar can scale")
        return self.map(scalar.__mul__)

    def __neg__(self) -> "Blocks":
        return self.map(operator.neg)

    def __add__(self, other: "Blocks") -> "Blocks":
        demand((self.rows, self.cols) == (other.rows, other.cols), "a sum of matrices that are cut differently")
        return Blocks.build(self.rows, self.cols, lambda i, j: self.grid[i][j] + other.grid[i][j])

    def __sub__(self, other: "Blocks") -> "Blocks":
        return self + -other

    def __mul__(self, other: "Blocks") -> "Blocks":
        demand(self.cols == other.rows, "a product of matrices that are cut differently")

        def entry(i: int, j: int) -> Poly | None:
            products = [x * line[j] for x, line in zip(self.grid[i], other.grid, strict=True) if x and line[j]]
            return functools.reduce(operator.add, products) if products else None

        return Blocks.build(self.rows, other.cols, entry)
