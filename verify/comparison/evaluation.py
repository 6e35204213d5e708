"""Evaluating an expression as it is written, in float32, float64 or mpmath. Every value is a 2-D array."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from numeric.arithmetic import Arithmetic
from numeric.problems.numbers import Array, nearest
from verify.algebra.language import Expr, fold


class Undefined(ArithmeticError):
    """An inverse, a quotient or a root does not exist at this precision."""


@dataclass(frozen=True)
class Sample:
    """The value of each size and variable. The arrays hold floats, which every arithmetic here takes exactly."""

    sizes: Mapping[str, int]
    values: Mapping[str, Array]


class Evaluation:
    """Each operation is rounded as NumPy and LAPACK round it, and a `let` is computed once."""

    def __init__(self, sample: Sample, arithmetic: Arithmetic) -> None:
        self.sample, self.arithmetic = sample, arithmetic
        self.known: dict[Expr, Array] = {}
        self.term_sizes: dict[Expr, Array] = {}
        self.context = arithmetic.context

    def value(self, expr: Expr) -> Array:
        try:
            with np.errstate(all="ignore"):
                return fold(expr, self._node, self.known)
        except (ZeroDivisionError, np.linalg.LinAlgError):
            raise Undefined from None

    def term_size(self, expr: Expr) -> Any:
        """The largest entry that the expression could have if nothing in its sums and products cancelled."""
        self.value(expr)
        return fold(expr, self._term_size, self.term_sizes).max()

    def _term_size(self, node: Expr, args: list[Array]) -> Array:
        if node.op in ("add", "subtract"):
            return args[0] + args[1]
        if node.op == "divide":
            return args[0] / abs(self.known[node.args[1]])
        if node.op in ("let", "negate", "multiply", "transpose", "block", "trace"):
            return abs(self._node(node, args))
        return abs(self.known[node])

    def _node(self, node: Expr, args: list[Array]) -> Array:
        arithmetic, sizes = self.arithmetic, self.sample.sizes
        match node.op:
            case "variable":
                return arithmetic.array(self.sample.values[node.value])
            case "let":
                return args[0]
            case "number":
                number = node.value if self.context else nearest(node.value, arithmetic.dtype)
                return self._scalar(arithmetic.number(number))
            case "identity":
                return arithmetic.eye(node.rows.at(sizes))
            case "zero":
                return arithmetic.zeros(node.rows.at(sizes), node.cols.at(sizes))
            case "add":
                return args[0] + args[1]
            case "subtract":
                return args[0] - args[1]
            case "multiply":
                return args[0] * args[1] if any(arg.is_scalar for arg in node.args) else self._product(*args)
            case "divide":
                return args[0] / args[1]
            case "block":
                return np.block(node.grid(args))
        return self._function(node, args[0])

    def _function(self, node: Expr, X: Array) -> Array:
        match node.op:
            case "negate":
                return -X
            case "transpose":
                return X.T
            case "abs":
                return abs(X)
            case "trace":
                return self._scalar(np.trace(X))
            case "power" if node.value == 0:
                return self.arithmetic.eye(len(X))
            case "power":
                return np.linalg.matrix_power(X if node.value > 0 else self._inverse(node, X), abs(node.value))
            case "inv":
                return self._inverse(node, X)
            case "pinv":
                return self._pseudo_inverse(X) if self.context else np.linalg.pinv(X)
            case "det":
                return self._scalar(self.context.det(self._matrix(X)) if self.context else np.linalg.det(X))
            case "sign":
                return self._scalar(self.context.sign(X[0, 0])) if self.context else np.sign(X)
        if self.context and X[0, 0] < 0:
            raise Undefined
        return np.sqrt(X)

    def _scalar(self, number: Any) -> Array:
        return np.full((1, 1), self.context.mpf(number) if self.context else number, self.arithmetic.dtype)

    def _matrix(self, X: Array) -> Any:
        return self.context.matrix(X.tolist())

    def _product(self, X: Array, Y: Array) -> Array:
        if not self.context:
            return X @ Y
        columns = Y.T.tolist()
        return np.array([[self.context.fdot(row, column) for column in columns] for row in X.tolist()], dtype=object)

    def _inverse(self, node: Expr, X: Array) -> Array:
        if node.is_scalar:
            return 1 / X
        if not self.context:
            return np.linalg.inv(X)
        try:
            return np.array(self.context.inverse(self._matrix(X)).tolist(), dtype=object)
        except TypeError:  # mpmath finds no pivot in a zero column
            raise Undefined from None

    def _pseudo_inverse(self, X: Array) -> Array:
        """A singular value in the last quarter of the digits is a zero; a higher precision checks that."""
        U, values, Vt = self.context.svd_r(self._matrix(X))
        floor = max(values) * self.arithmetic.eps**0.75
        inverted = self.context.diag([1 / value if value > floor else 0 for value in values])
        return np.array((Vt.T * inverted * U.T).tolist(), dtype=object)
