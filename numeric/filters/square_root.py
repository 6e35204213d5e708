"""The square-root covariance filter, in the array form of Kaminski, Bryson and Schmidt.

It carries the factor S of (1.9), so P stays semidefinite. It needs what the covariance filter needs.
"""

from typing import Any, NamedTuple

import numpy as np

from numeric.arithmetic import Arithmetic
from numeric.filters.existence import require_covariances
from numeric.filters.forms import Forms, lower_factor
from numeric.filters.series import Series, log_density, results
from numeric.kernels import solve_triangular
from numeric.problems.numbers import Array
from numeric.problems.problem import Problem


class Factored(NamedTuple):
    """The estimate x (n), S with P = S S', and the log density of the measurements so far."""

    x: Array
    S: Array
    log_likelihood: Any


def measure(state: Factored, y: Array, C: Array, R: Forms) -> Factored:
    """[C S, Rf; S, O] T = [L, O; G, S+] for an orthogonal T. Then L L' = R + C P C', and the gain is G L^-1."""
    x, S, log_likelihood = state
    p, Rf = len(y), R.factor
    triangle = lower_factor(np.block([[C @ S, Rf], [S, R.arithmetic.zeros(len(x), Rf.shape[1])]]))
    L, G = triangle[:p, :p], triangle[p:, :p]
    e = solve_triangular(L, y - C @ x, lower=True)
    return Factored(x + G @ e, triangle[p:, p:], log_likelihood + log_density(L.diagonal() ** 2, e @ e))


def advance(state: Factored, A: Array, d: Array, B: Array, Q: Forms) -> Factored:
    """[A S, B Qf] T = [S+, O] for an orthogonal T, which is (1.15) for the factors."""
    return Factored(A @ state.x + d, lower_factor(np.hstack([A @ state.S, B @ Q.factor])), state.log_likelihood)


def square_root_covariance(problem: Problem, arithmetic: Arithmetic) -> dict[str, Array]:
    require_covariances(problem)
    series = Series(problem, arithmetic)
    states = list(
        series.sweep(Factored(series.prior.mean, series.prior.factor, arithmetic.number(0)), measure, advance)
    )
    return results((x, S @ S.T) for x, S, _ in states) | {"log_likelihood": states[-1].log_likelihood}
