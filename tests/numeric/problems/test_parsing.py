import json
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import numeric
from numeric.problems.numbers import nearest
from tests.support.models import random_model

TRACK = {
    "kind": "filter",
    "A": [[1, 0.1], [0, 1]],
    "C": [[1, 0]],
    "Q": [[1, 0], [0, 1]],
    "R": [[2]],
    "prior": {"x": [0, 0], "P": [[1, 0], [0, 1]]},
    "y": [[1.5], [None], [2.5]],
}


def entry(value):
    return numeric.load({"kind": "qr", "A": [[value]]})["A"][0, 0]


@pytest.mark.parametrize(
    ("written", "value"),
    [
        (0.1, Fraction(0.1)),
        ("0.1", Fraction(1, 10)),
        ("-1/3", Fraction(-1, 3)),
        ("0x1.8p-3", Fraction(3, 16)),
        ("-0X.8", Fraction(-1, 2)),
        ("−2.5E+400", Fraction(-25 * 10**399)),
        (2**53 + 1, 2**53 + 1),
        (np.float32(0.1), Fraction(13421773, 2**27)),
        (mpmath.mpf(-0.375), Fraction(-3, 8)),
        (sympy.Rational(1, 7), Fraction(1, 7)),
    ],
)
def test_numbers_are_exact(written, value):
    assert entry(written) == value


def test_a_json_number_is_the_float_it_reads_as(tmp_path):
    (tmp_path / "p.json").write_text('{"kind": "qr", "A": [[9007199254740993]]}')
    assert numeric.load(tmp_path / "p.json")["A"][0, 0] == 2**53


def test_float32_is_rounded_once():
    above_tie = 1 + Fraction(1, 2**24) + Fraction(1, 2**80)
    assert nearest(above_tie, np.float32) == 1 + 2**-23 != float(np.float32(float(above_tie)))


@pytest.mark.parametrize(
    "change",
    [
        {"R": 2},
        {"R": [2]},
        {"C": [1, 0]},
        {"y": [1.5, "NA", 2.5]},
        {"y": np.array([1.5, np.nan, 2.5])},
        {"B": None},
        {"prior": {"x": [[0], [0]], "P": sympy.eye(2)}},
    ],
)
def test_short_forms(change):
    assert numeric.load({**TRACK, **change}).digest() == numeric.load(TRACK).digest()


@pytest.mark.parametrize("seed", range(30))
def test_saved_problems_read_back_unchanged(seed):
    problem = numeric.load(random_model(seed)).map(
        lambda key, array: np.array(Fraction(1, 3)) * np.vectorize(Fraction)(array) if key == "y" else array
    )
    again = numeric.load(json.loads(json.dumps(problem.to_json())))
    assert again.arrays.keys() == problem.arrays.keys()
    assert all(np.array_equal(again[key], problem[key]) for key in problem.arrays)
    assert np.array_equal(again.missing, problem.missing)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"kind": "filtr"}, "Did you mean 'filter'"),
        ({"F": 1}, "unknown key 'F' in filter. Did you mean 'A'"),
        ({"H": 1}, "Did you mean 'C'"),
        ({"prio": None}, "Did you mean 'prior'"),
        ({"prior": {"mean": [0, 0], "P": 1}}, "Did you mean 'x'"),
        ({"prior": {"x": [0, 0]}}, "prior must be an object with the keys"),
        ({"format": 2}, "format 2"),
        ({"R": None}, "needs the key 'R'"),
        ({"noise": {"S": np.eye(3)}}, "either it or them"),
        ({"N": [[0], [0]], "R": {"S": 1}}, "N needs Q and R as covariance"),
        ({"C": [[1, 0, 0]]}, "C is 1×3 and A is 2×2"),
        ({"y": [[1, 2]]}, "y is 1×2 and C is 1×2"),
        ({"B": [[1], [1]]}, "Q is 2×2 and B is 2×1"),
        ({"Q": [1, 1]}, "could be a row, a column, a diagonal"),
        ({"A": [[1, 0], [0]]}, r"A\[1\] is a list of 1, but A\[0\] is a list of 2"),
        ({"A": [np.eye(2)] * 5}, "A varies over 5 steps and y has 3, but A must have 2 or 3"),
        ({"A": [[1, None], [0, 1]]}, r"A\[0\]\[1\] is missing"),
        ({"A": [[1, "1,5"], [0, 1]]}, r"A\[0\]\[1\]: '1,5' is not a number"),
        ({"A": [[1, True], [0, 1]]}, "True is not a real number"),
        ({"y": [[1], [float("inf")]]}, r"y\[1\]\[0\] is infinite"),
        ({"y": []}, "y is empty"),
        ({"R": "1/0"}, "divides by zero"),
        ({"R": "1e999999999"}, "past the limit"),
        ({"R": "1" * 5000}, "past the limit"),
        ({"R": [[[[1]]]]}, "nested past the limit"),
        ({"y": np.zeros((10**6 + 1, 1))}, "past the limit"),
        ({"R": -1e-300}, r"R\[0\]\[0\] is negative"),
        ({"Q": [[1, 0.5], [0.4, 1]]}, r"not symmetric: Q\[0\]\[1\]"),
        ({"Q": [[1e-40, 1.001], [1.001, 1e40]]}, "Q is indefinite"),
        ({"Q": [["1e-900", "2"], ["2", "1e900"]]}, "Q is indefinite"),
        ({"Q": [[0, 1e-30], [1e-30, 1]]}, "Q is indefinite"),
        ({"N": [[2], [0]]}, r"\[R, N'; N, Q\] is indefinite"),
    ],
)
def test_bad_input_names_the_cause(change, message):
    with pytest.raises(numeric.InputError, match=message):
        numeric.load({**TRACK, **change})


@pytest.mark.parametrize("t", [-1, 2, 0.5, [0, 1], "NA"])
def test_pivot_must_be_an_index(t):
    with pytest.raises(numeric.InputError, match="from 0 to 1"):
        numeric.load({"kind": "householder", "w": [1, 2], "t": t})


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_covariance_bent_by_rounding_is_ordinary(dtype):
    for seed in range(20):
        G = (np.random.default_rng(seed).standard_normal((2, 1)) * [[1e-9], [1e9]]).astype(dtype)
        Q = G @ G.T
        Q[0, 1] = np.nextafter(Q[0, 1], dtype(np.inf))
        assert np.array_equal(numeric.load({**TRACK, "Q": Q})["Q"], Q)


LEAVES = st.none() | st.booleans() | st.floats() | st.integers(-2, 3) | st.text("01/.-ex", max_size=5)
VALUES = st.recursive(
    LEAVES,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from("xPSUb"), inner, max_size=3),
    max_leaves=8,
)
STARTS = [
    TRACK,
    {"kind": "lstsq", "A": [[1]], "b": [1]},
    {"kind": "householder", "w": [1], "t": 0},
    {"kind": "gls", "F": 1, "L": 1, "y": 1},
]


@settings(max_examples=400)
@given(st.data(), st.sampled_from(STARTS), VALUES)
def test_any_content_is_solved_or_refused(data, start, value):
    key = data.draw(st.sampled_from([*start, *(["B", "E", "d", "N", "noise", "format"] if start is TRACK else [])]))
    try:
        truth = numeric.oracle({**start, key: value})
    except numeric.InputError as error:
        assert str(error)
    else:
        assert truth.strings()
