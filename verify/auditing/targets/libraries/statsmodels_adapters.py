"""The state space filter of statsmodels with its default settings, and its exact diffuse start for no prior."""

from typing import Any

import numpy as np
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

from numeric.problems.numbers import Array
from verify.auditing.targets.libraries.stepping import Outputs

_NAMES = {"A": "transition", "C": "design", "Q": "state_cov", "R": "obs_cov", "d": "state_intercept"}


def _bound(*, x0: Array | None, P0: Array | None, y: Array, **model: Array) -> KalmanSmoother:
    n = model["A"].shape[-1]
    kf = KalmanSmoother(y.shape[1], n, n, dtype=y.dtype, selection=np.eye(n, dtype=y.dtype))
    kf.bind(y)
    for key, array in model.items():
        varies = array.ndim > (1 if key == "d" else 2)
        kf[_NAMES[key]] = np.moveaxis(array, 0, -1) if varies else array
    if x0 is None:
        kf.initialize_diffuse()
    else:
        kf.initialize_known(x0, P0)
    return kf


def _outputs(results: Any, *stages: str) -> Outputs:
    """Time is its last axis, and it predicts one step beyond the data."""
    return {
        f"{letter}_{stage}": np.moveaxis(getattr(results, f"{stage}_{field}"), -1, 0)[: results.nobs]
        for stage in stages
        for letter, field in (("x", "state"), ("P", "state_cov"))
    }


def kalman(**model: Array) -> Outputs:
    return _outputs(_bound(**model).filter(), "predicted", "filtered")


def smoother(**model: Array) -> Outputs:
    return _outputs(_bound(**model).smooth(), "smoothed")
