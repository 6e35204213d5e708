"""Kalman's covariance filter (1.11) to (1.15), its Joseph form, and the Rauch-Tung-Striebel smoother.

They need a prior with a covariance, and R + C P C' nonsingular. The subtraction in (1.11) cancels when a
measurement is far more precise than the prediction.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from numeric.arithmetic import Arithmetic, arithmetic_of
from numeric.filters.existence import require_covariances
from numeric.filters.forms import Forms
from numeric.filters.series import Series, log_density, results
from numeric.kernels import eliminate
from numeric.problems.numbers import Array
from numeric.problems.problem import Problem


class Moments(NamedTuple):
    """The estimate x (n), its covariance P (n × n), and the log density of the measurements so far."""

    x: Array
    P: Array
    log_likelihood: Any


def measure(state: Moments, y: Array, C: Array, R: Forms) -> Moments:
    """The measurement update, with y (p) and C (p × n)."""
    x, P, log_likelihood = state
    K, density = _gain(state, y, C, R)
    x = x + K @ (y - C @ x)  # (1.13)
    P = P - K @ (C @ P)  # (1.11)
    return Moments(x, P, log_likelihood + density)


def measure_joseph(state: Moments, y: Array, C: Array, R: Forms) -> Moments:
    """The measurement update as a sum of two semidefinite terms, which holds for any gain, so for a rounded one."""
    x, P, log_likelihood = state
    K, density = _gain(state, y, C, R)
    x = x + K @ (y - C @ x)  # (1.13)
    J = arithmetic_of(C).eye(len(x)) - K @ C
    return Moments(x, J @ P @ J.T + K @ R.covariance @ K.T, log_likelihood + density)


def _gain(state: Moments, y: Array, C: Array, R: Forms) -> tuple[Array, Any]:
    """K (n × p), and the log density of the innovation."""
    innovation, PC = y - C @ state.x, state.P @ C.T
    solved, pivots = eliminate((R.covariance + C @ PC).T, np.column_stack([PC.T, innovation]))  # (1.12)
    return solved[:, :-1].T, log_density(pivots, innovation @ solved[:, -1])


def advance(state: Moments, A: Array, d: Array, B: Array, Q: Forms) -> Moments:
    """The time update, with A (n × n), d (n) and B (n × m)."""
    x = A @ state.x + d  # (1.14)
    P = A @ state.P @ A.T + B @ Q.covariance @ B.T  # (1.15)
    return Moments(x, P, state.log_likelihood)


def kalman(problem: Problem, arithmetic: Arithmetic) -> dict[str, Array]:
    require_covariances(problem)
    return _filter(Series(problem, arithmetic), measure)


def joseph(problem: Problem, arithmetic: Arithmetic) -> dict[str, Array]:
    require_covariances(problem)
    return _filter(Series(problem, arithmetic), measure_joseph)


def rts(problem: Problem, arithmetic: Arithmetic) -> dict[str, Array]:
    """Kalman's filter, then the backward pass with the gain G = P[k|k] A' P[k+1|k]^-1."""
    require_covariances(problem, invert_P=True)
    series = Series(problem, arithmetic)
    result = _filter(series, measure)
    x, P = result["x_filtered"].copy(), result["P_filtered"].copy()
    for k in reversed(range(len(x) - 1)):
        x_next, P_next = result["x_predicted"][k + 1], result["P_predicted"][k + 1]
        G = eliminate(P_next.T, series.model["A", k] @ P[k].T)[0].T
        x[k] += G @ (x[k + 1] - x_next)
        P[k] += G @ (P[k + 1] - P_next) @ G.T
    return result | {"x_smoothed": x, "P_smoothed": P}


def _filter(series: Series, update: Callable[[Moments, Array, Array, Forms], Moments]) -> dict[str, Array]:
    start = Moments(series.prior.mean, series.prior.covariance, series.arithmetic.number(0))  # (1.10)
    states = list(series.sweep(start, update, advance))
    return results((x, P) for x, P, _ in states) | {"log_likelihood": states[-1].log_likelihood}
