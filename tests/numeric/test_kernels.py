import math

import numpy as np
import pytest

from numeric import kernels
from numeric.arithmetic import FLOAT32, FLOAT64, multiprecision
from numeric.errors import Breakdown

each_arithmetic = pytest.mark.parametrize("arithmetic", [FLOAT32, FLOAT64, multiprecision(40)], ids=lambda a: a.name)


def draw(arithmetic, *shape, seed=0):
    return arithmetic.array(np.random.default_rng(seed).standard_normal(shape))


def assert_close(got, want, arithmetic):
    assert got.shape == want.shape and got.dtype == arithmetic.dtype
    assert abs(got - want).max(initial=0) <= 200 * arithmetic.eps * abs(want).max(initial=1)


@pytest.mark.parametrize("size", [1e-320, 1e-200, 1.0, 1e200, 3e307])
def test_norm_survives_any_scale(size):
    a = np.array([[3.0, 0], [4, 0]]) * size
    want = math.hypot(*a[:, 0])
    assert kernels.norm(a) == pytest.approx(want, rel=1e-15, abs=0)
    assert kernels.norm(a, axis=0) == pytest.approx([want, 0], rel=1e-15, abs=0)


@each_arithmetic
@pytest.mark.parametrize("shape", [(0, 0), (0, 2), (2, 0), (1, 1), (5, 3), (3, 5)])
def test_triangle_keeps_the_gram_matrix(arithmetic, shape):
    A = draw(arithmetic, *shape)
    R = kernels.triangularize(A)
    assert R.shape == (min(shape), shape[1]) and not np.tril(R, -1).any()
    assert_close(R.T @ R, A.T @ A, arithmetic)
    assert_close(kernels.norm(R, axis=0), kernels.norm(A, axis=0), arithmetic)


@each_arithmetic
@pytest.mark.parametrize("shape", [(0,), (0, 2), (1,), (4,), (4, 0), (4, 3)])
def test_solvers_invert_a_product(arithmetic, shape):
    n = shape[0]
    A, X = draw(arithmetic, n, n) + 4 * arithmetic.eye(n), draw(arithmetic, *shape, seed=1)
    assert_close(kernels.solve_triangular(np.triu(A), np.triu(A) @ X), X, arithmetic)
    assert_close(kernels.solve_triangular(np.tril(A), np.tril(A) @ X, lower=True), X, arithmetic)
    solved, pivots = kernels.eliminate(A[::-1], A[::-1] @ X)
    assert_close(solved, X, arithmetic)
    assert abs(float(pivots.prod())) == pytest.approx(abs(np.linalg.det(A.astype(float))), rel=1e-5)


@each_arithmetic
def test_a_zero_pivot_is_a_breakdown(arithmetic):
    singular = arithmetic.array(np.array([[1.0, 2], [0, 0]]))
    for solver in (kernels.solve_triangular, kernels.eliminate):
        with pytest.raises(Breakdown, match="singular"):
            solver(singular, singular)


def test_an_overflow_inside_lapack_is_a_breakdown():
    with pytest.raises(Breakdown, match="overflow"):
        kernels.solve_triangular(np.array([[1e-300]]), np.array([1e300]))


@each_arithmetic
@pytest.mark.parametrize("rank", range(6))
def test_covariance_factor_finds_the_rank_in_any_units(arithmetic, rank):
    G = draw(arithmetic, 6, rank, seed=rank)
    G[2] *= 0
    W, e = G @ G.T + arithmetic.zeros(6, 6), np.array([-50, 3, 0, 40, 7, -11])
    S = kernels.covariance_factor(W)
    assert S.shape == (6, rank) and not S[2].any()
    assert_close(S @ S.T, W, arithmetic)
    rescaled = kernels.covariance_factor(kernels.scaled(W, e[:, None] + e))
    assert np.array_equal(rescaled, kernels.scaled(S, e[:, None]))


def test_covariance_factor_does_not_magnify_indefiniteness():
    W = np.array([[1.5, 1, 1], [1, 2 / 3 + 1e-14, 2 / 3 + 1e-9], [1, 2 / 3 + 1e-9, 2 / 3]])
    S = kernels.covariance_factor(W)
    assert abs(S @ S.T - W).max() < 2e-9
