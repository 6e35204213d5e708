from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg
import sympy

import numeric
from numeric.problems.numbers import fractions
from tests.support.direct import estimate

ENGINES = pytest.mark.parametrize("engine", ["flint", "mpmath"])


def low_rank(rng, m, n):
    rank = rng.integers(0, min(m, n) + 1)
    return rng.integers(-3, 4, (m, rank)) @ rng.integers(-3, 4, (rank, n))


def tiny(residual):
    return max(abs(entry) for entry in residual.flat) < 1e-48


@pytest.mark.parametrize("seed", range(20))
def test_least_squares_is_the_pseudo_inverse(seed):
    rng = np.random.default_rng(seed)
    A = low_rank(rng, *rng.integers(1, 6, 2))
    b = rng.integers(-9, 9, len(A))
    truth = numeric.oracle({"kind": "lstsq", "A": A, "b": b})
    assert truth.guarantee == "exact"
    assert truth.rounded()["x"].tolist() == [x.p / x.q for x in sympy.Matrix(A).pinv() * sympy.Matrix(b)]


@ENGINES
def test_large_least_squares_is_enclosed(engine):
    rng = np.random.default_rng(0)
    A, b = rng.standard_normal((60, 20)), rng.standard_normal(60)
    truth = numeric.oracle({"kind": "lstsq", "A": A, "b": b}, digits=55, engine=engine)
    assert truth.guarantee == "enclosed"
    assert tiny(A.T @ (A @ truth.result["x"] - b))


@ENGINES
@pytest.mark.parametrize("seed", range(20))
def test_generalized_least_squares_solves_the_optimality_conditions(seed, engine):
    rng = np.random.default_rng(seed)
    m, n, k = rng.integers(1, 6, 3)
    F, L = low_rank(rng, m, n) / 4, low_rank(rng, m, k) / 2
    y = F @ rng.integers(-9, 9, n) + L @ rng.integers(-9, 9, k)
    truth = numeric.oracle({"kind": "gls", "F": F, "L": L, "y": y}, engine=engine)
    assert truth.guarantee in ("exact", "enclosed")
    for key, exact in zip("xP", estimate(fractions(F), fractions(L @ L.T), fractions(y), range(n)), strict=True):
        np.testing.assert_array_equal(truth.rounded()[key], np.array(exact, dtype=float))


@ENGINES
@pytest.mark.parametrize("shape", [(1, 1), (5, 3), (3, 5), (4, 4)])
def test_qr(shape, engine):
    A = np.random.default_rng(0).standard_normal(shape)
    truth = numeric.oracle({"kind": "qr", "A": A}, digits=50, engine=engine)
    Q, R = scipy.linalg.qr(A, mode="economic")
    np.testing.assert_allclose(truth.rounded()["R"], np.sign(R.diagonal())[:, None] * R, rtol=1e-11)
    Q, R = truth.result["Q"], truth.result["R"]
    assert truth.guarantee == "enclosed"
    assert tiny(Q @ R - A) and tiny(Q.T @ Q - np.eye(min(shape)))


@ENGINES
def test_qr_gives_only_what_is_unique(engine):
    got = numeric.oracle({"kind": "qr", "A": [[3, 6, 1, 9], [4, 8, 0, 12], [0, 0, 1, 0]]}, 2, engine).strings()
    assert got["Q"] == [["0.60", None, None], ["0.80", None, None], ["0", None, None]]
    assert got["R"] == [["5.0", "1.0e+1", "0.60", "1.5e+1"], ["0", "0", None, "0"], ["0", "0", None, "0"]]


@ENGINES
@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize("n", [1, 2, 5])
def test_hessenberg(n, symmetric, engine):
    A = np.random.default_rng(n).standard_normal((n, n))
    A = A + A.T if symmetric else A
    truth = numeric.oracle({"kind": "hessenberg", "A": A}, digits=50, engine=engine)
    Q, H = truth.result["Q"], truth.result["H"]
    assert truth.guarantee == "enclosed"
    assert tiny(Q @ H @ Q.T - A) and tiny(Q.T @ Q - np.eye(n))
    assert Q[0, 0] == 1 and all(H.diagonal(-1) > 0) and not np.tril(H, -2).any()
    assert not (symmetric and np.triu(H, 2).any())


def test_hessenberg_stops_at_an_invariant_subspace():
    got = numeric.oracle({"kind": "hessenberg", "A": [[1, 2, 3], [0, 4, 5], [0, 6, 7]]}, digits=2).strings()
    assert got["H"] == [["1.0", None, None], ["0", None, None], ["0", None, None]]


@ENGINES
@pytest.mark.parametrize(
    ("w", "u", "beta", "image"),
    [
        ([7, 3, 4], [0, 8, 4], Fraction(1, 40), [7, -5, 0]),
        ([7, -3, 4], [0, -8, 4], Fraction(1, 40), [7, 5, 0]),
        ([7, 0, -2], [0, 2, -2], Fraction(1, 4), [7, -2, 0]),
        ([7, 0, 0], [0, 0, 0], 0, [7, 0, 0]),
        ([7, -1], [0, -2], Fraction(1, 2), [7, 1]),
    ],
)
def test_reflector(w, u, beta, image, engine):
    got = numeric.oracle({"kind": "householder", "w": w, "t": 1}, engine=engine).rounded()
    assert (got["u"].tolist(), got["beta"], got["Hw"].tolist()) == (u, float(beta), image)
