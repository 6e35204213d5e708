import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

import numeric

MODEL = {
    "kind": "filter",
    "A": [[1, 0.1], [0, 1]],
    "C": [[1, 0], [0, 1]],
    "Q": {"S": [[1], [2]]},
    "R": [[2, 0], [0, 1]],
}
PRIOR = {"x": [0, 1], "P": [[1, 0], [0, 1]]}
Y = [[1.5, -2.0], [None, 0.25], [None, None], [1000.5, 3.0]]
SINGLE = {**MODEL, "C": [[1, 0]], "R": 2}


def same(a, b):
    return numeric.load(a).digest() == numeric.load(b).digest()


@pytest.fixture
def saved(tmp_path):
    def save(content, name="y.csv", encoding="utf-8"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    "text",
    [
        "1.5,-2\n,0.25\n,\n1000.5,3\n",
        "1.5,-2\r\nNA,.25\r\nNaN,nan\r\n1.0005E3,+3\r\n\r\n,\r\n",
        "1.5,-2\r#N/A,.25\r#N/A,#N/A\r1000.5,3",
        "Run 7; höhe, speed\n\nx;v\n1,5;-2\n;0,25\n;\n1000,5;3\n",
        'sep=;\n"x";"v"\n"m";"m/s"\n1.5;−2\nNA;0.25\nNA;NA\n1000.5;3\n',
        "# logged by hand\nx\tv\n1,5\t-2\n\t0,25\n\t\n1000,5\t3\n",
        '"1,5","-2"\n"","0,25"\n"",""\n"1000,5","3"\n',
        "  1.5   -2\n  NaN 0.25\n  NaN  NaN\n 1000.5   3\n",
        "x,v,\n1.5 , -2,\n,0.25,\n,,\n1000.5,3,\n",
    ],
)
def test_tables_as_people_save_them(saved, text):
    assert same(numeric.load(MODEL, saved(text)), {**MODEL, "y": Y})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(saved, encoding):
    model = saved(json.dumps(SINGLE), "model.json", encoding)
    assert same(numeric.load(model, saved("Höhe\n1.5\n2\n", encoding=encoding)), {**SINGLE, "y": [1.5, 2]})


def test_columns_and_decimal_mark_settle_what_is_open(saved):
    dated = saved("date,flow\n2020-01-01,NA\n2020-01-02,2.5\n")
    for columns in (["flow"], ["2"]):
        assert same(numeric.load(SINGLE, dated, columns=columns), {**SINGLE, "y": [None, 2.5]})
    assert same(numeric.load(SINGLE, saved("1,500\n2\n"), decimal=","), {**SINGLE, "y": [1.5, 2]})


def test_a_sensor_that_never_reported_keeps_its_column(saved):
    assert same(numeric.load(MODEL, saved("1,\n2,\n")), {**MODEL, "y": [[1, None], [2, None]]})


@pytest.mark.parametrize(
    ("model", "text", "message"),
    [
        (MODEL, "1,2\n\n3,4\n", "line 2 is empty"),
        (SINGLE, "1\n \n3\n", "line 2 is empty"),
        (SINGLE, "y\n\n1\n", "line 2 is empty"),
        (SINGLE, "1.5x\n2\n", "line 1: '1.5x' is not a number"),
        (SINGLE, "?\n2\n", "line 1"),
        (SINGLE, "inf\n2\n", "line 1"),
        (SINGLE, "1\n#DIV/0!\n2\n", "line 2"),
        (SINGLE, "1,5\n2,5\n", "2 columns.*--decimal"),
        (SINGLE, "year,flow\n1871,1120\n", r"\(year, flow\).*--columns"),
        (MODEL, "1,2\n3\n", "line 2 has 1 cells, but line 1 has 2"),
        (MODEL, "1.5;2,5\n", "one decimal mark"),
        (MODEL, '"1,120",963\n', "decimals or thousands"),
        (MODEL, "1.120;963\n", "decimals or thousands"),
        (MODEL, "1e999,1\n", "too large"),
        (MODEL, "x,v\n", "no numbers"),
        ({"kind": "lstsq"}, "t,b\n1,2\n3,NA\n", "line 3 has no value in column b"),
        ({"kind": "qr", "A": 1}, "1\n", "takes no --data"),
    ],
)
def test_doubtful_tables_are_refused(saved, model, text, message):
    with pytest.raises(numeric.InputError, match=message):
        numeric.load(model, saved(text))


