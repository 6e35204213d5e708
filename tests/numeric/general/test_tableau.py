from fractions import Fraction

import numpy as np
import pytest

from numeric.arithmetic import FLOAT32, FLOAT64
from numeric.general.tableau import Tableau, cholesky, sizes
from numeric.general.units import balanced
from numeric.residues import PRIME, product, residues


def rank(matrix, arithmetic):
    rows, *_ = Tableau.of(matrix, arithmetic).triangulate(np.zeros(len(matrix)), np.zeros(matrix.shape[1]))
    return len(rows)


def test_products_of_residues_are_those_of_whole_numbers():
    a, b = np.r_[np.random.default_rng(0).integers(PRIME, size=(2000, 2)), [[PRIME - 1] * 2, [0, 5]]].T
    assert (product(a, b) % PRIME).tolist() == [int(i) * int(j) % PRIME for i, j in zip(a, b, strict=True)]


def test_a_float_has_the_residue_of_the_fraction_that_it_is():
    floats = np.array([0, -0.1, 5e-324, 1.7e308, 3])
    assert np.array_equal(residues(floats), residues(np.array([Fraction(entry) for entry in floats])))
    assert residues(floats)[-1] == 3


@pytest.mark.parametrize("arithmetic", [FLOAT32, FLOAT64], ids=lambda arithmetic: arithmetic.name)
def test_rank_is_exact_whatever_the_rounding(arithmetic):
    rng = np.random.default_rng(1)
    assert rank(rng.integers(-99, 99, (9, 4)) @ rng.integers(-99, 99, (4, 7)) / 8, arithmetic) == 4
    assert rank(np.array([[Fraction(1, i + j + 1) for j in range(16)] for i in range(16)]), arithmetic) == 16


def test_the_factor_of_a_singular_covariance_has_its_exact_rank():
    G = np.random.default_rng(2).integers(-9, 9, (5, 3)) * 2.0 ** np.array([[-90], [0], [60], [3], [0]])
    S = cholesky(G @ G.T, FLOAT64).values
    assert S.shape == (5, 3)
    np.testing.assert_allclose(S @ S.T, G @ G.T, rtol=1e-13)


@pytest.mark.parametrize("seed", range(10))
def test_a_covariance_bent_by_rounding_is_factored_to_within_that_rounding(seed):
    g = np.random.default_rng(seed).standard_normal(5)
    S = cholesky(np.outer(g, g), FLOAT64).values
    np.testing.assert_allclose(S @ S.T, np.outer(g, g), rtol=1e-14)


def test_balancing_finds_the_units_despite_an_odd_entry():
    units, rows = np.array([-40.0, 0, 25, 7]), np.arange(6.0) * 9
    U = 2.0 ** (rows[:, None] - units)
    U[2, 1] *= 2.0**-40
    assert abs(balanced(sizes(U), rows) - units).max() < 1
