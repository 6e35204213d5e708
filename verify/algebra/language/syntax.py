"""The grammar of one statement, and the wording of syntax errors."""

import functools
import re

from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedInput, UnexpectedToken

from numeric.errors import suggestion
from verify.algebra.language.source import Passage

KEYWORDS = ("matrix", "vector", "scalar", "let", "assume", "claim", "erratum", "solve", "apply", "simplify")

_GRAMMAR = r"""
?start: "matrix" names ":" size _BY size properties      -> matrix
      | "vector" names ":" size properties               -> vector
      | "scalar" names [":" property ("," property)*]    -> scalar
      | "let" NAME "=" sum                               -> let
      | "assume" chain                                   -> assume
      | "claim" [TITLE ":"] chain                        -> claim
      | "erratum" [TITLE ":"] chain                      -> erratum
      | "solve" [TITLE] "for" names ["without" names] ":" chain ("," chain)*  -> solve
      | "apply" [TITLE] "using" TITLE ":" sum            -> apply
      | "simplify" [TITLE ":"] sum                       -> simplify

names: NAME ("," NAME)*
size: _parts | "(" _parts ")"
_parts: (NAME | WHOLE) ("+" (NAME | WHOLE))*
properties: ("," property)*
property: NAME+
chain: sum (EQUALS sum)+

?sum: product | sum PLUS product -> add | sum MINUS product -> subtract
?product: signed | product TIMES signed -> multiply | product OVER signed -> divide
?signed: postfix | MINUS signed -> negate | "+" signed
?postfix: atom | postfix PRIME -> transpose | postfix (POWER | RAISED) -> power
?atom: NUMBER -> number
     | NAME -> name
     | NAME "(" sum ")" -> call
     | IDENTITY ["(" size ")"] -> identity
     | ZERO ["(" size "," size ")"] -> zero
     | "(" sum ")"
     | OPEN row (";" row)* "]" -> block
row: sum ("," sum)*

IDENTITY: "I"
ZERO: "O"
EQUALS: "="
OPEN: "["
PLUS: "+"
OVER: "/"
MINUS: /[-−–]/
TIMES: /[*·×⋅∙∗]/
PRIME: /['’′ᵀ]/
POWER: /\^\s*([-−–+]?\s*[0-9]+(?![0-9.])|\(\s*[-−–+]?\s*[0-9]+\s*\))/
RAISED: /⁻?[⁰¹²³⁴-⁹]+|⁻(?=ᵀ)/
_BY: /[x×]/
WHOLE: /[0-9]+/
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-−+]?[0-9]+)?/
NAME: /(?![ᵀ⁰¹²³⁴-⁹])[^\W\d]((?![ᵀ⁰¹²³⁴-⁹])[\w\u0300-\u036f\u0900-\u0eff])*((?<=_)\{[\w|,+-]+\})?/
TITLE: /["“][^"”\n]*["”]/
%ignore /\s+/
"""

_WORDS = {
    "NAME": "a name",
    "NUMBER": "a number",
    "WHOLE": "a whole number",
    "TITLE": "a name in double quotes",
    "TIMES": "an operator",
    "_BY": "'x'",
    "FOR": "'for'",
    "USING": "'using'",
    "EQUALS": "'='",
    "COLON": "':'",
    "COMMA": "','",
    "RPAR": "')'",
    "RSQB": "']'",
}


@functools.cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", maybe_placeholders=True)


def parse_statement(passage: Passage) -> Tree:
    """The syntax tree of one statement."""
    first = re.search(r"\w+", passage.text)
    if first and first.group() not in KEYWORDS:
        cause = f"a statement starts with one of {', '.join(KEYWORDS)}.{suggestion(first.group(), KEYWORDS)}"
        raise passage.error(first.start(), cause)
    try:
        return _parser().parse(passage.text)
    except UnexpectedInput as error:
        raise passage.error(*_explain(error, passage.text)) from None


def _explain(error: UnexpectedInput, text: str) -> tuple[int, str]:
    position = error.pos_in_stream or 0
    if isinstance(error, UnexpectedCharacters):
        if error.char == "^":
            return position, "a power is a whole number, as in X^2 or X^-1; the transpose is X'"
        return position, f"the character {error.char!r} has no meaning here"
    assert isinstance(error, UnexpectedToken)
    token: Token = error.token
    accepted = error.accepts or error.expected
    wanted = " or ".join(word for name, word in _WORDS.items() if name in accepted) or "the end of the statement"
    if token.type == "$END":
        return len(text), f"the statement ends too early: expected {wanted}"
    if token.value in KEYWORDS and not text[:position].rpartition("\n")[2].strip():
        return position, "this line continues the one before, because it is indented or a bracket is still open"
    return position, f"expected {wanted}, not {token.value[:40]!r}"
