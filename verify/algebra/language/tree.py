"""Sizes, typed expressions and statements, as they were written."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class Size:
    """A sum of names and whole numbers. `parts` keeps the written order; `n + 2` equals `1 + n + 1`."""

    parts: tuple[int | str, ...] = field(compare=False)
    names: tuple[str, ...] = field(init=False, repr=False)
    constant: int = field(init=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "names", tuple(sorted(part for part in self.parts if isinstance(part, str))))
        object.__setattr__(self, "constant", sum(part for part in self.parts if isinstance(part, int)))

    def __add__(self, other: "Size") -> "Size":
        return Size(self.parts + other.parts)

    def __str__(self) -> str:
        return " + ".join(map(str, self.parts))

    def at(self, sizes: Mapping[str, int]) -> int:
        """The number that this is when the names have these values."""
        return self.constant + sum(sizes[name] for name in self.names)


ONE = Size((1,))


@dataclass(frozen=True, eq=False)
class Expr:
    """One node of an expression, with its shape. Nodes are compared by identity, and a `let` is shared by its uses.

    | op                                                         | args         | value                              |
    | variable                                                   |              | the name                           |
    | let                                                        | the body     | the name                           |
    | number                                                     |              | a non-negative Fraction            |
    | identity, zero                                             |              | True if the size was written       |
    | add, subtract, multiply, divide                            | left, right  |                                    |
    | negate, transpose, inv, pinv, trace, det, sqrt, abs, sign  | one          |                                    |
    | power                                                      | the base     | the whole exponent                 |
    | block                                                      | row by row   | the number of entries in each row  |

    A product with a factor that `is_scalar` scales the other factor. A `0` that stands for a matrix is a `zero`
    whose value is None.
    """

    op: str
    args: tuple["Expr", ...] = field(repr=False)
    rows: Size
    cols: Size
    value: Any = None

    @property
    def is_scalar(self) -> bool:
        """Whether it is 1 x 1 by declaration, at all sizes."""
        return self.rows == ONE == self.cols

    def grid(self, entries: list[T]) -> list[list[T]]:
        """One item for each argument of a block, arranged in its rows."""
        items = iter(entries)
        return [[next(items) for _ in range(length)] for length in self.value]


def walk(*roots: Expr) -> Iterator[Expr]:
    """Every node once, arguments first, through the bodies of lets, without recursion."""
    seen: set[Expr] = set()
    stack = [(root, False) for root in reversed(roots)]
    while stack:
        node, ready = stack.pop()
        if ready:
            yield node
        elif node not in seen:
            seen.add(node)
            stack.append((node, True))
            stack.extend((arg, False) for arg in reversed(node.args))


def fold(root: Expr, rule: Callable[[Expr, list[T]], T], known: dict[Expr, T] | None = None) -> T:
    """The value of `rule(node, values of its arguments)` at the root. `known` keeps the values between calls."""
    known = {} if known is None else known
    stack = [root]
    while stack:
        node = stack[-1]
        if missing := [arg for arg in node.args if arg not in known]:
            stack.extend(reversed(missing))
        elif stack.pop() not in known:
            known[node] = rule(node, [known[arg] for arg in node.args])
    return known[root]


@dataclass(frozen=True)
class Variable:
    """A declared `matrix`, `vector` or `scalar` (its `kind`), with its properties as written."""

    name: str
    kind: str
    rows: Size
    cols: Size
    properties: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Statement:
    """`line` counts from 1, `text` is the source without comments, and `comments` are the lines written above it.

    `read_as` is the statement in the ordinary language, if it was written in LaTeX or is the result of a task.
    """

    line: int = 0
    text: str = ""
    comments: tuple[str, ...] = ()
    read_as: str = ""


@dataclass(frozen=True)
class Declaration(Statement):
    variables: tuple[Variable, ...]


@dataclass(frozen=True)
class Let(Statement):
    name: str
    body: Expr


@dataclass(frozen=True)
class Assumption(Statement):
    sides: tuple[Expr, ...]


@dataclass(frozen=True)
class Claim(Statement):
    """A chain of equal sides, with all the variables and assumptions that stand before it.

    It is `derived` if a task found its last side. `readings` holds the `read_as` of that task and of the lets it uses.
    """

    name: str
    sides: tuple[Expr, ...]
    variables: tuple[Variable, ...]
    assumptions: tuple[Assumption, ...] = ()
    erratum: bool = False
    derived: bool = False
    readings: tuple[str, ...] = ()

    @property
    def written(self) -> tuple[Expr, ...]:
        """The sides of the assumptions, then its own: every inverse, quotient and root in these exists."""
        return (*(side for assumption in self.assumptions for side in assumption.sides), *self.sides)

    @property
    def lets(self) -> tuple[Expr, ...]:
        """The `let` nodes that it or its assumptions use, each after those that it uses."""
        return tuple(node for node in walk(*self.written) if node.op == "let")

    @property
    def size_names(self) -> tuple[str, ...]:
        shaped: list[Variable | Expr] = [*self.variables, *walk(*self.written)]
        return tuple(dict.fromkeys(name for item in shaped for name in item.rows.names + item.cols.names))


@dataclass(frozen=True)
class Task(Statement):
    """A `solve`, `apply` or `simplify` (its `kind`), whose result becomes a claim.

    `given` holds the equations to solve, or one chain of one side: the expression to rewrite. `unknowns` are
    solved for and `eliminated` are solved away. `identity` is the earlier claim to apply. The result may use `lets`.
    """

    kind: str
    name: str
    given: tuple[tuple[Expr, ...], ...]
    variables: tuple[Variable, ...]
    assumptions: tuple[Assumption, ...] = ()
    lets: tuple[Expr, ...] = ()
    unknowns: tuple[Expr, ...] = ()
    eliminated: tuple[Expr, ...] = ()
    identity: Claim | None = None
    readings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Document:
    """A whole file. `header` is the comment at its top."""

    file: str
    header: tuple[str, ...]
    statements: tuple[Statement, ...]

    @property
    def claims(self) -> tuple[Claim, ...]:
        return tuple(statement for statement in self.statements if isinstance(statement, Claim))
