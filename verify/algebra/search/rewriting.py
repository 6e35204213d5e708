"""Reduction of a polynomial by equations that are each read as: leading monomial -> the rest."""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from flint import fmpq

from verify.algebra.budget import TooLarge, tick
from verify.algebra.checker.polynomials import ROW, SCALAR, Monomial, Poly, collect, flip, halves, kind_of, spellings
from verify.algebra.language import Size
from verify.algebra.search.ledger import Known, Ledger, Use, Weighted
from verify.algebra.search.order import Order

_MAX_TERMS = 60_000
_MAX_CACHED = 100_000
_MAX_BITS = 20_000


@dataclass(eq=False, slots=True)
class Rule:
    """A monic fact whose leading monomial is atoms * word."""

    known: Known
    atoms: tuple[str, ...]
    word: str
    alive: bool = True


# One rewriting of a monomial m: m - scale * use = the sum of the tail.
Step = tuple[Rule, fmpq, Use, list[tuple[Monomial, fmpq]]]


def remove(atoms: tuple[str, ...], some: tuple[str, ...]) -> tuple[str, ...]:
    """The difference of two multisets."""
    rest = list(atoms)
    for atom in some:
        if atom in rest:
            rest.remove(atom)
    return tuple(rest)


def loops(atoms: tuple[str, ...]) -> list[tuple[str, str]]:
    """Each atom that is a row times a column, with each way to spell it."""
    return [(atom, word) for atom in dict.fromkeys(atoms) if kind_of(atom[0]) == ROW for word in spellings(atom)]


