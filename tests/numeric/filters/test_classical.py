from pathlib import Path

import numpy as np
import pytest

import numeric
from tests.support.agreement import assert_matches_oracle
from tests.support.models import NOISES, PRIORS, random_model

CASES = Path(__file__).parents[2] / "cases" / "problems"
COVARIANCE = ["kalman", "joseph", "rts", "square-root", "bierman"]
INFORMATION = ["information", "square-root-information"]
FILTERS = [*COVARIANCE, *INFORMATION, "mixed"]


def applies(problem, method):
    try:
        numeric.solve(problem, method, "mp100")
    except numeric.Unsupported:
        return False
    return True


@pytest.mark.parametrize("method", FILTERS)
def test_each_filter_equals_the_oracle_at_100_digits_wherever_it_applies(method):
    """Paige's equivalences in numbers: (1.11) to (1.15), (1.17) to (1.19), and (2.8) with (2.17)."""
    applied = 0
    for seed in range(120):
        problem = numeric.load(random_model(seed, prior=PRIORS[seed % 5], noise=NOISES[seed % 4], descriptor=False))
        if applies(problem, method):
            applied += 1
            assert_matches_oracle(problem, method, "mp100", 1e-80)
    assert applied >= 15


@pytest.mark.parametrize("method", FILTERS)
@pytest.mark.parametrize("case", ["benign", "missing", "time-varying", "mixed-units"])
def test_each_filter_runs_in_floats(method, case):
    assert_matches_oracle(CASES / f"{case}.json", method, "float64", 1e-10)
    single = numeric.solve(CASES / "benign.json", method, "float32")
    assert {array.dtype for array in single.result.values()} == {np.dtype("float32")}


@pytest.mark.parametrize(
    ("case", "taken_by", "reason"),
    [
        ("descriptor", [], "descriptor"),
        ("correlated-noise", [], "uncorrelated"),
        ("general-noise", [], "joint noise"),
        ("repeated-exact-sensor", [], "singular"),
        ("known-and-unknown", [], "the prior"),
        ("no-prior", INFORMATION, "no prior|the prior"),
        ("never-observed", INFORMATION, "no prior|the prior"),
        ("no-process-information", INFORMATION, "covariance of Q"),
        ("field-weak-sensor-no-prior", ["square-root-information"], "no prior|the prior|Q is singular"),
        ("exact-sensor", COVARIANCE, "R is singular"),
        ("known-start", ["kalman", "joseph", "square-root", "bierman"], "singular"),
    ],
)
def test_each_filter_solves_a_model_or_refuses_it_with_the_reason(case, taken_by, reason):
    for method in FILTERS:
        if method in taken_by:
            assert_matches_oracle(CASES / f"{case}.json", method, "mp100", 1e-80)
        else:
            with pytest.raises(numeric.Unsupported, match=reason):
                numeric.solve(CASES / f"{case}.json", method)


def test_bierman_takes_an_exact_sensor_whose_variance_is_left_as_rounding_error():
    problem = random_model(599, singular=0.6, prior="general", noise="general", descriptor=False)
    assert_matches_oracle(problem, "bierman", "float64", 1e-9)


def test_a_singular_transition_stops_only_the_information_filters():
    problem = {"kind": "filter", "A": 0, "C": 1, "Q": 2, "R": 1, "prior": {"x": 0, "P": 1}, "y": [1, 2, 3]}
    assert [method for method in FILTERS if not applies(problem, method)] == INFORMATION


@pytest.mark.parametrize("method", FILTERS)
def test_a_nearly_singular_model_is_taken_whatever_its_units(method):
    assert applies(CASES / "tiny-units.json", method) and applies(CASES / "huge-prior.json", method)


@pytest.mark.parametrize("method", ["square-root", "bierman", "square-root-information", "mixed"])
def test_factors_keep_digits_that_the_covariance_form_loses(method):
    assert_matches_oracle(CASES / "field-negative-smoothed-variance.json", method, "float64", 1e-9)
    with pytest.raises(AssertionError):
        assert_matches_oracle(CASES / "huge-prior.json", "kalman", "float64", 1e-3)
