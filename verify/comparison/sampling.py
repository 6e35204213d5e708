"""Instances of a claim in each regime: choosing the sizes, meeting the assumptions, and rounding."""

import itertools
import random
from collections.abc import Iterator, Mapping
from contextlib import suppress

import numpy as np

from numeric.arithmetic import Arithmetic
from numeric.problems.numbers import rounded
from numeric.rationals import from_rational, to_rational
from verify.algebra.budget import OutOfTime, TooLarge, time_limit
from verify.algebra.instances.finder import find_instance
from verify.algebra.language import Claim
from verify.comparison.admissible import violation
from verify.comparison.evaluation import Sample, Undefined
from verify.comparison.measuring import Score, score
from verify.comparison.projection import projected
from verify.comparison.regimes import Stress, draw

_SIZES = (6, 4, 3)
_SIZES_UNDER_ASSUMPTIONS = (4, 3, 2)
_MOST_ORDERS = 24
_MOST_MISSES = 3
_LEAST_AGREEMENT = 1
_SECONDS_A_SEARCH = 2


def size_choices(claim: Claim, fixed: Mapping[str, int]) -> Iterator[dict[str, int]]:
    """Sizes to try: unequal ones in every order, then equal ones."""
    free = [name for name in claim.size_names if name not in fixed]
    preferred = _SIZES_UNDER_ASSUMPTIONS if claim.assumptions else _SIZES
    falling = [preferred[min(index, len(preferred) - 1)] for index in range(len(free))]
    orders = itertools.islice(itertools.permutations(falling), _MOST_ORDERS)
    equal = [(size,) * len(free) for size in (*fixed.values(), 4, 2, 1)]
    for choice in dict.fromkeys([*orders, *equal]):
        chosen = {**fixed, **dict(zip(free, choice, strict=True))}
        yield {name: int(chosen[name]) for name in claim.size_names}


def workable_sizes(claim: Claim, fixed: Mapping[str, int], arithmetic: Arithmetic) -> dict[str, int] | None:
    """The first choice at which the claim has a benign instance."""
    for sizes in size_choices(claim, fixed):
        if scores(claim, sizes, Stress("benign"), arithmetic, 1, np.random.default_rng(0)):
            return sizes
    return None


def scores(
    claim: Claim, sizes: Mapping[str, int], stress: Stress, arithmetic: Arithmetic, count: int, rng: np.random.Generator
) -> list[Score]:
    """Up to `count` scores. The exact search for instances is used only where Newton's method finds none."""
    for complete in (_by_newton, _by_search) if claim.assumptions else (_as_drawn,):
        found: list[Score] = []
        misses = 0
        while len(found) < count and misses < _MOST_MISSES:
            drawn = Sample(sizes, draw(claim.variables, sizes, stress, rng))
            with suppress(Undefined), np.errstate(all="ignore"):
                misses += 1
                if (sample := complete(claim, drawn, stress, rng)) and (measured := _score(claim, sample, arithmetic)):
                    found.append(measured)
                    misses = 0
        if found:
            break
    return found


def _score(claim: Claim, sample: Sample, arithmetic: Arithmetic) -> Score | None:
    """Nothing if, once rounded, the values are no instance of the claim or its sides are no longer alike."""
    sample = Sample(sample.sizes, {name: rounded(value, arithmetic.dtype) for name, value in sample.values.items()})
    if not all(np.isfinite(value).all() for value in sample.values.values()) or violation(claim, sample, arithmetic):
        return None
    measured = score(claim.sides, sample, arithmetic)
    return measured if measured.agreement >= _LEAST_AGREEMENT else None


def _as_drawn(claim: Claim, drawn: Sample, stress: Stress, rng: np.random.Generator) -> Sample | None:
    return drawn


def _by_newton(claim: Claim, drawn: Sample, stress: Stress, rng: np.random.Generator) -> Sample | None:
    return projected(claim, drawn, stress.targets)


def _by_search(claim: Claim, drawn: Sample, stress: Stress, rng: np.random.Generator) -> Sample | None:
    """Exact values that meet the assumptions, if they leave one of the regime's targets as it was drawn."""
    start = {name: to_rational(value) for name, value in drawn.values.items()}
    with suppress(OutOfTime, TooLarge), time_limit(_SECONDS_A_SEARCH):
        found = find_instance(claim, drawn.sizes, random.Random(int(rng.integers(2**32))), start)
        if found and (not stress.targets or any(found.values[name] == start[name] for name in stress.targets)):
            return Sample(drawn.sizes, {name: from_rational(value) for name, value in found.values.items()})
    return None
