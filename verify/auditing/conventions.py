"""Bringing an answer to the truth's conventions: shapes, thin factors, signs and the scale of a reflector."""

from dataclasses import replace

import numpy as np

from numeric.problems.numbers import Array, describe
from numeric.problems.problem import Problem
from verify.auditing.reference import Arrays, Reference
from verify.auditing.targets.target import Failure

Answer = dict[str, Array]


def aligned(problem: Problem, answer: Answer, found: Reference) -> tuple[Answer, Reference]:
    """The answer and the truth in the same convention. Failure if a shape is wrong."""
    if problem.kind == "qr":
        answer = _thin(answer, *problem["A"].shape)
    answer = {key: _shaped(key, array, found.truth[key].shape) for key, array in answer.items()}
    with np.errstate(all="ignore"):
        if problem.kind == "householder":
            readings = [(_rescaled(answer, each.truth), each) for each in _reflectors(problem, found)]
            return min(readings, key=lambda reading: _largest_error(*reading))
        if problem.kind in ("qr", "hessenberg"):
            return _with_true_signs(answer, found), found
    return answer, found


def _shaped(key: str, array: Array, shape: tuple[int, ...]) -> Array:
    """Axes of length 1 may be added or left out."""
    if array.squeeze().shape != tuple(size for size in shape if size != 1):
        raise Failure(f"Its {key} has the wrong shape: {describe(array.shape)}, where it must be {describe(shape)}.")
    return array.reshape(shape)


def _thin(answer: Answer, m: int, n: int) -> Answer:
    """Of a full Q and R, the columns and rows that the thin ones have."""
    full = {"Q": (m, m), "R": (m, n)}
    return {
        key: array[: m if key == "Q" else n, :n] if array.shape == full[key] else array for key, array in answer.items()
    }


def _signs(values: Array) -> Array:
    return np.where(values < 0, -1.0, 1.0)


def _with_true_signs(answer: Answer, found: Reference) -> Answer:
    """Q D with D R, or with D H D, for the diagonal D of signs that brings them closest to the truth."""
    if "Q" in answer:
        signs = _signs(np.nansum(answer["Q"] * found.truth["Q"], axis=0))
    elif "R" in answer:
        signs = _signs(np.diagonal(answer["R"]))
    else:
        signs = np.cumprod([1, *_signs(np.diagonal(answer["H"], -1))])
    factors = {"Q": signs, "R": signs[:, None], "H": np.outer(signs, signs)}
    return {key: array * factors[key] for key, array in answer.items()}


def _reflectors(problem: Problem, found: Reference) -> list[Reference]:
    """The two reflectors that clear w below t: the truth's, and the one whose surviving entry has the other sign."""
    w, t, truth = problem["w"], problem.t, found.truth
    if not w[t:].any():  # every reflector will do
        free = {key: np.full_like(truth[key], np.nan) for key in ("u", "beta")}
        return [replace(found, truth={**truth, **free})]
    u, Hw = np.array(truth["u"]), np.array(truth["Hw"])
    u[t] = -np.sum(w[t + 1 :] / u[t] * w[t + 1 :])  # w[t] - s S, without the cancellation
    Hw[t] = -Hw[t]
    other = {"u": u, "beta": np.array(-1 / Hw[t] / u[t] if u[t] else 0.0), "Hw": Hw}
    return [found, replace(found, truth=other, remainder={key: np.zeros_like(array) for key, array in other.items()})]


def _rescaled(answer: Answer, truth: Arrays) -> Answer:
    """`I - beta u u'` is the same for `c u` and `beta / c²`, and is I if either of them is zero."""
    if "u" not in answer or np.isnan(truth["u"]).any():
        return answer
    if not answer["u"].any() or answer.get("beta") == 0:
        return answer | {key: answer[key] * 0 for key in answer.keys() - {"Hw"}}
    largest = abs(truth["u"]).argmax()
    c = truth["u"][largest] / answer["u"][largest]
    if not c or not np.isfinite(c):
        return answer
    return answer | {key: answer[key] * c if key == "u" else answer[key] / c / c for key in answer.keys() - {"Hw"}}


def _largest_error(answer: Answer, found: Reference) -> float:
    return max(found.errors(key, array).max() for key, array in answer.items())