class Rewriter:
    def __init__(self, ledger: Ledger, order: Order) -> None:
        self.ledger, self.order = ledger, order
        self.work = 0
        self.uphill: dict[Use, None] = {}  # matches that would make a monomial larger; they are equations to keep
        self._trie: dict = {}
        self._by_atom: dict[str, list[Rule]] = defaultdict(list)
        self._outer: list[Rule] = []
        self._steps: dict[Monomial, Step] = {}

    def insert(self, rule: Rule) -> None:
        if rule.atoms:
            self._by_atom[rule.atoms[0]].append(rule)
            return
        node = self._trie
        for letter in rule.word:
            node = node.setdefault(letter, {})
        node[""] = rule
        if all(halves(rule.word)):
            self._outer.append(rule)

    def reduce(self, poly: Poly) -> tuple[Poly, list[Weighted]]:
        """The remainder, and the multiples of facts whose sum was taken away."""
        key, terms = self.order.key, dict(poly.terms)
        heap = [(key(monomial), monomial) for monomial in terms]
        heapq.heapify(heap)
        remainder, uses = {}, []
        while heap:
            monomial = heapq.heappop(heap)[1]
            if (c := terms.pop(monomial, None)) is None:
                continue
            self.work += 1
            if (step := self._step(monomial, poly.rows)) is None:
                remainder[monomial] = c
                continue
            _, scale, use, tail = step
            uses.append((c * scale, use))
            for term, d in tail:
                if term not in terms:
                    terms[term] = c * d
                    heapq.heappush(heap, (key(term), term))
                elif total := terms[term] + c * d:
                    terms[term] = total
                else:
                    del terms[term]
            self.work += len(tail)
            if len(heap) + len(uses) > _MAX_TERMS or c.height_bits() > _MAX_BITS:
                raise TooLarge
        return Poly(remainder, poly.rows, poly.cols), uses

    def _step(self, monomial: Monomial, rows: Size) -> Step | None:
        tick()
        step = self._steps.get(monomial)
        if step and step[0].alive:
            return step
        for rule in self.candidates(monomial):
            if step := self.rewriting(rule, monomial, rows):
                if len(self._steps) > _MAX_CACHED:
                    self._steps.clear()
                if monomial[1] or step[0].known.poly.is_scalar or step[2].how == "trace":
                    self._steps[monomial] = step
                return step
        return None

    def rewriting(self, rule: Rule, monomial: Monomial, rows: Size) -> Step | None:
        """A way in which the rule makes the monomial smaller. Inside an atom not every match does."""
        key = self.order.key
        for use in self.matches(rule, monomial, rows):
            terms = collect(self.ledger.expand(use))
            self.work += 2 * len(terms)
            own, top = terms.pop(monomial, None), key(monomial)
            if own and all(key(term) > top for term in terms):
                return rule, 1 / own, use, [(term, -c / own) for term, c in terms.items()]
            if terms and use.how == "trace":
                self.uphill[Use(rule.known, (), "", use.right, "trace")] = None
        return None

    def candidates(self, monomial: Monomial) -> Iterator[Rule]:
        """Rules that may match."""
        atoms, word = monomial
        yield from self.within(word)
        for atom in dict.fromkeys(atoms):
            yield from (rule for rule in self._by_atom.get(atom, ()) if rule.alive)
            if kind_of(atom[0]) != SCALAR:
                rings = (atom * 2, flip(atom) * 2)
                yield from dict.fromkeys(rule for ring in rings for rule in self.within(ring))
        if atoms:
            yield from (rule for rule in self._outer if rule.alive)

    def within(self, word: str) -> Iterator[Rule]:
        """The rules without atoms whose word occurs in this one."""
        for start in range(len(word)):
            node = self._trie
            for letter in word[start:]:
                if letter not in node:
                    break
                node = node[letter]
                if "" in node and node[""].alive:
                    yield node[""]

    def matches(self, rule: Rule, monomial: Monomial, rows: Size) -> Iterator[Use]:
        """The multiples of the rule that have this monomial in place of its leading one."""
        atoms, word = monomial
        known, pattern = rule.known, rule.word
        rest = remove(atoms, rule.atoms) if rule.atoms else atoms
        if len(rest) + len(rule.atoms) != len(atoms):
            return
        if known.poly.is_scalar or (not pattern and rows == known.poly.rows):
            yield Use(known, rest, "", word)
            return
        if (at := self._find(rule, word)) >= 0:
            yield Use(known, rest, word[:at], word[at + len(pattern) :])
        for atom in dict.fromkeys(rest):
            if kind_of(atom[0]) != SCALAR and len(atom) >= len(pattern):
                for ring in dict.fromkeys((atom + atom, flip(atom) * 2)):
                    at = self._find(rule, ring)
                    while 0 <= at < len(atom):
                        yield Use(known, remove(rest, (atom,)), word, ring[at + len(pattern) : at + len(atom)], "trace")
                        at = ring.find(pattern, at + 1) if pattern else -1
        if rest and all(halves(pattern)):
            yield from _split_matches(rule, rest, word)

    def _find(self, rule: Rule, word: str) -> int:
        if rule.word:
            return word.find(rule.word)
        sizes = (self.ledger.theory.shape(letter)[1] for letter in word)
        return next((at for at, size in enumerate(sizes, 1) if size == rule.known.poly.rows), -1)


def _split_matches(rule: Rule, atoms: tuple[str, ...], word: str) -> Iterator[Use]:
    """A rule for (column)(row) also matches when the two halves lie in different factors: u (v'x) = (u v') x."""
    (ending, beginning), (column, row) = halves(rule.word), halves(word)
    lefts = [(atom, loop[: -len(ending)]) for atom, loop in loops(atoms) if loop.endswith(ending)]
    for atom, left in lefts:
        if row.startswith(beginning):
            yield Use(rule.known, remove(atoms, (atom,)), column + left, row[len(beginning) :])
    for atom, loop in loops(atoms):
        if loop.startswith(beginning):
            rest, right = remove(atoms, (atom,)), loop[len(beginning) :]
            if column.endswith(ending):
                yield Use(rule.known, rest, column[: -len(ending)], right + row)
            for other, left in lefts:
                if other in rest:
                    yield Use(rule.known, remove(rest, (other,)), word, right + left, "trace")
