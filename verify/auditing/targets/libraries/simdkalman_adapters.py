"""simdkalman, given a batch of one series."""

from functools import partial

from simdkalman import KalmanFilter

from numeric.problems.numbers import Array
from verify.auditing.targets.libraries.stepping import Outputs


def _run(stage: str, *, A: Array, C: Array, Q: Array, R: Array, x0: Array, P0: Array, y: Array) -> Outputs:
    kf = KalmanFilter(state_transition=A, process_noise=Q, observation_model=C, observation_noise=R)
    smoothed = stage == "smoothed"
    results = kf.compute(y[None], 0, x0, P0, smoothed=smoothed, filtered=not smoothed, observations=False)
    states = getattr(results, stage).states
    return {f"x_{stage}": states.mean[0], f"P_{stage}": states.cov[0]}


kalman = partial(_run, "filtered")
smoother = partial(_run, "smoothed")
