"""Units in which the coefficients of a model are balanced, so that pivots do not depend on the user's units."""

from typing import NamedTuple

import numpy as np

from numeric.arithmetic import Arithmetic
from numeric.general.tableau import largest, sizes
from numeric.problems.model import Model
from numeric.problems.numbers import Array

_REFITS = 6
_PRIOR_VOTE = 2.0**-8  # a prior may be vague on purpose, so it settles only what the model leaves open
_RIDGE = 2.0**-30  # holds at unit 1 any variables that no coefficient ties to a noise


class Units(NamedTuple):
    """log2 of the unit of each state, process noise and sensor."""

    x: Array
    w: Array
    v: Array


def balanced(U: Array, noise: Array, votes: Array | float = 1.0) -> Array:
    """log2 of a unit for each column of U, from the `sizes` of U and of each row's noise.

    In these units the entries of each row of [U, noise] are as near one size as they can be. The fit is by least
    absolute deviations, so that a few odd entries do not sway it; `votes` weighs the rows.
    """
    logs = np.column_stack([U, noise])
    present = logs > -np.inf
    logs, votes = np.where(present, logs, 0), present * np.reshape(votes, (-1, 1))
    weights, units = votes, np.zeros(logs.shape[1])
    for _ in range(_REFITS):
        totals = weights.sum(axis=1, keepdims=True)
        shares = weights / np.where(totals > 0, totals, 1)
        excess = logs - (shares * logs).sum(axis=1, keepdims=True)
        normal = np.diag(weights.sum(axis=0) + _RIDGE) - weights.T @ shares
        units[:-1] = np.linalg.solve(normal[:-1, :-1], -(weights * excess).sum(axis=0)[:-1])
        weights = votes / np.maximum(abs(excess + units - (shares @ units)[:, None]), 1)
    return units[:-1]


def model_units(model: Model, arithmetic: Arithmetic) -> Units:
    """The units that balance one step of the model (3.14), with each coefficient at its typical size."""
    n, m, p = model.n, model.m, model.p
    problem = model.problem
    given = {key: _typical(sizes(arithmetic.array(array))) for key, array in problem.arrays.items() if key != "y"}
    x, w, v = np.split(np.arange(n + m + p), [n, n + m])
    transition = np.maximum(given["A"], given.get("E", _identity(n)))
    blocks = [
        (np.r_[x, v], np.hstack([given["C"], _identity(p)]), np.full(p, -np.inf), 1.0),
        (np.r_[x, w], np.hstack([transition, given.get("B", _identity(n))]), np.full(n, -np.inf), 1.0),
    ]
    for name, columns in (("R", v), ("Q", w), ("noise", np.r_[v, w]), ("prior", x)):
        if any(key.partition(".")[0] == name for key in given):
            U = given.get(f"{name}.U", _identity(len(columns)))
            blocks.append((columns, U, _noise_sizes(given, name, len(U)), _PRIOR_VOTE if name == "prior" else 1.0))
    rows = []
    for columns, U, noise, vote in blocks:
        rows.append(np.column_stack([np.full((len(U), n + m + p), -np.inf), noise, np.full(len(U), vote)]))
        rows[-1][:, columns] = U
    table = np.vstack(rows)
    units = balanced(table[:, :-2], table[:, -2], table[:, -1])
    return Units(units[x], units[w], units[v])


def focused(units: Array, magnitudes: Array) -> Array:
    """The units, moved toward the sizes that the variables have at present, which may be zero or unknown.

    A variable that is smaller than its unit takes its own size, so that it keeps its own digits. One that is larger
    moves only part of the way, as later data may shrink it.
    """
    excess = magnitudes - units
    finite = excess[np.isfinite(excess)]
    excess = np.clip(excess, finite.min(initial=0), finite.max(initial=0))
    return units + np.minimum(excess, excess / 4)


def _identity(n: int) -> Array:
    return sizes(np.eye(n))


def _typical(logs: Array) -> Array:
    """For a matrix that varies with time, the mean size of each entry over the steps where it is not zero."""
    if logs.ndim < 3:
        return logs
    counts = (logs > -np.inf).sum(axis=0)
    return np.where(counts, logs.sum(axis=0, where=logs > -np.inf) / np.maximum(counts, 1), -np.inf)


def _noise_sizes(given: dict[str, Array], name: str, rows: int) -> Array:
    W = given.get(name, given.get(f"{name}.P"))
    if W is not None:
        return W.diagonal() / 2
    return largest(given[f"{name}.S"]) if f"{name}.S" in given else np.zeros(rows)
