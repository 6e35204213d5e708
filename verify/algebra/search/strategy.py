"""The plan of the search: several set-ups take turns, each with more work and more tactics than before."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from verify.algebra.budget import TooLarge
from verify.algebra.checker.polynomials import Poly
from verify.algebra.checker.theory import CUTS, Theory
from verify.algebra.language import ONE, Claim, walk
from verify.algebra.search.completion import Basis
from verify.algebra.search.determinants import DeterminantTactics
from verify.algebra.search.inverses import make_two_sided, prove_by_units
from verify.algebra.search.ledger import Ledger, Unproved
from verify.algebra.search.order import Order
from verify.algebra.search.reals import RealTactics
from verify.algebra.search.structure import close_traces, is_trace, use_triangles
from verify.algebra.search.words import atoms_of

ROUNDS = 7

_FIRST_WORK = 2000
_GROWTH = 3
_SLICES = 4


@dataclass(frozen=True)
class Setup:
    cut: str
    name_lets: bool = False
    nested: bool = False
    first_round: int = 0


def setups(claim: Claim) -> list[Setup]:
    nodes = list(walk(*claim.written))
    sizes = [size for node in nodes for size in (node.rows, node.cols) if size != ONE]
    cuts = ["parts"] if any(node.op == "block" for node in nodes) else ["whole"]
    if any(isinstance(part, int) and part > 1 for size in sizes for part in size.parts):
        cuts.append("entries")
    found = [Setup(cut) for cut in cuts] + [Setup(cuts[0], nested=True, first_round=2)]
    if claim.lets:
        found.append(Setup(cuts[0], name_lets=True, first_round=2))
    if any(len(size.parts) > 1 for variable in claim.variables for size in (variable.rows, variable.cols)):
        found.append(Setup("whole" if cuts[0] == "parts" else "parts", first_round=2))
    return found


class Attempt:
    """One set-up, whose basis serves all the steps of a claim."""

    def __init__(self, claim: Claim, setup: Setup) -> None:
        self.setup = setup
        self.theory = Theory(claim, CUTS[setup.cut], setup.name_lets)
        self.basis = Basis(Ledger(self.theory), Order(self.theory, setup.nested))

    @functools.cached_property
    def _reals(self) -> RealTactics:
        return RealTactics(self.basis)

    @functools.cached_property
    def _determinants(self) -> DeterminantTactics:
        return DeterminantTactics(self.basis)

    def advance(self, step: int, round_: int) -> dict[str, Any] | None:
        """One round of work on a step; its proof, if that was enough."""
        goal = [entry for entry in self.theory.goals[step].entries if entry]
        self.basis.absorb()
        for _ in self._moves(goal, round_):
            if not any(map(self.basis.normal, goal)):
                break
        try:
            known = [prove_by_units(self.basis, entry) for entry in goal]
        except (Unproved, TooLarge):
            return None
        return {"cut": self.setup.cut, "name_lets": self.setup.name_lets, **self.basis.ledger.export(known)}

    def _moves(self, goal: list[Poly], round_: int) -> Iterator[None]:
        """Yields whenever the goal is worth reducing again."""
        basis, work = self.basis, _FIRST_WORK * _GROWTH**round_ // _SLICES
        yield
        for _ in range(_SLICES):
            if not basis.is_complete:
                yield basis.run(work)
        remainders = list(filter(None, map(basis.normal, goal)))
        make_two_sided(basis)
        use_triangles(basis, remainders)
        if any(letter.role == "det" for letter in self.theory.letters):
            self._determinants.run()
            if round_ >= 2 and basis.first_time("adjugates"):
                self._determinants.name_adjugates()
        yield basis.run(work)
        if round_ >= 2 or any(is_trace(atom) for poly in remainders for atom in atoms_of(poly)):
            close_traces(basis, remainders)
        if round_ >= 4 and basis.first_time("inverses"):
            self._reals.name_inverses()
        if round_ >= 1:
            self._reals.run(list(filter(None, map(basis.normal, goal))))
        yield basis.run(work)


class Search:
    """Raises `Contradiction` if the hypotheses turn out to contradict each other."""

    def __init__(self, claim: Claim) -> None:
        self.claim = claim
        self._attempts: dict[Setup, Attempt | None] = dict.fromkeys(setups(claim))

    def advance(self, step: int, round_: int) -> dict[str, Any] | None:
        for setup, attempt in list(self._attempts.items()):
            if round_ >= setup.first_round:
                try:
                    attempt = self._attempts[setup] = attempt or Attempt(self.claim, setup)
                    if proof := attempt.advance(step, round_):
                        return proof
                except TooLarge:
                    del self._attempts[setup]
        return None
