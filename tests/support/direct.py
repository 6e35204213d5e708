"""Paige's (3.16) solved directly: the whole model as one system, in Python's fractions.

It shares nothing with the recursion of `numeric.truth`: the noises are unknowns beside the states, as in (3.14).
"""

from fractions import Fraction

import numpy as np

from numeric.problems.numbers import fractions


class Contradiction(Exception):
    pass


def _echelon(M, width):
    """Reduced row echelon form in the first `width` columns, and the row of each pivot column."""
    rows, pivots = [list(row) for row in M], {}
    for j in range(width):
        r = len(pivots)
        found = next((i for i in range(r, len(rows)) if rows[i][j]), None)
        if found is None:
            continue
        rows[r], rows[found] = rows[found], rows[r]
        lead = Fraction(rows[r][j])
        rows[r] = [entry and entry / lead for entry in rows[r]]
        for i, row in enumerate(rows):
            if i != r and row[j]:
                rows[i] = [a - row[j] * b if b else a for a, b in zip(row, rows[r], strict=True)]
        pivots[j] = r
    return rows, pivots


def estimate(F, W, y, wanted):
    """The estimate and covariance of the unknowns `wanted` in `y = F z + e`, e ~ (0, W); None where undetermined.

    The optimality conditions are `[W F; F' O] [λ; z] = [y; 0]`, and the covariance is minus a corner of the inverse.
    """
    m, n = F.shape
    right = np.zeros((m + n, 1 + len(wanted)), dtype=object)
    right[:m, 0] = y
    right[[m + i for i in wanted], range(1, 1 + len(wanted))] = -1
    rows, pivots = _echelon(np.hstack([np.block([[W, F], [F.T, np.zeros((n, n), dtype=object)]]), right]), m + n)
    solvable = [not any(row[m + n + c] for row in rows[len(pivots) :]) for c in range(right.shape[1])]
    if not solvable[0]:
        raise Contradiction
    known = solvable[1:]

    def entry(i, column):
        return rows[pivots[m + wanted[i]]][m + n + column]

    span = range(len(wanted))
    x = [entry(i, 0) if known[i] else None for i in span]
    return x, [[entry(i, 1 + j) if known[i] and known[j] else None for j in span] for i in span]


def _eye(n):
    return np.eye(n, dtype=int).astype(object)


class Stacked:
    """The equations of a filter problem, in the unknowns x[0], v[0], w[0], x[1], ..."""

    def __init__(self, problem):
        self.problem = problem
        self.steps, self.p = problem["y"].shape
        self.n = problem["A"].shape[-1]
        self.m = problem["B"].shape[-1] if "B" in problem else self.n
        self.stride = self.n + self.p + self.m

    def get(self, key, k, default=None):
        if key not in self.problem:
            return default
        array = self.problem[key]
        return fractions(array[min(k, len(array) - 1)] if self.problem.varies(key) else array)

    def described(self, name, covariance, size, k):
        """U and W of `U z = b + e`."""
        U = self.get(f"{name}.U", k, _eye(size))
        S = self.get(f"{name}.S", k, _eye(len(U)))
        W = self.get(covariance, k, S @ S.T)
        return U, (W + W.T) * Fraction(1, 2)

    def noise(self, k):
        if not any(key.startswith("noise") for key in self.problem.arrays):
            (Uv, R), (Uw, Q) = self.described("R", "R", self.p, k), self.described("Q", "Q", self.m, k)
            N = self.get("N", k, np.zeros((len(Q), len(R)), dtype=object))
            return _diagonal([Uv, Uw]), np.block([[R, N.T], [N, Q]])
        return self.described("noise", "noise", self.p + self.m, k)

    def equations(self, last, measured):
        """(first unknown, F, W, y) for each group, up to state `last` and the first `measured` measurements."""
        n, p = self.n, self.p
        if any(key.startswith("prior") for key in self.problem.arrays):
            yield 0, *self.described("prior", "prior.P", n, 0), self.get("prior.x", 0, self.get("prior.b", 0))
        for k in range(measured):
            U, W = self.noise(k)
            yield k * self.stride + n, U, W, np.zeros(len(U), dtype=object)
            seen = np.ones(p, bool) if self.problem.missing is None else ~self.problem.missing[k]
            exact = [(np.hstack([self.get("C", k), _eye(p)])[seen], self.get("y", k)[k][seen])]
            if k < last:
                B, E = self.get("B", k, _eye(n)), self.get("E", k, _eye(n))
                row = np.hstack([-self.get("A", k), np.zeros((n, p), dtype=object), -B, E])
                exact.append((row, self.get("d", k, np.zeros(n, dtype=object))))
            for F, y in exact:
                yield k * self.stride, F, np.zeros((len(F), len(F)), dtype=object), y

    def solve(self, states, last, measured):
        width = (last + 1) * self.stride
        groups = list(self.equations(last, measured))
        F = [np.zeros((0, width), dtype=object)]
        for start, block, _, _ in groups:
            F.append(np.zeros((len(block), width), dtype=object))
            F[-1][:, start : start + block.shape[1]] = block
        y = np.array([entry for group in groups for entry in group[3]], dtype=object)
        wanted = [k * self.stride + i for k in states for i in range(self.n)]
        x, P = estimate(np.vstack(F), _diagonal([group[2] for group in groups]), y, wanted)
        spans = [slice(i, i + self.n) for i in range(0, len(wanted), self.n)]
        return [(x[span], [row[span] for row in P[span]]) for span in spans]


def _diagonal(blocks):
    M = np.zeros((sum(len(b) for b in blocks), sum(b.shape[1] for b in blocks)), dtype=object)
    i = j = 0
    for block in blocks:
        M[i : i + len(block), j : j + block.shape[1]] = block
        i, j = i + len(block), j + block.shape[1]
    return M


def direct_solution(problem):
    """Every mean and covariance of a filter problem, as nested lists of Fractions and None."""
    system = Stacked(problem)
    steps = range(system.steps)
    stages = {
        "predicted": [system.solve([k], k, k)[0] for k in steps],
        "filtered": [system.solve([k], k, k + 1)[0] for k in steps],
        "smoothed": system.solve(steps, system.steps - 1, system.steps),
    }
    return {
        f"{name}_{stage}": [pair[i] for pair in pairs] for stage, pairs in stages.items() for i, name in enumerate("xP")
    }
