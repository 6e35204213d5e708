import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from numeric import InputError, Unsupported
from numeric.householder import givens, reflector
from tests.support.agreement import assert_matches_oracle

vectors = st.lists(st.floats(-100, 100).map(lambda x: round(x, 3)), min_size=1, max_size=6).map(np.array)


@given(vectors, st.data())
def test_both_forms_give_one_orthogonal_matrix_that_clears_the_tail(w, data):
    t = data.draw(st.integers(0, len(w) - 1))
    H, identity = reflector(w, t), np.eye(len(w))
    assert H.matrix() == pytest.approx(identity - H.beta * np.outer(H.u, H.u), abs=1e-14)
    assert H.matrix() == pytest.approx(identity - 2 * np.outer(H.omega, H.omega), abs=1e-14)
    assert H.matrix() @ H.matrix() == pytest.approx(identity, abs=1e-14)
    assert H.omega * np.linalg.norm(H.u) == pytest.approx(H.u, abs=1e-12)
    assert H.apply(w) == pytest.approx(H.image, abs=1e-12)
    assert np.array_equal(H.image[:t], w[:t]) and not H.image[t + 1 :].any()


@pytest.mark.parametrize("w", [[1, 0, 3, 4], [1, -0.0, 3, 4], [1, -2, 0, 0], [5, 0, 0, 0], [1, 1, 1e-200, 0]])
@pytest.mark.parametrize(("dtype", "tolerance"), [("float32", 1e-6), ("float64", 1e-15), ("mp100", 1e-98)])
def test_degenerate_vectors_follow_the_oracle(w, dtype, tolerance):
    assert_matches_oracle({"kind": "householder", "w": w, "t": 1}, None, dtype, tolerance)


@pytest.mark.parametrize("exponent", [-1070, -600, 600, 1021])
def test_the_reflector_does_not_depend_on_scale(exponent):
    w = np.array([3.0, 0, 4])
    H = reflector(np.ldexp(w, exponent))
    assert np.array_equal(H.matrix(), reflector(w).matrix())
    assert H.image[0] == np.ldexp(-5.0, exponent)
    assert np.ldexp(H.apply(H.w), -exponent) == pytest.approx([-5, 0, 0], abs=1e-14)


def test_a_beta_that_overflows_is_refused():
    with pytest.raises(Unsupported, match="beta is too large"):
        _ = reflector([3e-200, 4e-200]).beta


def test_the_arithmetic_is_that_of_the_input():
    assert reflector(np.float32([1, 2])).omega.dtype == np.float32
    with mpmath.workdps(50):
        assert abs(reflector(mpmath.matrix([1, 1])).image[0] + mpmath.sqrt(2)) < 1e-48


@pytest.mark.parametrize("scale", [1e-300, 1, 1e300])
def test_givens(scale):
    assert givens(-3 * scale, 4 * scale) == pytest.approx((-0.6, 0.8, 5 * scale), rel=1e-15, abs=0)
    assert givens(0, 0) == (1, 0, 0)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: reflector([1, 2], 2), "t must be from 0 to 1"),
        (lambda: reflector([1, 2], 0.5), "t must be from 0 to 1"),
        (lambda: reflector([]), "w is empty"),
        (lambda: reflector([[1, 2], [3, 4]]), "must be a vector"),
        (lambda: reflector([1, np.nan]), "missing"),
        (lambda: reflector([1, np.inf]), "infinite"),
        (lambda: reflector([1, 2j]), "not a real number"),
        (lambda: reflector([1, 2]).apply(np.eye(3)), "one row for each"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
