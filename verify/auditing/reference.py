"""The truth for a problem, and the digits of it that survive one rounding of the inputs."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

import numeric
from numeric.errors import InconsistentModel, InputError, Unsupported
from numeric.problems.covariances import check_covariances
from numeric.problems.numbers import Array, rounded
from numeric.problems.problem import Problem
from verify.auditing import cache
from verify.auditing.digits import digits, relative_errors, roundoff
from verify.auditing.perturbation import COVARIANCES, perturbed

_ORACLE_DIGITS = 20
_TRIALS = 3

Arrays = Mapping[str, Array]


@dataclass(frozen=True, eq=False)
class Reference:
    """The true outputs, each the sum of a float64 in `truth` and a far smaller `remainder`; NaN is undetermined."""

    truth: Arrays
    remainder: Arrays
    attainable: Mapping[str, float]

    def errors(self, key: str, got: Array) -> Array:
        """The relative error of each entry of one output."""
        return relative_errors(key, got, self.truth, self.remainder[key])


def as_given(problem: Problem, dtype: str) -> Problem:
    """The problem that code in `dtype` sees. Unsupported if it is outside the range of that type."""
    given = problem.rounded(dtype)
    for key, array in problem.arrays.items():
        sizes = np.diagonal(array, axis1=-2, axis2=-1) if key in COVARIANCES else abs(array).max(initial=0)
        if np.any((sizes != 0) & (sizes < float(np.finfo(dtype).tiny))):
            raise Unsupported(f"{key} holds numbers too small for {dtype}")
    if problem.kind == "filter":
        try:
            check_covariances(given.arrays)
        except InputError as error:
            raise Unsupported(f"once rounded to {dtype}, {error}") from None
    return given


def reference(problem: Problem, dtype: str, cached: bool = True) -> Reference:
    """The truth for exactly these numbers, and each output's attainable digits in `dtype`.

    Raises InconsistentModel, or Unsupported if the oracle has no answer or it is outside the range of the type.
    """
    key = f"{problem.digest()}-{dtype}"
    if cached and (stored := cache.fetch(key)):
        return _unpacked(stored)
    try:
        exact = numeric.oracle(problem, digits=_ORACLE_DIGITS).result
    except InconsistentModel:
        raise
    except InputError as error:
        raise Unsupported(f"there is no truth for the numbers as given: {error}") from None
    truth, remainder = _split(exact)
    _check_range(exact, truth, dtype)
    found = Reference(truth, remainder, _attainable(problem, dtype, Reference(truth, remainder, {})))
    if cached:
        cache.store(key, _packed(found))
    return found


def _split(exact: Arrays) -> tuple[Arrays, Arrays]:
    truth = {key: rounded(np.asarray(array, dtype=object), np.float64) for key, array in exact.items()}
    with np.errstate(invalid="ignore"):
        return truth, {key: np.asarray(exact[key] - truth[key].astype(object), dtype=float) for key in truth}


def _check_range(exact: Arrays, truth: Arrays, dtype: str) -> None:
    limits = np.finfo(dtype)
    for key, array in truth.items():
        sizes = abs(array)
        if (sizes > float(limits.max)).any():
            raise Unsupported(f"the true {key} is too large for {dtype}")
        lost = np.not_equal(exact[key], 0) & (sizes < float(limits.tiny))
        if key[0] == "P":
            lost = np.diagonal(lost, axis1=-2, axis2=-1)
        elif "P" + key[1:] in truth or (sizes >= float(limits.tiny)).any():
            continue
        if lost.any():
            raise Unsupported(f"the true {key} is too small for {dtype}")


def _attainable(problem: Problem, dtype: str, unmoved: Reference) -> dict[str, float]:
    """The fewest digits left in a few seeded trials. An input that cannot move without changing the model stays."""
    keys = sorted(problem.arrays)
    trials = [_changes(problem, dtype, unmoved, seed, keys) for seed in range(_TRIALS)]
    if None in trials:
        movable: list[str] = []
        for key in keys:
            if _changes(problem, dtype, unmoved, 0, [*movable, key]) is not None:
                movable.append(key)
        trials = [_changes(problem, dtype, unmoved, seed, movable) for seed in range(_TRIALS)]
    return {key: digits(max([roundoff(dtype), *(trial[key] for trial in trials if trial)])) for key in unmoved.truth}


def _changes(
    problem: Problem, dtype: str, unmoved: Reference, seed: int, keys: Collection[str]
) -> dict[str, float] | None:
    """How far each output moves in one trial. None if the model loses its answer, or determines other states."""
    try:
        exact = numeric.oracle(perturbed(problem, dtype, seed, keys), digits=_ORACLE_DIGITS).result
    except InputError:
        return None
    moved, remainder = _split(exact)
    if any(not np.array_equal(np.isnan(moved[key]), np.isnan(array)) for key, array in unmoved.truth.items()):
        return None
    return {
        key: relative_errors(key, moved[key], unmoved.truth, unmoved.remainder[key] - remainder[key]).max(initial=0)
        for key in moved
    }


def _packed(found: Reference) -> dict[str, Array]:
    """Three layers an output: the truth, its remainder, and the attainable digits."""
    return {
        key: np.stack([array, found.remainder[key], np.full(array.shape, found.attainable[key])])
        for key, array in found.truth.items()
    }


def _unpacked(stored: Arrays) -> Reference:
    truth, remainder = ({key: layers[i, ...] for key, layers in stored.items()} for i in (0, 1))
    return Reference(truth, remainder, {key: float(layers[2].max()) for key, layers in stored.items()})
