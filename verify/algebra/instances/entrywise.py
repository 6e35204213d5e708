"""Instances at small sizes, by solving the hypotheses entry by entry: guess one entry, then follow what it forces.

Signs, roots and pseudo-inverses are unknowns too, so guessing that a sign is 0 finds the point where it is.
"""

import random
from collections.abc import Iterator, Mapping

from flint import fmpq, fmpq_mat, fmpq_mpoly, fmpq_mpoly_ctx

from verify.algebra.budget import TooLarge, tick, work_limit
from verify.algebra.checker.polynomials import Poly, index_of
from verify.algebra.checker.theory import Theory
from verify.algebra.exact.evaluation import Instance
from verify.algebra.language import ONE, Claim, walk

_MAX_ENTRIES = 60
_MAX_LETTERS = 120
_MAX_TERMS = 1500
_MAX_DEGREE = 24
_MAX_BITS = 2000
_TRANSLATION_TICKS = 30_000
_NODES = 120
_IGNORED = {"factor", "size", "scale"}
_WHOLE = (0, 0, 0, 0, 1, 1, 1, 1, -1, -1, 2, 2, -2, 3, 4, 5)
_GUESSES = [*map(fmpq, _WHOLE), *map(fmpq, ("1/2", "-1/2", "3/5", "4/5", "-3/5", "1/3", "2/3"))]


def suits(claim: Claim) -> bool:
    """Whether the claim has anything that random values are unlikely to hit."""
    return bool(claim.assumptions) or any(node.op in ("sign", "abs", "sqrt", "pinv") for node in walk(*claim.written))


class EntrySolver:
    """Raises `TooLarge` unless the system is small."""

    def __init__(self, claim: Claim, sizes: Mapping[str, int]) -> None:
        if sum(v.rows.at(sizes) * v.cols.at(sizes) for v in claim.variables) > _MAX_ENTRIES:
            raise TooLarge
        self.claim, self.sizes = claim, sizes
        with work_limit(_TRANSLATION_TICKS):
            self.theory = Theory(claim, lambda size: (ONE,) * size.at(sizes))
            inverted = [source for source, _ in self.theory.applied("pinv") if source.rows == source.cols]
            determinants = [self.theory.determinant(source) for source in inverted]
        if len(self.theory.letters) > _MAX_LETTERS:
            raise TooLarge
        self.ring = fmpq_mpoly_ctx.get(("x", len(self.theory.letters) or 1), "deglex")
        facts = [fact.poly for fact in self.theory.facts]
        self.equations = [self._converted(poly) for poly in facts if not self._roles(poly) & _IGNORED]
        self.scales = [self._converted(poly) for poly in facts if "scale" in self._roles(poly)]
        # Where an argument is singular or stationary, a sign, a root or a pseudo-inverse may change its ways.
        self.special = [[self._converted(determinant)] for determinant in determinants]
        for source, _ in self.theory.applied("sign", "sqrt"):
            self.special.append([self._converted(source.only).derivative(at) for at in range(self.ring.nvars())])

    def _roles(self, poly: Poly) -> set[str]:
        return {self.theory.letter(symbol).role for symbol in poly.letters()}

    def _converted(self, poly: Poly) -> fmpq_mpoly:
        terms = {}
        for (atoms, _), c in poly.terms.items():
            powers = [0] * self.ring.nvars()
            for atom in atoms:
                powers[index_of(atom)] += 1
            terms[tuple(powers)] = c
        return _small(self.ring.from_dict(terms))

    def solve(self, rng: random.Random) -> Instance | None:
        """A candidate, which the caller must still check."""
        extra = rng.choice(self.special) if self.special and rng.random() < 0.5 else self.scales
        steps = self._descend(self.equations + extra, rng, iter(range(_NODES)))
        if steps is None:
            return None
        point = [rng.choice(_GUESSES[3:]) for _ in range(self.ring.nvars())]
        for index, value in steps:
            point[index] = value(*point)
        grids = {variable.name: self.theory.named["variable", variable.name].grid for variable in self.claim.variables}
        values = {name: [[self._converted(x)(*point) for x in line] for line in grid] for name, grid in grids.items()}
        return Instance(self.sizes, {name: fmpq_mat(rows) for name, rows in values.items()})

    def _descend(self, equations: list[fmpq_mpoly], rng: random.Random, nodes: Iterator[int]) -> list | None:
        """The substitutions that solve the equations, last one first."""
        equations = [_small(equation) for equation in equations if equation]
        if not equations:
            return []
        if any(equation.is_constant() for equation in equations):
            return None
        for index, value in self._choices(equations, rng):
            if next(nodes, None) is None:
                return None
            rest = [self._substituted(equation, index, value) for equation in equations]
            if (steps := self._descend(rest, rng, nodes)) is not None:
                return [*steps, (index, value)]
        return None

    def _substituted(self, equation: fmpq_mpoly, index: int, value: fmpq_mpoly) -> fmpq_mpoly:
        tick()
        if value.is_constant():
            return equation.subs({index: value.coeffs()[0] if value else 0})
        if not (degree := int(equation.degrees()[index])):
            return equation
        if len(equation) * len(value) ** degree > 20 * _MAX_TERMS:
            raise TooLarge
        return equation.compose(*(value if at == index else gen for at, gen in enumerate(self.ring.gens())))

    def _choices(self, equations: list[fmpq_mpoly], rng: random.Random) -> list[tuple[int, fmpq_mpoly]]:
        """The roots of an equation in one unknown, of a linear one, or of two in two unknowns; else a few guesses."""
        unknowns = [[at for at, degree in enumerate(equation.degrees()) if degree] for equation in equations]
        ranks = [
            (len(some) > 1, eq.total_degree() > 1, len(some)) for eq, some in zip(equations, unknowns, strict=True)
        ]
        best = min(range(len(equations)), key=lambda at: (*ranks[at][:2], ranks[at][2] + 3 * rng.random()))
        equation, index = equations[best], rng.choice(unknowns[best])
        if all(ranks[best][:2]):
            twins = [x for x, some in zip(equations, unknowns, strict=True) if some == unknowns[best] and x != equation]
            eliminable = len(unknowns[best]) == 2 and twins and equation.total_degree() * twins[0].total_degree() <= 24
            other = next(at for at in unknowns[best] if at != index)
            if not (eliminable and (equation := equation.resultant(twins[0], other))):
                return [(index, self.ring.constant(guess)) for guess in dict.fromkeys(rng.sample(_GUESSES, 3))]
        linear = [base for base, _ in equation.factor()[1] if base.total_degree() == 1]
        rng.shuffle(linear)
        return [(index, self.ring.gen(index) - base / base.derivative(index).coeffs()[0]) for base in linear]


def _small(poly: fmpq_mpoly) -> fmpq_mpoly:
    if len(poly) > _MAX_TERMS or poly.total_degree() > _MAX_DEGREE:
        raise TooLarge
    if poly and poly.leading_coefficient().height_bits() > _MAX_BITS:
        raise TooLarge
    return poly
