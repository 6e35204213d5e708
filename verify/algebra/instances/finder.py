"""Instances that meet all of a claim's hypotheses, at sizes that grow from round to round."""

import random
from collections.abc import Iterator, Mapping

from flint import fmpq_mat

from verify.algebra.budget import TooLarge, tick, work_limit
from verify.algebra.exact.evaluation import Evaluation, Instance, Undefined
from verify.algebra.instances import entrywise
from verify.algebra.instances.repair import Repair
from verify.algebra.instances.sampling import STYLES, Sampler
from verify.algebra.language import Claim

# For each round: the number of trials, and the largest size.
_ROUNDS = ((12, 3), (40, 5), (80, 6), (120, 7), (160, 8), (200, 10), (200, 12))
_TRIAL_TICKS = 20_000
_MAX_SOLVED_SIZE = 3
_TRIES = 40


def find_instance(
    claim: Claim, sizes: Mapping[str, int], rng: random.Random, start: Mapping[str, fmpq_mat] | None = None
) -> Instance | None:
    """An instance at these sizes, if one is found. Values in `start` are kept, as far as the assumptions allow."""
    finder = Finder(claim, rng)
    trials = (finder.trial(sizes, "dense" if count < _TRIES // 2 else None, start) for count in range(_TRIES))
    return next((found.instance for found in trials if found), None)


class Finder:
    def __init__(self, claim: Claim, rng: random.Random) -> None:
        self.claim, self.rng = claim, rng
        self.names = claim.size_names
        self._solvable = entrywise.suits(claim)
        self._solvers: dict[tuple, entrywise.EntrySolver | None] = {}

    def explore(self, round_: int) -> Iterator[Evaluation]:
        """The instances of one round. The first round starts with all sizes 1, then 2, then 3."""
        count, largest = _ROUNDS[min(round_, len(_ROUNDS) - 1)]
        for index in range(count):
            if round_ == 0 and index < 4:
                found = self.trial(dict.fromkeys(self.names, max(1, index)), "dense" if index else "sparse")
            else:
                found = self.trial(self._sizes(largest), None if round_ else STYLES[index % len(STYLES)])
            if found:
                yield found

    def _sizes(self, largest: int) -> dict[str, int]:
        """Often all equal or all small, and the right way round for the declared ranks."""
        rng = self.rng
        top = rng.choice((1, 2, 2, 3, rng.randint(1, largest), rng.randint(1, largest), largest - 1, largest))
        equal = rng.random() < 0.3
        for _ in range(_TRIES):
            sizes = {name: top if equal else rng.choice((top, rng.randint(1, top))) for name in self.names}
            if self._allows(sizes):
                break
            equal, top = False, top + (rng.random() < 0.2)
        return sizes

    def _allows(self, sizes: Mapping[str, int]) -> bool:
        for variable in self.claim.variables:
            excess = variable.rows.at(sizes) - variable.cols.at(sizes)
            if excess and ("full row rank" if excess > 0 else "full column rank") in variable.properties:
                return False
        return True

    def trial(
        self, sizes: Mapping[str, int], style: str | None = None, start: Mapping[str, fmpq_mat] | None = None
    ) -> Evaluation | None:
        """One try, in the given style of values or by any method. What it returns has been checked exactly."""
        tick()
        if not self._allows(sizes):
            return None
        small = max(sizes.values(), default=1) <= _MAX_SOLVED_SIZE
        try:
            with work_limit(_TRIAL_TICKS):
                if style is None and small and self._solvable and not start and self.rng.random() < 0.4:
                    instance = self._solved(sizes)
                else:
                    instance = self._sampled(sizes, style or self.rng.choice(STYLES), start or {})
                evaluation = instance and Evaluation(instance)
                return evaluation if evaluation and evaluation.admits(self.claim) else None
        except (TooLarge, Undefined):
            return None

    def _sampled(self, sizes: Mapping[str, int], style: str, start: Mapping[str, fmpq_mat]) -> Instance | None:
        sampler, values = Sampler(sizes, self.rng, style), dict(start)
        for variable in self.claim.variables:
            if variable.name not in values:
                if (value := sampler.value(variable)) is None:
                    return None
                values[variable.name] = value
        return Instance(sizes, values) if Repair(self.claim, sampler, values).run(set(start)) else None

    def _solved(self, sizes: Mapping[str, int]) -> Instance | None:
        key = tuple(sizes.items())
        if key not in self._solvers:
            self._solvers[key] = None  # and stays so if the system is too large
            self._solvers[key] = entrywise.EntrySolver(self.claim, sizes)
        solver = self._solvers[key]
        return solver.solve(self.rng) if solver else None
