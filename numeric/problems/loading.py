"""Opening a problem from wherever the user has it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from numeric.errors import InputError
from numeric.files import PathLike
from numeric.problems.formats import read_content
from numeric.problems.parsing import parse
from numeric.problems.problem import Problem

ProblemLike = Problem | Mapping[str, Any] | PathLike


def load(source: ProblemLike, data: PathLike | None = None) -> Problem:
    """A checked problem from a file, or from a mapping with the same keys."""
    if isinstance(source, Problem):
        return source
    if isinstance(source, Mapping):
        return parse(source)
    content = read_content(source)
    try:
        return parse(content, Path(source).stem)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
