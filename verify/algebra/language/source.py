"""Cutting a file into statements, and errors that point into one."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass

from numeric.errors import InputError

MAX_SOURCE_BYTES = 96 * 1024
MAX_STATEMENT_CHARACTERS = 20_000

_CODE = re.compile(r'(?:["“][^"”]*["”]|[^#])*')
_TITLE = re.compile(r'["“][^"”]*["”]')
_QUOTED = re.compile(rf"{_TITLE.pattern}|\$[^$]*\$")
_AWAITS_FORMULA = re.compile(r"\s*\w+\s*|.*[:=]\s*")
_CONTEXT = 70


class LanguageError(InputError):
    """A mistake in a derivation. The message has the file, line and column, the cause, the line and a caret."""


@dataclass(frozen=True)
class Passage:
    """The lines of one statement, without their comments."""

    file: str
    line: int
    text: str
    comments: tuple[str, ...]

    def error(self, position: int, cause: str) -> LanguageError:
        start = self.text.rfind("\n", 0, position) + 1
        column = position - start
        whole = "".join(char if char.isprintable() else " " for char in self.text[start:].partition("\n")[0])
        first = max(0, column - _CONTEXT)
        indent = sum(_width(char) for char in whole[first:column])
        line = self.line + self.text.count("\n", 0, position)
        shown = whole[first : column + _CONTEXT]
        return LanguageError(f"{self.file}:{line}:{column + 1}: {cause}\n    {shown}\n    {' ' * indent}^")


def _width(char: str) -> int:
    return 0 if unicodedata.combining(char) else 2 if unicodedata.east_asian_width(char) in "WF" else 1


def split(text: str, file: str) -> tuple[tuple[str, ...], list[Passage]]:
    """The comment at the top of the file, and its statements."""
    if len(text) > MAX_SOURCE_BYTES:
        raise LanguageError(f"{file}: the text is larger than the limit of {MAX_SOURCE_BYTES // 1024} KiB")
    lines = re.split(r"\r\n?|\n", text.removeprefix("\ufeff"))
    top = next((index for index, line in enumerate(lines) if line.strip()), 0)
    body = next((index for index in range(top, len(lines)) if not lines[index].lstrip().startswith("#")), len(lines))
    passages = [Passage(file, line, "\n".join(code).rstrip(), notes) for line, code, notes in _group(lines, body)]
    for passage in passages:
        if len(passage.text) > MAX_STATEMENT_CHARACTERS:
            raise passage.error(0, f"the statement is longer than the limit of {MAX_STATEMENT_CHARACTERS} characters")
    return tuple(_comment(line) for line in lines[top:body]), passages


def _comment(line: str) -> str:
    return line.strip().removeprefix("#").removeprefix(" ")


def _opens_display(line: str, above: list[str]) -> bool:
    last = next(earlier for earlier in reversed(above) if earlier.strip())
    return line.lstrip().startswith(("$", "\\")) and bool(_AWAITS_FORMULA.fullmatch(last))


def _group(lines: list[str], first: int) -> Iterator[tuple[int, list[str], tuple[str, ...]]]:
    """A line continues the statement before it if a bracket is open or it is indented more than the first one.

    So does one that opens a LaTeX display after a colon, or stands between `$` signs or inside an environment.
    """
    code: list[str] = []
    pending: list[str] = []
    notes: tuple[str, ...] = ()
    start = margin = depth = dollars = 0
    for number, line in enumerate(lines[first:], first + 1):
        content = match.group() if (match := _CODE.match(line)) else ""
        indent = len(content) - len(content.lstrip())
        if not content.strip():
            pending += [_comment(line)] if line.strip() else []
        elif start and (depth > 0 or indent > margin or dollars % 2 or _opens_display(content, code)):
            pending = []
        else:
            if start:
                yield start, code, notes
            start, margin, depth, code, notes, pending = number, indent, 0, [], tuple(pending), []
        code.append(content)
        bare = _QUOTED.sub("", content)
        depth += sum(map(bare.count, ("(", "[", "\\begin"))) - sum(map(bare.count, (")", "]", "\\end")))
        dollars += len(re.findall(r"\$\$?", _TITLE.sub("", content)))
    if start:
        yield start, code, notes
