import numpy as np
import pytest


def multiplications(n, p, correlated):
    """Carry out (4.6) on the pattern of nonzeros: each elimination from the left, then a rotation from the right."""
    F = np.vstack([np.tri(n, dtype=bool), np.ones((p, n), bool)])
    L = np.zeros((2 * n + p, n + p), bool)
    L[:n, :n], L[n : n + p, n:], L[n + p :, n:] = np.tri(n), np.tri(p), correlated
    count = 0
    for sensor in range(p):
        for column in reversed(range(n)):
            row = sensor + column
            for M in (F, L):
                count += M[row + 1].sum()
                M[row] |= M[row + 1]
            F[row, column] = False
            touched = L[:, row] | L[:, row + 1]
            count += 4 * touched.sum()
            L[:, row] = L[:, row + 1] = touched
            L[row, row + 1] = False
    assert not F[:p].any() and not L[:p, p:].any()
    return count


@pytest.mark.parametrize(("correlated", "factor"), [(True, 7), (False, 3)])
@pytest.mark.parametrize(("n", "p"), [(150, 10), (60, 90)])
def test_the_cost_of_the_measurement_step(n, p, correlated, factor):
    assert multiplications(n, p, correlated) == pytest.approx(factor * n**2 * p + 5 * n * p**2 / 2, rel=0.04)
