"""Instances of a claim in each regime: choosing the sizes, meeting the assumptions, and rounding."""

import itertools
import random
from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction

import numpy as np

from numeric.arithmetic import Arithmetic
from numeric.problems.numbers import Array, rounded
from verify.algebra.budget import OutOfTime, TooLarge, time_limit
from verify.algebra.instances.finder import find_instance
from verify.algebra.language import Claim
from verify.comparison.admissible import exact_matrix, violation
from verify.comparison.evaluation import Sample, Undefined
from verify.comparison.measuring import Score, score
from verify.comparison.regimes import Stress, draw

_PREFERRED_SIZES = (6, 4, 3)
_MOST_ORDERS = 24
_SPARE_DRAWS = 3
_SECONDS_AN_INSTANCE = 2


def size_choices(claim: Claim, fixed: Mapping[str, int]) -> Iterator[dict[str, int]]:
    """Sizes to try: unequal ones in every order, then equal ones."""
    free = [name for name in claim.size_names if name not in fixed]
    falling = [_PREFERRED_SIZES[min(index, len(_PREFERRED_SIZES) - 1)] for index in range(len(free))]
    orders = itertools.islice(itertools.permutations(falling), _MOST_ORDERS)
    equal = [(size,) * len(free) for size in (*fixed.values(), 4, 2, 1)]
    for choice in dict.fromkeys([*orders, *equal]):
        chosen = {**fixed, **dict(zip(free, choice, strict=True))}
        yield {name: int(chosen[name]) for name in claim.size_names}


def workable_sizes(claim: Claim, fixed: Mapping[str, int], arithmetic: Arithmetic) -> dict[str, int] | None:
    """The first choice at which the claim has a benign instance."""
    for sizes in size_choices(claim, fixed):
        if any(scores(claim, sizes, Stress("benign"), arithmetic, 1, np.random.default_rng(0))):
            return sizes
    return None


def scores(
    claim: Claim, sizes: Mapping[str, int], stress: Stress, arithmetic: Arithmetic, count: int, rng: np.random.Generator
) -> Iterator[Score]:
    """Up to `count` scores. A draw is dropped if, once rounded, it is no instance of the claim."""
    spare = _SPARE_DRAWS
    while count and spare:
        spare -= 1
        with suppress(Undefined):
            sample = _sample(claim, sizes, stress, arithmetic, rng)
            if sample and not violation(claim, sample, arithmetic):
                yield score(claim.sides, sample, arithmetic)
                count, spare = count - 1, _SPARE_DRAWS


def _sample(
    claim: Claim, sizes: Mapping[str, int], stress: Stress, arithmetic: Arithmetic, rng: np.random.Generator
) -> Sample | None:
    values = {
        name: rounded(value, arithmetic.dtype) for name, value in draw(claim.variables, sizes, stress, rng).items()
    }
    if not claim.assumptions:
        return Sample(sizes, values)
    completed = _completed(claim, sizes, values, random.Random(int(rng.integers(2**32))))
    if completed is None:
        return None
    completed = {name: rounded(value, arithmetic.dtype) for name, value in completed.items()}
    stressed = not stress.targets or any(np.array_equal(completed[name], values[name]) for name in stress.targets)
    finite = all(np.isfinite(value).all() for value in completed.values())
    return Sample(sizes, completed) if stressed and finite else None


def _completed(
    claim: Claim, sizes: Mapping[str, int], values: Mapping[str, Array], rng: random.Random
) -> dict[str, Array] | None:
    """Exact values that meet the assumptions, with as many as possible left as they were drawn."""
    start = {name: exact_matrix(value) for name, value in values.items()}
    with suppress(OutOfTime, TooLarge), time_limit(_SECONDS_AN_INSTANCE):
        if instance := find_instance(claim, dict(sizes), rng, start):
            return {
                name: np.array([[Fraction(int(entry.p), int(entry.q)) for entry in row] for row in value.tolist()])
                for name, value in instance.values.items()
            }
    return None
