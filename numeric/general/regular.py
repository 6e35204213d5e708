"""The steps of section 4 where U = I, as one orthogonal factorization each.

With U = I the eliminations need no search, and LAPACK does the rest. That is as accurate as the pivoted steps unless
something cancels: a precise sensor meets a vague prior, say, or two states become nearly one. Each function here
measures the cancellation, and returns None if it is more than slight. The pivoted step is then taken instead.
"""

from typing import Any, NamedTuple

import numpy as np

from numeric import kernels
from numeric.arithmetic import Arithmetic
from numeric.general.estimate import Estimate, log_normal
from numeric.general.stages import Stage
from numeric.problems.numbers import Array


class Evidence(NamedTuple):
    """U x = b + S u, from the data of one step and all later ones."""

    U: Array
    b: Array
    S: Array


def _limit(arithmetic: Arithmetic) -> int:
    """The factor by which a variance may fall short of the terms that form it. Its root is the cost in accuracy."""
    return 2**8 if arithmetic.dtype == np.float32 else 2**12


def _squares(M: Array) -> Array:
    return (M * M).sum(axis=1)


def _triangle(array: Array, terms: Array, arithmetic: Arithmetic) -> Array | None:
    """The lower triangle of `array` P, if each pivot's square is a fair part of the `terms` of its row."""
    if array.shape[1] < len(array) or not terms.max(initial=0) < np.inf:
        return None
    L = kernels.triangularize(array.T).T
    return L if (L.diagonal() ** 2 > terms / _limit(arithmetic)).all() else None


def _image(H: Array, estimate: Estimate, G: Array, arithmetic: Arithmetic) -> tuple[Array | None, Array]:
    """The covariance factor of H x + G u, and the terms that form each variance."""
    terms = (H * H) @ estimate.P.diagonal() + _squares(G)
    return _triangle(np.concatenate([H @ estimate.S, G], axis=1), terms, arithmetic), terms


def _bears(surprise: Any, before: Estimate, after: Estimate, arithmetic: Arithmetic) -> bool:
    """Whether rounding in the gain is harmless, with data that lie sqrt(surprise) deviations from `before`."""
    if surprise < _limit(arithmetic):
        return True
    scale = (after.x**2 + after.P.diagonal())[: len(before.x)]
    return bool((before.P.diagonal() * (surprise / _limit(arithmetic)) < scale).all())


def checked(estimate: Estimate, arithmetic: Arithmetic) -> Estimate | None:
    """The estimate, if it is determined and its factor holds every direction to nearly full accuracy."""
    S = estimate.S
    return None if _triangle(S, _squares(S), arithmetic) is None else estimate


def measure(predicted: Estimate, stage: Stage, y: Array, seen: Array) -> tuple[Estimate, Any] | None:
    """z given the readings y of the sensors `seen`, and their log density.

    [C S, R^f]     [S~, O ]
    [  S, O  ] P = [R~, R¯]     (4.6), the rows of w following if z carries it
    """
    if stage.measured is None:
        return None
    (H, G), p, arithmetic = stage.measured, len(y), stage.arithmetic
    if p < stage.p:
        rows = np.concatenate([seen, np.ones(len(H) - stage.p, dtype=bool)])
        H, G = H[rows], G[rows]
    L, terms = _image(H, predicted, G, arithmetic)
    if L is None:
        return None
    mean = H @ predicted.x
    v = kernels.solve_triangular(L[:p, :p], y - mean[:p], lower=True)  # (4.12)
    filtered = Estimate(mean[p:] + L[p:, :p] @ v, L[p:, p:])  # (4.13), (4.15)
    # A deviation that is short of its terms makes the gain less accurate by that factor.
    if not _bears((v / L.diagonal()[:p]) ** 2 @ terms[:p], predicted, filtered, arithmetic):
        return None
    return filtered, log_normal(L.diagonal()[:p], v, arithmetic)


def advance(filtered: Estimate, stage: Stage) -> Estimate | None:
    """x[k+1] from z: [A S, Q^f] P = [S^, O] is (4.19), and the mean is (4.16)."""
    if stage.advanced is None:
        return None
    H, G, d = stage.advanced
    S, _ = _image(H, filtered, G, stage.arithmetic)
    return None if S is None else Estimate(H @ filtered.x + d, S)


def smooth(
    predicted: Estimate, later: Evidence, stage: Stage, y: Array, seen: Array
) -> tuple[Estimate, Evidence] | None:
    """The smoothed x[k] and the evidence on it, from the readings at step k and the `later` evidence on x[k+1]."""
    arithmetic, n = stage.arithmetic, stage.n
    if (whitened := _whitened(predicted.x, later, stage, y, seen)) is None:
        return None
    surprise = whitened[:, n] @ whitened[:, n]
    gain = _squares(whitened[:, :n].T) * predicted.P.diagonal()
    if not ((gain < _limit(arithmetic)).all() and surprise < np.inf):
        return None
    rows = kernels.triangularize(whitened)[:n]
    U, r = rows[:, :n], rows[:, n]
    # With x = predicted.x + S u, the evidence is U S u = r + noise, and the prediction is u = 0 + noise.
    T = kernels.triangularize(np.concatenate([np.column_stack([U @ predicted.S, r]), arithmetic.eye(n, n + 1)]))
    S = kernels.solve_triangular(T[:n, :n].T, predicted.S.T, lower=True).T
    smoothed = Estimate(predicted.x + S @ T[:n, n], S)
    if not _bears(surprise, predicted, smoothed, arithmetic):
        return None
    return smoothed, Evidence(U, r + U @ predicted.x, arithmetic.eye(len(U)))


def _whitened(x: Array, later: Evidence, stage: Stage, y: Array, seen: Array) -> Array | None:
    """[U, r] with U (x[k] - x) = r + u: the readings above the later evidence, with the transition put into that."""
    if stage.measured is None or stage.advanced is None:
        return None
    (H, G), (A, Q, d), p = stage.measured, stage.advanced, stage.p
    pushed = np.concatenate([A @ G[p:], Q], axis=1)
    rows = np.concatenate([H[:p][seen], later.U @ (A @ H[p:])])
    noise = stage.arithmetic.zeros(len(rows), pushed.shape[1] + later.S.shape[1])
    noise[: len(y), : G.shape[1]] = G[:p][seen]
    noise[len(y) :] = np.concatenate([later.U @ pushed, later.S], axis=1)
    terms = np.concatenate([_squares(G[:p][seen]), later.U**2 @ _squares(pushed) + _squares(later.S)])
    if (L := _triangle(noise, terms, stage.arithmetic)) is None:
        return None
    r = np.concatenate([y, later.b - later.U @ d]) - rows @ x
    return kernels.solve_triangular(L, np.column_stack([rows, r]), lower=True)
