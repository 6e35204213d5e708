"""Shape inference: from the syntax trees of one statement to typed expressions."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from lark import Token, Tree

from numeric.errors import suggestion
from verify.algebra.language.printer import show
from verify.algebra.language.source import Passage
from verify.algebra.language.tree import ONE, Expr, Size
from verify.algebra.language.unknowns import (
    MAX_PARTS,
    Extent,
    TooManyParts,
    Unknown,
    align,
    describe,
    equate,
    known,
    resolve,
)

FUNCTIONS = ("inv", "pinv", "trace", "det", "sqrt", "abs", "sign")
MAX_NESTING = 200
MAX_POWER = 1000
MAX_DIGITS = 1000
MAX_SIZE = 1000
MAX_BARE = 400

_PLAIN = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻−–", "0123456789---", "^() \t\n")
_OTHER_NAMES = {"eye": "I(n)", "zeros": "O(n, m)", "tr": "trace(X)", "transpose": "X'", "norm": "sqrt(x'*x)"}


def name_of(token: Token) -> str:
    return unicodedata.normalize("NFC", token.value)


def read_size(tree: Tree, passage: Passage) -> Size:
    tokens: list[Any] = tree.children
    if len(tokens) > MAX_PARTS:
        raise passage.error(tokens[0].start_pos, f"a size has more terms than the limit of {MAX_PARTS}")
    for token in tokens:
        if token.type == "WHOLE" and not (len(token) < 10 and 1 <= int(token) <= MAX_SIZE):
            raise passage.error(token.start_pos, f"a size is from 1 to the limit of {MAX_SIZE}; a name is any size")
    return Size(tuple(int(token) if token.type == "WHOLE" else name_of(token) for token in tokens))


@dataclass(eq=False)
class _Draft:
    """A node whose shape may still hold unknowns. The value of a `name` is its finished expression."""

    op: str
    args: tuple["_Draft", ...]
    rows: Extent
    cols: Extent
    at: int
    value: Any = None

    def is_scalar(self) -> bool | None:
        extents = resolve(self.rows), resolve(self.cols)
        if any(len(extent) > 1 or known(extent) not in (None, ONE) for extent in extents):
            return False
        return True if all(map(known, extents)) else None

    def finish(self) -> Expr:
        if self.op == "name":
            return self.value
        rows, cols = (known(extent) or Size(("?",)) for extent in (self.rows, self.cols))
        if self.op == "number" and not rows == ONE == cols:
            return Expr("zero", (), rows, cols)
        return Expr(self.op, tuple(map(_Draft.finish, self.args)), rows, cols, self.value)

    def __str__(self) -> str:
        text = show(self.finish())
        return f"{text if len(text) <= 60 else text[:57] + '...'} is {describe(self.rows)} x {describe(self.cols)}"


def infer(trees: list[Any], scope: Mapping[str, Expr], passage: Passage) -> tuple[Expr, ...]:
    """The typed sides of a chain, given as syntax trees with the `=` tokens between them."""
    inference = _Inference(scope, passage)
    try:
        sides = [inference.draft(tree, 0) for tree in trees[::2]]
        for left, sign, right in zip(sides, trees[1::2], sides[1:], strict=False):
            inference.same_shape(left, right, sign.start_pos, "the two sides differ in shape")
        inference.solve()
        return tuple(side.finish() for side in sides)
    except TooManyParts:
        raise passage.error(0, f"a matrix has more block rows or columns than the limit of {MAX_PARTS}") from None


class _Inference:
    def __init__(self, scope: Mapping[str, Expr], passage: Passage) -> None:
        self.scope, self.passage = scope, passage
        self.equations: list[tuple[Extent, Extent, int, Callable[[], str]]] = []
        self.products: list[_Draft] = []
        self.bare: list[_Draft] = []

    def require(self, left: Extent, right: Extent, at: int, cause: Callable[[], str]) -> None:
        outcome = equate(left, right)
        if outcome is None:
            self.equations.append((left, right, at, cause))
        elif not outcome:
            raise self.passage.error(at, cause())

    def same_shape(self, left: _Draft, right: _Draft, at: int, problem: str) -> None:
        for one, other in ((left.rows, right.rows), (left.cols, right.cols)):
            self.require(one, other, at, lambda: f"{problem}: {left}, but {right}")

    def square(self, node: _Draft, at: int, what: str) -> None:
        self.require(node.rows, node.cols, at, lambda: f"{what} needs a square matrix, but {node}")

    def scalar(self, node: _Draft, at: int, what: str) -> None:
        for extent in (node.rows, node.cols):
            self.require(extent, (1,), at, lambda: f"{what} needs a scalar, but {node}")

    def draft(self, tree: Tree, depth: int) -> _Draft:
        token: Any = next(child for child in tree.children if isinstance(child, Token))
        at, op = token.start_pos, str(tree.data)
        if depth > MAX_NESTING:
            raise self.passage.error(at, f"operations nest deeper than the limit of {MAX_NESTING}; use let")
        if op in ("name", "number", "identity", "zero"):
            return self.leaf(tree, token)
        branches = [child for child in tree.children if isinstance(child, Tree)]
        entries: list[Any] = [entry for row in branches for entry in row.children] if op == "block" else branches
        if op == "call" and token.value not in FUNCTIONS:
            raise self.passage.error(at, self.no_function(token.value))
        args = tuple([self.draft(entry, depth + 1) for entry in entries])
        if op == "block":
            return self.block(_Draft(op, args, (), (), at, tuple(len(row.children) for row in branches)))
        node = _Draft(token.value if op == "call" else op, args, args[0].rows, args[0].cols, at)
        node.value = self.exponent(token) if op == "power" else None
        self.constrain(node)
        return node

    def no_function(self, name: str) -> str:
        if name in self.scope:
            return f"{name} is not a function; a product is written {name}*(...)"
        hint = f" Write {_OTHER_NAMES[name]}." if name in _OTHER_NAMES else suggestion(name, FUNCTIONS)
        return f"there is no function {name!r}.{hint}"

    def leaf(self, tree: Tree, token: Any) -> _Draft:
        at, op = token.start_pos, str(tree.data)
        if op == "name":
            if (name := name_of(token)) not in self.scope:
                raise self.passage.error(at, f"{name!r} is not declared.{suggestion(name, self.scope)}")
            return _Draft(op, (), self.scope[name].rows.parts, self.scope[name].cols.parts, at, self.scope[name])
        if sizes := [read_size(child, self.passage).parts for child in tree.children if isinstance(child, Tree)]:
            return _Draft(op, (), sizes[0], sizes[-1], at, True)
        value = self.number(token) if op == "number" else False
        if value:
            return _Draft(op, (), (1,), (1,), at, value)
        if len(self.bare) >= MAX_BARE:
            raise self.passage.error(at, f"a statement holds more than the limit of {MAX_BARE} bare I, O and 0")
        rows = (Unknown(),)
        self.bare.append(_Draft(op, (), rows, rows if op == "identity" else (Unknown(),), at, value))
        return self.bare[-1]

    def number(self, token: Any) -> Fraction:
        text = token.value.translate(_PLAIN)
        if len(text) > MAX_DIGITS or abs(int(text.lower().partition("e")[2] or 0)) > MAX_DIGITS:
            raise self.passage.error(token.start_pos, f"the digits or the exponent pass the limit of {MAX_DIGITS}")
        return Fraction(text)

    def exponent(self, token: Any) -> int:
        text = re.sub(r"\s", "", token.value.translate(_PLAIN))
        if text == "-":
            return -1
        if len(text) > 10 or abs(int(text)) > MAX_POWER:
            raise self.passage.error(token.start_pos, f"the power is larger than the limit of {MAX_POWER}")
        return int(text)

    def constrain(self, node: _Draft) -> None:
        first, last = node.args[0], node.args[-1]
        match node.op:
            case "add" | "subtract":
                self.same_shape(first, last, node.at, f"cannot {node.op}")
            case "multiply":
                node.rows, node.cols = (Unknown(),), (Unknown(),)
                for factor in node.args:
                    if factor.op == "number":
                        self.scalar(factor, node.at, "scaling")
                self.multiply(node)
            case "divide":
                self.scalar(last, node.at, "division")
            case "transpose" | "pinv":
                node.rows, node.cols = first.cols, first.rows
            case "power" | "inv":
                self.square(first, node.at, "a power" if node.op == "power" else "inv")
            case "trace" | "det":
                self.square(first, node.at, node.op)
                node.rows = node.cols = (1,)
            case "sqrt" | "abs" | "sign":
                self.scalar(first, node.at, node.op)

    def multiply(self, node: _Draft, force: bool = False) -> None:
        """A product waits until it is known whether a factor is a scalar; when forced, neither is."""
        left, right = node.args
        if left.is_scalar() or right.is_scalar():
            rows, cols = (right.rows, right.cols) if left.is_scalar() else (left.rows, left.cols)
        elif force or None not in (left.is_scalar(), right.is_scalar()):
            self.require(left.cols, right.rows, node.at, lambda: f"cannot multiply: {left}, but {right}")
            rows, cols = left.rows, right.cols
        else:
            self.products.append(node)
            return
        for mine, found in ((node.rows, rows), (node.cols, cols)):
            self.require(mine, found, node.at, lambda: f"the product does not fit its place: {left} and {right}")

    def block(self, node: _Draft) -> _Draft:
        entries = iter(node.args)
        grid = [[next(entries) for _ in range(length)] for length in node.value]
        for row in grid:
            for entry in row[1:]:
                self.match(row[0], entry, "rows", "blocks side by side need equal heights")
        node.rows = tuple(part for row in grid for part in row[0].rows)
        widths = [tuple(part for entry in row for part in entry.cols) for row in grid]
        node.cols = widths[0]
        for row, width in zip(grid[1:], widths[1:], strict=True):
            above, below = (
                _Draft("block", tuple(r), r[0].rows, w, 0, (len(r),)) for r, w in ((grid[0], widths[0]), (row, width))
            )
            below.at = row[0].at
            self.match(above, below, "cols", "block rows need equal widths")
        self.columns(grid)
        return node

    def columns(self, grid: list[list[_Draft]]) -> None:
        """Bare entries take the width of their column, unless the known widths show that the rows are cut apart."""
        if len({len(row) for row in grid}) > 1:
            return
        columns = list(zip(*grid, strict=True))
        if all(len({known(entry.cols) for entry in column} - {None}) <= 1 for column in columns):
            for column in columns:
                for entry in column[1:]:
                    self.match(column[0], entry, "cols", "blocks above each other need equal widths")

    def match(self, one: _Draft, other: _Draft, side: str, problem: str) -> None:
        self.require(getattr(one, side), getattr(other, side), other.at, lambda: f"{problem}: {one}, but {other}")

    def solve(self) -> None:
        while self.propagate() or self.choose():
            pass
        for node in self.bare:
            if not (known(node.rows) and known(node.cols)):
                name, form = ("I", "I(n)") if node.op == "identity" else ("O", "O(n, m)")
                raise self.passage.error(node.at, f"nothing around this {name} gives its size; write {form}")
        for _, _, at, cause in self.equations:
            raise self.passage.error(at, cause())

    def propagate(self) -> bool:
        equations, products, self.equations, self.products = self.equations, self.products, [], []
        for equation in equations:
            self.require(*equation)
        for product in products:
            self.multiply(product)
        return len(self.products) < len(products) or len(self.equations) < len(equations)

    def choose(self) -> bool:
        """With nothing forced: a product is one of matrices, then blocks line up, then a `0` is a number."""
        if self.products:
            self.multiply(self.products.pop(0), force=True)
            return True
        if any(align(left, right) for left, right, _, _ in self.equations):
            return True
        zeros = (extent for node in self.bare if node.op == "number" for extent in (node.rows, node.cols))
        return any(equate(extent, (1,)) for extent in zeros if not known(extent))
