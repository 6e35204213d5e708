"""Moving random values onto a claim's assumptions by Newton's method, with the least relative change.

The exact search for instances meets `w'*w = 1` with special values, on which floats make no rounding errors.
These values stay general.
"""

from collections.abc import Collection
from itertools import pairwise

import numpy as np

from numeric.arithmetic import FLOAT64
from numeric.problems.numbers import Array
from verify.algebra.instances.sampling import free_places
from verify.algebra.language import Claim, walk
from verify.comparison.evaluation import Evaluation, Sample

_MOST_STEPS = 15
_MOST_ENTRIES = 400
_DIFFERENCE = 2.0**-26
_NEGLIGIBLE_SLOPE = 1e-6
_CONVERGED = 4 * FLOAT64.eps


def projected(claim: Claim, sample: Sample, held: Collection[str]) -> Sample | None:
    """Nearby float64 values that meet the assumptions to rounding, or None. Those in `held` do not move."""
    sides = [side for assumption in claim.assumptions for side in assumption.sides]
    involved = {node.value for node in walk(*sides) if node.op == "variable"} - set(held)
    moves = [
        (variable.name, places)
        for variable in claim.variables
        if variable.name in involved and "orthogonal" not in variable.properties
        for places in free_places(variable, *sample.values[variable.name].shape)
    ]
    for _ in range(_MOST_STEPS if 0 < len(moves) <= _MOST_ENTRIES else 0):
        weights = _weights(claim, sample)
        residual = weights * _residual(claim, sample)
        if abs(residual).max() <= _CONVERGED:
            return sample
        shifted = [weights * _residual(claim, _moved(sample, [move], [_DIFFERENCE])) for move in moves]
        slopes = (np.array(shifted) - residual).T / _DIFFERENCE
        if not np.isfinite(slopes).all():
            break
        sample = _moved(sample, moves, np.linalg.lstsq(slopes, -residual, rcond=_NEGLIGIBLE_SLOPE)[0].tolist())
    return None


def _residual(claim: Claim, sample: Sample) -> Array:
    value = Evaluation(sample, FLOAT64).value
    pairs = (pair for assumption in claim.assumptions for pair in pairwise(assumption.sides))
    return np.concatenate([(value(left) - value(right)).ravel() for left, right in pairs])


def _weights(claim: Claim, sample: Sample) -> Array:
    """For each entry of the residual, one over the size of the terms in its equation."""
    evaluation = Evaluation(sample, FLOAT64)
    pairs = (pair for assumption in claim.assumptions for pair in pairwise(assumption.sides))
    return np.concatenate(
        [np.full(evaluation.value(pair[0]).size, 1 / (max(map(evaluation.term_size, pair)) or 1)) for pair in pairs]
    )


def _moved(sample: Sample, moves: list[tuple[str, dict[tuple[int, int], int]]], amounts: list[float]) -> Sample:
    """Each amount is relative to the largest entry of its variable."""
    changed = {name: sample.values[name].copy() for name in {name for name, _ in moves}}
    sizes = {name: abs(value).max() for name, value in changed.items()}
    for (name, places), amount in zip(moves, amounts, strict=True):
        for place, sign in places.items():
            changed[name][place] += sign * amount * sizes[name]
    return Sample(sample.sizes, {**sample.values, **changed})
