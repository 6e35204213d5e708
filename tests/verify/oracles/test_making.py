from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import numeric
import verify
from verify import oracles

CASES = Path(__file__).parents[2] / "cases" / "problems"


@pytest.mark.parametrize("dtype", ["float64", "float32"])
def test_the_answer_is_that_of_the_rounded_inputs(dtype):
    oracle = oracles.make({"kind": "lstsq", "A": [["0.1"]], "b": ["1/3"]}, dtype)
    (a,), b = oracle.inputs["A"], oracle.inputs["b"]
    assert a.dtype == oracle.expected["x"].dtype == dtype and oracle.provenance.inputs_rounded
    assert a == np.array(0.1, dtype) and oracle.expected["x"] == b / a  # one division rounds correctly


def test_expected_values_are_rounded_once():
    """The mean lies just above a float32 tie, and rounding it to float64 first would land on that tie."""
    oracle = oracles.make({"kind": "lstsq", "A": [[1]] * 4, "b": [4, 2.0**-22, 2.0**-80, 0]}, "float32")
    assert Fraction(float(oracle.expected["x"][0])) == 1 + Fraction(1, 2**23)
    assert not oracle.provenance.inputs_rounded


@pytest.mark.parametrize(
    ("case", "dtype"),
    [
        ("mixed-units", "float64"),
        ("near-parallel-sensors", "float64"),
        ("no-prior", "float32"),
        ("gls-stiff", "float64"),
    ],
)
def test_the_tolerance_is_where_the_audits_verdict_turns(case, dtype):
    oracle = oracles.make(CASES / f"{case}.json", dtype)
    for key in oracle.expected:
        for share, passes in ((0.9, True), (1.1, False)):
            if np.isnan(oracle.expected[key]).all():
                continue
            result = {key: oracle.expected[key] + share * oracle.tolerance[key]}
            assert (not oracle.mismatches(result)) == passes
            assert (verify.audit(result=result, problems=oracle.problem, dtype=dtype).verdict == "accurate") == passes


def test_a_harder_problem_gets_a_wider_tolerance():
    easy, hard = (oracles.make(CASES / f"lstsq-{name}.json") for name in ("zero-pivot", "ill-conditioned"))
    assert easy.tolerance["x"].max() < 1e-12 and 1e-6 < hard.tolerance["x"].min() < 1e-2


def test_where_the_data_determine_no_digit_any_finite_number_passes():
    oracle = oracles.make({"kind": "lstsq", "A": [[0.1, 0.3], [0.2 + 2.0**-55, 0.6]], "b": [0.7, 0.9]})
    assert oracle.attainable["x"] < 3
    assert not oracle.mismatches([1e30, 0.0]) and oracle.mismatches([np.nan, np.inf])["x"].tolist() == [[0], [1]]


def test_undetermined_entries_are_nan_and_are_not_compared():
    oracle = oracles.make(CASES / "never-observed.json")
    x = oracle.expected["x_filtered"]
    assert np.isnan(x).any() and np.array_equal(np.isnan(x), np.isnan(oracle.tolerance["x_filtered"]))
    assert not oracle.mismatches({"x_filtered": np.nan_to_num(x, nan=7)})


@pytest.mark.parametrize(
    ("result", "cause"), [({"X": [1]}, "none of"), ({"x": [1, 2, 3], "P": 1}, "not among"), ([1.0], "must be")]
)
def test_an_unreadable_result_never_passes(result, cause):
    with pytest.raises(numeric.InputError, match=cause):
        oracles.make(CASES / "lstsq-zero-pivot.json").mismatches(result)


def test_takes_rewrites_a_model_or_refuses_it():
    problem = {"kind": "filter", "A": 1, "B": 2, "C": 1, "Q": {"S": 3}, "R": 1, "prior": {"x": 0, "S": 2}, "y": [1, 2]}
    plain = oracles.make(problem, takes=())
    assert list(plain.inputs) == ["A", "C", "Q", "R", "prior.P", "prior.x", "y"] and plain.inputs["Q"] == 36
    assert np.array_equal(plain.expected["P_smoothed"], oracles.make(problem).expected["P_smoothed"])
    with pytest.raises(numeric.Unsupported, match="missing"):
        oracles.make(CASES / "missing.json", takes="time-varying")


def test_an_inconsistency_is_blamed_on_rounding_only_if_rounding_caused_it():
    with pytest.raises(numeric.InconsistentModel):
        oracles.make(CASES / "inconsistent.json")
    with pytest.raises(numeric.Unsupported, match="once it is rounded"):
        oracles.make({"kind": "gls", "F": [[1], [3]], "L": [[0], [0]], "y": ["0.1", "0.3"]})


def test_a_suite_says_what_each_case_catches_and_what_it_left_out():
    made, left_out = oracles.make_suite("filter", ["benign", "inconsistent"], seed=4)
    assert {oracle.provenance.family for oracle in made} == {"benign"} and made[0].provenance.seed == 4
    assert made[0].note and left_out and all("inconsistent" in reason for reason in left_out.values())
