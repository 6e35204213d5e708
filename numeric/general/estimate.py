"""A mean and a covariance factor, the form (3.9)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from numeric.arithmetic import Arithmetic
from numeric.general.tableau import largest, sizes
from numeric.problems.numbers import Array


@dataclass(frozen=True, eq=False)
class Estimate:
    """The estimate `x`, whose error has the covariance `P = S S'`.

    An entry that is not determined is NaN, as are its row of S, and its row and column of P.
    """

    x: Array
    S: Array

    @cached_property
    def P(self) -> Array:
        if self.S.shape[1]:
            return self.S @ self.S.T
        return np.multiply.outer(self.x * 0, self.x * 0) + 0

    @cached_property
    def magnitudes(self) -> Array:
        """log2 of the larger of each entry and, roughly, its deviation. Infinite where it is not determined."""
        known = self.x == self.x
        logs = np.full(len(known), np.inf)
        logs[known] = largest(sizes(np.column_stack([self.x, self.S])[known]))
        return logs

    def head(self, n: int) -> "Estimate":
        """The estimate of the first n entries."""
        return self if n == len(self.x) else Estimate(self.x[:n], self.S[:n])


def columns(name: str, estimates: list[Estimate]) -> dict[str, Array]:
    """`x_name` and `P_name`, with time as the first axis."""
    return {f"x_{name}": np.array([e.x for e in estimates]), f"P_{name}": np.array([e.P for e in estimates])}


def log_normal(deviations: Array, u: Array, arithmetic: Arithmetic) -> Any:
    """The log density at S u of a normal vector (0, S S'), for a triangle S with this diagonal."""
    return -(len(u) * arithmetic.log(2 * arithmetic.pi) + u @ u) / 2 - log_product(deviations, arithmetic)


def log_product(factors: Array, arithmetic: Arithmetic) -> Any:
    """The log of the size of a product, such as a determinant, that may itself be out of range."""
    return sum(map(arithmetic.log, abs(factors)))
