"""Polynomials in matrices that do not commute, with scalars that do.

A letter is one character and stands for a real matrix; the range of its code tells its kind. A word is a product of
letters, and the empty word is the identity. An atom is a scalar: a 1 x 1 letter, a row times matrices times a column
(a loop), or the trace of a word. A monomial is a sorted tuple of atoms times a word without loops.

This normal form builds in three facts: scalars commute, tr(XY) = tr(YX), and a scalar is its own transpose.
"""

import functools
import re
from collections.abc import Iterable
from dataclasses import dataclass

from flint import fmpq

from verify.algebra.budget import TooLarge, tick
from verify.algebra.language import ONE, Size

Monomial = tuple[tuple[str, ...], str]
Terms = dict[Monomial, fmpq]

MAX_LETTERS = 0x1000
SCALAR, SYMMETRIC, PLAIN, TRANSPOSED, COLUMN, ROW = (MAX_LETTERS * kind for kind in range(1, 7))
UNIT: Monomial = ((), "")

_MAX_TERMS = 100_000
_MAX_DEGREE = 4000
_MAX_BITS = 2**16
_OPPOSITE = {PLAIN: TRANSPOSED, TRANSPOSED: PLAIN, COLUMN: ROW, ROW: COLUMN}
_FLIP = {kind + index: other + index for kind, other in _OPPOSITE.items() for index in range(MAX_LETTERS)}
_ROW = re.compile("[\u6000-\u6fff]")
_LOOP = re.compile("[\u6000-\u6fff][\u2000-\u4fff]*[\u5000-\u5fff]")


class Invalid(Exception):
    """A step of a proof is ill-formed or does not follow."""


def demand(condition: bool, complaint: str) -> None:
    if not condition:
        raise Invalid(complaint)


def index_of(letter: str) -> int:
    return ord(letter) % MAX_LETTERS


def kind_of(letter: str) -> int:
    return ord(letter) - index_of(letter)


def flip(word: str) -> str:
    """The transpose of a word."""
    return word[::-1].translate(_FLIP)


def halves(word: str) -> tuple[str, str]:
    """A word cut before its row letter, if it has one: the column part and the row part."""
    row = _ROW.search(word)
    return (word[: row.start()], word[row.start() :]) if row else (word, "")


def settle(atoms: tuple[str, ...], word: str) -> Monomial:
    """The monomial of any product: its loops become atoms."""
    if loops := _LOOP.findall(word):
        atoms, word = (*atoms, *(min(loop, flip(loop)) for loop in loops)), _LOOP.sub("", word)
    return (tuple(sorted(atoms)) if len(atoms) > 1 else atoms), word


@functools.lru_cache(maxsize=2**14)
def spellings(atom: str) -> tuple[str, ...]:
    """The words that have the same trace as this one, by rotation and transposition. A loop starts at its row."""
    column, row = halves(atom)
    turns = [row + column] if row else [atom[cut:] + atom[:cut] for cut in range(len(atom))]
    return tuple(sorted({*turns, *map(flip, turns)}))


def collect(pairs: Iterable[tuple[Monomial, fmpq]], into: Terms | None = None) -> Terms:
    terms = {} if into is None else into
    for monomial, coefficient in pairs:
        if total := terms.get(monomial, 0) + coefficient:
            terms[monomial] = total
        else:
            terms.pop(monomial, None)
    tick()
    if len(terms) > _MAX_TERMS:
        raise TooLarge
    return terms


@dataclass(frozen=True, slots=True)
class Poly:
    """A sum of monomials of one shape, with non-zero rational coefficients."""

    terms: Terms
    rows: Size = ONE
    cols: Size = ONE

    @staticmethod
    def constant(value: fmpq | int, size: Size = ONE) -> "Poly":
        """That multiple of the identity."""
        return Poly({UNIT: fmpq(value)} if value else {}, size, size)

    @property
    def is_scalar(self) -> bool:
        return self.rows == ONE == self.cols

    @property
    def T(self) -> "Poly":
        return Poly({(atoms, flip(word)): c for (atoms, word), c in self.terms.items()}, self.cols, self.rows)

    def letters(self) -> set[str]:
        return {letter for atoms, word in self.terms for letter in "".join(atoms) + word}

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __hash__(self) -> int:
        return hash(frozenset(self.terms))

    def __neg__(self) -> "Poly":
        return Poly({monomial: -c for monomial, c in self.terms.items()}, self.rows, self.cols)

    def __add__(self, other: "Poly") -> "Poly":
        demand(self.rows == other.rows and self.cols == other.cols, "a sum of different shapes")
        return Poly(collect(other.terms.items(), dict(self.terms)), self.rows, self.cols)

    def __sub__(self, other: "Poly") -> "Poly":
        return self + -other

    def __mul__(self, other: "Poly") -> "Poly":
        """The matrix product; a 1 x 1 factor scales the other."""
        if self.is_scalar or other.is_scalar:
            rows, cols = (other.rows, other.cols) if self.is_scalar else (self.rows, self.cols)
        else:
            demand(self.cols == other.rows, "a product of shapes that do not fit")
            rows, cols = self.rows, other.cols
        terms: Terms = {}
        for (atoms, word), c in self.terms.items():
            if len(atoms) + len(word) > _MAX_DEGREE or c.height_bits() > _MAX_BITS:
                raise TooLarge
            tick(len(other.terms))
            collect(((settle(atoms + more, word + tail), c * d) for (more, tail), d in other.terms.items()), terms)
        return Poly(terms, rows, cols)
