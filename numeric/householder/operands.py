"""Checking the arrays that a caller passes, and keeping a computation on them clear of overflow and underflow."""

from collections.abc import Callable
from contextlib import suppress

import mpmath
import numpy as np
from numpy.typing import ArrayLike

from numeric.arithmetic import arithmetic_of, multiprecision
from numeric.errors import Breakdown, InputError
from numeric.kernels import exponents, scaled
from numeric.problems.numbers import Array, describe, exact_array, rounded


def operands(**given: tuple[ArrayLike, int]) -> list[Array]:
    """Each `name=(value, dimensions)` as a new, finite array, in the arithmetic of the first. A column is a vector."""
    exact = {name: exact_array(value, name) for name, (value, _) in given.items()}
    for name, array in exact.items():
        dimensions = given[name][1]
        if dimensions == 1 and array.shape[1:] == (1,):
            array = exact[name] = array[:, 0]
        if array.ndim != dimensions:
            raise InputError(f"{name} is {describe(array.shape)}, but must be a {('vector', 'matrix')[dimensions - 1]}")
        if np.not_equal(array, array).any():
            raise InputError(f"{name} has a missing entry")
    first, _ = next(iter(given.values()))
    arithmetic = arithmetic_of(np.asarray(first.tolist() if isinstance(first, mpmath.matrix) else first))
    return [arithmetic.array(array) for array in exact.values()]


def normalized(A: Array) -> tuple[Array, Array]:
    """A 2^-e, whose largest entry is near 1, and e."""
    e = exponents(abs(A).max(initial=0))
    with np.errstate(under="raise"):
        return scaled(A, -e), e


def within_range(compute: Callable[..., tuple[Array, ...]], A: Array, *others: Array) -> tuple[Array, ...]:
    """`compute(A, *others)`, which starts from `normalized` arrays, whatever the range of their entries.

    Where rows or columns differ so much in size that no common scale serves them, the same code runs in mpmath,
    with one more digit and unbounded exponents. Breakdown if the result itself is too large.
    """
    if A.dtype == object:
        return compute(A, *others)
    limits = np.finfo(A.dtype)
    if _spread(A, axis=0) + _spread(A, axis=1) <= limits.maxexp // 3:
        with suppress(FloatingPointError, Breakdown), np.errstate(all="raise", under="ignore"):
            return compute(A, *others)
    wide = multiprecision(limits.precision + 1)
    with np.errstate(all="ignore"):
        results = compute(*map(wide.array, (A, *others)))
    return tuple(_narrowed(result, A) if result.dtype == object else result for result in results)


def _spread(A: Array, axis: int) -> int:
    """How many powers of two lie between the largest and the smallest column (axis 0) or row, zero ones aside."""
    sizes = abs(A).max(axis, initial=0)
    return int(np.ptp(exponents(sizes[sizes > 0]))) if sizes.any() else 0


def _narrowed(result: Array, like: Array) -> Array:
    floats = rounded(result, like.dtype)
    if not np.isfinite(floats).all():
        raise Breakdown(f"the result is too large for {like.dtype}")
    return floats
