"""The value of an expression at an instance, and whether an instance meets a claim's hypotheses."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise

from flint import fmpq, fmpq_mat

from verify.algebra.exact import matrices
from verify.algebra.exact.matrices import Matrix, affordable, identity, matrix, rank, scaled
from verify.algebra.exact.surds import Tower, sign
from verify.algebra.language import Claim, Expr, Variable, fold


class Undefined(Exception):
    """An inverse, quotient or root does not exist at this instance."""


@dataclass(frozen=True)
class Instance:
    """A number for each size name and a rational matrix for each variable; a scalar is 1 x 1."""

    sizes: Mapping[str, int]
    values: Mapping[str, fmpq_mat]


def _symmetric(value: Matrix) -> bool:
    return value == value.transpose()


def _upper(value: Matrix) -> bool:
    return all(entry == 0 for index, row in enumerate(value.tolist()) for entry in row[:index])


_TESTS: dict[str, Callable[[Matrix], bool]] = {
    "symmetric": _symmetric,
    "skew": lambda value: value == -value.transpose(),
    "invertible": lambda value: rank(value) == value.nrows(),
    "orthogonal": lambda value: affordable(value).transpose() * value == identity(value.ncols()),
    "psd": lambda value: _symmetric(value) and matrices.is_semidefinite(value),
    "spd": lambda value: _TESTS["psd"](value) and _TESTS["invertible"](value),
    "upper": _upper,
    "lower": lambda value: _upper(value.transpose()),
    "diagonal": lambda value: _upper(value) and _upper(value.transpose()),
    "full row rank": lambda value: rank(value) == value.nrows(),
    "full column rank": lambda value: rank(value) == value.ncols(),
    "nonzero": lambda value: rank(value) > 0,
    "positive": lambda value: sign(value[0, 0]) > 0,
    "nonnegative": lambda value: sign(value[0, 0]) >= 0,
}


def meets(variable: Variable, value: Matrix, sizes: Mapping[str, int]) -> bool:
    """Whether a value has the declared shape and properties."""
    if (value.nrows(), value.ncols()) != (variable.rows.at(sizes), variable.cols.at(sizes)):
        return False
    return all(_TESTS[name](value) for name in variable.properties)


@dataclass
class Evaluation:
    """Evaluates expressions at one instance, each node once."""

    instance: Instance
    known: dict[Expr, Matrix] = field(default_factory=dict)
    tower: Tower = field(default_factory=Tower)

    def __call__(self, expr: Expr) -> Matrix:
        try:
            return fold(expr, lambda node, args: affordable(self._node(node, args)), self.known)
        except ZeroDivisionError:
            raise Undefined from None

    def admits(self, claim: Claim) -> bool:
        """Whether the declarations and assumptions hold, and everything written in the claim exists."""
        sizes, values = self.instance.sizes, self.instance.values
        if not all(meets(variable, values[variable.name], sizes) for variable in claim.variables):
            return False
        try:
            if not all(self.equal(*pair) for assumed in claim.assumptions for pair in pairwise(assumed.sides)):
                return False
            for side in claim.sides:
                self(side)
        except Undefined:
            return False
        return True

    def equal(self, left: Expr, right: Expr) -> bool:
        return self(left).entries() == self(right).entries()

    def _shape(self, node: Expr) -> tuple[int, int]:
        return matrices.bounded(node.rows.at(self.instance.sizes), node.cols.at(self.instance.sizes))

    def _node(self, node: Expr, args: list[Matrix]) -> Matrix:
        match node.op, args:
            case "variable", _:
                return self.instance.values[node.value]
            case "number", _:
                return matrix([[fmpq(node.value.numerator, node.value.denominator)]])
            case "identity" | "zero", _:
                rows, cols = self._shape(node)
                return identity(rows) if node.op == "identity" else fmpq_mat(rows, cols)
            case "block", _:
                self._shape(node)
                return matrices.stack(node.grid(args))
            case "add", [left, right]:
                return left + right
            case "subtract", [left, right]:
                return left + -right
            case "multiply", [left, right]:
                self._shape(node)
                if node.args[0].is_scalar:
                    return scaled(right, left[0, 0])
                return scaled(left, right[0, 0]) if node.args[1].is_scalar else left * right
            case "divide", [left, right]:
                return scaled(left, 1 / right[0, 0])
        return self._function(node, args[0])

    def _function(self, node: Expr, value: Matrix) -> Matrix:
        match node.op:
            case "let":
                return value
            case "negate":
                return -value
            case "transpose":
                return value.transpose()
            case "power":
                return _power(matrices.inverse(value) if node.value < 0 else value, abs(node.value))
            case "inv":
                return matrices.inverse(value)
            case "pinv":
                return matrices.pseudo_inverse(value)
            case "trace":
                return matrix([[sum(value[index, index] for index in range(value.nrows()))]])
            case "det":
                return matrix([[affordable(value, eliminating=True).det()]])
            case "sign":
                return matrix([[sign(value[0, 0])]])
            case "abs":
                return scaled(value, sign(value[0, 0]))
        if sign(value[0, 0]) < 0:
            raise Undefined
        return matrix([[self.tower.sqrt(value[0, 0])]])


def _power(base: Matrix, exponent: int) -> Matrix:
    result = identity(base.nrows())
    for bit in f"{exponent:b}":
        result = affordable(result * result)
        result = affordable(result * base) if bit == "1" else result
    return result
