"""Test vectors as a header for C99 and C++17. Numbers are hexadecimal, so a compiler reads them exactly."""

import hashlib
import re
import textwrap
from collections.abc import Sequence
from dataclasses import asdict
from importlib import resources
from string import Template

import numpy as np

from numeric.problems.numbers import Array
from verify.oracles.oracle import FORMAT, Oracle

_END = "{NULL, 0, {0, 0, 0}, 0, NULL, NULL, 0}"


def to_header(oracles: Sequence[Oracle]) -> str:
    data = "\n".join(_arrays(f"matverify_{i}", oracle) for i, oracle in enumerate(oracles))
    cases = ",\n".join(_case(f"matverify_{i}", oracle) for i, oracle in enumerate(oracles))
    template = Template(resources.files(__package__).joinpath("header.h.in").read_text("utf-8"))
    digest = hashlib.sha256((data + cases).encode()).hexdigest()[:16].upper()
    return template.substitute(format=FORMAT, digest=digest, count=len(oracles), data=data, cases=cases)


def _case(prefix: str, oracle: Oracle) -> str:
    about = ", ".join(f"{key}={value}" for key, value in asdict(oracle.provenance).items() if value is not None)
    texts = map(_string, (oracle.name, oracle.problem.kind, oracle.dtype, oracle.note, about))
    return "    {" + ",\n     ".join([*texts, f"{prefix}_inputs, {prefix}_expected"]) + "}"


def _arrays(prefix: str, oracle: Oracle) -> str:
    """The numbers of one case, and its two lists of arrays."""
    lines = []

    def defined(name: str, array: Array) -> str:
        if not array.size:
            return "NULL"
        name = f"{prefix}_{name.replace('.', '_')}"
        numbers = textwrap.indent(
            textwrap.fill(", ".join(map(_number, array.flat)), 116, break_on_hyphens=False), "    "
        )
        lines.append(f"static const double {name}[] = {{\n{numbers}}};")
        return name

    def entry(key: str, array: Array, values: str, tolerance: str = "NULL", attainable: float = 0) -> str:
        shape = ", ".join(map(str, (*array.shape, 1, 1, 1)[:3]))
        return f"{{{_string(key)}, {array.ndim}, {{{shape}}}, {array.size}, {values}, {tolerance}, {attainable:.2f}}}"

    inputs = [entry(key, array, defined(f"input_{key}", array)) for key, array in oracle.inputs.items()]
    expected = []
    for key, array in oracle.expected.items():
        values, tolerance = defined(f"true_{key}", array), defined(f"tolerance_{key}", oracle.tolerance[key])
        expected.append(entry(key, array, values, tolerance, oracle.attainable[key]))
    for name, entries in (("inputs", inputs), ("expected", expected)):
        lines.append(
            f"static const matverify_array {prefix}_{name}[] = {{\n    " + ",\n    ".join([*entries, _END]) + "};"
        )
    return "\n".join(lines) + "\n"


def _number(value: float) -> str:
    return "NAN" if np.isnan(value) else re.sub(r"\.?0*p", "p", float(value).hex())


def _string(text: str) -> str:
    """A literal of plain ASCII. Octal escapes cover quotes, backslashes, trigraphs and all that is not printable."""
    encoded = text.encode("utf-8", "replace")
    return (
        '"'
        + "".join(chr(byte) if 32 <= byte < 127 and byte not in b'"\\?' else f"\\{byte:03o}" for byte in encoded)
        + '"'
    )
