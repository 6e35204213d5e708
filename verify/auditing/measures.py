"""Measuring one answer: its digits, where they first go, and the structure that it should have kept."""

from dataclasses import dataclass

import numpy as np

from numeric.problems.numbers import Array, place
from numeric.problems.problem import Problem
from verify.auditing.conventions import Answer, aligned
from verify.auditing.digits import ALLOWANCE, digits, roundoff, yardstick
from verify.auditing.reference import Reference
from verify.auditing.results import Output
from verify.auditing.targets.target import Failure

RATIOS = ("orthogonality", "backward_error")
_FACTORIZATIONS = ("householder", "qr", "hessenberg")


@dataclass(frozen=True, eq=False)
class Measures:
    """`errors` are relative, entry by entry. `overclaimed` outputs have numbers for states that are undetermined."""

    answer: Answer
    errors: Answer
    outputs: tuple[Output, ...]
    checks: dict[str, float]
    overclaimed: tuple[str, ...]
    allowance: int

    @property
    def worst(self) -> Output:
        return max(self.outputs, key=lambda output: output.lost)

    @property
    def accurate(self) -> bool:
        """LAPACK's ratios count rounding errors, so they get the same allowance as the digits."""
        stable = all(self.checks.get(ratio, 0) <= 10**self.allowance for ratio in RATIOS)
        return stable and self.worst.lost <= self.allowance


def has_steps(key: str) -> bool:
    return key[:2] in ("x_", "P_")


def measured(problem: Problem, given: Answer, found: Reference, dtype: str, marks_undetermined: bool) -> Measures:
    """Grade the outputs that were given. Failure for a wrong shape, or a NaN where there is an answer."""
    answer, found = aligned(problem, given, found)
    errors, overclaimed = {}, []
    for key in (key for key in found.truth if key in answer):
        _check_finite(key, answer[key], problem.kind in _FACTORIZATIONS or ~np.isnan(found.truth[key]))
        errors[key] = found.errors(key, answer[key])
        if marks_undetermined and key[0] in "xP" and (claimed := _claimed(key, answer, found)).any():
            errors[key] = np.where(claimed, np.inf, errors[key])
            overclaimed.append(key)
    outputs = tuple(_output(key, errors[key], found.attainable[key], ALLOWANCE[dtype]) for key in errors)
    checks = _covariance_checks(answer, found) | _lapack_ratios(problem, answer, dtype)
    return Measures(answer, errors, outputs, checks, tuple(overclaimed), ALLOWANCE[dtype])


def _check_finite(key: str, array: Array, needed: Array | bool) -> None:
    for index in np.argwhere(~np.isfinite(array) & needed)[:1]:
        raise Failure(f"Its {place(key, index)} is {'NaN' if np.isnan(array[tuple(index)]) else 'infinite'}.")


def _claimed(key: str, answer: Answer, found: Reference) -> Array:
    """The entries that are undetermined, but that the answer marks neither by NaN nor by an infinite variance."""
    claimed = np.isnan(found.truth[key]) & np.isfinite(answer[key])
    if (P := answer.get("P" + key[1:])) is None:
        return claimed
    finite = np.isfinite(np.diagonal(P, axis1=-2, axis2=-1))
    return claimed & (finite if key[0] == "x" else finite[..., :, None] & finite[..., None, :])


def _output(key: str, errors: Array, attainable: float, allowance: int) -> Output:
    correct = digits(errors)
    if attainable - correct <= allowance or not has_steps(key):
        return Output(key, correct, attainable)
    by_step = errors.reshape(len(errors), -1).max(axis=1)
    return Output(key, correct, attainable, int(np.argmax(by_step > 10 ** (allowance - attainable))))


def _covariance_checks(answer: Answer, found: Reference) -> dict[str, float]:
    asymmetry, negative = [], 0
    for key in (key for key in answer if key[0] == "P"):
        P = np.where(np.isnan(found.truth[key]), 0, answer[key])
        with np.errstate(over="ignore"):
            asymmetry.append(float((abs(P - P.swapaxes(-1, -2)) / yardstick(key, found.truth)).max()))
        negative += int(np.diagonal((P < 0) & (found.truth[key] > 0), axis1=-2, axis2=-1).sum())
    return {"asymmetry": max(asymmetry), "negative_variances": negative} if asymmetry else {}


def _lapack_ratios(problem: Problem, answer: Answer, dtype: str) -> dict[str, float]:
    """`|I - Q'Q| / (m eps)`, and `|A - Q R|` or `|A - Q H Q'|` over `m |A| eps`, in the 1-norm."""
    if "Q" not in answer:
        return {}
    A, Q = problem["A"], answer["Q"]
    unit = len(A) * roundoff(dtype)
    with np.errstate(all="ignore"):
        ratios = {"orthogonality": _norm(np.eye(Q.shape[1]) - Q.T @ Q) / unit}
        if (reduced := answer.get("R", answer.get("H"))) is not None:
            exponent = np.frexp(abs(A).max())[1]
            A, product = np.ldexp(A, -exponent), Q @ np.ldexp(reduced, -exponent)
            ratios["backward_error"] = _norm(A - (product @ Q.T if "H" in answer else product)) / (_norm(A) or 1) / unit
    return ratios


def _norm(matrix: Array) -> float:
    return float(np.nan_to_num(np.linalg.norm(matrix, 1), nan=np.inf, posinf=np.inf))
