"""Gaussian vectors that may be exactly known in some directions and wholly unknown in others.

One operation, regressing a vector on another, gives the prior, the measurement step, the descriptor step, the
smoother and generalized least squares. It needs no square root, so it runs in every field.
"""

from collections.abc import Sequence
from typing import NamedTuple

from numeric.errors import InconsistentModel, InputError
from numeric.problems.model import Spread
from numeric.truth.fields import Field, Matrix


class Gaussian(NamedTuple):
    """`mean + e + flat·a`, where e ~ (0, cov) and nothing is known of a."""

    mean: Matrix
    cov: Matrix
    flat: Matrix

    def image(self, H: Matrix) -> "Gaussian":
        return Gaussian(H * self.mean, H * self.cov * H.transpose(), H * self.flat)


class Joint(NamedTuple):
    """Two vectors that share their a. `cross` is Cov(o, z)."""

    z: Gaussian
    o: Gaussian
    cross: Matrix


class Regression(NamedTuple):
    """`z = gain·o + rest`, with rest independent of o.

    `regular` says that o has a density. If it lies in a subspace instead, that is `constraint·(o - o.mean) = 0`.
    """

    o: Gaussian
    gain: Matrix
    rest: Gaussian
    regular: bool
    constraint: Matrix | None

    def given(self, field: Field, value: Matrix, step: int | None) -> Gaussian:
        """z, once o is known to have this value."""
        if self.constraint is not None and not all(field.zeros(self.constraint * (value - self.o.mean))):
            raise InconsistentModel(step)
        return self.rest._replace(mean=self.rest.mean + self.gain * value)


def constant(field: Field, value: Matrix) -> Gaussian:
    n = value.nrows()
    return Gaussian(value, field.null(n, n), field.null(n, 0))


def unknown(field: Field, n: int) -> Gaussian:
    return Gaussian(field.null(n, 1), field.null(n, n), field.eye(n))


def described(field: Field, spread: Spread | None, n: int, step: int | None) -> Gaussian:
    """The vector z of `U z = b + e`."""
    if spread is None:
        return unknown(field, n)
    rows = n if spread.U is None else len(spread.U)
    if spread.S is not None:
        S = field.lift(spread.S)
        W = S * S.transpose()
    else:
        W = field.eye(rows) if spread.W is None else field.lift(spread.W)
    b = field.null(rows, 1) if spread.b is None else field.lift(spread.b)
    if spread.U is None:
        return Gaussian(b, W, field.null(n, 0))
    error = Gaussian(field.null(rows, 1), W, field.null(rows, 0))
    return regress(field, observe(field, unknown(field, n), field.lift(spread.U), error)).given(field, b, step)


def stack(field: Field, *parts: Gaussian) -> tuple[Gaussian, list[Matrix]]:
    """Independent vectors as one, and the matrices that pick each out of it."""
    size, start, picks = sum(part.mean.nrows() for part in parts), 0, []
    for part in parts:
        picks.append(field.pick(range(start, start + part.mean.nrows()), size))
        start += part.mean.nrows()
    means, covs, flats = zip(
        *(part.image(pick.transpose()) for part, pick in zip(parts, picks, strict=True)), strict=True
    )
    return Gaussian(sum(means[1:], means[0]), sum(covs[1:], covs[0]), field.beside(*flats)), picks


def observe(field: Field, z: Gaussian, H: Matrix, noise: Gaussian) -> Joint:
    """z beside `o = H z + noise`, for noise independent of z."""
    cross = H * z.cov
    flat = field.beside(H * z.flat, noise.flat) if z.flat.ncols() else noise.flat
    o = Gaussian(H * z.mean + noise.mean, cross * H.transpose() + noise.cov, flat)
    if noise.flat.ncols():
        z = z._replace(flat=field.beside(z.flat, field.null(z.flat.nrows(), noise.flat.ncols())))
    return Joint(z, o, cross)


def regress(field: Field, joint: Joint) -> Regression:
    """Rows of o that hold unknowns fix them; the other rows, `T·o`, act as in Kalman's measurement step."""
    z, o, cross = joint
    p, cov, flat, S = o.mean.nrows(), z.cov, z.flat, o.cov
    fixing, fixed = field.pivots(o.flat) if flat.ncols() else ((), ())
    T, gain, constraint = field.eye(p), None, None
    if fixing:
        rows, columns = field.pick(fixing, p), field.pick(fixed, flat.ncols()).transpose()
        unknowns = columns * (rows * o.flat * columns).solve(rows)
        gain = flat * unknowns
        T = _others(field, fixing, p) * (T - o.flat * unknowns)
        flat = (flat - gain * o.flat) * _others(field, fixed, flat.ncols()).transpose()
        left = cross - S * gain.transpose()
        cov = cov - gain * cross - (gain * left).transpose()
        cross, S = T * left, T * S * T.transpose()
    random, _ = field.pivots(S)
    if len(random) < S.nrows():
        rows = field.pick(random, S.nrows())
        core = rows * S * rows.transpose()
        exact = _others(field, random, S.nrows())
        if random:
            exact = exact - exact * S * rows.transpose() * core.solve(rows)
        if not all(field.zeros(exact * cross)):
            raise InputError("a covariance is indefinite in a direction that is known exactly; give it as a factor S")
        constraint, T, cross, S = exact * T, rows * T, rows * cross, core
    K = S.solve(cross).transpose() if random else cross.transpose()
    regular = len(random) == p
    gain = K if regular else K * T if gain is None else gain + K * T
    return Regression(o, gain, Gaussian(z.mean - gain * o.mean, cov - K * cross, flat), regular, constraint)


def _others(field: Field, taken: Sequence[int], n: int) -> Matrix:
    return field.pick([i for i in range(n) if i not in taken], n)


def canonical(field: Field, z: Gaussian) -> tuple[Gaussian, list[bool]]:
    """The same distribution in a form that cannot grow from step to step, and which entries it determines.

    `flat` becomes a basis in echelon form, and the mean and covariance lose their parts along it.
    """
    n, q = z.flat.nrows(), z.flat.ncols()
    if not q:
        return z, [True] * n
    zeros = field.zeros(z.flat)
    determined = [all(zeros[i * q : (i + 1) * q]) for i in range(n)]
    if all(determined):
        return z._replace(flat=field.null(n, 0)), determined
    flat = field.matrix(n, q, [0 if zero else entry for entry, zero in zip(z.flat.entries(), zeros, strict=True)])
    pivot_rows, pivot_columns = field.pivots(flat)
    rows, basis = field.pick(pivot_rows, n), flat * field.pick(pivot_columns, q).transpose()
    basis = (rows * basis).transpose().solve(basis.transpose()).transpose()
    return z.image(field.eye(n) - basis * rows)._replace(flat=basis), determined
