"""The `.deriv` language: text in, typed statements out, and back to text."""

from verify.algebra.language.printer import show, show_statement, standalone
from verify.algebra.language.reader import load, parse
from verify.algebra.language.source import LanguageError
from verify.algebra.language.tree import (
    ONE,
    Assumption,
    Claim,
    Declaration,
    Document,
    Expr,
    Let,
    Size,
    Statement,
    Task,
    Variable,
    fold,
    walk,
)

__all__ = [
    "ONE",
    "Assumption",
    "Claim",
    "Declaration",
    "Document",
    "Expr",
    "LanguageError",
    "Let",
    "Size",
    "Statement",
    "Task",
    "Variable",
    "fold",
    "load",
    "parse",
    "show",
    "show_statement",
    "standalone",
    "walk",
]
