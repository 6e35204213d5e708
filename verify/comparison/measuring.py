"""Digits of each form on samples, and what counts as a difference between two forms."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from numeric.arithmetic import Arithmetic
from verify.algebra.language import Expr
from verify.comparison.evaluation import Evaluation, Sample, Undefined
from verify.comparison.results import Regime
from verify.comparison.truth import truth_of

# One form beats another when it gains this many digits on the median sample, and gains on this share of them.
CLEAR_DIGITS = 1.0
CLEAR_SHARE = 0.75
# Exact values that share this many digits are equal, as far as the truth was checked.
_EQUAL_DIGITS = 22


@dataclass(frozen=True)
class Score:
    """The digits of each form on one sample, None where it failed, and the digits that their exact values share."""

    digits: tuple[float | None, ...]
    agreement: float


def score(forms: Sequence[Expr], sample: Sample, arithmetic: Arithmetic) -> Score:
    """Each form is measured against its own exact value, so it pays for its rounding and not for the inputs'."""
    truth = truth_of(forms, sample)
    full = -math.log10(arithmetic.eps / 2)
    evaluation = Evaluation(sample, arithmetic)

    def digits(index: int) -> float | None:
        try:
            computed = evaluation.value(forms[index])
        except Undefined:
            return None
        return min(truth.digits(index, computed), full) if np.isfinite(computed).all() else None

    return Score(tuple(map(digits, range(len(forms)))), truth.agreement)


def summarise(name: str, labels: Sequence[str], scores: Sequence[Score]) -> Regime:
    table = np.array([[digits or 0.0 for digits in each.digits] for each in scores])
    beaten = {
        loser
        for winner, loser in itertools.permutations(range(len(labels)), 2)
        if np.median(gain := table[:, winner] - table[:, loser]) >= CLEAR_DIGITS and (gain > 0).mean() >= CLEAR_SHARE
    }
    agreement = min(each.agreement for each in scores)
    return Regime(
        name,
        len(scores),
        digits=tuple(np.median(table, axis=0).round(1).tolist()),
        worst=tuple(table.min(axis=0).round(1).tolist()),
        failures=tuple(sum(each.digits[index] is None for each in scores) for index in range(len(labels))),
        behind=tuple(labels[index] for index in sorted(beaten)),
        agreement=round(agreement, 1) if agreement < _EQUAL_DIGITS else None,
    )


def findings(labels: Sequence[str], regimes: Sequence[Regime]) -> tuple[str, ...]:
    """A sentence for each form: where it falls furthest behind, or that it never does."""
    if not any(regime.behind for regime in regimes):
        return (f"No form is clearly ahead by {CLEAR_DIGITS:g} digit or more.",)
    return tuple(_finding(index, labels, regimes) for index in range(len(labels)))


def _finding(index: int, labels: Sequence[str], regimes: Sequence[Regime]) -> str:
    lost = [regime for regime in regimes if labels[index] in regime.behind]
    if not lost:
        return f"{labels[index]} is never clearly behind."
    widest = max(lost, key=lambda regime: max(regime.digits) - regime.digits[index])
    best = max(widest.digits)
    count = f" in {len(lost)} of {len(regimes)} regimes, most" if len(lost) > 1 else ""
    return (
        f"{labels[index]} falls behind{count} with {widest.name}: "
        f"{widest.digits[index]:.1f} digits where {labels[widest.digits.index(best)]} keeps {best:.1f}."
    )
