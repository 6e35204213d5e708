"""The whole model as one system y = F x + L u, (3.14) and (3.15), and the solution of (3.16).

Our copy of the paper has lost the display of (3.14). The rows that (4.1) and (4.2) transform, and the result (4.3),
fix it as follows, with the signs of this package. Blank blocks are zero.

    [b1]   [ U1                  ] [x1]   [S1            ] [u1]
    [y1]   [ C1  I               ] [v1]   [              ] [v~]
    [0 ] = [     Rl              ] [w1] + [   Rr         ] [w~]
    [0 ]   [     Nl  Ql          ] [x2]   [   Nr  Qr     ] [: ]
    [d1]   [-A1      -B1  E1     ] [: ]   [              ]
    [: ]   [              :   ...]        [           ...]
"""

from collections.abc import Iterator

import numpy as np

from numeric.arithmetic import Arithmetic
from numeric.errors import Unsupported
from numeric.general.estimate import Estimate, columns
from numeric.general.stages import Stages, noise_spread
from numeric.general.steps import Reduced, equations_of, reduced, written_out
from numeric.general.tableau import Tableau, largest, sizes
from numeric.general.units import balanced, focused
from numeric.problems.model import Spread
from numeric.problems.numbers import Array
from numeric.problems.problem import Problem

MAX_UNKNOWNS = 1_000  # of (3.14), which is stored in full


def solved(rows: Tableau, L: Tableau, units: Array | None = None) -> Reduced:
    """Equations whose estimate solves (3.16), from `rows` [F, y] and L of any shape and rank.

    The best pivots depend on the size of each unknown, so a first pass in balanced `units` finds those sizes.
    """
    if units is None:
        units = balanced(sizes(rows.values[:, :-1]), largest(sizes(L.values)))
    units = focused(units, reduced(equations_of(rows, L, units), units).estimate.magnitudes)
    return reduced(equations_of(rows, L, units), units)


@np.errstate(all="ignore")
def generalized_least_squares(problem: Problem, arithmetic: Arithmetic) -> dict[str, Array]:
    """The x of (3.16), and the covariance of its error."""
    F, L, y = problem["F"], problem["L"], problem["y"]
    estimate = solved(*written_out(Spread(F, y, L), F.shape[1], arithmetic)).estimate
    return {"x": estimate.x, "P": estimate.P}


def _block_rows(stages: Stages) -> Iterator[tuple[int, int, Spread]]:
    """Each block row of (3.14): the first unknown that it holds, how many it holds, and its equations."""
    model = stages.model
    n, p, m = model.n, model.p, model.m
    if model.prior is not None:
        yield 0, n, model.prior
    for k in range(model.steps):
        x, seen = k * (n + p + m), model.observed[k]
        A, B, C, E, d = map(stages[k].exact, "ABCEd")
        yield x, n + p, Spread(np.hstack([C, np.eye(p)])[seen], model.y[k, seen], np.zeros((seen.sum(), 0)))
        for name, start, size in [("noise", n, p + m)] if stages.correlated else [("R", n, p), ("Q", n + p, m)]:
            yield x + start, size, noise_spread(model, name, k)
        if k + 1 < model.steps:
            yield x, 2 * n + p + m, Spread(np.hstack([-A, np.zeros((n, p)), -B, E]), d, np.zeros((n, 0)))


def whole_model(stages: Stages) -> tuple[Tableau, Tableau]:
    """[F, y] and L of (3.14). The unknowns are x, v and w of each step in turn."""
    model = stages.model
    blocks = [(j, size, *written_out(spread, size, stages.arithmetic)) for j, size, spread in _block_rows(stages)]
    height, width = np.sum([S.values.shape for *_, S in blocks], axis=0)
    zeros = blocks[0][-1].zeros
    whole, L = zeros(height, model.steps * (model.n + model.p + model.m) + 1), zeros(height, width)
    i = u = 0
    for j, size, rows, S in blocks:
        here, noises = slice(i, i + len(S)), slice(u, u + S.values.shape[1])
        whole[here, j : j + size], whole[here, -1], L[here, noises] = rows[:, :-1], rows[:, -1], S
        i, u = here.stop, noises.stop
    return whole, L


@np.errstate(all="ignore")
def smooth_at_once(problem: Problem, arithmetic: Arithmetic) -> dict[str, Array]:
    """The smoothed estimates of a filter problem, as the solution of (3.16) for the whole of (3.14)."""
    stages = Stages(problem, arithmetic)
    model = stages.model
    stride = model.n + model.p + model.m
    if model.steps * stride > MAX_UNKNOWNS:
        raise Unsupported(
            f"the batch method takes {MAX_UNKNOWNS} states and noises in all, and this model has "
            f"{model.steps * stride}; use the general filter"
        )
    x, w, v = stages.units
    units = np.tile(np.r_[x, v, w], model.steps)
    whole = solved(*whole_model(stages), units).estimate
    states = [Estimate(whole.x[i : i + model.n], whole.S[i : i + model.n]) for i in range(0, len(units), stride)]
    return columns("smoothed", states)
