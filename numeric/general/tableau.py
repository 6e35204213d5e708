"""Gaussian elimination that knows which entries are exactly zero.

Whether a state is determined, or an equation exact, depends on zeros that rounding hides. So each rounded entry
travels with its exact value modulo a prime. The residues tell the zeros, and supply no digit of any result.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from numeric.arithmetic import Arithmetic
from numeric.errors import Breakdown
from numeric.problems.numbers import Array
from numeric.residues import PRIME, product, residues

_NEARLY = 8  # rounding errors of its terms, within which a sum is nearly zero


def sizes(a: Array) -> Array:
    """log2 |a| in float64, whatever the range of a, and minus infinity for a zero."""
    if a.dtype == object:
        logs = [math.log2(entry.man) + entry.exp if entry else -math.inf for entry in abs(a).ravel().tolist()]
        return np.array(logs, dtype=np.float64).reshape(a.shape)
    with np.errstate(divide="ignore"):
        return np.log2(abs(a), dtype=np.float64)


def largest(logs: Array) -> Array:
    """The largest of the sizes in each row, which may be empty."""
    return logs.max(axis=1, initial=-np.inf)


@dataclass(frozen=True, eq=False)
class Tableau:
    """A matrix of rounded `values`, and the `residues` of the exact matrix, each row of them up to a factor."""

    values: Array
    residues: Array
    arithmetic: Arithmetic

    @classmethod
    def of(cls, exact: Array, arithmetic: Arithmetic) -> "Tableau":
        return cls(arithmetic.array(exact), residues(exact), arithmetic)

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, index: Any) -> "Tableau":
        return Tableau(self.values[index], self.residues[index], self.arithmetic)

    def __setitem__(self, index: Any, block: "Tableau") -> None:
        self.values[index], self.residues[index] = block.values, block.residues

    def zeros(self, rows: int, columns: int) -> "Tableau":
        return Tableau(self.arithmetic.zeros(rows, columns), np.zeros((rows, columns), np.int64), self.arithmetic)

    def eye(self, n: int) -> "Tableau":
        return Tableau(self.arithmetic.eye(n), np.eye(n, dtype=np.int64), self.arithmetic)

    def eliminate(self, i: int, j: int, among: Array, deferring: bool = False) -> Array:
        """Clear column j in the rows marked `among` with multiples of row i, in place. Returns the rows changed.

        Other entries that are exactly zero are set to zero too; with `deferring`, only those that nearly are.
        """
        rows = (among & ((self.residues[:, j] != 0) | (self.values[:, j] != 0))).nonzero()[0]
        if not len(rows):
            return rows
        old, exact, pivot = self.values[rows], self.residues[rows], self.residues[i]
        new = old - old[:, j, None] / self.values[i, j] * self.values[i]
        inverse = pow(int(pivot[j]), -1, PRIME)
        multipliers = np.array([entry * inverse % PRIME for entry in exact[:, j].tolist()])
        exact = (exact - product(pivot, multipliers[:, None])) % PRIME
        zero = exact == 0
        # What cancels only by rounding keeps the size of that rounding, so the rank stays the exact one.
        lost = (new == 0) & ~zero
        new[lost] = old[lost] * (self.arithmetic.eps / 4)
        if deferring:
            zero &= abs(new) <= abs(old) * (_NEARLY * self.arithmetic.eps)
        new[zero] = self.arithmetic.number(0)
        self.values[rows], self.residues[rows] = new, exact
        return rows

    def _sizes(self, rows: Any) -> Array:
        return np.where(self.residues[rows] != 0, sizes(self.values[rows]), -np.inf)

    def triangulate(self, row_weights: Array, column_weights: Array) -> tuple[list[int], list[int], Array]:
        """Stabilized eliminations with complete pivoting, in place, until no pivot is left.

        The next pivot is the entry whose size and two weights have the largest sum. Columns with the weight minus
        infinity hold none. Returns the rows and the columns of the pivots in order, and a mask of the other rows.

        An exact zero whose rounded value is not nearly zero is cleared only at the end. Clearing it at once would
        move the error of an inaccurate pivot row into accurate rows, and over many steps that error would grow.
        """
        weights = row_weights[:, None] + column_weights
        scores = self._sizes(slice(None)) + weights
        best, left = largest(scores), np.ones(len(self), dtype=bool)
        rows, columns = [], []
        while len(self) and best[i := int(best.argmax())] > -np.inf:
            j = int(scores[i].argmax())
            rows.append(i)
            columns.append(j)
            best[i], left[i] = -np.inf, False
            if len(changed := self.eliminate(i, j, left, deferring=True)):
                scores[changed] = fresh = self._sizes(changed) + weights[changed]
                best[changed] = fresh.max(axis=1)
        self.values[self.residues == 0] = self.arithmetic.number(0)
        if self.residues[left][:, column_weights > -np.inf].any():
            raise Breakdown("a pivot overflowed or underflowed")
        return rows, columns, left


def joined(blocks: Sequence[Tableau], axis: int) -> Tableau:
    """A new tableau of blocks above one another (axis 0) or side by side (axis 1)."""
    values = np.concatenate([block.values for block in blocks], axis)
    return Tableau(values, np.concatenate([block.residues for block in blocks], axis), blocks[0].arithmetic)


def cholesky(covariance: Array, arithmetic: Arithmetic) -> Tableau:
    """S with S S' = W for an exact symmetric W, and as many columns as its exact rank. Pivots on the correlations.

    Where rounding has left W indefinite, a pivot is raised to the largest correlation that remains in its row.
    """
    W = Tableau.of(covariance, arithmetic)
    left = W.values.diagonal() != 0
    sd = np.sqrt(np.where(left, W.values.diagonal(), arithmetic.number(1)))
    S, rank = W.zeros(len(W), len(W)), 0
    while len(candidates := (left & (W.values != 0).any(axis=1)).nonzero()[0]):
        i = candidates[(W.values.diagonal() / sd / sd)[candidates].argmax()]
        least = abs(W.values[i] / sd).max() * sd[i]
        if not W.values[i, i] > least / 2:
            W.values[i, i], W.residues[i, i] = least, W.residues[i, i] or 1
        left[i] = False
        W.eliminate(i, i, left)
        S[:, rank] = Tableau(W.values[i] / np.sqrt(W.values[i, i]), W.residues[i], arithmetic)
        rank += 1
    return S[:, :rank]
