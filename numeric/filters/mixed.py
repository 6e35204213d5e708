"""Paige's mixed filter (section 2): information factors for a measurement, covariance factors for a time step.

It needs P[k|k-1] and R nonsingular, but neither A nor Q.
"""

from typing import NamedTuple

import numpy as np

from numeric.arithmetic import Arithmetic
from numeric.filters.existence import require_covariances, require_prior_information
from numeric.filters.forms import Forms, lower_factor
from numeric.filters.information import Equations, estimate_from_factor, measure_factor
from numeric.filters.series import Estimate, Series, results
from numeric.kernels import solve_triangular
from numeric.problems.numbers import Array
from numeric.problems.problem import Problem


class Prediction(NamedTuple):
    """x[k|k-1] = x[k] + S u with u ~ (0, I), as in (2.5). S is n × n and upper triangular."""

    x: Array
    S: Array


def measure(state: Prediction | Equations, y: Array, C: Array, R: Forms) -> Equations:
    """T [S^-1, S^-1 x; Rif C, Rif y] = [U, b; O, r] for an orthogonal T."""
    assert isinstance(state, Prediction), "a time step comes before each measurement"
    inverse = solve_triangular(state.S, R.arithmetic.eye(len(state.x)))
    return measure_factor(Equations(inverse, solve_triangular(state.S, state.x)), y, C, R)  # (2.8)


def advance(state: Prediction | Equations, A: Array, d: Array, B: Array, Q: Forms) -> Prediction:
    """(A U^-1, B Qf) T = (O, S) for an orthogonal T. Where no sensor reported, S stands for U^-1."""
    if isinstance(state, Prediction):
        x, spread = state.x, A @ state.S
    else:
        x, spread = solve_triangular(*state), solve_triangular(state.U.T, A.T, lower=True).T  # (2.10)
    return Prediction(A @ x + d, _upper(np.hstack([spread, B @ Q.factor])))  # (2.15), (2.17)


def _upper(M: Array) -> Array:
    """The upper triangle S of M T = (O, S)."""
    return lower_factor(M[::-1])[::-1, ::-1]


def mixed(problem: Problem, arithmetic: Arithmetic) -> dict[str, Array]:
    def estimate(state: Prediction | Equations) -> Estimate:
        if isinstance(state, Prediction):
            return state.x, state.S @ state.S.T  # (2.16)
        return estimate_from_factor(state, arithmetic)

    require_prior_information(problem)
    require_covariances(problem, invert_P=True, invert_R=True)
    series = Series(problem, arithmetic)
    start: Prediction | Equations = Prediction(series.prior.mean, _upper(series.prior.factor))
    return results(map(estimate, series.sweep(start, measure, advance)))
