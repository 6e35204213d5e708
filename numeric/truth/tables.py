"""The outputs of a calculation, in whatever field it ran."""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from numeric.problems.numbers import Array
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

    @classmethod
    def series(cls, steps: Sequence["Table"]) -> "Table":
        """Tables of one layout along a new first axis."""
        starts = len(steps[0].entries) * np.arange(len(steps))
        return cls([entry for step in steps for entry in step.entries], np.add.outer(starts, steps[0].places))


Tables = dict[str, Table]


def moments(z: Gaussian, determined: list[bool]) -> tuple[Table, Table]:
    """The mean and the covariance, without the entries, rows and columns that are undetermined."""
    pairs, places = _upper_triangle(len(determined))
    mean = [entry if known else None for entry, known in zip(z.mean.entries(), determined, strict=True)]
    cov = z.cov
    return Table.of(mean, len(mean)), Table(
        [cov[i, j] if determined[i] and determined[j] else None for i, j in pairs], places
    )


@cache
def _upper_triangle(n: int) -> tuple[list[tuple[int, int]], Array]:
    rows, columns = np.triu_indices(n)
    places = np.empty((n, n), dtype=int)
    places[rows, columns] = places[columns, rows] = np.arange(len(rows))
    return list(zip(rows.tolist(), columns.tolist(), strict=True)), places
