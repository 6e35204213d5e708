"""The inverse covariance filter (1.17) to (1.19), and the square-root information filter of Dyer and McReynolds.

They can start from no prior, but nothing may be known exactly: they need the inverses of P, R and A.
The first also needs that of Q.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeVar

import numpy as np

from numeric.arithmetic import Arithmetic
from numeric.filters.existence import Support, supports
from numeric.filters.forms import Forms, upper_factor
from numeric.filters.series import Estimate, Series, results
from numeric.kernels import eliminate, solve_triangular
from numeric.problems.numbers import Array
from numeric.problems.problem import Problem


class Information(NamedTuple):
    """Y = P^-1 (n × n) and z = Y x (n). Y is singular while some of x is unknown."""

    Y: Array
    z: Array


class Equations(NamedTuple):
    """U x = b + u with u ~ (0, I), as in (3.10). So U'U = P^-1."""

    U: Array
    b: Array


State = TypeVar("State", Information, Equations)


def measure(state: Information, y: Array, C: Array, R: Forms) -> Information:
    """The measurement update, with y (p) and C (p × n)."""
    CR = C.T @ (R.inverse_factor.T @ R.inverse_factor)
    return Information(state.Y + CR @ C, state.z + CR @ y)  # (1.17)


def advance(state: Information, A: Array, d: Array, B: Array, Q: Forms) -> Information:
    """The time update, with A (n × n), d (n) and B (n × m)."""
    back = eliminate(A, Q.arithmetic.eye(len(A)))[0]
    M = back.T @ state.Y @ back  # (1.19)
    z = back.T @ state.z + M @ d
    G = M @ B @ eliminate(B.T @ M @ B + Q.inverse_factor.T @ Q.inverse_factor, B.T)[0]
    return Information(M - G @ M, z - G @ z)  # (1.18)


def measure_factor(state: Equations, y: Array, C: Array, R: Forms) -> Equations:
    """T [U, b; Rif C, Rif y] = [U+, b+; O, r] for an orthogonal T, where Rif'Rif = R^-1. This is (2.8)."""
    stacked = np.vstack([np.column_stack(state), R.inverse_factor @ np.column_stack([C, y])])
    triangle = upper_factor(stacked)
    return Equations(triangle[:-1, :-1], triangle[:-1, -1])


def advance_factor(state: Equations, A: Array, d: Array, B: Array, Q: Forms) -> Equations:
    """Put x = A^-1 (x+ - d - B w) into U x = b + u, and eliminate w. With V = U A^-1:

    T [Qif, O, 0; -V B, V, b + V d] = [*, *, *; O, U+, b+]

    Where Q is given as a covariance, B Qf and I stand for B and Qif, so that Q may be singular.
    """
    B, Qif = (B @ Q.factor, Q.arithmetic.eye(Q.factor.shape[1])) if Q.spread.U is None else (B, Q.inverse_factor)
    V, m = eliminate(A.T, state.U.T)[0].T, B.shape[1]
    noise = np.hstack([Qif, Q.arithmetic.zeros(len(Qif), len(A) + 1)])
    triangle = upper_factor(np.vstack([noise, np.column_stack([-V @ B, V, state.b + V @ d])]))
    return Equations(triangle[m:-1, m:-1], triangle[m:-1, -1])


def estimate_from_factor(state: Equations, arithmetic: Arithmetic) -> Estimate:
    """x and P for a U that is triangular and nonsingular."""
    x = solve_triangular(state.U, state.b)  # (2.10)
    inverse = solve_triangular(state.U, arithmetic.eye(len(x)))
    return x, inverse @ inverse.T  # (2.13)


def information(problem: Problem, arithmetic: Arithmetic) -> dict[str, Array]:
    def estimate(state: Information, basis: Array) -> Estimate:
        P = eliminate(state.Y[np.ix_(basis, basis)], arithmetic.eye(basis.sum()))[0]
        return P @ state.z[basis], P

    known, series = supports(problem, invert_Q=True), Series(problem, arithmetic)
    U, b = series.prior.inverse_factor, series.prior.whitened_mean
    return _results(series.sweep(Information(U.T @ U, U.T @ b), measure, advance), known, estimate, arithmetic)


def square_root_information(problem: Problem, arithmetic: Arithmetic) -> dict[str, Array]:
    def estimate(state: Equations, basis: Array) -> Estimate:
        triangle = upper_factor(np.column_stack([state.U[:, basis], state.b]))
        return estimate_from_factor(Equations(triangle[:-1, :-1], triangle[:-1, -1]), arithmetic)

    known, series = supports(problem, invert_Q=False), Series(problem, arithmetic)
    start = Equations(series.prior.inverse_factor, series.prior.whitened_mean)
    return _results(series.sweep(start, measure_factor, advance_factor), known, estimate, arithmetic)


def _results(
    states: Iterable[State], known: list[Support], estimate: Callable[[State, Array], Estimate], arithmetic: Arithmetic
) -> dict[str, Array]:
    """Fixing the states outside the basis at zero leaves the estimates of the determined ones as they are."""

    def complete(state: State, support: Support) -> Estimate:
        basis, determined = support
        x, P = arithmetic.undetermined(len(basis)), arithmetic.undetermined(len(basis), len(basis))
        if determined.any():
            x_basis, P_basis = estimate(state, basis)
            kept = determined[basis]
            x[determined], P[np.ix_(determined, determined)] = x_basis[kept], P_basis[np.ix_(kept, kept)]
        return x, P

    return results(map(complete, states, known))
