"""The equations U z = b + S u of (3.11), in the form that the eliminations keep.

Two rules keep the digits. U is made by eliminations alone, so it holds the structure of the model and none of the
weights, and its zeros are known exactly. And each row is either exact or has noise of its own: the rows of S that
are not zero are independent, and far from parallel. So a precise equation never hides as the difference of two
vague ones, and no rank of S is ever in doubt.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from numeric import kernels
from numeric.arithmetic import Arithmetic
from numeric.errors import Breakdown
from numeric.general.tableau import Tableau, joined, largest, sizes
from numeric.problems.numbers import Array


@dataclass(frozen=True, eq=False)
class Equations:
    """`rows` is [U, b1] and `noise` is [b2, S], with b = b1 + b2. An exact equation has zeros in `noise`."""

    rows: Tableau
    noise: Array

    @classmethod
    def exact(cls, U: Array, b: Array, arithmetic: Arithmetic) -> "Equations":
        """U z = b, from exact arrays."""
        return cls(Tableau.of(np.column_stack([U, b]), arithmetic), arithmetic.zeros(len(U), 1))

    @classmethod
    def noisy(cls, U: Array, b: Array, S: Array, arithmetic: Arithmetic) -> "Equations":
        """U z = b + S u, for an S whose rows are far from parallel."""
        return cls(Tableau.of(np.column_stack([U, arithmetic.zeros(len(U))]), arithmetic), np.column_stack([b, S]))

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def arithmetic(self) -> Arithmetic:
        return self.rows.arithmetic

    @property
    def U(self) -> Array:
        return self.rows.values[:, :-1]

    @property
    def b(self) -> Array:
        return self.rows.values[:, -1] + self.noise[:, 0]

    @property
    def S(self) -> Array:
        return self.noise[:, 1:]

    @property
    def random(self) -> Array:
        """Which rows have noise."""
        return (self.S != 0).any(axis=1)

    def placed(self, columns: Any, width: int) -> "Equations":
        """The same equations, with z as these `columns` of a vector of this width."""
        rows = self.rows.zeros(len(self), width + 1)
        rows[:, :-1][:, columns], rows[:, -1] = self.rows[:, :-1], self.rows[:, -1]
        return Equations(rows, self.noise)

    def given(self, y: Array) -> "Equations":
        """The equations in the rest of z, with these exact values for its last entries."""
        height, n = len(self), self.U.shape[1] - len(y)
        values = Equations.exact(np.eye(len(y), n + len(y), n), y, self.arithmetic)
        rows = joined([self.rows, values.rows], axis=0)
        ours = np.arange(len(rows)) < height
        for i in range(len(y)):
            rows.eliminate(height + i, n + i, ours)
        return Equations(rows[:height, np.r_[:n, -1]], self.noise)

    def opened(self) -> tuple[Tableau, Array]:
        """[U, b, M] and the [mean, S] of e, for U z = b + M e with one entry of e for each noisy row.

        M starts as columns of I and records the eliminations, so that noise cancels before it is multiplied out.
        """
        random = self.random
        return joined([self.rows, self.rows.eye(len(self))[:, random]], axis=1), self.noise[random]

    @classmethod
    def closed(cls, tableau: Tableau, e: Array) -> "Equations":
        """The reverse of `opened`. Powers of two bring each row of U near 1, so that no scale drifts in a long run."""
        arithmetic, width = tableau.arithmetic, tableau.values.shape[1] - len(e)
        shifts = -kernels.exponents(abs(tableau.values[:, : width - 1]).max(axis=1, initial=0))
        values = kernels.scaled(tableau.values, shifts[:, None])
        rows, M = Tableau(values[:, :width], tableau.residues[:, :width].copy(), arithmetic), values[:, width:]
        noise = M @ e + arithmetic.number(0)
        random = tableau.residues[:, width:].any(axis=1)
        noise[random, 0] += rows.values[random, -1]
        rows.values[random, -1], rows.residues[random, -1] = arithmetic.number(0), 0
        if arithmetic.context is None:
            noise[random] = _within_range(noise[random])
        return cls(rows, noise)


def stacked(*parts: Equations) -> Equations:
    """All these equations in one z, their noises being independent."""
    rows = joined([part.rows for part in parts], axis=0)
    noise = rows.arithmetic.zeros(len(rows), 1 + sum(part.S.shape[1] for part in parts))
    i, j = 0, 1
    for part in parts:
        height, width = part.S.shape
        noise[i : i + height, 0], noise[i : i + height, j : j + width] = part.noise[:, 0], part.S
        i, j = i + height, j + width
    return Equations(rows, noise)


def _within_range(noise: Array) -> Array:
    """Rows [mean, S] of floats, with S held back from the ends of their range.

    A mode without process noise grows ever surer or ever vaguer. Its equation must not turn exact or infinite on
    that account. The limits are far past the deviations whose squares the type can hold.
    """
    size = abs(noise[:, 1:]).max(axis=1, initial=0)
    if not (size.all() and np.isfinite(noise).all()):
        raise Breakdown("a deviation overflowed or underflowed")
    e, limit = kernels.exponents(size), np.finfo(noise.dtype).maxexp * 7 // 8
    if abs(e).max(initial=0) <= limit:
        return noise
    shifts = (np.clip(e, -limit, limit) - e)[:, None]
    return np.hstack([np.ldexp(noise[:, :1], np.minimum(shifts, 0)), np.ldexp(noise[:, 1:], shifts)])


def deviations(noise: Array) -> Array:
    """log2 of the standard deviation, roughly, of each row [mean, S]."""
    return sizes(abs(noise[:, 1:]).max(axis=1, initial=0))


def row_sizes(U: Array, units: Array) -> Array:
    """log2 of the largest term in each row of U z, with z in these units."""
    return largest(sizes(U) + units)
