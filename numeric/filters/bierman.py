"""Bierman's U-D filter, with Thornton's time update.

It carries P = U diag(D) U' with U unit upper triangular, and takes the sensors one at a time, so its steps need no
square roots. It needs what the covariance filter needs.
"""

from typing import Any, NamedTuple

import numpy as np

from numeric.arithmetic import Arithmetic
from numeric.filters.existence import require_covariances
from numeric.filters.forms import Forms
from numeric.filters.series import Series, log_density, results
from numeric.kernels import norm, solve_triangular
from numeric.problems.numbers import Array
from numeric.problems.problem import Problem


class UD(NamedTuple):
    """The estimate x (n), the factors U (n × n) and D (n), and the log density of the measurements so far."""

    x: Array
    U: Array
    D: Array
    log_likelihood: Any


def measure(state: UD, y: Array, C: Array, R: Forms) -> UD:
    """With R = V diag(r) V', the rows of V^-1 y = V^-1 C x + V^-1 v are uncorrelated sensors of variances r."""
    # Dividing by a variance that is tiny, or only rounding error, would fill V with huge numbers.
    order = np.argsort(norm(R.factor, axis=1), kind="stable")
    V, r = _factors(R.factor[order], R.arithmetic, negligible=(4 * len(y) * R.arithmetic.eps) ** 2)
    for row, variance in zip(solve_triangular(V, np.column_stack([C, y])[order]), r, strict=True):
        state = _measure_one(state, row[-1], row[:-1], variance)
    return state


def _measure_one(state: UD, y: Any, c: Array, r: Any) -> UD:
    """(1.11) to (1.13) for the one sensor y = c'x + v, v ~ (0, r). `alpha` grows from r to r + c'P c."""
    U, D = state.U.copy(), state.D.copy()
    f = c @ U
    g, alpha = D * f, r
    gain = g.copy()
    for j in range(len(D)):
        before, alpha = alpha, alpha + f[j] * g[j]
        if alpha:
            D[j] *= before / alpha
        column = U[:j, j].copy()
        if before:
            U[:j, j] -= gain[:j] * (f[j] / before)
        gain[:j] += column * g[j]
    innovation = y - c @ state.x
    density = log_density(np.array([alpha]), innovation / alpha * innovation)
    return UD(state.x + gain / alpha * innovation, U, D, state.log_likelihood + density)


def advance(state: UD, A: Array, d: Array, B: Array, Q: Forms) -> UD:
    """(1.15) is W diag(D, 1) W' with W = [A U, B Qf]."""
    weights = np.concatenate([state.D, Q.arithmetic.zeros(Q.factor.shape[1]) + 1])
    U, D = _orthogonalize(np.hstack([A @ state.U, B @ Q.factor]), weights, Q.arithmetic)
    return UD(A @ state.x + d, U, D, state.log_likelihood)


def _factors(S: Array, arithmetic: Arithmetic, negligible: Any = 0) -> tuple[Array, Array]:
    """U and D of the covariance S S'."""
    return _orthogonalize(S, arithmetic.zeros(S.shape[1]) + 1, arithmetic, negligible)


def _orthogonalize(W: Array, weights: Array, arithmetic: Arithmetic, negligible: Any = 0) -> tuple[Array, Array]:
    """U and D with U diag(D) U' = W diag(weights) W', by weighted Gram-Schmidt on the rows, from the last up.

    D is zero for a row that keeps no more than the `negligible` share of its variance.
    """
    rest, U, D = W.copy(), arithmetic.eye(len(W)), arithmetic.zeros(len(W))
    least = (W * weights * W).sum(axis=1) * negligible
    for j in reversed(range(len(W))):
        weighted = rest[j] * weights
        if (variance := weighted @ rest[j]) > least[j]:
            D[j], U[:j, j] = variance, rest[:j] @ weighted / variance
            rest[:j] -= np.outer(U[:j, j], rest[j])
    return U, D


def bierman(problem: Problem, arithmetic: Arithmetic) -> dict[str, Array]:
    require_covariances(problem)
    series = Series(problem, arithmetic)
    start = UD(series.prior.mean, *_factors(series.prior.factor, arithmetic), arithmetic.number(0))
    states = list(series.sweep(start, measure, advance))
    return results((x, U * D @ U.T) for x, U, D, _ in states) | {"log_likelihood": states[-1].log_likelihood}
