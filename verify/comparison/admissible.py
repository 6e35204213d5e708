"""Whether floating-point values meet a claim's declarations and assumptions, as far as floats can."""

import itertools
from dataclasses import replace

import numpy as np

from numeric.arithmetic import Arithmetic
from numeric.problems.numbers import Array
from numeric.rationals import to_rational
from verify.algebra.exact.evaluation import meets
from verify.algebra.language import Claim, Variable, show_statement
from verify.comparison.evaluation import Evaluation, Sample, Undefined
from verify.comparison.truth import truth_of

# An equation counts as met when it is off by no more than this many rounding errors of its terms.
_ROUNDINGS = 1000


def violation(claim: Claim, sample: Sample, arithmetic: Arithmetic) -> str | None:
    """The first declaration or assumption that the values break, in words."""
    slack = _ROUNDINGS * float(arithmetic.eps)
    for variable in claim.variables:
        if lacking := _lacking(variable, sample, slack):
            return f"{variable.name} is declared {lacking}, but its value is not"
    for assumption in claim.assumptions:
        try:
            truth = truth_of(assumption.sides, sample)
        except Undefined:
            return f"an inverse, quotient or root in `{show_statement(assumption)}` does not exist"
        terms = max(map(Evaluation(sample, truth.arithmetic).term_size, assumption.sides))
        if any(abs(left - right).max() > slack * terms for left, right in itertools.pairwise(truth.values)):
            return f"`{show_statement(assumption)}` does not hold"
    return None


def _lacking(variable: Variable, sample: Sample, slack: float) -> str | None:
    X = sample.values[variable.name].astype(np.float64)
    for name in variable.properties:
        if not (meets(replace(variable, properties=(name,)), to_rational(X), sample.sizes) or _nearly(name, X, slack)):
            return name
    return None


def _nearly(name: str, X: Array, slack: float) -> bool:
    """The properties that rounding alone can take away."""
    match name:
        case "symmetric" | "skew":
            lengths = np.sqrt(abs(X).max(axis=1))
            return bool((abs(X - X.T if name == "symmetric" else X + X.T) <= slack * np.outer(lengths, lengths)).all())
        case "orthogonal":
            return bool(abs(X).max() < 2 and abs(X.T @ X - np.eye(len(X))).max() <= slack)
        case "psd" | "spd":
            regular = name == "psd" or to_rational(X).rank() == len(X)
            return regular and _nearly("symmetric", X, slack) and _semidefinite(X, slack)
    return False


def _semidefinite(X: Array, slack: float) -> bool:
    """Judged on the correlation matrix, so that units play no part."""
    deviations = np.sqrt(np.maximum(X.diagonal(), 0))
    if (abs(X) / 2 > np.outer(deviations, deviations)).any():
        return False
    deviations[deviations == 0] = 1
    return bool(np.linalg.eigvalsh(X / deviations / deviations[:, None]).min() >= -slack)
