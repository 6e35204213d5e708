"""The exact values of some expressions, from mpmath at a precision that is checked, and digits against them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from numeric.arithmetic import Arithmetic, multiprecision
from numeric.problems.limits import MAX_DIGITS
from numeric.problems.numbers import Array
from verify.algebra.language import Expr, walk
from verify.auditing.digits import yardstick
from verify.comparison.evaluation import Evaluation, Sample, Undefined

_SETTLED_DIGITS = 25
_DOUBLINGS = 3
_DISCONTINUOUS = ("inv", "pinv", "divide", "power", "sign")


@dataclass(frozen=True)
class Truth:
    """One exact value for each form, and the `scale` that an error in each entry is relative to."""

    values: tuple[Array, ...]
    scale: Array
    arithmetic: Arithmetic

    def digits(self, form: int, computed: Array) -> float:
        """Correct digits of the worst entry: from 0 to infinity."""
        return self._digits(self.arithmetic.array(computed) - self.values[form])

    @property
    def agreement(self) -> float:
        """The digits that the forms share. They differ when rounded inputs no longer meet an assumption."""
        return min(self._digits(value - self.values[0]) for value in self.values)

    def _digits(self, error: Array) -> float:
        worst = (abs(error) / self.scale).max()
        return max(0.0, -float(self.arithmetic.context.log10(worst))) if worst else math.inf


def truth_of(forms: Sequence[Expr], sample: Sample) -> Truth:
    """Raises Undefined unless two precisions agree on the forms, and on every inverse and quotient in them.

    Two precisions can agree on a wrong value if both lose a small term, so the first already spans the
    exponents of the inputs twice over.
    """
    digits = min(40 + 2 * _exponent_range(forms, sample), MAX_DIGITS // 2)
    coarse = None
    for _ in range(_DOUBLINGS + 1):
        fine: Evaluation | None = Evaluation(sample, multiprecision(digits))
        try:
            if truth := _settled(forms, coarse, fine):
                return truth
        except Undefined:
            fine = None
        if digits == MAX_DIGITS:
            break
        coarse, digits = fine, min(2 * digits, MAX_DIGITS)
    raise Undefined


def _exponent_range(forms: Sequence[Expr], sample: Sample) -> int:
    sizes = [abs(float(entry)) for value in sample.values.values() for entry in value.flat if entry]
    numbers = [node.value for node in walk(*forms) if node.op == "number" and node.value]
    exponents = [0, *map(math.log10, sizes), *(math.log10(n.numerator) - math.log10(n.denominator) for n in numbers)]
    return math.ceil(max(exponents) - min(exponents))


def _settled(forms: Sequence[Expr], coarse: Evaluation | None, fine: Any) -> Truth | None:
    values = tuple(fine.value(form) for form in forms)
    if coarse is None:
        return None
    tolerance = fine.context.mpf(10) ** -_SETTLED_DIGITS

    def change(node: Expr) -> Array:
        return abs(fine.known[node] - coarse.known[node])

    for node in walk(*forms):
        size = max(abs(fine.known[node]).max(), fine.term_size(node) * tolerance) if node.op in _DISCONTINUOUS else None
        if size is not None and change(node).max() > tolerance * size:
            return None
    # A value that shrinks with the rounding error, when the precision rises, is a true zero.
    vanishes = any(abs(fine.known[form]).max() <= tolerance * abs(coarse.known[form]).max() for form in forms)
    if vanishes:
        scale = np.full(values[0].shape, max(map(fine.term_size, forms)) or fine.context.one, dtype=object)
    else:
        scale = _scale(values[0], tolerance)
    if any((change(form) > tolerance * scale).any() for form in forms):
        return None
    return Truth(values, scale, fine.arithmetic)


def _scale(value: Array, tolerance: Any) -> Array:
    """As in an audit: `sd[i] sd[j]` for what could be a covariance, and otherwise the largest entry."""
    if value.shape[0] == value.shape[1] and (value.diagonal() > abs(value).max() * tolerance**2).all():
        products = yardstick("P", {"P": value})
        if (abs(value) <= products * (1 + tolerance)).all() and (abs(value - value.T) <= products / 1000).all():
            return products
    return yardstick("A", {"A": value})
