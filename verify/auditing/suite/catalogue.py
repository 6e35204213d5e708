"""Choosing families, and drawing their problems."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from numeric.errors import InputError, suggestion
from numeric.problems.parsing import kind_of
from numeric.problems.problem import KINDS, Problem
from verify.auditing.digits import audited_type
from verify.auditing.suite import matrices, models, real, stresses, vectors
from verify.auditing.suite.family import Family

_FAMILIES = (*vectors.FAMILIES, *matrices.FAMILIES, *models.FAMILIES, *stresses.FAMILIES, *real.FAMILIES)


@dataclass(frozen=True)
class Sample:
    """A problem and its place in the suite. `family` and `knob` are None for a user's own problem."""

    problem: Problem = field(repr=False)
    family: str | None = None
    knob: int | None = None
    easy: bool = False

    @property
    def name(self) -> str:
        return self.problem.name


def families(kind: str | None = None) -> tuple[Family, ...]:
    """Every family, or those of one kind. Each kind starts with its easy ones."""
    kinds = KINDS if kind is None else (kind_of({"kind": kind}),)
    return tuple(family for each in kinds for family in _FAMILIES if family.kind == each)


def family_named(name: str, kind: str | None = None) -> Family:
    """The family of this name. Given a kind, `hilbert` will do for `qr-hilbert`."""
    known = {family.name: family for family in families(kind)}
    if found := known.get(name) or known.get(f"{kind}-{name}"):
        return found
    scope = f" of {kind} problems" if kind else ""
    raise InputError(
        f"there is no family {name!r:.40}{scope}.{suggestion(name, known)} `matverify audit --list` shows them all"
    )


def full_names(name: str, kinds: Iterable[str] = KINDS) -> list[str]:
    """What a short name such as `hilbert` stands for among these kinds. Any other name is left as it is."""
    known = {family.name for family in _FAMILIES}
    found = [f"{kind}-{name}" for kind in kinds if f"{kind}-{name}" in known]
    return found if found and name not in known else [name]


def suite(
    kind: str | None = None,
    names: str | Iterable[str] | None = None,
    *,
    dtype: object = "float64",
    seed: int = 0,
    sweep: bool = False,
) -> tuple[Sample, ...]:
    """The problems of all families, of one kind's, or of those named, at the levels that suit `dtype`.

    With `sweep`, each knob takes up to nine values from its first level to its last.
    """
    if seed < 0:
        raise InputError(f"the seed must not be negative, and is {seed}")
    wanted = [names] if isinstance(names, str) else names
    chosen = families(kind) if wanted is None else [family_named(name, kind) for name in wanted]
    return tuple(
        Sample(family.problem(knob, seed), family.name, knob, family.easy)
        for family in chosen
        for knob in family.knobs(audited_type(dtype), sweep)
    )
