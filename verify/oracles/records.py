"""A test vector as nested mappings of plain values and arrays, which is the layout of JSON, NPZ and MAT files."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np

import numeric
from numeric.errors import InputError
from verify.auditing.digits import audited_type
from verify.oracles.oracle import Oracle, Provenance

Record = dict[str, Any]


def to_record(oracle: Oracle) -> Record:
    """`problem` has the keys of a problem file. Provenance that does not apply is left out."""
    problem: Record = {"kind": oracle.problem.kind}
    for key, array in oracle.inputs.items():
        group, _, part = key.partition(".")
        problem[group] = {**problem.get(group, {}), part: array} if part else array
    return {
        "name": oracle.name,
        "note": oracle.note,
        "dtype": oracle.dtype,
        "problem": problem,
        "expected": dict(oracle.expected),
        "tolerance": dict(oracle.tolerance),
        "attainable": dict(oracle.attainable),
        "provenance": {key: value for key, value in asdict(oracle.provenance).items() if value is not None},
    }


def from_record(record: Mapping[str, Any]) -> Oracle:
    """The test vector of a record that was read from a file. InputError if it is damaged."""
    try:
        oracle = _parsed(record)
    except InputError:
        raise
    except KeyError as absent:
        raise InputError(f"this is not a saved oracle: it has no {absent}") from None
    except (TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(f"this is not a saved oracle: {error}") from None
    if oracle.problem.digest() != oracle.provenance.sha256:
        raise InputError(f"the inputs of {oracle.name} are not those that its answer was computed for")
    if not oracle.expected:
        raise InputError(f"{oracle.name} has no expected values")
    for key, expected in oracle.expected.items():
        if not np.array_equal(np.isnan(expected), np.isnan(oracle.tolerance[key])):
            raise InputError(f"the tolerances of {oracle.name} do not match its expected {key}")
    return oracle


def _parsed(record: Mapping[str, Any]) -> Oracle:
    dtype, keys = audited_type(record["dtype"]), record["expected"].keys()
    # JSON numbers read as floats.
    about: Record = {key: int(value) if type(value) is float else value for key, value in record["provenance"].items()}
    return Oracle(
        replace(numeric.load(dict(record["problem"].items())), name=str(record["name"])),
        dtype,
        expected={key: np.array(record["expected"][key], dtype=dtype) for key in keys},
        tolerance={key: np.array(record["tolerance"][key], dtype=np.float64) for key in keys},
        attainable={key: float(record["attainable"][key]) for key in keys},
        provenance=Provenance(**about),
        note=str(record["note"]),
    )
