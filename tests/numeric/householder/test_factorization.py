import numpy as np
import pytest

import numeric
from numeric.householder import qr
from tests.support.agreement import assert_matches_oracle

SHAPES = [(0, 0), (0, 2), (2, 0), (1, 1), (1, 4), (4, 1), (2, 2), (7, 4), (4, 7), (30, 30)]


def matrices(shape):
    rng = np.random.default_rng(shape)
    m, n = shape
    U, _, V = np.linalg.svd(dense := rng.standard_normal(shape), full_matrices=False)
    yield dense
    yield U * np.logspace(0, -17, min(shape)) @ V
    yield np.triu(dense)
    yield dense * (rng.random(n) < 0.5)
    yield np.outer(rng.standard_normal(m), rng.standard_normal(n))
    yield dense * np.logspace(-8, 0, m)[:, None]


@pytest.mark.parametrize("shape", SHAPES, ids=str)
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("size", ["near underflow", "one", "near overflow"])
def test_lapack_ratios(shape, dtype, size):
    limits = np.finfo(dtype)
    e = {"near underflow": limits.minexp + limits.nmant, "one": 0, "near overflow": limits.maxexp - 6}[size]
    m, eps = max(shape[0], 1), float(limits.eps) / 2
    for unit in matrices(shape):
        given = np.ldexp(unit, e).astype(dtype)
        for pivot_rows, pivot_columns in [(False, False), (True, False), (False, True), (True, True)]:
            Q, R, columns = qr(given, pivot_rows, pivot_columns)
            assert Q.dtype == R.dtype == dtype and Q.shape == (shape[0], min(shape))
            assert not np.tril(R, -1).any() and (R.diagonal() >= 0).all()
            A, Q, R = np.ldexp(given.astype(float), -e)[:, columns], Q.astype(float), np.ldexp(R.astype(float), -e)
            assert one_norm(R - Q.T @ A) <= 30 * m * one_norm(A) * eps
            assert one_norm(np.eye(min(shape)) - Q.T @ Q) <= 30 * m * eps


def one_norm(A):
    return abs(A).sum(axis=0).max(initial=0)


def test_column_pivoting_orders_the_diagonal():
    A = np.random.default_rng(0).standard_normal((8, 5)) * [1e-3, 1, 1e5, 1e-9, 10]
    _, R, columns = qr(A, pivot_columns=True)
    assert columns.tolist() == [2, 4, 1, 0, 3] and (np.diff(R.diagonal()) < 0).all()


@pytest.mark.parametrize("weight", [2.0**25, 2.0**70, 2.0**900])
def test_heavy_and_repeated_rows_do_not_swamp_light_ones(weight):
    A = np.random.default_rng(1).standard_normal((7, 4)) / weight**0.5
    A[[2, 5]] *= weight
    A[4] = -2 * A[2]
    assert_matches_oracle({"kind": "qr", "A": A}, None, "float64", 1e-14)


@pytest.mark.parametrize("method", [method.name for method in numeric.methods("qr")])
@pytest.mark.parametrize("shape", [(1, 1), (5, 3), (3, 3), (2, 4)], ids=str)
def test_every_method_equals_the_oracle_at_100_digits(method, shape):
    problem = {"kind": "qr", "A": np.random.default_rng(shape).standard_normal(shape)}
    assert_matches_oracle(problem, method, "mp100", 1e-90)
    assert_matches_oracle(problem, method, "float32", 1e-3)


def test_dependent_columns():
    problem = {"kind": "qr", "A": [[1, 2, 1], [2, 4, 0], [3, 6, 5]]}
    assert_matches_oracle(problem, None, "mp100", 1e-90, free=True)
    with pytest.raises(numeric.Unsupported, match="dependent"):
        numeric.solve(problem, "gram-schmidt")


def test_the_cancelling_sign_loses_digits_near_an_axis():
    problem = {"kind": "qr", "A": [[1, 0.3], [1e-8, 0.7]]}
    assert_matches_oracle(problem, "unpivoted", "float64", 1e-15)
    with pytest.raises(AssertionError):
        assert_matches_oracle(problem, "cancelling-sign", "float64", 1e-10)


def test_modified_gram_schmidt_keeps_more_orthogonality_than_classical():
    problem = {"kind": "qr", "A": np.vstack([np.ones(3), 1e-8 * np.eye(3)])}
    classical, modified = (numeric.solve(problem, name)["Q"] for name in ("gram-schmidt", "modified-gram-schmidt"))
    assert abs(classical.T @ classical - np.eye(3)).max() > 0.1
    assert abs(modified.T @ modified - np.eye(3)).max() < 1e-7
