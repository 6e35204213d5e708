"""The filter, the smoother and the log-likelihood of the general model, as one rational recursion."""

from collections.abc import Callable
from functools import lru_cache
from typing import TypeVar

from numeric.problems.model import Model
from numeric.truth.fields import Field, Matrix, Scalar
from numeric.truth.gaussians import (
    Gaussian,
    Joint,
    canonical,
    constant,
    described,
    observe,
    regress,
    stack,
    unknown,
)
from numeric.truth.tables import Moments, Table, Tables

_T = TypeVar("_T")


class _Inputs:
    """The model in one field. Each attribute is a function of the step; what is constant is worked out once."""

    def __init__(self, model: Model, field: Field) -> None:
        self.model, self.field = model, field
        self.correlated = model.at("N", 0) is not None or model.spread("noise", 0) is not None
        self.A = self._held(lambda k: field.lift(model["A", k]), "A")
        self.C = self._held(lambda k: field.lift(model["C", k]), "C")
        self.B = self._held(
            lambda k: field.eye(model.n) if model.at("B", k) is None else field.lift(model["B", k]), "B"
        )
        self.d = self._held(
            lambda k: field.null(model.n, 1) if model.at("d", k) is None else field.lift(model["d", k]), "d"
        )
        self.v = self._held(lambda k: described(field, model.spread("R", k), model.p, k), "R")
        self.w = self._held(lambda k: described(field, model.spread("Q", k), model.m, k), "Q")
        self.noises = self._held(self._noises, "R", "Q", "N", "noise")
        self.push = self._held(self._push, "B", "d", "Q", "noise")

    def _held(self, build: Callable[[int], _T], *names: str) -> Callable[[int], _T]:
        latest = lru_cache(maxsize=1)(build)
        return latest if self.model.varies(*names) else lambda k: latest(0)

    def _noises(self, k: int) -> Gaussian:
        """The stack [v; w]."""
        if self.model.spread("noise", k) is not None:
            return described(self.field, self.model.spread("noise", k), self.model.p + self.model.m, k)
        noises, (v, w) = stack(self.field, self.v(k), self.w(k))
        cross = w.transpose() * self.field.lift(self.model["N", k]) * v
        return noises._replace(cov=noises.cov + cross + cross.transpose())

    def _push(self, k: int) -> Gaussian:
        """`d + B w`, by itself."""
        p, m = self.model.p, self.model.m
        w = self.noises(k).image(self.field.pick(range(p, p + m), p + m)) if self.correlated else self.w(k)
        pushed = w.image(self.B(k))
        return pushed._replace(mean=pushed.mean + self.d(k))


class _Recursion:
    """z is what a step has to carry: x[k], followed by v[k] and w[k] where these two are correlated."""

    def __init__(self, model: Model, field: Field) -> None:
        self.model, self.field, self.inputs = model, field, _Inputs(model, field)
        self.has_density = True
        self.determinants: list[Scalar] = []
        self.quadratic: Scalar = 0

    def measure(self, x: Gaussian, k: int) -> Gaussian:
        """z given the measurements of step k."""
        field, model, inputs = self.field, self.model, self.inputs
        if inputs.correlated:
            z, _ = stack(field, x, inputs.noises(k))
            H = field.beside(inputs.C(k), field.eye(model.p), field.null(model.p, model.m))
            noise = constant(field, field.null(model.p, 1))
        else:
            z, H, noise = x, inputs.C(k), inputs.v(k)
        seen = [i for i, observed in enumerate(model.observed[k].tolist()) if observed]
        if not seen:
            return z
        if len(seen) < model.p:
            rows = field.pick(seen, model.p)
            H, noise = rows * H, noise.image(rows)
        y = field.matrix(len(seen), 1, [model.y[k, i] for i in seen])
        regression = regress(field, observe(field, z, H, noise))
        self.has_density &= regression.regular
        if self.has_density:
            S, innovation = regression.o.cov, y - regression.o.mean
            self.determinants.append(S.det())
            self.quadratic += (innovation.transpose() * S.solve(innovation))[0, 0]
        return regression.given(field, y, k)

    def advance(self, z: Gaussian, k: int) -> Joint:
        """x[k] beside x[k+1], given the transition between them."""
        field, model, inputs = self.field, self.model, self.inputs
        if inputs.correlated:
            H, push = field.beside(inputs.A(k), field.null(model.n, model.p), inputs.B(k)), constant(field, inputs.d(k))
        else:
            H, push = inputs.A(k), inputs.push(k)
        if model.at("E", k) is not None:
            E, nothing = field.lift(model["E", k]), constant(field, field.null(model.n, 1))
            self.has_density &= len(field.pivots(field.beside(E, inputs.push(k).flat))[0]) == model.n
            z, (old, new) = stack(field, z, unknown(field, model.n))
            z = regress(field, observe(field, z, H * old - E * new, push)).given(field, nothing.mean, k + 1)
            H, push = new, nothing
        z, after, cross = observe(field, z, H, push)
        size = z.mean.nrows()
        return Joint(self.state(z), after, cross if size == model.n else cross * self._head(size).transpose())

    def state(self, z: Gaussian) -> Gaussian:
        """The x[k] in z."""
        size = z.mean.nrows()
        return z if size == self.model.n else z.image(self._head(size))

    def _head(self, size: int) -> Matrix:
        return self.field.pick(range(self.model.n), size)

    def log_likelihood(self) -> Scalar | None:
        if not self.has_density:
            return None
        count = int(self.model.observed.sum())
        return self.field.log_density(count, self.determinants, self.quadratic) if count else 0


def filter_and_smooth(model: Model, field: Field) -> Tables:
    """Forward, regress each state on the next; backward, put the next state's smoothed distribution into that."""
    recursion = _Recursion(model, field)
    predicted, filtered, smoothed = (Moments(model.n) for _ in range(3))

    def noted(stage: Moments, x: Gaussian) -> Gaussian:
        x, determined = canonical(field, x)
        stage.add(x, determined)
        return x

    def settled(x: Gaussian) -> Gaussian:
        return Gaussian(field.settle(x.mean), field.settle(x.cov, symmetric=True), field.settle(x.flat))

    x = described(field, model.prior, model.n, 0)
    backward: list[tuple[Matrix, Gaussian]] = []
    for k in range(model.steps):
        z = recursion.measure(settled(noted(predicted, x)), k)
        x = noted(filtered, recursion.state(z))
        if k + 1 < model.steps:
            joint = recursion.advance(z, k)
            regression = regress(field, joint)
            backward.append((regression.gain, regression.rest))
            x = joint.o
    x = noted(smoothed, x)
    while backward:
        x = noted(smoothed, observe(field, settled(x), *backward.pop()).o)

    tables = {}
    for name, stage, order in (("predicted", predicted, 1), ("filtered", filtered, 1), ("smoothed", smoothed, -1)):
        tables[f"x_{name}"], tables[f"P_{name}"] = stage.tables(slice(None, None, order))
    return {**tables, "log_likelihood": Table.of([recursion.log_likelihood()])}
