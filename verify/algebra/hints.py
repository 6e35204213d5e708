"""Repairs for a refuted step: one more declaration, or one small edit, after which the checker accepts a proof."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace

from verify.algebra.budget import OutOfTime, TooLarge, tick, time_limit
from verify.algebra.exact.evaluation import Evaluation, Instance, Undefined
from verify.algebra.judging import is_provable
from verify.algebra.language import Assumption, Claim, Expr, Size, Variable, fold, show, walk

_SECONDS = 5.0
_ROUNDS = 3
_MAX_HINTS = 3
_MAX_EDITS = 400
# Within a row each property implies those before it, so only the first that helps is reported.
_SQUARE = (("symmetric", "psd", "spd"), ("invertible", "orthogonal", "spd"), ("skew",))
_OBLONG = (("full column rank",), ("full row rank",))
_BY_KIND = {"scalar": (("nonzero", "positive"), ("nonnegative", "positive")), "vector": (("nonzero",),)}


def hints_for(claim: Claim, step: int, counterexample: Instance) -> tuple[str, ...]:
    """What was found in a few seconds, or before an enclosing time limit ended."""
    others = tuple(Assumption((side, side)) for at, side in enumerate(claim.sides) if at not in (step, step + 1))
    single = replace(claim, sides=claim.sides[step : step + 2], assumptions=claim.assumptions + others)
    found: list[str] = []
    try:
        with time_limit(_SECONDS):
            repairs = itertools.chain(_by_edit(single, counterexample), _by_declaration(single), _by_size(single))
            found.extend(itertools.islice(repairs, _MAX_HINTS))
    except OutOfTime:
        pass
    return tuple(found)


def _by_declaration(claim: Claim) -> Iterator[str]:
    used = {node.value for node in walk(*claim.written) if node.op == "variable"}
    variables = [variable for variable in claim.variables if variable.name in used]
    alike = [list(group) for _, group in itertools.groupby(variables, lambda variable: replace(variable, name=""))]
    helped: set[Variable] = set()
    for group in [*([variable] for variable in variables), *(group for group in alike if len(group) > 1)]:
        first, enough = group[0], set()
        ladders = _BY_KIND.get(first.kind, _SQUARE if first.rows == first.cols else _OBLONG)
        for name in dict.fromkeys(name for rung in itertools.zip_longest(*ladders) for name in rung if name):
            implied = any(enough & set(ladder[: ladder.index(name)]) for ladder in ladders if name in ladder)
            if implied or name in first.properties or (len(group) > 1 and helped & set(group)):
                continue
            changed = (replace(v, properties=(*v.properties, name)) if v in group else v for v in claim.variables)
            if is_provable(replace(claim, variables=tuple(changed)), _ROUNDS):
                enough.add(name)
                yield f"declare {', '.join(variable.name for variable in group)} {name}"
        helped.update(group if enough else ())


def _by_size(claim: Claim) -> Iterator[str]:
    oblong = [v for v in claim.variables if v.rows != v.cols and len(v.rows.parts) == 1 == len(v.cols.parts)]
    pairs = {frozenset(v.rows.names + v.cols.names): v for v in reversed(oblong) if v.rows.names and v.cols.names}
    for variable in pairs.values():
        if is_provable(_merged(claim, variable.rows.names[0], variable.cols.names[0]), _ROUNDS):
            yield f"declare {variable.name} square ({variable.cols} = {variable.rows})"


def _merged(claim: Claim, kept: str, dropped: str) -> Claim:
    def size(old: Size) -> Size:
        return Size(tuple(kept if part == dropped else part for part in old.parts))

    variables = tuple(replace(v, rows=size(v.rows), cols=size(v.cols)) for v in claim.variables)
    resized = _rebuilt(claim, lambda node, args: Expr(node.op, args, size(node.rows), size(node.cols), node.value))
    return replace(resized, variables=variables)


def _rebuilt(claim: Claim, rule: Callable[[Expr, tuple[Expr, ...]], Expr]) -> Claim:
    known: dict[Expr, Expr] = {}

    def sides(old: tuple[Expr, ...]) -> tuple[Expr, ...]:
        return tuple(fold(side, lambda node, args: rule(node, tuple(args)), known) for side in old)

    assumptions = tuple(replace(assumption, sides=sides(assumption.sides)) for assumption in claim.assumptions)
    return replace(claim, sides=sides(claim.sides), assumptions=assumptions)


def _by_edit(claim: Claim, counterexample: Instance) -> Iterator[str]:
    """Each place is edited once at most, and only the first edit that works is told: the others mostly mirror it."""
    for text, edited in itertools.islice(_edited_claims(claim), _MAX_EDITS):
        tick()
        try:
            holds = Evaluation(counterexample).equal(*edited.sides)
        except (Undefined, TooLarge):
            holds = True
        if holds and show(edited.sides[0]) != show(edited.sides[1]) and is_provable(edited, _ROUNDS):
            yield text
            return


def _edited_claims(claim: Claim) -> Iterator[tuple[str, Claim]]:
    """The right side first, then the lets, then the left side."""
    for index, place in ((1, "on the right"), (None, ""), (0, "on the left")):
        for root in (
            [node for node in walk(*claim.sides) if node.op == "let"] if index is None else [claim.sides[index]]
        ):
            for what, new in _edits(root.args[0] if index is None else root):
                if index is None:
                    yield f"{what} in let {root.value}: {show(new)}", _redefined(claim, root, new)
                else:
                    sides = (claim.sides[0], new) if index else (new, claim.sides[1])
                    yield f"{what} {place}: {show(new)}", replace(claim, sides=sides)


def _redefined(claim: Claim, let: Expr, body: Expr) -> Claim:
    return _rebuilt(claim, lambda node, args: replace(node, args=(body,) if node is let else args))


def _edits(node: Expr) -> Iterator[tuple[str, Expr]]:
    """Every expression of the same shape that is one edit away. Lets are not entered."""
    yield from _local_edits(node)
    for at, arg in enumerate(node.args if node.op != "let" else ()):
        for what, new in _edits(arg):
            if not (new.op == "negate" and node.op in ("multiply", "divide", "negate", "transpose", "subtract")):
                yield what, replace(node, args=(*node.args[:at], new, *node.args[at + 1 :]))


def _local_edits(node: Expr) -> Iterator[tuple[str, Expr]]:
    def wrapped(op: str) -> Expr:
        return Expr(op, (node,), node.rows, node.cols)

    square = node.rows == node.cols
    if node.op in ("add", "subtract"):
        yield "change a sign", replace(node, op="add" if node.op == "subtract" else "subtract")
    if node.op != "zero":
        yield "change a sign", node.args[0] if node.op == "negate" else wrapped("negate")
    if square and node.op in ("transpose", "inv"):
        yield f"drop {'an inverse' if node.op == 'inv' else 'a transpose'}", node.args[0]
    if square and node.op in ("variable", "let"):
        yield from [("add a transpose", wrapped("transpose"))] * (not node.is_scalar)
        yield "add an inverse", wrapped("inv")
    if node.op == "multiply":
        yield from (("change the order", new) for new in _reorderings(node))


def _reorderings(node: Expr) -> Iterator[Expr]:
    """Exchange two factors, or move the last to the front."""
    factors, head = [], node
    while head.op == "multiply":
        head, factors = head.args[0], [head.args[1], *factors]
    *earlier, last = head, *factors
    swaps = ([*earlier[:at], last, *earlier[at + 1 :], earlier[at]] for at in range(len(earlier)))
    for order in ([last, *earlier], *swaps):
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
