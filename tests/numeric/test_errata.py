"""Where the two Householder articles are wrong, shown in numbers. Beside each fault stands what is right."""

import numpy as np
import pytest
from scipy.linalg import hessenberg as lapack_hessenberg

import numeric
from numeric import householder
from numeric.householder import articles, textbook
from tests.support.agreement import ARTICLE_MATRIX

COLUMN = ARTICLE_MATRIX[:, 0]


def matrix_of(u, beta):
    return np.eye(len(u)) - beta * np.outer(u, u)


def test_the_surviving_entry_has_the_opposite_sign():
    w = np.array([3.0, 4])
    assert matrix_of(*articles.prose_reflector(w, 0)) @ w == pytest.approx([-5, 0])


def test_sign_of_zero_spoils_the_reflector():
    w = np.array([0.0, 3, 4])
    H = matrix_of(*articles.prose_reflector(w, 0))
    assert np.linalg.matrix_rank(H) == 2 and H @ w == pytest.approx([0, 0, 0])
    assert householder.reflector(w).image.tolist() == [-5, 0, 0]
    with pytest.raises(numeric.Breakdown, match="divide by zero"):
        numeric.solve({"kind": "householder", "w": w, "t": 0}, "octave-listing")


def test_the_octave_listing_does_not_give_its_printed_numbers():
    u, beta = articles.octave_reflector(COLUMN, 2)
    assert beta == pytest.approx(1.07, abs=0.01)
    assert abs(matrix_of(u, beta) @ ARTICLE_MATRIX @ matrix_of(u, beta))[3, 0] > 0.005
    assert articles.prose_reflector(COLUMN, 2)[1] == pytest.approx(276.58, abs=0.005)


def test_the_scaled_product_that_equals_one_is_beta_u_w():
    """The text calls it u[t]^2 w[t] beta."""
    u, beta = articles.prose_reflector(COLUMN, 2)
    assert beta * u @ COLUMN == pytest.approx(1)
    assert u[2] ** 2 * COLUMN[2] * beta < 0.1


def test_rows_and_columns_before_the_pivot_do_change():
    """Only the block that lies in both stays."""
    changed = householder.clear_column(ARTICLE_MATRIX, column=0, t=2).A != ARTICLE_MATRIX
    assert changed[:2, 2:].all() and changed[2:, :2].all() and not changed[:2, :2].any()


def test_a_pivot_on_the_diagonal_does_not_clear_its_column():
    """The article lets t be any row, but the product from the right fills the column again unless t is below it."""
    H = matrix_of(*articles.prose_reflector(COLUMN, 0))
    assert abs(H @ ARTICLE_MATRIX)[1:, 0].max() < 1e-15 < 0.01 < abs(H @ ARTICLE_MATRIX @ H)[1:, 0].max()


def test_reflections_give_a_tridiagonal_only_for_a_symmetric_matrix():
    _, H = articles.prose_hessenberg(ARTICLE_MATRIX)
    assert abs(np.triu(H, 2)).max() > 0.01
    _, T = articles.prose_hessenberg(ARTICLE_MATRIX + ARTICLE_MATRIX.T)
    assert abs(np.triu(T, 2)).max() < 1e-14


def test_givens_rotations_in_the_right_order_do_not_refill_zeros():
    A = np.random.default_rng(0).standard_normal((6, 6))
    Q, _ = textbook.rotations_hessenberg(A)
    assert abs(np.tril(Q.T @ A @ Q, -2)).max() < 1e-14
    assert abs(Q.T @ A @ Q) == pytest.approx(abs(lapack_hessenberg(A)), abs=1e-13)


def test_csharp_divides_by_zero_on_a_zero_column():
    problem = {"kind": "qr", "A": [[0, 1], [0, 2]]}
    with pytest.raises(numeric.Breakdown, match="invalid value encountered in divide"):
        numeric.solve(problem, "csharp")
    solution = numeric.solve(problem)
    assert solution["Q"] @ solution["R"] == pytest.approx(np.array(problem["A"]))


@pytest.mark.parametrize("scale", [1e170, 1e-170], ids=["overflow", "underflow"])
def test_csharp_leaves_the_range_in_its_sum_of_squares(scale):
    problem = {"kind": "lstsq", "A": scale * np.array([[2, 1], [1, 3]]), "b": scale * np.array([3, 4])}
    with pytest.raises(numeric.Breakdown):
        numeric.solve(problem, "csharp")
    assert numeric.solve(problem)["x"] == pytest.approx([1, 1])


def test_csharp_returns_zero_for_a_singular_system():
    A, b = np.array([[1.0, 1], [0, 0]]), np.array([1.0, 1])
    assert articles.csharp_solve(A, b).tolist() == [1, 0]
    with pytest.raises(numeric.InputError, match="singular"):
        householder.solve(A, b)


def test_csharp_maps_the_column_to_minus_gamma():
    """The text asks for U m = gamma e1 with gamma of the sign of m[0], and then builds h = m + gamma e1."""
    M, _ = articles.csharp_triangle(np.array([[3.0, 1], [4, 1]]), np.zeros(2))
    assert M[:, 0] == pytest.approx([-5, 0])


def test_n_minus_one_reflections_do_not_solve_a_least_squares_problem():
    """The count holds for a square system only. With more rows, the last column needs its own reflection."""
    A, b = np.array([[1.0, 0], [1, 1], [1, 2], [1, 4]]), np.array([1.0, 0, 2, 3])
    _, rest = articles.csharp_triangle(A[:, :1], np.column_stack([A, b]))
    best = np.linalg.lstsq(A, b)[0]
    assert abs(np.linalg.solve(rest[:2, :2], rest[:2, 2]) - best).max() > 0.1
    assert articles.csharp_solve(A, b) == pytest.approx(best)
