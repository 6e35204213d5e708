import pytest
import sympy
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from verify.algebra.exact import matrices
from verify.algebra.exact.surds import Tower, sign

SMALL = st.integers(-3, 3)


def as_sympy(number):
    return sympy.parse_expr(str(number))


def test_roots_that_are_already_there_are_recognised():
    tower = Tower()
    two, three = tower.sqrt(fmpq(2)), tower.sqrt(fmpq(3))
    assert tower.sqrt(fmpq(24)) == two * three * 2
    assert tower.sqrt(5 - two * three * 2) == three - two
    assert len(tower.roots) == 2


@settings(max_examples=40)
@given(SMALL, SMALL, SMALL, st.integers(0, 12))
def test_nested_roots_agree_with_sympy(a, b, c, d):
    tower = Tower()
    inner = tower.sqrt(fmpq(d)) * b + a
    number = tower.sqrt(inner * sign(inner)) + tower.sqrt(fmpq(2)) * c
    expected = sympy.sqrt(abs(a + b * sympy.sqrt(d))) + c * sympy.sqrt(2)
    assert float(as_sympy(number)) == pytest.approx(float(expected))
    assert sign(number) == sympy.sign(sympy.nsimplify(expected.evalf(40, chop=True), rational=True))
    assert number == 0 or number * (1 / number) == 1


@settings(max_examples=40)
@given(st.lists(SMALL, min_size=9, max_size=9), st.sampled_from([1, 2]))
def test_pseudo_inverse_and_determinant_with_and_without_roots(entries, radicand):
    root = Tower().sqrt(fmpq(radicand))
    value = matrices.matrix([[root * entries[3 * i] + 1, *entries[3 * i + 1 : 3 * i + 3]] for i in range(3)])
    other = matrices.pseudo_inverse(value)
    assert (value * other * value).entries() == value.entries()
    assert (other * value * other).entries() == other.entries()
    assert all(x.entries() == x.transpose().entries() for x in (value * other, other * value))
    expected = sympy.Matrix(3, 3, list(map(as_sympy, value.entries()))).det()
    assert sympy.expand(as_sympy(value.det()) - expected) == 0


@settings(max_examples=60)
@given(st.lists(st.integers(-1, 2), min_size=6, max_size=6))
def test_semidefiniteness_agrees_with_sympy(x):
    rows = [[x[0], x[1], x[2]], [x[1], x[3], x[4]], [x[2], x[4], x[5]]]
    assert matrices.is_semidefinite(matrices.matrix(rows)) == sympy.Matrix(rows).is_positive_semidefinite
