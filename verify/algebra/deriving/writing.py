"""From polynomials back to expressions that are short to read: lets by name, and common factors taken out."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import groupby, takewhile

from flint import fmpq

from verify.algebra.budget import TooLarge, tick
from verify.algebra.checker.blocks import Blocks, Cut, total
from verify.algebra.checker.polynomials import Monomial, Poly, flip, spellings
from verify.algebra.deriving import building as build
from verify.algebra.deriving.algebra import Algebra
from verify.algebra.language import ONE, Expr, Size, fold

_MAX_TERMS = 150


class Unwritable(Exception):
    """The polynomial is too long to read, or holds a letter that the language has no word for."""


class Writer:
    """Make it after any `reducer`: reading the lets states that their inverses exist, which no reduction may use.

    `excluding` is a let that is itself being rewritten, and so is no answer.
    """

    def __init__(self, algebra: Algebra, lets: Sequence[Expr], excluding: Expr | None = None) -> None:
        self.algebra = algebra
        self.variables = {v.name: Expr("variable", (), v.rows, v.cols, v.name) for v in algebra.task.variables}
        self.written: dict[Poly, Expr] = {}
        self.names: dict[Blocks, Expr] = {}
        if excluding and excluding.op == "let":
            uses: dict[Expr, bool] = {}
            lets = [node for node in lets if not fold(node, lambda at, args: at is excluding or any(args), uses)]
        for node in (*self.variables.values(), *lets):
            with suppress(TooLarge):
                value = algebra.value(node)
                if any(entry.letters() for entry in value.entries):
                    self.names.setdefault(value, node)
        for value, node in list(self.names.items()):
            self.names.setdefault(value.T, build.transposed(node))
        polys = {value.only: node for value, node in self.names.items() if len(value.entries) == 1}
        self.sums = {poly: node for poly, node in polys.items() if len(poly.terms) > 1}
        self.words = {
            word: node
            for poly, node in polys.items()
            for (atoms, word), coefficient in poly.terms.items()
            if len(poly.terms) == 1 and coefficient == 1 and not atoms
        }

    def tidied(self, expr: Expr) -> Expr:
        """The expression as it is built, but with each part that equals a variable or a let called by that name."""

        def rule(node: Expr, args: list[Expr]) -> Expr:
            if node.op == "let":
                return node
            name = self.names.get(self.algebra.value(node))
            return name if name and node.args else rebuilt(node, args)

        return fold(expr, rule)

    def matrix(self, value: Blocks) -> Expr:
        if not any(value.entries):
            return build.zero(total(value.rows), total(value.cols))
        if value == Blocks.identity(value.rows):
            return build.identity(total(value.rows))
        return self.names.get(value) or build.block([[self.poly(entry) for entry in line] for line in value.grid])

    def poly(self, poly: Poly) -> Expr:
        tick()
        if len(poly.terms) > _MAX_TERMS:
            raise Unwritable
        if poly not in self.written:
            self.written[poly] = min(self._spellings(poly), key=build.length)
        return self.written[poly]

    def _spellings(self, poly: Poly) -> Iterator[Expr]:
        if not poly:
            yield build.zero(poly.rows, poly.cols)
            return
        if name := self.names.get(Blocks.of(poly)):
            yield name
        yield _sum([self._term(monomial, coefficient, poly) for monomial, coefficient in poly.terms.items()])
        if named := self._named_part(poly):
            yield self._with_rest(*named, poly)
        if factored := self._common_factor(poly):
            yield self._with_rest(*factored, poly)

    def _with_rest(self, expr: Expr, part: Poly, whole: Poly) -> Expr:
        return _sum([expr, self.poly(whole - part)]) if whole != part else expr

    def _named_part(self, poly: Poly) -> tuple[Expr, Poly] | None:
        """The longest let of which a multiple stands among the terms."""
        for known in sorted(self.sums, key=lambda known: -len(known.terms)):
            ratios = {poly.terms.get(monomial, 0) / coefficient for monomial, coefficient in known.terms.items()}
            if (known.rows, known.cols) == (poly.rows, poly.cols) and len(ratios) == 1 and (ratio := ratios.pop()):
                return build.scaled(_coefficient(ratio), [self.sums[known]]), Poly.constant(ratio) * known
        return None

    def _common_factor(self, poly: Poly) -> tuple[Expr, Poly] | None:
        """The terms that gain most from sharing a scalar, or the start or end of their words."""
        groups: dict[tuple[str, str], list[Monomial]] = {}
        for atoms, word in poly.terms:
            ends = [("start", word[0]), ("end", word[-1])] if word else []
            for key in (*ends, *(("atom", atom) for atom in dict.fromkeys(atoms))):
                groups.setdefault(key, []).append((atoms, word))
        shared = {key: _shared(*key, group) for key, group in groups.items() if len(group) > 1}
        if not shared:
            return None
        key = max(shared, key=lambda key: (len(groups[key]) - 1) * len(shared[key]))
        part = replace(poly, terms={monomial: poly.terms[monomial] for monomial in groups[key]})
        sign = -1 if min(part.terms.items(), key=lambda term: _size(term[0]))[1] < 0 else 1
        expr = self._factored(key[0], shared[key], part if sign > 0 else -part)
        return expr if sign > 0 else build.negated(expr), part

    def _factored(self, place: str, shared: str, part: Poly) -> Expr:
        shape, terms = self.algebra.shape, part.terms.items()
        if place == "atom":
            rest = self.poly(replace(part, terms={(_without(atoms, shared), word): c for (atoms, word), c in terms}))
            return _over([self._atom(shared)], [rest])
        if place == "start":
            inner = Poly(
                {(atoms, word[len(shared) :]): c for (atoms, word), c in terms}, shape(shared[-1])[1], part.cols
            )
            return build.product([*self._word(shared), self.poly(inner)])
        inner = Poly({(atoms, word[: -len(shared)]): c for (atoms, word), c in terms}, part.rows, shape(shared[0])[0])
        return build.product([self.poly(inner), *self._word(shared)])

    def _term(self, monomial: Monomial, coefficient: fmpq, whole: Poly) -> Expr:
        atoms, word = monomial
        scalars = [_raised(self._atom(atom), atoms.count(atom)) for atom in dict.fromkeys(atoms)]
        matrices = self._word(word) if word or whole.is_scalar else [build.identity(whole.rows)]
        return _over([*_coefficient(coefficient), *scalars], matrices)

    def _atom(self, atom: str) -> Expr:
        if name := self.names.get(Blocks.of(self.algebra.atom(atom))):
            return name
        closed = min((build.product(self._word(word)) for word in spellings(atom)), key=build.length)
        return closed if self.algebra.shape(atom[0])[0] == ONE else build.function("trace", closed)

    def _word(self, word: str) -> list[Expr]:
        """The factors, each the longest run of letters that has a name."""
        found, longest = [], max(map(len, self.words), default=1)
        while word:
            end = next((end for end in range(min(len(word), longest), 1, -1) if word[:end] in self.words), 1)
            if word[:end] not in self.words:
                self.words[word[0]] = self._letter(word[0])
            found.append(self.words[word[:end]])
            word = word[end:]
        runs = [(node, len(list(run))) for node, run in groupby(found)]
        return [factor for node, count in runs for factor in ([_raised(node, count)] if count > 2 else [node] * count)]

    def _letter(self, symbol: str) -> Expr:
        letter = self.algebra.letter(symbol)
        if symbol != letter.symbol:
            return build.transposed(self._letter(flip(symbol)))
        if letter.role == "size":
            return build.function("trace", build.identity(Size((str(letter.source),))))
        if letter.role == "variable":
            whole = self.variables[str(letter.source)]
        elif letter.role in ("inv", "pinv", "sqrt", "sign", "det") and isinstance(letter.source, Blocks):
            whole = build.function(letter.role, self.matrix(letter.source))
        else:
            raise Unwritable
        cut, (row, col) = self.algebra.named[letter.role, letter.source], letter.place
        return build.product([*_selector(cut.rows, row), whole, *map(build.transposed, _selector(cut.cols, col))])


def rebuilt(node: Expr, args: list[Expr]) -> Expr:
    """The same operation on other arguments, without double signs, transposes and inverses."""
    match node.op:
        case "add" | "subtract":
            return build.total([args[0], args[1] if node.op == "add" else build.negated(args[1])])
        case "multiply":
            return build.product(args)
        case "divide":
            return build.quotient(*args)
        case "negate":
            return build.negated(args[0])
        case "transpose":
            return build.transposed(args[0])
        case "inv":
            return build.inverted(args[0])
        case "power":
            return Expr("power", (args[0],), args[0].rows, args[0].cols, node.value)
        case "block":
            return build.block(node.grid(args))
    return build.function(node.op, args[0]) if args else node


def _selector(cut: Cut, index: int) -> list[Expr]:
    """`[O, I, O]`, which picks one block row; nothing if there is only one."""
    row = [build.identity(size) if at == index else build.zero(cut[index], size) for at, size in enumerate(cut)]
    return [build.block([row])] if len(cut) > 1 else []


def _shared(place: str, key: str, group: list[Monomial]) -> str:
    if place == "atom":
        return key
    step = -1 if place == "end" else 1
    columns = zip(*(word[::step] for _, word in group), strict=False)
    return "".join(column[0] for column in takewhile(lambda column: len(set(column)) == 1, columns))[::step]


def _without(atoms: tuple[str, ...], atom: str) -> tuple[str, ...]:
    return atoms[: atoms.index(atom)] + atoms[atoms.index(atom) + 1 :]


def _size(monomial: Monomial) -> int:
    return sum(map(len, monomial[0])) + len(monomial[1])


def _coefficient(value: fmpq) -> list[Expr]:
    top, bottom = int(value.p), int(value.q)
    above = [build.number(Fraction(abs(top)))] * (abs(top) != 1)
    return [build.number(-1)] * (top < 0) + above + [build.function("inv", build.number(bottom))] * (bottom != 1)


def _raised(base: Expr, power: int) -> Expr:
    if base.op == "inv":
        return build.function("inv", _raised(base.args[0], power))
    return base if power == 1 else Expr("power", (base,), base.rows, base.cols, power)


def _over(scalars: list[Expr], matrices: list[Expr]) -> Expr:
    """A product, with the inverses of scalars written as a divisor."""
    top = build.scaled([scalar for scalar in scalars if scalar.op != "inv"], matrices)
    below = [scalar.args[0] for scalar in scalars if scalar.op == "inv"]
    return build.quotient(top, build.product(below)) if below else top


def _sum(terms: list[Expr]) -> Expr:
    return build.total(sorted(terms, key=lambda term: (build.is_negative(term), build.length(term))))
