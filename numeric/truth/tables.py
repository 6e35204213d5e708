"""The outputs of a calculation, in whatever field it ran."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from numeric.problems.numbers import Array
from numeric.truth.fields import upper_triangle
from numeric.truth.gaussians import Gaussian


class Table(NamedTuple):
    """An array as its distinct entries, and the index of each of its places among them.

    An entry is None where it is undetermined, and the int 0 where it is zero by construction.
    """

    entries: list[Any]
    places: Array

    @classmethod
    def of(cls, entries: Sequence[Any], *shape: int) -> "Table":
        return cls(list(entries), np.arange(len(entries)).reshape(shape))


Tables = dict[str, Table]


class Moments:
    """The means and covariances of a series of vectors of length n."""

    def __init__(self, n: int) -> None:
        self.n = n
        self.means: list[Any] = []
        self.covs: list[Any] = []

    def add(self, z: Gaussian, determined: list[bool]) -> None:
        pairs, mean, cov = upper_triangle(self.n)[0], z.mean.entries(), z.cov
        if all(determined):
            self.means += mean
            self.covs += map(cov.__getitem__, pairs)
        else:
            self.means += [entry if known else None for entry, known in zip(mean, determined, strict=True)]
            self.covs += [cov[i, j] if determined[i] and determined[j] else None for i, j in pairs]

    def tables(self, steps: int | slice) -> tuple[Table, Table]:
        """`steps` indexes the series: a slice puts it in order, and a number takes one vector."""
        pairs, places = upper_triangle(self.n)
        starts = np.arange(len(self.means) // self.n)[steps]
        return (
            Table(self.means, np.add.outer(starts * self.n, np.arange(self.n))),
            Table(self.covs, np.add.outer(starts * len(pairs), np.reshape(places, (self.n, self.n)))),
        )
