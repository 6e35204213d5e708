"""Tables of numbers from CSV files, as spreadsheets, R, pandas and people write them.

Whatever could be read in two ways is an error that says how to settle it.
"""

import csv
import io
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from numeric.errors import InputError, suggestion
from numeric.files import PathLike, read_text
from numeric.problems.limits import MAX_STEPS
from numeric.problems.numbers import DECIMAL, MISSING, Array

_SAMPLE_LINES = 50
_BLANKS = " \t\u00a0\u202f\u200b\ufeff"
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}{re.escape(mark)}\d{{3}}") for mark in ".,"}


class _Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Table:
    """`values` has one row for each line in `lines`, with NaN for a missing value. `gaps` are blank lines within.

    `spare` counts the nameless empty columns at the right, which `values` leaves out.
    """

    values: Array
    names: list[str]
    lines: list[int]
    gaps: list[int]
    spare: int


def read_table(path: PathLike, columns: Sequence[str] | None = None, decimal: str | None = None) -> Table:
    """`columns` picks columns by name, or by number from 1. `decimal` is "." or ",", found from the file if None."""
    if decimal not in (None, ".", ","):
        raise InputError(f'the decimal mark is "." or ",", not {decimal!r:.20}')
    text = read_text(path)
    try:
        if text.count("\n") > MAX_STEPS + _SAMPLE_LINES:
            raise InputError(f"it has more rows than the limit of {MAX_STEPS}")
        rows, separator = _rows(text, decimal)
        header, body = _split(rows)
        chosen = _chosen(header, body, columns)
        filled = [_Row(row.line, [row.cells[j] for j in chosen]) for row in body if row.cells]
        mark = decimal or _decimal_mark(filled, separator)
        values = [[_number(cell, mark, row.line) for cell in row.cells] for row in filled]
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    names = [header[j] if j < len(header) and header[j] else str(j + 1) for j in chosen]
    gaps = [row.line for row in body if not row.cells]
    spare = len(body[-1].cells) - len(chosen) if columns is None else 0
    return Table(np.array(values), names, [row.line for row in filled], gaps, spare)


def _rows(text: str, decimal: str | None) -> tuple[list[_Row], str]:
    """Every line but comments, as cells. A blank line has none."""
    declared = _SEPARATOR_LINE.match(text)
    if declared:
        text = "#" + text
    separator = declared[1] if declared else _separator(text, decimal)
    if separator == " ":
        text = "\n".join(line.strip() for line in text.split("\n"))
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    rows = []
    try:
        for cells in reader:
            if (
                cells
                and cells[0].startswith(("#", "%"))
                and cells[0].lower() not in MISSING
                and not _is_error(cells[0])
            ):
                continue
            blank = len(cells) == 1 and not cells[0].strip(_BLANKS)
            rows.append(
                _Row(reader.line_num, [] if blank else [cell.strip(_BLANKS).replace("−", "-") for cell in cells])
            )
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: not valid CSV: {error}") from None
    return rows, separator


def _is_error(cell: str) -> bool:
    """A spreadsheet's `#DIV/0!`, `#NAME?` or `#####`, which must not pass for a comment."""
    return bool(re.fullmatch(r"#[A-Z/0]+[!?]?|#{2,}", cell.strip()))