def test_regression_data(saved):
    clean = {"kind": "lstsq", "A": [[1, 2], [1, 3]], "b": [5, 7]}
    assert same(numeric.load({"kind": "lstsq"}, saved("one,t,b\n1,2,5\n\n1,3,7\n")), clean)
    assert same(numeric.load({**clean, "b": [0, 0]}, saved("5\n7\n")), clean)


def test_npz(tmp_path):
    flat = {key: MODEL[key] for key in ("kind", "A", "C", "R")}
    np.savez(tmp_path / "p.npz", **flat, Q_S=[[1], [2]], prior_x=PRIOR["x"], prior_P=PRIOR["P"], y=np.array(Y, float))
    assert same(tmp_path / "p.npz", {**MODEL, "prior": PRIOR, "y": Y})
    np.savez(tmp_path / "p.npz", **flat, prior=PRIOR)
    with pytest.raises(numeric.InputError, match=r"'prior'.*never opened"):
        numeric.load(tmp_path / "p.npz")


@pytest.mark.parametrize("prior", [PRIOR, None])
@pytest.mark.parametrize("time_axis", [0, 2, "cells"])
def test_mat(tmp_path, prior, time_axis):
    A = np.random.default_rng(0).standard_normal((4, 2, 2))
    content = {**SINGLE, "A": A, "y": [1.0, np.nan, 2.0, 3.0], "d": [1, 2], "prior": prior}
    cells = np.fromiter(A, dtype=object)
    stored = cells if time_axis == "cells" else np.moveaxis(A, 0, time_axis)
    savemat(tmp_path / "p.mat", {**content, "A": stored, "prior": prior or np.zeros((0, 0))})
    assert same(tmp_path / "p.mat", content)


def test_mat_with_an_open_time_axis_is_refused(tmp_path):
    savemat(tmp_path / "p.mat", {**SINGLE, "A": np.arange(8.0).reshape(2, 2, 2), "y": [1, 2]})
    with pytest.raises(numeric.InputError, match="first or the last axis of A"):
        numeric.load(tmp_path / "p.mat")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("p.json", b'{"kind": "qr",\n "A": [[1,]]}', r"p.json:2:\d+: not valid JSON"),
        ("p.json", b'{"kind": "qr", "A": 1, "A": 2}', "'A' is given twice"),
        ("p.json", b"[" * 10**6, "nested"),
        ("p.json", b"\x89PNG\0\0\0\r\1\2\3\4\5\6", "not a text file"),
        ("p.npz", b"PK", "numpy.savez"),
        ("p.mat", b"# Created by Octave", "save -v7"),
    ],
    ids=range(6),
)
def test_damaged_files(saved, name, content, message):
    with pytest.raises(numeric.InputError, match=message):
        numeric.load(saved(content, name))


@settings(max_examples=400)
@given(
    st.text('01.,;\t\n "#eNAx-', max_size=30),
    st.sampled_from([MODEL, SINGLE, {"kind": "lstsq"}]),
    st.none() | st.just(["x"]),
)
def test_any_table_is_read_or_refused(tmp_path_factory, text, model, columns):
    file = tmp_path_factory.getbasetemp() / "fuzz.csv"
    file.write_text(text)
    try:
        problem = numeric.load(model, file, columns=columns)
    except numeric.InputError as error:
        assert "fuzz.csv" in str(error)
    else:
        assert len(problem["b" if problem.kind == "lstsq" else "y"]) <= text.count("\n") + 1
