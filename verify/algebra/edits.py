"""The claims that are one small edit away from a claim: a sign, a transpose, an inverse, an order or a size."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from verify.algebra.language import Claim, Expr, Size, fold, show, walk


def edited_claims(claim: Claim) -> Iterator[tuple[str, Claim]]:
    """Each edit in words, with the edited claim: the last side first, then the lets, then the first side."""
    for what, new in _edits(claim.sides[-1]):
        yield f"{what} on the right: {show(new)}", replace(claim, sides=(*claim.sides[:-1], new))
    for let in (node for node in walk(*claim.sides) if node.op == "let"):
        for what, new in _edits(let.args[0]):
            yield f"{what} in let {let.value}: {show(new)}", _redefined(claim, let, new)
    for what, new in _edits(claim.sides[0]):
        yield f"{what} on the left: {show(new)}", replace(claim, sides=(new, *claim.sides[1:]))


def with_equal_sizes(claim: Claim, kept: str, dropped: str) -> Claim:
    def size(old: Size) -> Size:
        return Size(tuple(kept if part == dropped else part for part in old.parts))

    variables = tuple(replace(v, rows=size(v.rows), cols=size(v.cols)) for v in claim.variables)
    resized = _rebuilt(claim, lambda node, args: Expr(node.op, args, size(node.rows), size(node.cols), node.value))
    return replace(resized, variables=variables)


def _redefined(claim: Claim, let: Expr, body: Expr) -> Claim:
    """Nodes that do not depend on the let stay the same objects, since the new body refers to them."""

    def rule(node: Expr, args: tuple[Expr, ...]) -> Expr:
        return replace(node, args=(body,)) if node is let else node if args == node.args else replace(node, args=args)

    return _rebuilt(claim, rule)


def _rebuilt(claim: Claim, rule: Callable[[Expr, tuple[Expr, ...]], Expr]) -> Claim:
    known: dict[Expr, Expr] = {}

    def sides(old: tuple[Expr, ...]) -> tuple[Expr, ...]:
        return tuple(fold(side, lambda node, args: rule(node, tuple(args)), known) for side in old)

    assumptions = tuple(replace(assumption, sides=sides(assumption.sides)) for assumption in claim.assumptions)
    return replace(claim, sides=sides(claim.sides), assumptions=assumptions)


def _edits(node: Expr, may_negate: bool = True) -> Iterator[tuple[str, Expr]]:
    """Every expression of the same shape that is one edit away. Lets are not entered."""
    if may_negate and node.op not in ("zero", "multiply", "divide"):
        yield "change a sign", node.args[0] if node.op == "negate" else Expr("negate", (node,), node.rows, node.cols)
    yield from _local_edits(node)
    for at, arg in enumerate(node.args if node.op != "let" else ()):
        # One minus for each term is enough: before its first factor, or in place of the plus before it.
        leads = at == 0 and (node.op in ("add", "subtract") or (may_negate and node.op in ("multiply", "divide")))
        for what, new in _edits(arg, leads or node.op == "block"):
            args = (*node.args[:at], new, *node.args[at + 1 :])
            if node.op != "subtract" or show(args[0]) != show(args[1]):
                yield what, replace(node, args=args)


def _local_edits(node: Expr) -> Iterator[tuple[str, Expr]]:
    square = node.rows == node.cols
    if node.op in ("add", "subtract"):
        yield "change a sign", replace(node, op="add" if node.op == "subtract" else "subtract")
    if square and node.op in ("transpose", "inv"):
        yield f"drop {'an inverse' if node.op == 'inv' else 'a transpose'}", node.args[0]
    if square and node.op in ("variable", "let", "inv") and not node.is_scalar:
        yield "add a transpose", Expr("transpose", (node,), node.rows, node.cols)
    if square and node.op in ("variable", "let"):
        yield "add an inverse", Expr("inv", (node,), node.rows, node.cols)
    if node.op == "multiply":
        yield from (("change the order", new) for new in _reorderings(node))


def _reorderings(node: Expr) -> Iterator[Expr]:
    """Exchange the last factor with an earlier one, or move it to the front."""
    factors: list[Expr] = []
    head = node
    while head.op == "multiply":
        head, factors = head.args[0], [head.args[1], *factors]
    *earlier, last = head, *factors
    swaps = ([*earlier[:at], last, *earlier[at + 1 :], earlier[at]] for at in reversed(range(len(earlier))))
    for order in (*swaps, [last, *earlier]):
        if (product := _product(order)) and (product.rows, product.cols) == (node.rows, node.cols):
            yield product


def _product(factors: list[Expr]) -> Expr | None:
    result = factors[0]
    for factor in factors[1:]:
        if not (result.is_scalar or factor.is_scalar or result.cols == factor.rows):
            return None
        rows, cols = (factor if result.is_scalar else result).rows, (result if factor.is_scalar else factor).cols
        result = Expr("multiply", (result, factor), rows, cols)
    return result
