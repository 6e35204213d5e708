"""Fitting a filter model to what a target takes. What can be folded in exactly is; the rest is unsupported.

A plain target takes A, C, the covariances Q and R, a prior (x, P) and a complete y, none varying with time.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np
from flint import fmpq_mat

from numeric.errors import InputError, Unsupported, suggestion
from numeric.problems.model import Model, Spread
from numeric.problems.numbers import Array, fractions
from numeric.problems.problem import Problem
from numeric.rationals import from_rational, to_rational

PARTS = {
    "missing": "missing values",
    "missing-rows": "steps with no measurement",
    "time-varying": "matrices that vary with time",
    "no-prior": "a model with no prior",
    "B": "a noise input matrix B",
    "d": "a known input d",
    "E": "a descriptor matrix E",
    "N": "correlated noises N",
    "factors": "a prior or noise that has no covariance",
}
# Not for users to name: a function shows by its signature that it has no place for a prior.
ONLY_NO_PRIOR = "only-no-prior"


def parts_named(names: Iterable[str]) -> frozenset[str]:
    """The checked parts. `all` stands for every one."""
    parts = frozenset(name.replace("_", "-") for name in names)
    for part in sorted(parts - {*PARTS, "all"}):
        raise InputError(
            f"{part!r:.40} is not a part of a model.{suggestion(part, PARTS)} The parts are {', '.join(PARTS)}, or all"
        )
    return frozenset(PARTS) if "all" in parts else parts


def fitted(problem: Problem, takes: frozenset[str] | None) -> Problem:
    """The same model, exactly, written with only the parts in `takes`. Unsupported if there is no such form."""
    if takes is None or problem.kind != "filter":
        return problem
    if "factors" not in takes:
        problem = _with_covariances(problem)
    problem = _without_defaults(problem)
    if "B" in problem and "B" not in takes and "Q" in problem:
        problem = _with_noise_input_folded(problem)
    for part in _parts_of(problem):
        if part not in takes and not (part == "missing-rows" and "missing" in takes):
            raise Unsupported(f"it is not known to take {PARTS[part]}")
    if ONLY_NO_PRIOR in takes and "prior.x" in problem:
        raise Unsupported("it has no arguments x0 and P0 for a prior")
    return problem


def _parts_of(problem: Problem) -> list[str]:
    parts = [key for key in "EdNB" if key in problem]
    if not any(key.startswith("prior.") for key in problem.arrays):
        parts.append("no-prior")
    if any(problem.varies(key) for key in problem.arrays):
        parts.append("time-varying")
    if problem.missing is not None:
        whole_rows = (problem.missing.all(axis=1) == problem.missing.any(axis=1)).all()
        parts.append("missing-rows" if whole_rows else "missing")
    return parts


def _without_defaults(problem: Problem) -> Problem:
    def is_default(key: str, array: Array) -> bool:
        if key in ("B", "E"):
            return array.shape[-1] == array.shape[-2] and bool((array == np.eye(array.shape[-1])).all())
        return key in ("d", "N") and not array.any()

    return replace(problem, arrays={key: array for key, array in problem.arrays.items() if not is_default(key, array)})


def _over_time(model: Model, inputs: tuple[str, ...], at_step: Callable[[int], Array]) -> Array:
    return np.array([at_step(k) for k in range(model.steps)]) if model.varies(*inputs) else at_step(0)


def _with_covariances(problem: Problem) -> Problem:
    factored = {key.partition(".")[0] for key in problem.arrays if key.endswith((".U", ".S"))}
    if not factored:
        return problem
    model = Model(problem, fractions)
    arrays = {key: array for key, array in problem.arrays.items() if key.partition(".")[0] not in factored}

    def covariance(name: str) -> Array:
        return _over_time(model, (name,), lambda k: _moments(model.spread(name, k) or Spread())[1])

    if "prior" in factored and model.prior:
        arrays["prior.x"], arrays["prior.P"] = _moments(model.prior)
    arrays |= {name: covariance(name) for name in sorted(factored & {"Q", "R"})}
    if "noise" in factored:
        joint, p = covariance("noise"), model.p
        arrays |= {"R": joint[..., :p, :p], "N": joint[..., p:, :p], "Q": joint[..., p:, p:]}
    return replace(problem, arrays=arrays)


def _moments(spread: Spread) -> tuple[Array, Array]:
    """The mean and covariance of z from `U z = b + S u`, where U is invertible, or has full column rank and no S."""
    height = len(next(part for part in (spread.U, spread.S) if part is not None))
    U, S = (to_rational(np.eye(height) if part is None else part) for part in (spread.U, spread.S))
    b = to_rational(np.zeros((height, 1)) if spread.b is None else spread.b[:, None])
    if U.rank() < U.ncols() or (U.nrows() > U.ncols() and spread.S is not None):
        raise Unsupported(f"it is not known to take {PARTS['factors']}")
    solver: fmpq_mat = (U.transpose() * U).solve(U.transpose())
    factor = solver * S
    return from_rational(solver * b)[:, 0], from_rational(factor * factor.transpose())


def _with_noise_input_folded(problem: Problem) -> Problem:
    """B w as the process noise itself: Q becomes B Q B', and N becomes B N."""
    model = Model(problem, fractions)
    arrays = {key: array for key, array in problem.arrays.items() if key != "B"}
    arrays["Q"] = _over_time(model, ("B", "Q"), lambda k: model["B", k] @ model["Q", k] @ model["B", k].T)
    if "N" in problem:
        arrays["N"] = _over_time(model, ("B", "N"), lambda k: model["B", k] @ model["N", k])
    return replace(problem, arrays=arrays)
