"""Values that the user supplies for the variables of a claim."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from numeric.arithmetic import Arithmetic
from numeric.errors import InputError, suggestion
from numeric.files import PathLike
from numeric.problems.formats import read_content
from numeric.problems.numbers import Array, exact_array, rounded
from verify.algebra.language import ONE, Size, Variable
from verify.comparison.evaluation import Sample

MAX_SIZE = 200

Values = Mapping[str, Any] | PathLike


def read_values(source: Values, declared: Iterable[str], arithmetic: Arithmetic) -> dict[str, Array]:
    """Arrays of this type by name, from a mapping or a JSON, NPZ or MAT file."""
    content = source if isinstance(source, Mapping) else read_content(source)
    if not isinstance(content, Mapping):
        raise InputError(f'{source}: values are given by name, as in {{"P": [[1, 0], [0, 1]], "s": 2}}')
    known, values = list(declared), {}
    for name, given in content.items():
        if name not in known:
            raise InputError(f"a value is given for {name!r:.40}, which is not declared.{suggestion(str(name), known)}")
        value = rounded(exact_array(given, name), arithmetic.dtype)
        if value.ndim > 2 or not value.size:
            raise InputError(f"{name} must be a number, a list or a list of rows")
        if max(value.shape, default=1) > MAX_SIZE:
            raise InputError(f"{name} has more rows or columns than the limit of {MAX_SIZE}")
        if not np.isfinite(value).all():
            raise InputError(f"{name} has an entry that is missing, or too large for {arithmetic.name}")
        values[name] = value
    return values


def supplied_sample(variables: Sequence[Variable], values: Mapping[str, Array], sizes: Mapping[str, int]) -> Sample:
    """The values as matrices, with the sizes that their shapes imply."""
    shaped = {variable.name: _shaped(variable, values[variable.name]) for variable in variables}
    demands = [
        (size, length, variable.name)
        for variable in variables
        for size, length in zip((variable.rows, variable.cols), shaped[variable.name].shape, strict=True)
    ]
    found, sources = dict(sizes), dict.fromkeys(sizes, "the sizes given")
    for size, length, name in sorted(demands, key=lambda demand: len(set(demand[0].names))) * 2:
        unknown = [part for part in size.names if part not in found]
        if len(set(unknown)) == 1:
            found[unknown[0]] = max(1, (length - size.at({**found, unknown[0]: 0})) // len(unknown))
            sources[unknown[0]] = name
        if len(set(unknown)) <= 1 and size.at(found) != length:
            raise _misfit(name, shaped[name], size, {part: (found[part], sources[part]) for part in size.names})
    return Sample(found, shaped)


def _misfit(name: str, value: Array, size: Size, known: Mapping[str, tuple[int, str]]) -> InputError:
    reasons = "".join(f", and {part} is {length} in {source}" for part, (length, source) in known.items())
    return InputError(
        f"{name} is {value.shape[0]}×{value.shape[1]}, but one of its sizes is declared as {size}{reasons}"
    )


def _shaped(variable: Variable, value: Array) -> Array:
    """A flat list is a column if the variable is one, and otherwise a row. MAT files save flat lists as rows."""
    if variable.cols == ONE and (value.ndim < 2 or len(value) == 1):
        return value.reshape(-1, 1)
    return np.atleast_2d(value)
