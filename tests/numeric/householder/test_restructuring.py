import numpy as np
import pytest

import numeric
from numeric import InputError
from numeric.householder import clear_column, hessenberg, reflector, tridiagonal
from tests.support.agreement import ARTICLE_MATRIX, assert_matches_oracle


def test_the_articles_example_to_its_printed_digits():
    H = reflector(ARTICLE_MATRIX[:, 0], 2)
    S = -H.image[2]
    assert (f"{S * S:.5g}", f"{S:.5g}", f"{H.beta:.5g}") == ("0.0021406", "0.046266", "276.58")
    assert H.matrix().round(5).tolist() == [
        [1, 0, 0, 0],
        [0, 1, 0, 0],
        [0, 0, -0.68908, -0.72468],
        [0, 0, -0.72468, 0.68908],
    ]
    printed = np.array(
        [
            [9.5004e-01, -2.5467e-02, -1.8088e-02, -2.8621e-02],
            [1.7374e-02, 9.9653e-01, 6.9370e-03, 9.3231e-03],
            [-4.6266e-02, -2.1227e-02, 9.5046e-01, -1.2750e-03],
            [0, -1.8721e-02, -2.7167e-02, 9.8838e-01],
        ]
    )
    # Half a unit in the last printed place, and as much for the input, which is printed to seven decimals.
    slack = 0.5e-4 * 10 ** np.floor(np.log10(abs(printed) + 1e-99)) + 0.5e-7
    assert (abs(clear_column(ARTICLE_MATRIX, column=0, t=2).A - printed) <= slack).all()


@pytest.mark.parametrize("restructure", [hessenberg, tridiagonal, lambda *model: clear_column(*model, column=1, t=2)])
def test_the_outputs_stay_the_same(restructure):
    rng = np.random.default_rng(0)
    A, B, C = rng.standard_normal((5, 5)), rng.standard_normal((5, 2)), rng.standard_normal((3, 5))
    A = (A + A.T if restructure is tridiagonal else A) / 3
    model = restructure(A, B, C)
    for k in range(10):
        before, after = C @ np.linalg.matrix_power(A, k) @ B, model.C @ np.linalg.matrix_power(model.A, k) @ model.B
        assert after == pytest.approx(before, abs=1e-13 * abs(before).max())
    assert not model.A[3:, 1].any()


def test_the_tridiagonal_form_is_exactly_so():
    G = np.random.default_rng(0).standard_normal((6, 6))
    T = tridiagonal(G @ np.diag(np.arange(6.0)) @ G.T).A
    assert np.array_equal(T, T.T) and not np.triu(T, 2).any()
    assert np.linalg.eigvalsh(T) == pytest.approx(np.linalg.eigvalsh(G * np.arange(6.0) @ G.T), abs=1e-12)


@pytest.mark.parametrize("n", [0, 1, 2, 3, 8, 30])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("size", ["near underflow", "one", "near overflow"])
def test_lapack_ratios(n, dtype, size):
    limits = np.finfo(dtype)
    e = {"near underflow": limits.minexp + limits.nmant, "one": 0, "near overflow": limits.maxexp - 6}[size]
    dense = np.random.default_rng(n).standard_normal((n, n))
    for unit in (dense, np.triu(dense), dense * (abs(dense) > 1), dense * np.logspace(0, -5, n), dense * 0):
        given = np.ldexp(unit, e).astype(dtype)
        H, _, _, Q = hessenberg(given)
        assert H.dtype == Q.dtype == dtype and not np.tril(H, -2).any() and (H.diagonal(-1) >= 0).all()
        assert np.array_equal(Q[:, :1], np.eye(n)[:, :1])
        A, Q, H = np.ldexp(given.astype(float), -e), Q.astype(float), np.ldexp(H.astype(float), -e)
        residual, size_of_A, drift = (abs(M).sum(0).max(initial=0) for M in (A - Q @ H @ Q.T, A, np.eye(n) - Q.T @ Q))
        assert residual <= 20 * n * size_of_A * limits.eps / 2 and drift <= 20 * n * limits.eps / 2


@pytest.mark.parametrize("method", [method.name for method in numeric.methods("hessenberg")])
@pytest.mark.parametrize("n", [1, 2, 5])
def test_every_method_equals_the_oracle_at_100_digits(method, n):
    problem = {"kind": "hessenberg", "A": np.random.default_rng(n).standard_normal((n, n))}
    assert_matches_oracle(problem, method, "mp100", 1e-90)
    assert_matches_oracle(problem, method, "float32", 1e-4)


def test_a_graded_matrix_keeps_its_digits():
    grades = 10.0 ** np.array([0, -12, -3, -9, -6])
    A = np.random.default_rng(0).standard_normal((5, 5)) * np.outer(grades, grades)
    assert_matches_oracle({"kind": "hessenberg", "A": A}, None, "float64", 1e-13)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: hessenberg(np.ones((2, 3))), "must be square"),
        (lambda: hessenberg(np.eye(2), B=np.eye(3)), "B must have one row"),
        (lambda: hessenberg(np.eye(2), C=np.eye(3)), "C must have one column"),
        (lambda: clear_column(np.eye(3), column=1, t=1), "column < t"),
        (lambda: tridiagonal(1e-30 * np.tri(3)), "not symmetric"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
