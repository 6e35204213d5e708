"""JSON, NPZ and MAT files, read as plain mappings. Nothing in a file is ever executed or unpickled."""

import io
import json
import math
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from numeric.errors import InputError
from numeric.files import MAX_FILE_BYTES, PathLike, read_bytes, read_text

_MAX_UNPACKED_BYTES = 4 * MAX_FILE_BYTES


def read_content(path: PathLike) -> Any:
    """What a `.npz` or `.mat` file holds, by name; any other file is read as JSON."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".npz", ".mat"):
        return parse_json(read_text(path), str(path))
    content = read_bytes(path)
    try:
        return _npz(content) if suffix == ".npz" else _mat(content)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except Exception as error:  # the readers report a damaged file through many unrelated types
        hint = "write it with numpy.savez" if suffix == ".npz" else "in MATLAB or Octave, write it with save -v7"
        raise InputError(f"{path}: cannot read it as a {suffix} file ({error}); {hint}") from None


def parse_json(text: str, source: str) -> Any:
    """JSON with every number a float64. A key given twice is an error, since one value would be lost."""
    try:
        return json.loads(text, parse_int=float, object_pairs_hook=_unique)
    except json.JSONDecodeError as error:
        near = text[max(error.pos - 20, 0) : error.pos + 20].strip()
        raise InputError(f"{source}:{error.lineno}:{error.colno}: not valid JSON: {error.msg}, near {near!r}") from None
    except RecursionError:
        raise InputError(f"{source}: brackets are nested past the limit of any problem") from None
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content: dict[str, Any] = {}
    for key, value in pairs:
        if key in content:
            raise InputError(f"the key {key!r:.40} is given twice")
        content[key] = value
    return content


def _check_unpacked(size: int) -> None:
    if size > _MAX_UNPACKED_BYTES:
        raise InputError(f"it unpacks to more than the limit of {_MAX_UNPACKED_BYTES // 2**20} MiB")


def _npz(content: bytes) -> dict[str, Any]:
    _check_unpacked(sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist()))
    arrays = {}
    with np.load(io.BytesIO(content), allow_pickle=False) as archive:
        for key in archive.files:
            try:
                array = np.asarray(archive[key])
            except ValueError as error:
                raise InputError(
                    f"cannot read {key!r} ({error}). Pickled objects are never opened: "
                    "save plain arrays, and name the parts of a prior prior_x and prior_P"
                ) from None
            arrays[key] = array.item() if array.ndim == 0 else array
    return arrays


def _mat(content: bytes) -> dict[str, Any]:
    from scipy.io import loadmat, whosmat

    file: Any = io.BytesIO(content)
    _check_unpacked(sum(8 * math.prod(shape) for _, shape, _ in whosmat(file)))
    return {key: _from_matlab(value) for key, value in loadmat(file).items() if not key.startswith("__")}


def _from_matlab(value: Any) -> Any:
    """A struct becomes a mapping, a cell array a list, `[]` None, and text or a 1×1 matrix a plain value."""
    if hasattr(value, "toarray"):
        _check_unpacked(8 * value.shape[0] * value.shape[1])
        value = value.toarray()
    if value.dtype.names:
        if value.size != 1:
            raise InputError("an array of structs has no meaning here; use one struct with a cell array in each field")
        return {name: _from_matlab(value[name].item()) for name in value.dtype.names}
    if value.dtype == object:
        return [_from_matlab(cell) if cell.size != 1 else cell for cell in value.flat]
    if value.shape in ((0,), (0, 0)):
        return None
    return value.item() if value.size == 1 else value
