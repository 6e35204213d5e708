"""Comparing a method's results with the ground truth, and the worked example of the state-model article."""

import numpy as np

import numeric

# From "Restructuring State Models, part 2" (Developing Models for Kalman Filters, CC BY-SA 4.0).
ARTICLE_MATRIX = np.array(
    [
        [0.9500415, -0.0254670, 0.0332051, -0.0066137],
        [0.0173741, 0.9965266, -0.0115364, 0.0013972],
        [0.0318813, 0.0281944, 0.9561729, -0.0325960],
        [0.0335284, 0.0024825, -0.0067044, 0.9826702],
    ]
)


def assert_matches_oracle(problem, method, dtype, tolerance, free=False):
    """Relative to the largest entry. With `free`, any value is right where the truth is undetermined."""
    solution = numeric.solve(problem, method, dtype)
    truth = numeric.oracle(problem, digits=100 if dtype == "mp100" else 20).result
    for key, got in solution.result.items():
        want = truth[key]
        known = np.equal(want, want)
        assert got.shape == want.shape, key
        assert free or np.array_equal(np.equal(got, got), known), key
        errors = abs(want[known] - got[known].astype(object))
        assert errors.max(initial=0) <= tolerance * (abs(want[known]).max(initial=0) or 1), key
