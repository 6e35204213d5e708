"""The arithmetics that every method runs in: float32, float64, and mpmath at any number of digits.

A method is written once, on NumPy arrays. In mpmath these are object arrays whose numbers belong to a private
context, so operators keep the chosen precision and mpmath's global one is never read or changed.
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any

import mpmath
import numpy as np

from numeric.errors import InputError, Unsupported
from numeric.problems.limits import MAX_DIGITS
from numeric.problems.numbers import Array, exact_number, rounded
from numeric.problems.problem import Problem


@dataclass(frozen=True)
class Arithmetic:
    """A number type. `eps` is the distance from 1 to the next number; `context` is None for hardware floats."""

    name: str
    dtype: np.dtype[Any]
    eps: Any
    context: Any = None

    def number(self, value: Any) -> Any:
        """The nearest number of this type to an int, float, Fraction or mpmath number."""
        if self.context is None:
            return self.dtype.type(value)
        if isinstance(value, Fraction):
            return self.context.fdiv(value.numerator, value.denominator)
        return self.context.mpf(exact_number(value) if isinstance(value, np.floating) else value)

    def array(self, exact: Array) -> Array:
        """A new array of this type, each entry rounded once. Unsupported if one overflows."""
        if self.context is not None:
            return np.array([self.number(entry) for entry in exact.flat], dtype=object).reshape(exact.shape)
        floats = rounded(exact, self.dtype)
        if np.isinf(floats).any():
            raise Unsupported(f"the problem holds a number too large for {self.name}")
        return floats

    def zeros(self, *shape: int) -> Array:
        return np.full(shape, self.number(0), dtype=self.dtype)

    def eye(self, rows: int, columns: int | None = None) -> Array:
        identity = self.zeros(rows, rows if columns is None else columns)
        np.fill_diagonal(identity, self.number(1))
        return identity

    def undetermined(self, *shape: int) -> Array:
        """NaNs, which stand in results for what the data do not determine."""
        return np.full(shape, self.number(np.nan), dtype=self.dtype)

    def log(self, value: Any) -> Any:
        return np.log(value) if self.context is None else self.context.log(value)

    @property
    def pi(self) -> Any:
        return self.number(np.pi) if self.context is None else +self.context.pi


# What a method is: it solves a problem in an arithmetic, and returns arrays under the result keys.
Run = Callable[[Problem, Arithmetic], dict[str, Array]]

FLOAT32, FLOAT64 = (Arithmetic(name, np.dtype(name), np.finfo(name).eps) for name in ("float32", "float64"))


@cache
def multiprecision(digits: int) -> Arithmetic:
    """mpmath with this many decimal digits."""
    if not 1 <= digits <= MAX_DIGITS:
        raise InputError(f"the number of digits must be from 1 to {MAX_DIGITS}, not {digits}")
    context = mpmath.MPContext()
    context.dps = digits
    return Arithmetic(f"mp{digits}", np.dtype(object), +context.eps, context)


def arithmetic_named(name: str) -> Arithmetic:
    """`float32`, `float64`, or `mp` and a number of digits, such as `mp100`."""
    for hardware in (FLOAT32, FLOAT64):
        if name == hardware.name:
            return hardware
    if name.startswith("mp") and name[2:].isdecimal() and len(name) < 20:
        return multiprecision(int(name[2:]))
    raise InputError(f"there is no number type {name!r:.40}; use float32, float64, or mp and digits such as mp100")


def arithmetic_of(array: Array) -> Arithmetic:
    """The arithmetic of an array: mpmath at the precision of its first mpmath entry, float32, or else float64."""
    if array.dtype == object:
        for entry in array.flat:
            if hasattr(entry, "context"):
                return multiprecision(entry.context.dps)
    return FLOAT32 if array.dtype == np.float32 else FLOAT64
