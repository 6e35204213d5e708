import gc
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import numeric
from numeric import GeneralFilter
from tests.support.models import random_model

WALK = {"A": 1, "C": 1, "Q": 1, "R": 1, "prior": {"x": 0, "P": 1}}


@pytest.mark.parametrize("seed", range(40))
def test_step_by_step_gives_the_oracles_estimates(seed):
    model = random_model(seed)
    truth, problem = numeric.oracle(model, digits=17).rounded(np.float64), numeric.load(model)
    y, _ = model.pop("y"), model.pop("kind")
    varying = {key: model[key] for key in "ACd" if problem.varies(key)}
    kf = GeneralFilter(**model | {key: value[0] for key, value in varying.items()})
    for k, readings in enumerate(y):
        if k:
            kf.predict(**{key: value[k - 1] for key, value in varying.items() if key != "C"})
        assert_allclose(kf.x, truth["x_predicted"][k], atol=1e-9)
        kf.update(readings, **{key: value[k] for key, value in varying.items() if key == "C"})
        assert_allclose(kf.P, truth["P_filtered"][k], atol=1e-9)
        assert_allclose(kf.representation.mean(), truth["x_filtered"][k], atol=1e-9)
    assert_allclose(kf.log_likelihood, truth["log_likelihood"])


def test_a_change_holds_for_one_call():
    kf = GeneralFilter(**WALK)
    kf.predict(Q=10)
    kf.predict()
    assert (kf.step, kf.P[0, 0]) == (2, pytest.approx(12))


def test_two_updates_in_a_step_are_two_independent_sensors():
    one, two = GeneralFilter(**WALK), GeneralFilter(**WALK)
    one.update([1, 2], C=[[1], [3]], R=np.diag([1, 4]))
    two.update(1)
    two.update(2, C=3, R=4)
    assert_allclose([two.x[0], two.P[0, 0], two.log_likelihood], [one.x[0], one.P[0, 0], one.log_likelihood])


def test_correlated_noise_takes_one_update_a_step_or_none():
    kf = GeneralFilter(**WALK, N=0.5)
    kf.predict()
    kf.update(1, N=0.25)
    with pytest.raises(numeric.InputError, match="call predict"):
        kf.update(1)
    kf.predict()
    whole = numeric.oracle({"kind": "filter", **WALK, "N": [[[0.5]], [[0.25]]], "y": [None, 1, None]})
    assert_allclose(kf.P, whole.rounded(np.float64)["P_predicted"][2])


def test_a_contradiction_leaves_the_filter_as_it_was():
    kf = GeneralFilter(A=1, C=1, Q=0, R=0, prior=None)
    kf.update(1.5)
    kf.predict()
    with pytest.raises(numeric.InconsistentModel, match="step 1"):
        kf.update(2.5)
    kf.update(1.5)
    assert_array_equal(kf.x, [1.5])


def test_a_sum_can_be_known_before_either_state_is():
    kf = GeneralFilter(A=np.eye(2), C=[[1, 1]], Q=np.eye(2), R=1, prior=None, dtype="mp30")
    kf.update(3)
    split = kf.representation.split()
    assert all(entry != entry for entry in kf.x)
    assert_allclose((split.random @ split.mean).astype(float), [1.5, 1.5])


@pytest.mark.parametrize("R", [1, 0], ids=["regular", "pivoted"])
def test_memory_does_not_grow_with_the_steps(R):
    kf = GeneralFilter(**WALK | {"R": R})

    def held_after(steps):
        for k in range(steps):
            kf.update(k)
            kf.predict()
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        early, late = held_after(30), held_after(200)
    finally:
        tracemalloc.stop()
    assert late - early < 10_000  # keeping one small array a step would take over twice that


@pytest.mark.parametrize(
    ("misuse", "cause"),
    [
        (lambda: GeneralFilter(**WALK, y=[1]), "pass each step's readings"),
        (lambda: GeneralFilter(**WALK | {"A": np.ones((5, 1, 1))}), "A varies with time"),
        (lambda: GeneralFilter(**WALK).update([1, 2]), "y has 2 entries"),
        (lambda: GeneralFilter(**WALK).update(1, A=2), "update cannot change 'A'"),
        (lambda: GeneralFilter(**WALK).predict(Q=-1), "negative"),
        (lambda: GeneralFilter(**WALK, N=0.5).predict(Q=2), "predict cannot change 'Q'"),
    ],
)
def test_misuse_names_its_cause(misuse, cause):
    with pytest.raises(numeric.InputError, match=cause):
        misuse()
