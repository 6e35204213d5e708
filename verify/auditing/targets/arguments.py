"""What a function's signature says: the kind of problem that it solves, and the arguments to give it."""

from typing import Any

import numpy as np

from numeric.errors import InputError, suggestion
from numeric.problems.problem import Problem
from verify.auditing.targets.host import Parameters
from verify.auditing.targets.intake import ONLY_NO_PRIOR

_NEEDED = {
    "filter": ("A", "C", "Q", "R", "y"),
    "gls": ("F", "L", "y"),
    "lstsq": ("A", "b"),
    "householder": ("w",),
    "qr": ("A",),
    "hessenberg": ("A",),
}
_OPTIONAL = {"filter": ("x0", "P0", "B", "d", "E", "N"), "householder": ("t",)}
_OTHER_NAMES = {
    "filter": {"F": "A", "Phi": "A", "H": "C", "G": "B", "x": "x0", "P": "P0", "z": "y", "zs": "y", "ys": "y"},
    "lstsq": {"X": "A", "a": "A", "y": "b"},
    "householder": {"x": "w", "v": "w"},
}
_KEYS = {"x0": "prior.x", "P0": "prior.P"}


def _named(parameters: Parameters) -> dict[str, bool]:
    """Whether each parameter, other than `*args` and `**kwargs`, has a default."""
    return {name: default for name, default, sort in parameters if not sort.startswith("VAR_")}


def _takes_any(parameters: Parameters) -> bool:
    return any(sort == "VAR_KEYWORD" for *_, sort in parameters)


def kind_from(name: str, parameters: Parameters) -> str:
    """The kind of problem that the parameters, or failing them the function's name, point to."""
    names = _named(parameters)
    if {"Q", "R"} <= names.keys():
        return "filter"
    kinds = [kind for kind, needed in _NEEDED.items() if set(needed) <= names.keys()]
    if kinds[:1] == ["qr"]:
        function = name.rpartition(":")[2].lower()
        kinds = [kind for kind, clue in (("hessenberg", "hess"), ("qr", "qr")) if clue in function]
    if not kinds:
        raise InputError(
            f"{name}({', '.join(names)}) does not show which kind of problem it solves. Give the kind (--kind), and "
            f"name the arguments so: {'; '.join(f'{kind}({_usual(kind)})' for kind in _NEEDED)}"
        )
    return kinds[0]


def _usual(kind: str) -> str:
    return {"filter": "A, C, Q, R, x0, P0, y", "householder": "w, t"}.get(kind) or ", ".join(_NEEDED[kind])


def check_signature(name: str, kind: str, parameters: Parameters) -> None:
    """InputError unless every argument without a default is an input, and every needed input is an argument."""
    names, known = _named(parameters), _NEEDED[kind] + _OPTIONAL.get(kind, ())
    for each, default in names.items():
        if each not in known and not default:
            ours = _OTHER_NAMES.get(kind, {}).get(each)
            hint = f" Did you mean {ours!r}?" if ours else suggestion(each, known)
            raise InputError(f"{name}: {each!r} is not an input of a {kind} problem.{hint} They are {', '.join(known)}")
    half_a_prior = ("x0", "P0") if kind == "filter" and names.keys() & _KEYS.keys() else ()
    for each in (*_NEEDED[kind], *half_a_prior):
        if each not in names and not _takes_any(parameters):
            raise InputError(f"{name} has no argument {each!r}; a {kind} function takes ({_usual(kind)})")


def parts_in(parameters: Parameters) -> frozenset[str]:
    """The optional parts of a filter model that the signature has a place for."""
    names = _named(parameters)
    parts = frozenset(names.keys() & set("BdEN"))
    return parts if "x0" in names or _takes_any(parameters) else parts | {"no-prior", ONLY_NO_PRIOR}


def arguments(problem: Problem, dtype: str, parameters: Parameters) -> tuple[list[Any], dict[str, Any]]:
    """Positional and named arguments. A part that the model leaves out is passed only where there is no default."""
    names = _named(parameters)
    known = _NEEDED[problem.kind] + _OPTIONAL.get(problem.kind, ())
    wanted = [name for name in known if name in names or _takes_any(parameters)]
    present = {name for name in known if _KEYS.get(name, name) in problem} | {"t", *_KEYS}
    named = {name: _value(problem, name, dtype) for name in wanted if name in present or names.get(name) is False}
    leading = [name for name, _, sort in parameters if sort == "POSITIONAL_ONLY" and name in named]
    return [named.pop(name) for name in leading], named


def _value(problem: Problem, name: str, dtype: str) -> Any:
    key = _KEYS.get(name, name)
    if name == "t":
        return problem.t
    if key not in problem:
        return None if name in _KEYS else _default(problem, name).astype(dtype)
    array = np.array(problem[key], dtype=dtype, order="C")
    if problem.kind == "filter" and key == "y" and problem.missing is not None:
        array[problem.missing] = np.nan
    if problem.varies(key) and len(array) < len(problem["y"]):
        return np.concatenate([array, array[-1:]])
    return array


def _default(problem: Problem, name: str) -> Any:
    p, n = problem["C"].shape[-2:]
    return {"B": np.eye(n), "E": np.eye(n), "d": np.zeros(n), "N": np.zeros((problem["Q"].shape[-1], p))}[name]