def _separator(text: str, decimal: str | None) -> str:
    """Judged on the last lines that hold a digit, since a title may hold any punctuation."""
    tail = text.rstrip().rsplit("\n", _SAMPLE_LINES)[-_SAMPLE_LINES:]
    lines = [re.sub(r'"[^"]*"', "0", line).strip(" ") for line in tail if not line.startswith(("#", "%"))]
    numeric = [line for line in lines if re.search(r"\d", line)] or lines
    sample = numeric[len(numeric) // 2 :]
    for separator in ";\t|" + "," * (decimal != ","):
        if any(separator in line for line in sample):
            return separator
    spaced = sample and all(len(line.split()) > 1 and all(map(_is_value, line.split())) for line in sample)
    return " " if spaced else ";" if decimal == "," else ","


def _is_value(cell: str) -> bool:
    return cell.lower() in MISSING or bool(DECIMAL.fullmatch(cell.replace(",", ".")))


def _is_heading(cells: list[str]) -> bool:
    """Words and no value. A mistyped number such as `1.5x` is not a word, so it cannot pass for a header."""
    texts = [cell for cell in cells if cell]
    words = (
        re.match(r"[^\W\d]|.*[^\W\d]{3}|[\[(]", text) and text.lower().lstrip("+-") not in ("inf", "infinity")
        for text in texts
    )
    return bool(texts) and not any(_is_value(text) or _is_error(text) for text in texts) and any(words)


def _split(rows: list[_Row]) -> tuple[list[str], list[_Row]]:
    """The header, and the rows of data up to the last that holds anything."""
    while rows and not any(rows[-1].cells):
        rows.pop()
    first = next((i for i, row in enumerate(rows) if any(row.cells) and not _is_heading(row.cells)), None)
    if first is None:
        raise InputError("it holds no numbers")
    headings = [i for i in range(first) if any(rows[i].cells)]
    width = len(rows[first].cells)
    # Of a title, the names and their units, the names are the first row that fills the most columns.
    header = max((rows[i].cells for i in headings), key=lambda cells: min(sum(map(bool, cells)), width), default=[])
    body = rows[headings[-1] + 1 :] if headings else rows
    for row in body:
        if row.cells and len(row.cells) != width:
            raise InputError(
                f"line {row.line} has {len(row.cells)} cells, but line {rows[first].line} has {width}. "
                "If commas are decimal marks here, pass --decimal ,"
            )
    return header, body


def _chosen(header: list[str], body: list[_Row], columns: Sequence[str] | None) -> list[int]:
    """The columns asked for, or else all but the nameless empty ones that a spreadsheet leaves at the right."""
    width = len(body[-1].cells)
    if columns is None:
        while not any(header[width - 1 : width]) and not any(row.cells and row.cells[width - 1] for row in body):
            width -= 1
        return list(range(width))
    if header and len(header) < width:
        raise InputError(
            f"the header has {len(header)} names but the rows have {width} cells, so a name fits no one column"
        )
    chosen = []
    for column in map(str, columns):
        if header[:width].count(column) > 1:
            raise InputError(f"two columns are named {column!r}; choose one by its number")
        if column in header[:width]:
            chosen.append(header.index(column))
        elif column.isdecimal() and len(column) < 10 and 1 <= int(column) <= width:
            chosen.append(int(column) - 1)
        else:
            raise InputError(f"there is no column {column!r:.40} among its {width}.{suggestion(column, header)}")
    return chosen


def _decimal_mark(rows: list[_Row], separator: str) -> str:
    marked = {
        mark: [(row.line, cell) for row in rows for cell in row.cells if mark in cell and _is_value(cell)]
        for mark in ".,"
    }
    if marked["."] and marked[","]:
        (line, cell), (other_line, other) = marked["."][0], marked[","][0]
        raise InputError(
            f"line {line} has {cell!r} and line {other_line} has {other!r}: use one decimal mark and no grouping"
        )
    mark = "," if marked[","] else "."
    # Semicolons go with decimal commas and commas with decimal points; otherwise 1,234 may be a whole number.
    expected = "," if separator == ";" else "."
    if mark != expected and marked[mark] and all(_GROUPED[mark].fullmatch(cell) for _, cell in marked[mark]):
        line, cell = marked[mark][0]
        raise InputError(
            f"line {line}: in {cell!r} the {mark!r} may mark decimals or thousands; for decimals pass --decimal {mark}"
        )
    return mark


def _number(cell: str, mark: str, line: int) -> float:
    """The float64 that the cell reads as, like a number in JSON."""
    if cell.lower() in MISSING:
        return math.nan
    text = cell.translate({44: ".", 46: ","}) if mark == "," else cell
    if not DECIMAL.fullmatch(text):
        raise InputError(
            f"line {line}: {cell!r:.40} is not a number. To leave a column out, name the others with --columns"
        )
    if math.isinf(float(text)):
        raise InputError(f"line {line}: {cell!r:.40} is too large for float64")
    return float(text)
