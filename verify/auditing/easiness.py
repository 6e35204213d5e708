"""Whether a user's own problem is so well conditioned and well scaled that rounding cannot cost half the digits.

Every condition number and spread of sizes must be below eps^(-1/5), so that even a method that squares the condition
keeps three fifths of the digits. The test errs on the side of "hard".
"""

import numpy as np

from numeric.problems.numbers import Array
from numeric.problems.problem import Problem
from verify.auditing.digits import digits, roundoff
from verify.auditing.reference import Reference

# A filter is judged easy only over its first steps, because rounding errors can grow without bound in a long run.
EARLY_STEPS = 6


def is_easy(problem: Problem, found: Reference, dtype: str) -> bool:
    limit = roundoff(dtype) ** -0.2
    states = {key: array for key, array in found.truth.items() if key != "log_likelihood"}
    if any(np.isnan(array).any() for array in states.values()):
        return False
    if min(found.attainable[key] for key in states) < digits(roundoff(dtype) * limit):
        return False
    if not all(1 / limit <= abs(array).max() <= limit for array in problem.arrays.values() if array.any()):
        return False
    if problem.kind == "filter":
        return _easy_filter(problem, found, limit)
    if problem.kind == "householder":
        return _balanced(problem["w"][problem.t :], limit)
    matrices = [array for array in problem.arrays.values() if array.ndim == 2]
    below = 1 if problem.kind == "hessenberg" else 0
    columns = [matrix[j + below :, j] for matrix in matrices for j in range(matrix.shape[1])]
    tall = all(matrix.shape[0] >= matrix.shape[1] for matrix in matrices)
    return tall and all(_spread([each]) <= limit for each in matrices) and all(_balanced(c, limit) for c in columns)


def _easy_filter(problem: Problem, found: Reference, limit: float) -> bool:
    covariances = [found.truth[key][:EARLY_STEPS] for key in ("P_predicted", "P_filtered")]
    matrices = [array for key, array in problem.arrays.items() if array.ndim > 1 and key not in ("y", "d", "N")]
    growth = max(np.linalg.svd(problem["A"], compute_uv=False).max(), 1) ** (2 * EARLY_STEPS)
    noises = [problem[key] for key in "QR" if key in problem]
    return max(growth, _spread(covariances + noises), *(_spread([matrix]) for matrix in matrices)) <= limit


def _spread(matrices: list[Array]) -> float:
    """The largest singular value among these matrices over the smallest."""
    values = np.concatenate([np.linalg.svd(matrix, compute_uv=False).ravel() for matrix in matrices])
    return float(values.max() / values.min()) if values.size and values.min() > 0 else np.inf


def _balanced(column: Array, limit: float) -> bool:
    """Whether the rest of a column is not tiny beside its first entry, so that neither sign of a reflector cancels."""
    return len(column) < 2 or bool(np.linalg.norm(column[1:]) * limit > abs(column[0]))
