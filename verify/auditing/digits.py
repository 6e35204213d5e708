"""Correct digits: those of the worst entry over all steps, each state in its own units."""

import math
from collections.abc import Mapping

import numpy as np

from numeric.errors import InputError
from numeric.problems.numbers import Array

MOST_DIGITS = 16.0

# The digits that a careful method may lose beyond those that the data lose.
ALLOWANCE = {"float64": 3, "float32": 2}


def audited_type(dtype: object) -> str:
    """`float64` or `float32`, from a name or a NumPy type."""
    name = dtype if isinstance(dtype, str) else getattr(dtype, "__name__", str(dtype))
    if name not in ALLOWANCE:
        raise InputError(f"the type must be float64 or float32, not {name!r:.40}")
    return name


def roundoff(dtype: str) -> float:
    """The largest relative error of one rounding."""
    return float(np.finfo(dtype).eps) / 2


def yardstick(key: str, truth: Mapping[str, Array]) -> Array:
    """What the error in each entry of an output is measured against.

    That is `max(|x[i]|, sd[i])` for a state and `sd[i] sd[j]` for a covariance, where a zero `sd` is replaced by the
    largest of the run. Without a covariance it is the largest entry. Where everything is zero it is 1.
    """
    size = np.nan_to_num(abs(truth[key]), nan=0.0)
    covariance = truth.get("P" + key[1:]) if key[0] in "xP" else None
    if covariance is None:
        return np.full(size.shape, size.max(initial=0.0) or 1.0)
    sd = np.sqrt(np.nan_to_num(abs(np.diagonal(covariance, axis1=-2, axis2=-1)), nan=0.0))
    sd = np.where(sd > 0, sd, sd.max() or 1.0)
    return np.maximum(size, sd) if key[0] == "x" else sd[..., :, None] * sd[..., None, :]


def relative_errors(key: str, got: Array, truth: Mapping[str, Array], remainder: Array | float = 0.0) -> Array:
    """The error of each entry against its yardstick: 0 where the truth is undetermined, infinite for a stray NaN.

    `truth[key] + remainder` is the true value to more digits than one float holds.
    """
    with np.errstate(all="ignore"):
        errors = abs(got - truth[key] - remainder) / yardstick(key, truth)
    return np.where(np.isnan(truth[key]), 0.0, np.where(np.isnan(errors), np.inf, errors))


def digits(errors: Array | float) -> float:
    """The correct digits, from 0 to 16, that the largest of these relative errors leaves."""
    worst = float(np.max(errors, initial=10**-MOST_DIGITS))
    return -math.log10(worst) if worst < 1 else 0.0


def significant_figures(number: float) -> int:
    """The decimal figures that it takes to write a float."""
    return len(np.format_float_scientific(abs(number)).partition("e")[0].replace(".", "")) if number else 0
