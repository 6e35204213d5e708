"""Running a filter's two steps over a whole series."""

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np

from numeric.arithmetic import Arithmetic, arithmetic_of
from numeric.filters.forms import Forms
from numeric.problems.model import Model, Spread
from numeric.problems.numbers import Array
from numeric.problems.problem import Problem

State = TypeVar("State")
Estimate = tuple[Array, Array]


class Series:
    """The model (1.1), (1.4) step by step. The forms of a noise that does not vary are worked out once."""

    def __init__(self, problem: Problem, arithmetic: Arithmetic) -> None:
        self.model, self.arithmetic = Model(problem, arithmetic.array), arithmetic
        n = self.model.n
        nothing = Spread(U=arithmetic.zeros(0, n), b=arithmetic.zeros(0))
        self.prior = Forms("the prior", self.model.prior or nothing, arithmetic)
        self._identity, self._zero = arithmetic.eye(n), arithmetic.zeros(n)
        self._forms = lru_cache(maxsize=2)(lambda name, spread: Forms(name, spread, arithmetic))

    def measurement(self, k: int) -> tuple[Array, Array, Forms]:
        """y, C and R for the sensors that report at step k."""
        model, seen = self.model, self.model.observed[k]
        y, C, R = model.y[k], model["C", k], self._forms("R", model.spread("R", k))
        return (y, C, R) if seen.all() else (y[seen], C[seen], R.marginal(seen))

    def transition(self, k: int) -> tuple[Array, Array, Array, Forms]:
        """A, d, B and Q from step k to step k + 1."""
        model, Q = self.model, self._forms("Q", self.model.spread("Q", k))
        d, B = model.at("d", k), model.at("B", k)
        return model["A", k], self._zero if d is None else d, self._identity if B is None else B, Q

    def sweep(
        self,
        state: State,
        measure: Callable[[State, Array, Array, Forms], State],
        advance: Callable[[State, Array, Array, Array, Forms], State],
    ) -> Iterator[State]:
        """The state before and after each measurement: predicted, filtered, predicted, and so on."""
        for k in range(self.model.steps):
            if k:
                state = advance(state, *self.transition(k - 1))
            yield state
            if self.model.observed[k].any():
                state = measure(state, *self.measurement(k))
            yield state


def results(estimates: Iterable[Estimate]) -> dict[str, Array]:
    """The result keys for the pairs x, P in the order of a sweep."""
    x, P = map(np.array, zip(*estimates, strict=True))
    return {"x_predicted": x[::2], "P_predicted": P[::2], "x_filtered": x[1::2], "P_filtered": P[1::2]}


def log_density(variances: Array, square: Any) -> Any:
    """log N(e; 0, W), from numbers whose product is ±det W, one for each entry of e, and the square e'W^-1 e."""
    arithmetic = arithmetic_of(variances)
    log_determinant = sum(arithmetic.log(abs(variance)) for variance in variances)
    return -(len(variances) * arithmetic.log(2 * arithmetic.pi) + log_determinant + square) / 2
