"""Repairs for a refuted step: one more declaration, or one small edit, after which the checker accepts a proof."""

import itertools
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from verify.algebra.budget import OutOfTime, TooLarge, time_limit
from verify.algebra.edits import edited_claims, with_equal_sizes
from verify.algebra.exact.evaluation import Evaluation, Instance, Undefined
from verify.algebra.judging import is_provable
from verify.algebra.language import Assumption, Claim, Variable, show, walk

_SECONDS = 5.0
_ROUNDS = 3
_MAX_HINTS = 3
_MAX_EDITS = 600
_IMPLIES = {
    "psd": {"symmetric"},
    "spd": {"symmetric", "psd", "invertible"},
    "orthogonal": {"invertible"},
    "positive": {"nonzero", "nonnegative"},
}


def hints_for(claim: Claim, step: int, counterexample: Instance) -> tuple[str, ...]:
    """What is found in a few seconds, or before an enclosing time limit ends."""
    others = tuple(Assumption((side, side)) for at, side in enumerate(claim.sides) if at not in (step, step + 1))
    single = replace(claim, sides=claim.sides[step : step + 2], assumptions=claim.assumptions + others)
    found: list[str] = []
    with suppress(OutOfTime), time_limit(_SECONDS):
        repairs = itertools.chain(_by_edit(single, counterexample), _by_size(single), _by_declaration(single))
        found.extend(itertools.islice(repairs, _MAX_HINTS))
    return tuple(found)


def _by_edit(claim: Claim, counterexample: Instance) -> Iterator[str]:
    """The first edit that works; the others mostly mirror it. It must mend the counterexample, not exclude it."""
    for text, edited in itertools.islice(edited_claims(claim), _MAX_EDITS):
        with suppress(Undefined, TooLarge):
            mended = Evaluation(counterexample).equal(*edited.sides)
            if mended and show(edited.sides[0]) != show(edited.sides[1]) and is_provable(edited, _ROUNDS):
                yield text
                return


def _by_size(claim: Claim) -> Iterator[str]:
    oblong = [v for v in _used(claim) if v.rows != v.cols and len(v.rows.parts) == 1 == len(v.cols.parts)]
    pairs = {frozenset(v.rows.names + v.cols.names): v for v in reversed(oblong) if v.rows.names and v.cols.names}
    for variable in pairs.values():
        if is_provable(with_equal_sizes(claim, variable.rows.names[0], variable.cols.names[0]), _ROUNDS):
            yield f"declare {variable.name} square ({variable.cols} = {variable.rows})"


def _by_declaration(claim: Claim) -> Iterator[str]:
    """One variable at a time, then those declared alike together. A property that implies a helpful one is not told."""
    variables = _used(claim)
    alike = [list(group) for _, group in itertools.groupby(variables, lambda variable: replace(variable, name=""))]
    helped: set[Variable] = set()
    for group in [*([variable] for variable in variables), *(group for group in alike if len(group) > 1)]:
        enough: set[str] = set()
        for name in _candidates(group[0]) if helped.isdisjoint(group) else ():
            changed = (replace(v, properties=(*v.properties, name)) if v in group else v for v in claim.variables)
            if not enough & _IMPLIES.get(name, set()) and is_provable(replace(claim, variables=(*changed,)), _ROUNDS):
                enough.add(name)
                helped.update(group)
                yield f"declare {', '.join(variable.name for variable in group)} {name}"


def _used(claim: Claim) -> list[Variable]:
    names = {node.value for node in walk(*claim.written) if node.op == "variable"}
    return [variable for variable in claim.variables if variable.name in names]


def _candidates(variable: Variable) -> list[str]:
    """Mildest first. Orthogonal and skew would leave next to nothing of a matrix that has another structure."""
    if variable.kind != "matrix":
        names = ["nonzero", "nonnegative", "positive"] if variable.kind == "scalar" else ["nonzero"]
    elif variable.rows != variable.cols:
        names = ["full column rank", "full row rank"]
    else:
        plain = set(variable.properties) <= {"invertible"}
        names = ["symmetric", "invertible", "psd", "spd", *(["orthogonal", "skew"] if plain else [])]
    had = set(variable.properties).union(*(_IMPLIES.get(name, ()) for name in variable.properties))
    return [name for name in names if name not in had]
