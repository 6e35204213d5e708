"""Tactics about diagonal and triangular matrices, and about traces."""

import itertools

from verify.algebra.checker import rules
from verify.algebra.checker.alphabet import DIAGONAL
from verify.algebra.checker.polynomials import ROW, SCALAR, Poly, flip, kind_of, settle, spellings
from verify.algebra.search.completion import Basis
from verify.algebra.search.ledger import Use
from verify.algebra.search.words import atoms_of, word_poly

_MAX_PRODUCTS = 200


def use_triangles(basis: Basis, remainders: list[Poly]) -> None:
    """Diagonal letters commute; traces and determinants see only the diagonal; upper = lower is diagonal."""
    theory = basis.theory
    letters = [letter for letter in theory.letters if letter.triangle and kind_of(letter.symbol) != SCALAR]
    if not letters:
        return
    traces = [word for poly in remainders for atom in atoms_of(poly) if is_trace(atom) for word in spellings(atom)[:1]]
    arguments = [source.only for source, _ in theory.applied("det") if len(source.entries) == 1]
    for poly in [*(word_poly(theory, word) for word in traces), *arguments]:
        if len(theory.triangle(poly)) == 1 and basis.first_time("diagonal", poly):
            basis.apply(rules.triangular, poly)
    uppers = [x.symbol if "upper" in x.triangle else flip(x.symbol) for x in letters if x.role != "diagonal"]
    _meet_lowers(basis, uppers)
    for rule in list(basis.rules):
        _split_rule(basis, rule.known.poly)
    diagonals = [x for x in theory.letters if x.triangle == DIAGONAL and kind_of(x.symbol) != SCALAR]
    for one, other in itertools.combinations(diagonals, 2):
        if one.rows == other.rows and basis.first_time("commute", one.symbol, other.symbol):
            basis.apply(rules.commute, word_poly(theory, one.symbol), word_poly(theory, other.symbol))


def _meet_lowers(basis: Basis, uppers: list[str]) -> None:
    """Look for short products of upper and of lower letters that have the same normal form."""
    theory = basis.theory
    pairs = (x + y for x in uppers for y in uppers if theory.shape(x) == theory.shape(y))
    products = [word_poly(theory, word) for word in itertools.islice(itertools.chain(uppers, pairs), _MAX_PRODUCTS)]
    lowers = {basis.normal(poly.T): poly.T for poly in reversed(products)}
    for upper in products:
        lower = lowers.get(basis.normal(upper))
        if lower and theory.triangle(upper) != DIAGONAL and basis.first_time("meet", upper):
            basis.apply(rules.upper_is_lower, upper, lower)


def _split_rule(basis: Basis, poly: Poly) -> None:
    """A rule whose terms are each upper or lower says that an upper matrix equals a lower one."""
    kinds = {term: basis.theory.triangle(Poly({term: c}, poly.rows, poly.cols)) for term, c in poly.terms.items()}
    if all(kinds.values()) and set(kinds.values()) != {DIAGONAL} and basis.first_time("split", poly):
        upper = Poly({term: c for term, c in poly.terms.items() if "upper" in kinds[term]}, poly.rows, poly.cols)
        mixed = upper and any("upper" not in kind for kind in kinds.values())
        if mixed or any(letter.role == "diagonal" for letter in basis.theory.letters):
            basis.apply(rules.upper_is_lower, upper, upper - poly)


def is_trace(atom: str) -> bool:
    return kind_of(atom[0]) not in (SCALAR, ROW)


def close_traces(basis: Basis, remainders: list[Poly]) -> None:
    """Overlaps around a cycle: queue every way to rewrite the trace of a leading word, with one more letter or none."""
    theory = basis.theory
    symbols = sorted({x for poly in remainders for letter in poly.letters() for x in (letter, flip(letter))})
    cycles = [atom for poly in remainders for atom in atoms_of(poly) if is_trace(atom)]
    for rule in sorted(basis.rules, key=lambda rule: len(rule.word))[:_MAX_PRODUCTS]:
        poly = rule.known.poly
        if rule.word:
            ends = [x for x in symbols if kind_of(x) != SCALAR and theory.shape(x) == (poly.cols, poly.rows)]
            for end in ends + [""] * (poly.rows == poly.cols):
                basis.consider(Use(rule.known, right=end, how="trace"), basis.order.weight(settle((), rule.word + end)))
                cycles.append(spellings(rule.word + end)[0])
    for atom in cycles:
        monomial = ((atom,), "")
        for rule in dict.fromkeys(basis.candidates(monomial)):
            for use in basis.matches(rule, monomial, Poly({}).rows):
                basis.consider(use, basis.order.weight(monomial))
