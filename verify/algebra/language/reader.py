"""From text to a document: declarations, scope and the statements in order."""

from typing import Any

from lark import Tree

from numeric.errors import suggestion
from numeric.files import PathLike, read_text
from verify.algebra.language.shapes import FUNCTIONS, infer, name_of, read_size
from verify.algebra.language.source import MAX_SOURCE_BYTES, Passage, split
from verify.algebra.language.syntax import parse_statement
from verify.algebra.language.tree import ONE, Assumption, Claim, Declaration, Document, Expr, Let, Statement, Variable

_SQUARE = ("symmetric", "skew", "invertible", "orthogonal", "spd", "psd")
PROPERTIES = {
    "matrix": (*_SQUARE, "diagonal", "upper", "lower", "full row rank", "full column rank"),
    "vector": ("nonzero",),
    "scalar": ("nonzero", "positive", "nonnegative"),
}
_SYNONYMS = {
    "positive definite": "spd",
    "symmetric positive definite": "spd",
    "positive semidefinite": "psd",
    "nonsingular": "invertible",
    "antisymmetric": "skew",
    "skew symmetric": "skew",
    "upper triangular": "upper",
    "lower triangular": "lower",
}


def load(path: PathLike) -> Document:
    """Read a `.deriv` file."""
    return parse(read_text(path, MAX_SOURCE_BYTES), str(path))


def parse(text: str, file: str = "<text>") -> Document:
    """Read the text of a derivation. A mistake raises `LanguageError`, which names `file`."""
    header, passages = split(text, file)
    reader = _Reader()
    return Document(file, header, tuple(reader.statement(passage) for passage in passages))


class _Reader:
    def __init__(self) -> None:
        self.scope: dict[str, Expr] = {}
        self.variables: tuple[Variable, ...] = ()
        self.assumptions: tuple[Assumption, ...] = ()

    def statement(self, passage: Passage) -> Statement:
        tree = parse_statement(passage)
        parts: list[Any] = tree.children
        place: dict[str, Any] = {"line": passage.line, "text": passage.text.strip(), "comments": passage.comments}
        if tree.data in PROPERTIES:
            return Declaration(self.declare(tree, passage), **place)
        if tree.data == "let":
            name = self.new_name(parts[0], passage)
            (body,) = infer(parts[1:], self.scope, passage)
            self.scope[name] = Expr("let", (body,), body.rows, body.cols, name)
            return Let(name, body, **place)
        sides = infer(parts[-1].children, self.scope, passage)
        if tree.data == "assume":
            self.assumptions += (Assumption(sides, **place),)
            return self.assumptions[-1]
        name = parts[0][1:-1] if parts[0] else f"line {passage.line}"
        return Claim(name, sides, self.variables, self.assumptions, tree.data == "erratum", **place)

    def new_name(self, token: Any, passage: Passage) -> str:
        name = name_of(token)
        if name in ("I", "O", *FUNCTIONS):
            raise passage.error(token.start_pos, f"the name {name} is reserved")
        if name in self.scope:
            raise passage.error(token.start_pos, f"{name} is already defined")
        return name

    def declare(self, tree: Tree, passage: Passage) -> tuple[Variable, ...]:
        kind = str(tree.data)
        rows, cols, *_ = [*(read_size(size, passage) for size in _branches(tree, "size")), ONE, ONE]
        written = [tree, *_branches(tree, "properties")]
        found = [_property(item, kind, rows == cols, passage) for at in written for item in _branches(at, "property")]
        variables = []
        for token in _branches(tree, "names")[0].children:
            name = self.new_name(token, passage)
            self.scope[name] = Expr("variable", (), rows, cols, name)
            variables.append(Variable(name, kind, rows, cols, tuple(dict.fromkeys(found))))
        self.variables += tuple(variables)
        return tuple(variables)


def _branches(tree: Tree, rule: str) -> list[Tree]:
    return [child for child in tree.children if isinstance(child, Tree) and child.data == rule]


def _property(tree: Tree, kind: str, square: bool, passage: Passage) -> str:
    words: list[Any] = tree.children
    name, known = " ".join(words), PROPERTIES[kind]
    if name not in known:
        hint = suggestion(_SYNONYMS.get(name, name), known) or f" There are: {', '.join(known)}."
        raise passage.error(words[0].start_pos, f"a {kind} has no property {name[:60]!r}.{hint}")
    if name in _SQUARE and not square:
        raise passage.error(words[0].start_pos, f"only a square matrix can be {name}; give it the same size twice")
    return name
