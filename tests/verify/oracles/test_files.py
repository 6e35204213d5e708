import json
import time
from dataclasses import replace
from pathlib import Path

import jsonschema
import numpy as np
import pytest

import numeric
from verify import oracles

HERE = Path(__file__).parent
CASES = HERE.parents[1] / "cases" / "problems"
PROBLEMS = [
    *(
        CASES / f"{name}.json"
        for name in ("missing", "time-varying", "no-prior", "general-noise", "gls-singular-noise")
    ),
    {"kind": "householder", "w": [1, -0.0, 2], "t": 1},
    {"kind": "qr", "A": [[1, 2], [2, 4]]},
    {"kind": "hessenberg", "A": [[3]]},
    {"kind": "lstsq", "A": [[1e-30], [2e-30]], "b": [1, 1]},
]


@pytest.fixture(scope="module", params=["float64", "float32"])
def vectors(request):
    return [oracles.make(problem, request.param) for problem in PROBLEMS]


def assert_same(loaded, saved):
    assert (loaded.name, loaded.note, loaded.provenance) == (saved.name, saved.note, saved.provenance)
    assert loaded.attainable == saved.attainable
    for part in ("inputs", "expected", "tolerance"):
        got, want = getattr(loaded, part), getattr(saved, part)
        assert got.keys() == want.keys()
        for key in want:
            np.testing.assert_array_equal(got[key], want[key], strict=True)


@pytest.mark.parametrize("suffix", [".json", ".npz"])
def test_a_saved_oracle_loads_bit_for_bit(vectors, suffix, tmp_path):
    oracles.save(vectors * 2, path := tmp_path / f"suite{suffix}")
    for loaded, saved in zip(oracles.load(path), vectors * 2, strict=True):
        assert_same(loaded, saved)
    oracles.save(vectors[0], path)
    assert_same(*oracles.load(path), vectors[0])


@pytest.mark.parametrize("suffix", [".json", ".npz", ".mat", ".h"])
def test_the_bytes_depend_on_neither_clock_nor_cache_nor_file_name(suffix, tmp_path, monkeypatch):
    oracles.save(oracles.make(CASES / "missing.json"), first := tmp_path / f"first{suffix}")
    later = time.time() + 10**7
    monkeypatch.setattr(time, "time", lambda: later)
    monkeypatch.setattr(time, "asctime", lambda *_: "another day")
    monkeypatch.setenv("MATVERIFY_CACHE", str(tmp_path / "empty"))
    oracles.save(oracles.make(CASES / "missing.json"), second := tmp_path / f"second{suffix}")
    assert first.read_bytes() == second.read_bytes()


def test_every_json_output_meets_the_schema(vectors, tmp_path, cli):
    schema = json.loads(cli("oracle", "--schema").out)
    jsonschema.Draft202012Validator.check_schema(schema)
    jsonschema.validate(json.loads(cli("oracle", CASES / "extreme-range.json").out), schema)
    for content in (vectors[4:], vectors[2]):
        oracles.save(content, path := tmp_path / "out.json")
        jsonschema.validate(saved := json.loads(path.read_text(), parse_constant=pytest.fail), schema)
    for damage in ({"tolerance": None}, {"format": 2}, {"expected": {"x": ["1"]}}, {"result": {"x": [1]}}):
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(saved | damage, schema)


@pytest.mark.parametrize("suffix", [".json", ".npz"])
def test_a_file_of_format_1_keeps_opening(suffix):
    (oracle,) = oracles.load(HERE / f"format-1{suffix}")
    assert oracle.expected["x_filtered"].tolist() == [[0.5], [0.5], [2.25]]
    assert not oracle.mismatches(numeric.solve(oracle.problem, "rts").result)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda saved: saved | {"format": 2}, "reads format 1"),
        (lambda saved: saved["problem"], "no format"),
        (lambda saved: {key: saved[key] for key in ("format", "result")}, "answer alone"),
        (lambda saved: saved | {"problem": saved["problem"] | {"R": 2}}, "not those that its answer"),
        (lambda saved: saved | {"problem": str(CASES / "benign.json")}, "not a saved oracle"),
        (lambda saved: saved | {"tolerance": {}}, "it has no 'x_predicted'"),
        (lambda saved: saved | {"tolerance": dict.fromkeys(saved["tolerance"], 1)}, "do not match"),
        (lambda saved: saved | {"expected": {"x": "text"}}, "not a saved oracle"),
        (lambda saved: saved | {"expected": {}}, "no expected"),
        (lambda saved: saved | {"cases": 3}, "not a list"),
        (lambda saved: saved | {"cases": []}, "not a list"),
        (lambda saved: saved | {"cases": [3]}, "not a saved oracle"),
    ],
)
def test_a_damaged_file_is_refused_with_the_cause(damage, cause, tmp_path):
    (path := tmp_path / "damaged.json").write_text(json.dumps(damage(json.loads((HERE / "format-1.json").read_text()))))
    with pytest.raises(numeric.InputError, match=cause):
        oracles.load(path)


def test_any_name_survives(tmp_path):
    oracle = oracles.make(replace(numeric.load(PROBLEMS[-1]), name='a/b "é" \\'))
    for suffix in (".json", ".npz"):
        oracles.save([oracle], path := tmp_path / f"named{suffix}")
        assert oracles.load(path)[0].name == oracle.name
