"""The general filter one step at a time, in constant memory."""

import copy
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from numeric.arithmetic import arithmetic_named
from numeric.errors import InputError
from numeric.general.recursion import Recursion
from numeric.general.representation import Representation, represented
from numeric.general.stages import Stage, Stages
from numeric.general.steps import marginal, reduced
from numeric.problems.loading import load
from numeric.problems.numbers import Array, exact_array


class GeneralFilter:
    """Paige's general filter. Call `update` with each step's readings, and `predict` to move to the next step.

    The keywords are the keys of a filter problem, less `y`: A, C, Q, R and prior, and any of B, E, d, N and noise.
    What varies with time is passed to the call that uses it. A call that raises leaves the filter as it was.
    """

    @np.errstate(all="ignore")
    def __init__(self, *, dtype: DTypeLike = "float64", **model: Any) -> None:
        if "y" in model:
            raise InputError("y is no part of the model here; pass each step's readings to update")
        self._arithmetic = arithmetic_named(dtype if isinstance(dtype, str) else np.dtype(dtype).name)
        self._model = copy.deepcopy(model)
        self._usual = self._stage_of(model)
        self._noises: dict[str, Any] = {}  # changes to correlated noise, which last until the step's predict
        self._recursion = Recursion(self._usual.stages)

    @property
    def step(self) -> int:
        """The number of the present step, from 0."""
        return self._recursion.k

    @property
    def x(self) -> Array:
        """The estimate of the present state, with NaN for each entry that is not determined."""
        return self._recursion.belief.estimate.x[: self._usual.n].copy()

    @property
    def P(self) -> Array:
        """The covariance of its error, with NaN in the rows and columns of those entries."""
        n = self._usual.n
        return self._recursion.belief.estimate.P[:n, :n].copy()

    @property
    def log_likelihood(self) -> Any:
        """The log density of the readings so far, or NaN if they have none."""
        return self._recursion.log_likelihood

    @property
    @np.errstate(all="ignore")
    def representation(self) -> Representation:
        """All that is known of the present state, combinations of undetermined entries included."""
        z, (x, w, _) = self._recursion.belief.equations(self._arithmetic), self._usual.stages.units
        return represented(reduced(marginal(z, slice(len(x)), np.r_[x, w][: z.U.shape[1]]), x))

    @np.errstate(all="ignore")
    def update(self, y: ArrayLike | None, **changes: Any) -> None:
        """The measurement step. None or NaN is a missing reading. `changes` to C and R hold for this call.

        Where v and w are correlated, Q, N and noise are changed here too, and there is one update a step.
        """
        if self._carrying():
            raise InputError("with correlated noise a step has one update; call predict before the next")
        stage = self._stage(changes, "update", ("C", "R", "Q", "N", "noise") if self._usual.carried else ("C", "R"))
        readings = np.full(stage.p, np.nan) if y is None else exact_array(y, "y").reshape(-1)
        if len(readings) != stage.p:
            raise InputError(f"y has {len(readings)} entries, but must have one for each of the {stage.p} rows of C")
        self._recursion.measure(stage, readings, readings == readings)
        self._noises = changes if stage.carried else {}

    @np.errstate(all="ignore")
    def predict(self, **changes: Any) -> None:
        """The time step. `changes` to A, B, E, d and, unless v and w are correlated, Q hold for this call."""
        stage = self._stage(changes, "predict", ("A", "B", "E", "d") + (() if self._usual.carried else ("Q",)))
        recursion = copy.copy(self._recursion)
        if stage.carried and not self._carrying():
            recursion.measure(stage, np.zeros(stage.p), np.zeros(stage.p, dtype=bool))
        recursion.advance(stage)
        self._recursion, self._noises = recursion, {}

    def _carrying(self) -> bool:
        return len(self._recursion.belief.estimate.x) > self._usual.n

    def _stage(self, changes: dict[str, Any], call: str, allowed: tuple[str, ...]) -> Stage:
        for key in changes:
            if key not in allowed:
                raise InputError(f"{call} cannot change {key!r:.40} in this model; it takes {', '.join(allowed)}")
        if not changes and not self._noises:
            return self._usual
        stage = self._stage_of(self._model | self._noises | changes)
        if (stage.n, stage.carried) != (self._usual.n, self._usual.carried):
            raise InputError(f"{call} cannot change the number of states, or of the noises that are correlated with v")
        return stage

    def _stage_of(self, model: dict[str, Any]) -> Stage:
        exact = {key: exact_array(model[key], key) for key in "ABCEN" if model.get(key) is not None}
        for key, matrix in exact.items():
            if matrix.ndim > 2:
                raise InputError(f"{key} varies with time; pass each step's {key} to the call that uses it")
        C = exact.get("C", np.zeros(1))
        problem = load({**model, "kind": "filter", "y": np.zeros((1, C.shape[-2] if C.ndim > 1 else 1))})
        return Stages(problem, self._arithmetic)[0]
