"""Relating determinants: each matrix is moved to a simplest relative, and relatives that meet are linked."""

import functools
import heapq
import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

from verify.algebra.checker import rules
from verify.algebra.checker.blocks import Blocks
from verify.algebra.checker.polynomials import Poly, halves
from verify.algebra.language import Expr
from verify.algebra.search.completion import Basis
from verify.algebra.search.inverses import reciprocal
from verify.algebra.search.rewriting import remove
from verify.algebra.search.words import (
    after,
    before,
    coefficients,
    constant_of,
    scalar,
    times,
    unwrapped,
    word_poly,
    written_factors,
)

_MAX_MATRICES = 50
_MAX_EXPANSIONS = 30
_MAX_TERMS = 16


class _Move(NamedTuple):
    """Applying these rules relates the determinant of the present matrix to that of `result`."""

    result: Blocks
    steps: list[tuple[Callable, tuple[Blocks, ...]]]


def _product(left: Poly, right: Poly) -> tuple[Callable, tuple[Blocks, ...]]:
    return rules.det_product, (Blocks.of(left), Blocks.of(right))


class DeterminantTactics:
    def __init__(self, basis: Basis) -> None:
        self.basis, self.theory = basis, basis.theory
        self.written = [source for source, _ in self.theory.applied("det")]
        self._paths: dict[Blocks, dict[Blocks, list[_Move]]] = {}
        for node in list(self.theory.values):
            if node.op == "det":
                self._as_written(node.args[0])

    def run(self) -> None:
        for matrix, inverse in self.theory.applied("inv", "pinv"):
            wanted = matrix.rows == matrix.cols and (matrix in self.written or inverse in self.written)
            if wanted and self.basis.apply(rules.det_equal, matrix * inverse, Blocks.identity(matrix.rows)):
                self.basis.apply(rules.det_product, matrix, inverse)
        self._paths = {}
        while pending := [source for source, _ in self.theory.applied("det") if source not in self._paths]:
            if len(self._paths) >= _MAX_MATRICES:
                break
            self._explore(pending[0])
        self._multiply_pairs()

    def name_adjugates(self) -> None:
        for matrix in self.written:
            self.basis.apply(rules.adjugate, matrix)

    def _as_written(self, node: Expr) -> None:
        """Follow the products that the author wrote, which expansion would hide."""
        node = unwrapped(node)
        whole = self.theory.values[node]
        identity = Blocks.identity(whole.rows)
        for term in node.args if node.op in ("add", "subtract") else (node,):
            scale, factors = written_factors(self.theory, term)
            values = [self.theory.values[factor] for factor in factors]
            if not values or any(x.cols != y.rows for x, y in itertools.pairwise([identity, *values, identity])):
                continue
            heads = list(itertools.accumulate(values, Blocks.__mul__, initial=identity.scaled(scale)))
            if term is not node:
                for at in range(1, len(values)):
                    right = functools.reduce(Blocks.__mul__, values[at:])
                    for left in (x for x in (heads[at], -heads[at]) if whole == identity + x * right):
                        self.basis.apply(rules.det_sylvester, left, right, Poly.constant(1))
            elif factors != [node] and all(value.rows == value.cols for value in values):
                for head, value, factor in zip(heads, values, factors, strict=False):
                    self.basis.apply(rules.det_product, head, value)
                    self._as_written(factor)

    def _commit(self, path: list[_Move]) -> None:
        for rule, matrices in (step for move in path for step in move.steps):
            if self.basis.first_time(rule, matrices):
                self.basis.apply(rule, *matrices)

    def _normalised(self, move: _Move) -> _Move:
        normal = self.basis.normal_blocks(move.result)
        equal = [(rules.det_equal, (move.result, normal))] if normal != move.result else []
        return _Move(normal, [*move.steps, *equal])  # type: ignore[list-item]

    def _cost(self, matrix: Blocks) -> tuple:
        terms = [term for entry in matrix.entries for term in entry.terms]
        if all(entry.is_scalar for entry in matrix.entries):
            return (0,)
        keys = sorted(map(self.basis.order.key, terms))
        height = sum(abs(c.p) + c.q + (c < 0) for entry in matrix.entries for c in entry.terms.values())
        return 1, len(terms), sum(len(word) + len(atoms) for atoms, word in terms), matrix.rows[0].names, keys, height

    def _explore(self, start: Blocks) -> None:
        first = self._normalised(_Move(start, []))
        paths = self._paths[start] = {first.result: [first]}
        if len(start.entries) > 1:
            if first.result.rows == first.result.rows[:1] * 2:
                for matrix in (first.result, first.result.part([1, 0], [1, 0])):
                    self.basis.apply(rules.det_commuting, matrix)
            self._commit([first, *map(self._normalised, self._block_moves(first.result))])
            return
        heap, serial = [(self._cost(first.result), 0, first.result)], itertools.count(1)
        for _ in range(_MAX_EXPANSIONS):
            if not heap or heap[0][0] == (0,):
                break
            matrix = heapq.heappop(heap)[2]
            for move in map(self._normalised, self._moves(matrix.only)):
                if move.result not in paths and sum(len(entry.terms) for entry in move.result.entries) <= _MAX_TERMS:
                    paths[move.result] = [*paths[matrix], move]
                    heapq.heappush(heap, (self._cost(move.result), next(serial), move.result))
        best = paths[min(paths, key=self._cost)]
        self._commit(best)
        for other in list(self._paths.values()):
            if other is not paths and (shared := [matrix for matrix in paths if matrix in other]):
                meeting = min(shared, key=lambda matrix: len(paths[matrix]) + len(other[matrix]))
                self._commit(paths[meeting] + other[meeting])
        for move in best:  # what lies on the way needs no exploration of its own
            for matrix in (move.result, *(matrices[0] for rule, matrices in move.steps if rule is rules.det_equal)):
                self._paths.setdefault(matrix, {})

    def _moves(self, poly: Poly) -> Iterator[_Move]:
        if not poly or poly.is_scalar:
            return
        yield _Move(Blocks.of(poly.T), [(rules.det_transpose, (Blocks.of(poly),))])
        for left, right in self._factorisations(poly):
            yield _Move(Blocks.of(right), [_product(left, right)])
        for unit, inverse in self._units(poly):
            one = Blocks.identity((poly.rows,))
            known = [_product(unit, inverse), (rules.det_equal, (Blocks.of(unit * inverse), one))]
            yield _Move(Blocks.of(unit * poly), [*known, _product(unit, poly)])
            yield _Move(Blocks.of(poly * unit), [*known, _product(poly, unit)])
        shift = coefficients(poly).get("", Poly({}))
        for left_part, right_part in self._rotations(poly - shift * Poly.constant(1, poly.rows)):
            if shift == Poly.constant(1) or (left_part.rows == left_part.cols):
                result = Blocks.identity(left_part.cols).scaled(shift) + right_part * left_part
                yield _Move(result, [(rules.det_sylvester, (left_part, right_part, Blocks.of(shift)))])

    def _factorisations(self, poly: Poly) -> Iterator[tuple[Poly, Poly]]:
        """A square factor on the left: a common word, a common atom, or a number. Transposing reaches the right."""
        identity = Poly.constant(1, poly.rows)
        (atoms, word), c = max(poly.terms.items(), key=lambda term: self.basis.order.key(term[0]))
        for cut in range(1, len(word) + (len(poly.terms) > 1)):
            if self.theory.shape(word[cut - 1])[1] == poly.rows and all(
                w.startswith(word[:cut]) for _, w in poly.terms
            ):
                yield word_poly(self.theory, word[:cut]), after(self.theory, word[:cut], poly)
                break
        for atom in atoms[:1]:
            if all(atom in some for some, _ in poly.terms) and poly != scalar(atom) * identity:
                rest = {(remove(some, (atom,)), w): d for (some, w), d in poly.terms.items()}
                yield scalar(atom) * identity, Poly(rest, poly.rows, poly.cols)
        if c != 1 and not constant_of(poly):
            yield times(c, identity), times(1 / c, poly)
        elif c != 1:
            for prime in (-1, 2, 3, 5, 7):
                if c != prime and (c < 0 if prime < 0 else c.p % prime == 0):
                    yield times(prime, identity), Poly.constant(c / prime, poly.rows)

    def _units(self, poly: Poly) -> Iterator[tuple[Poly, Poly]]:
        """Invertible matrices worth multiplying by, each with its inverse."""
        identity, present = Poly.constant(1, poly.rows), poly.letters()
        for source, value in self.theory.applied("inv"):
            if len(source.entries) == 1 and (source.only.is_scalar or source.only.rows == poly.rows):
                for matrix, inverse in dict.fromkeys([(source.only, value.only), (source.only.T, value.only.T)]):
                    if inverse.letters() & present:
                        yield matrix * identity, inverse * identity
                    if len(poly.terms) > 1 and matrix != poly and matrix.letters() <= present:
                        yield inverse * identity, matrix * identity
        for letter in sorted(present):
            one = word_poly(self.theory, letter)
            if one.rows == one.cols == poly.rows and self.basis.normal(one.T * one) == identity:
                yield one.T, one
        if (c := constant_of(poly)) and (c == -1 or c.q != 1):
            yield times(-1 if c == -1 else c.q, identity), times(-1 if c == -1 else 1 / (c * 0 + c.q), identity)

    def _rotations(self, poly: Poly) -> Iterator[tuple[Blocks, Blocks]]:
        """Ways to write the polynomial as U V: by a shared first or last letter, or as a sum of columns times rows."""
        words = [word for _, word in poly.terms]
        if not words:
            return
        if all(all(halves(word)) for word in words):
            columns = list(dict.fromkeys(halves(word)[0] for word in words))
            left = Blocks((tuple(word_poly(self.theory, column) for column in columns),))
            yield left, Blocks(tuple((after(self.theory, column, poly),) for column in columns))
        elif len({word[0] for word in words}) == 1:
            yield Blocks.of(word_poly(self.theory, words[0][0])), Blocks.of(after(self.theory, words[0][0], poly))
        if len({word[-1] for word in words}) == 1:
            yield Blocks.of(before(self.theory, poly, words[0][-1])), Blocks.of(word_poly(self.theory, words[0][-1]))

    def _block_moves(self, matrix: Blocks) -> Iterator[_Move]:
        """Block elimination by each invertible pivot, and sums of block rows that leave a zero."""
        cut, grid = matrix.rows, matrix.grid
        if self.basis.first_time("transposed", frozenset((matrix, matrix.T))):
            yield _Move(matrix.T, [(rules.det_transpose, (matrix,))])
        pivots = {i: x for i in range(len(cut)) if grid[i][i] and (x := reciprocal(self.basis, grid[i][i]))}
        for i, inverse in pivots.items():
            left = _elementary(cut, {(j, i): -grid[j][i] * inverse for j in range(len(cut)) if j != i})
            yield _Move(left * matrix, [(rules.det_product, (left, matrix))])
        for i, j in itertools.permutations(range(len(cut)), 2):
            if cut[i] != cut[j]:
                continue
            one = Poly.constant(1, cut[i])
            if not pivots and grid[i][j] and (inverse := reciprocal(self.basis, grid[i][j])):
                right = _elementary(cut, {(j, i): inverse * (one - grid[i][i])})
                yield _Move(matrix * right, [(rules.det_product, (matrix, right))])
            for step in (one, -one):
                left, right = _elementary(cut, {(i, j): step}), _elementary(cut, {(i, j): -step})
                if grid[i][j] and not self.basis.normal((left * matrix * right).grid[i][j]):
                    products = [(rules.det_product, (left, matrix)), (rules.det_product, (left * matrix, right))]
                    yield _Move(left * matrix * right, list(products))

    def _multiply_pairs(self) -> None:
        """Products of two written matrices that are I, or a matrix that has been met."""
        matrices = [*self.written, *(matrix.T for matrix in self.written)]
        for left, right in itertools.product(dict.fromkeys(matrices), self.written):
            if left.rows == right.rows and len(left.entries[0].terms) * len(right.entries[0].terms) <= _MAX_TERMS:
                turn = [] if left in self.written else [(rules.det_transpose, (left.T,))]
                move = self._normalised(_Move(left * right, [*turn, (rules.det_product, (left, right))]))  # type: ignore[list-item]
                met = [paths[move.result] for paths in self._paths.values() if move.result in paths]
                if met or move.result == Blocks.identity(left.rows):
                    self._commit([move, *itertools.chain(*met[:1])])


def _elementary(cut: tuple, entries: dict[tuple[int, int], Poly]) -> Blocks:
    return Blocks.identity(cut) + Blocks.build(cut, cut, lambda i, j: entries.get((i, j)))
