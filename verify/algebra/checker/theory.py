"""What the text of a claim gives: a fact for each hypothesis, and for each step the polynomials that must vanish."""

from collections.abc import Callable
from itertools import pairwise

from flint import fmpq

from verify.algebra.budget import TooLarge
from verify.algebra.checker.alphabet import DIAGONAL, Alphabet
from verify.algebra.checker.blocks import Blocks, Cut
from verify.algebra.checker.polynomials import Poly
from verify.algebra.language import ONE, Claim, Expr, Size, Variable, fold, show

_MAX_BLOCKS = 40
_SYMMETRIC = {"symmetric", "spd", "psd"}
# These are built into a variable's letters, so they are used wherever its letters are.
STRUCTURAL = {*_SYMMETRIC, "diagonal", *DIAGONAL}

CUTS: dict[str, Callable[[Size], Cut]] = {
    "whole": lambda size: (size,),
    "parts": lambda size: tuple(Size((part,)) for part in size.parts),
    "entries": lambda size: tuple(
        piece for part in size.parts for piece in ([ONE] * part if isinstance(part, int) else [Size((part,))])
    ),
}


class Theory(Alphabet):
    """`cut` says where matrices are cut into blocks.

    With `name_lets`, each let and each argument of pinv is a letter with an equation of its own.
    """

    def __init__(self, claim: Claim, cut: Callable[[Size], Cut], name_lets: bool = False) -> None:
        super().__init__(claim.size_names)
        self._cut, self._name_lets = cut, name_lets
        self.values: dict[Expr, Blocks] = {}
        for variable in claim.variables:
            self._declare(variable)
        for assumption in claim.assumptions:
            for left, right in pairwise(assumption.sides):
                self.state(self.difference(left, right), f"{show(left)} = {show(right)}")
        self.goals = [self.difference(left, right) for left, right in pairwise(claim.sides)]
        self.given = len(self.facts)

    def cut(self, size: Size) -> Cut:
        if len(pieces := self._cut(size)) > _MAX_BLOCKS:
            raise TooLarge
        return pieces

    def difference(self, left: Expr, right: Expr) -> Blocks:
        """Translating an expression takes for granted that its inverses, quotients and roots exist."""
        return self._add(fold(left, self._node, self.values), -fold(right, self._node, self.values))

    def _declare(self, variable: Variable) -> None:
        rows, properties = self.cut(variable.rows), set(variable.properties)
        cols = rows if variable.rows == variable.cols else self.cut(variable.cols)
        triangle = DIAGONAL if "diagonal" in properties else DIAGONAL & properties
        value = self.name("variable", variable.name, rows, cols, bool(properties & _SYMMETRIC), triangle)
        for name in variable.properties:
            hypothesis = describe(variable.name, name)
            if name == "skew":
                self.state(value + value.T, hypothesis)
            if name == "orthogonal":
                self.state_inverses(value, value.T, hypothesis)
            if name in ("spd", "psd", "positive", "nonnegative"):
                self.semidefinite(value, hypothesis)
            if name == "orthogonal" and triangle:
                self.inverse(value, hypothesis)
            if name in ("spd", "invertible", "positive", "nonzero", "full column rank", "full row rank"):
                gram = value * value.T if name == "full row rank" else value.T * value
                self.inverse(value if rows == cols else gram, hypothesis)

    def _add(self, left: Blocks, right: Blocks) -> Blocks:
        return left + self.recut(right, left.rows, left.cols)

    def _multiply(self, left: Blocks, right: Blocks) -> Blocks:
        return left * self.recut(right, left.cols, right.cols)

    def _beside(self, blocks: list[Blocks]) -> Blocks:
        rows = next((block for block in blocks if any(block.entries)), blocks[0]).rows
        grids = [self.recut(block, rows, block.cols).grid for block in blocks]
        return Blocks(tuple(sum(lines, ()) for lines in zip(*grids, strict=True)))

    def _node(self, node: Expr, args: list[Blocks]) -> Blocks:
        match node.op, args:
            case "variable", _:
                return self.named["variable", node.value]
            case "number", _:
                return Blocks.of(Poly.constant(fmpq(node.value.numerator, node.value.denominator)))
            case "identity", _:
                return Blocks.identity(self.cut(node.rows))
            case "zero", _:
                return Blocks.build(self.cut(node.rows), self.cut(node.cols), lambda i, j: None)
            case "block", _:
                return self._beside([self._beside(row).T for row in node.grid(args)]).T
            case "add", [left, right]:
                return self._add(left, right)
            case "subtract", [left, right]:
                return self._add(left, -right)
            case "multiply", [left, right]:
                if node.args[0].is_scalar:
                    return right.scaled(left.only)
                return left.scaled(right.only) if node.args[1].is_scalar else self._multiply(left, right)
            case "divide", [left, right]:
                return left.scaled(self.inverse(right).only)
        return self._function(node, args[0])

    def _function(self, node: Expr, value: Blocks) -> Blocks:
        match node.op:
            case "let":
                return self._abbreviate(value) if self._name_lets else value
            case "negate":
                return -value
            case "transpose":
                return value.T
            case "inv":
                return self.inverse(value)
            case "pinv":
                return self.pseudo_inverse(self._abbreviate(value) if self._name_lets else value)
            case "sqrt":
                return self.root(value)
            case "sign":
                return self.sign(value)
            case "abs":
                return self.sign(value) * value
        square = self.recut(value, value.rows, value.rows)
        if node.op == "trace":
            return Blocks.of(sum((self.trace(line[i]) for i, line in enumerate(square.grid)), Poly({})))
        if node.op == "det":
            return Blocks.of(self.determinant(square))
        base, result = self.inverse(square) if node.value < 0 else square, Blocks.identity(square.rows)
        for _ in range(abs(node.value)):
            result = result * base
        return result

    def _abbreviate(self, value: Blocks) -> Blocks:
        if len(value.entries) > 1 or sum(max(1, len(word)) for _, word in value.only.terms) < 2:
            return value
        if ("let", value) not in self.named:
            self.state(value - self.name("let", value, value.rows, value.cols, value == value.T))
        return self.named["let", value]


def describe(name: str, declared: str) -> str:
    return f"{name} {'has' if declared.endswith('rank') else 'is'} {declared}"
