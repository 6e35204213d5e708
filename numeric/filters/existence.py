"""Whether the inverses that a classical filter takes exist, decided exactly before any rounding.

The covariance and inverse covariance recursions are rational, so they run modulo a prime. Each check raises
Unsupported with the reason.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from flint import nmod_mat

from numeric.errors import Unsupported
from numeric.problems.model import Model, Spread
from numeric.problems.numbers import Array
from numeric.problems.problem import Problem
from numeric.ranks import modular

_REMEDY = "The general filter takes this model"


class Support(NamedTuple):
    """Masks of the states: a largest set on which the information matrix is nonsingular, and those it determines."""

    basis: Array
    determined: Array


class _Exact:
    """The matrices of a model modulo the prime. What does not vary with time is converted once."""

    def __init__(self, problem: Problem) -> None:
        self.model = Model(problem, lambda array: array)
        if "E" in problem and (problem["E"] != np.eye(self.model.n)).any():
            raise Unsupported(f"this filter needs E = I, not a descriptor form. {_REMEDY}")
        if "N" in problem and problem["N"].any():
            raise Unsupported(f"this filter needs uncorrelated noises, N = O. {_REMEDY}")
        if self.model.spread("noise", 0):
            raise Unsupported(f"this filter needs Q and R apart, not one joint noise. {_REMEDY}")
        self._constant = {key: modular(problem[key]) for key in "ABC" if key in problem and not problem.varies(key)}
        if "B" not in problem:
            self._constant["B"] = modular(np.eye(self.model.n))
        self._form = lru_cache(maxsize=4)(lambda form, name, spread: form(name, spread))

    def __getitem__(self, key_and_step: tuple[str, int]) -> nmod_mat:
        key, k = key_and_step
        return self._constant[key] if key in self._constant else modular(self.model[key, k])

    def covariance(self, name: str, k: int) -> nmod_mat:
        return self._form(_covariance, name, self.model.spread(name, k))

    def information(self, name: str, k: int) -> nmod_mat:
        return self._form(_information, name, self.model.spread(name, k))

    def sensors(self, k: int, inverse: bool = False) -> tuple[nmod_mat, nmod_mat]:
        """C and R, or C and R^-1, for the sensors that report at step k."""
        seen = self.model.observed[k]
        if seen.all():
            return self["C", k], self.information("R", k) if inverse else self.covariance("R", k)
        pick = modular(np.eye(len(seen))[seen])
        R = pick * self.covariance("R", k) * pick.transpose()
        return pick * self["C", k], _inverse(R, "R") if inverse else R


def require_covariances(problem: Problem, invert_P: bool = False, invert_R: bool = False) -> None:
    """Check that (1.11) and (1.15) can run, and if asked, that each P[k+1|k] or each R has an inverse."""
    exact = _Exact(problem)
    if exact.model.prior is None:
        raise Unsupported(f"this filter starts from a mean and a covariance, and there is no prior. {_REMEDY}")
    P = _covariance("the prior", exact.model.prior)
    for k in range(exact.model.steps):
        if k:
            A, B = exact["A", k - 1], exact["B", k - 1]
            P = A * P * A.transpose() + B * exact.covariance("Q", k - 1) * B.transpose()
            if invert_P:
                _inverse(P, f"the predicted covariance at step {k}")
        if exact.model.observed[k].any():
            C, R = exact.sensors(k)
            if invert_R:
                _inverse(R, "R")
            CP = C * P
            P = P - CP.transpose() * _inverse(R + CP * C.transpose(), f"R + C P C' at step {k}") * CP


def require_prior_information(problem: Problem) -> None:
    """Check that no combination of the first states is known exactly."""
    _prior_information(_Exact(problem).model)


def supports(problem: Problem, invert_Q: bool) -> list[Support]:
    """Check that (1.17) to (1.19) can run, and say which states they determine, in the order of a sweep.

    Without `invert_Q`, a Q that is given as a covariance or its factor may be singular.
    """
    return [_support(Y) for Y in _informations(_Exact(problem), invert_Q or "Q.U" in problem)]


def _informations(exact: _Exact, invert_Q: bool) -> Iterator[nmod_mat]:
    Y, identity = _prior_information(exact.model), modular(np.eye(exact.model.n))
    for k in range(exact.model.steps):
        if k:
            back, B = _inverse(exact["A", k - 1], "A"), exact["B", k - 1]
            M = back.transpose() * Y * back
            MB = M * B
            if invert_Q:
                inner = B.transpose() * MB + exact.information("Q", k - 1)
                Y = M - MB * _inverse(inner, f"B'M B + Q^-1 at step {k - 1}") * MB.transpose()
            else:
                inner = identity + MB * exact.covariance("Q", k - 1) * B.transpose()
                Y = _inverse(inner, f"I + M B Q B' at step {k - 1}") * M
        yield Y
        if exact.model.observed[k].any():
            C, R_inverse = exact.sensors(k, inverse=True)
            Y = Y + C.transpose() * R_inverse * C
        yield Y


def _support(Y: nmod_mat) -> Support:
    """In the reduced echelon form, a state is determined if one row involves it alone."""
    n = Y.nrows()
    reduced, rank = Y.rref()
    if rank == n:
        return Support(np.ones(n, dtype=bool), np.ones(n, dtype=bool))
    rows = np.array([int(entry) != 0 for entry in reduced.entries()]).reshape(n, n)[:rank]
    return Support(np.isin(np.arange(n), rows.argmax(axis=1)), rows[rows.sum(axis=1) == 1].any(axis=0))


def _prior_information(model: Model) -> nmod_mat:
    return modular(np.zeros((model.n, model.n))) if model.prior is None else _information("the prior", model.prior)


def _covariance(name: str, spread: Spread) -> nmod_mat:
    if spread.U is None:
        return _error_covariance(spread)
    U = modular(spread.U)
    if not U.nrows() == U.ncols() == U.rank():
        raise Unsupported(f"this filter needs the covariance of {name}, so a square, nonsingular U. {_REMEDY}")
    inverse = U.inv()
    return inverse * _error_covariance(spread) * inverse.transpose()


def _information(name: str, spread: Spread) -> nmod_mat:
    inverse = _inverse(_error_covariance(spread), f"the covariance of {name}")
    return inverse if spread.U is None else modular(spread.U.T) * inverse * modular(spread.U)


def _error_covariance(spread: Spread) -> nmod_mat:
    if spread.W is not None:
        return modular(spread.W)
    if spread.S is not None:
        return modular(spread.S) * modular(spread.S.T)
    assert spread.U is not None
    return modular(np.eye(len(spread.U)))


def _inverse(matrix: nmod_mat, name: str) -> nmod_mat:
    try:
        return matrix.inv()
    except ZeroDivisionError:
        raise Unsupported(f"{name} is singular, and this filter needs its inverse. {_REMEDY}") from None
