import json
import shlex

import pytest

from tests.support.subjects import LINE, case_file, expected


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    (tmp_path / "line.json").write_text(json.dumps(LINE))
    return tmp_path


@pytest.mark.parametrize(
    ("method", "problem", "status", "verdict"),
    [
        ("kalman", "benign", 0, "accurate"),
        ("kalman", "huge-prior", 1, "lossy"),
        ("kalman", "descriptor", 3, "unsupported"),
    ],
)
def test_json_and_exit_status(cli, method, problem, status, verdict):
    run = cli("audit", method, case_file(problem), "--json")
    found = json.loads(run.out)
    (case,) = found["cases"]
    assert (run.status, run.err, found["verdict"], case["verdict"], case["name"]) == (
        status,
        "",
        verdict,
        verdict,
        problem,
    )
    assert (case["digits"] is None) == (case["attainable"] is None) == (verdict == "unsupported")


def test_the_suite_reads_well_at_80_columns(cli):
    run = cli("audit", "kalman")
    assert max(map(len, run.out.splitlines())) <= 80
    assert "…" not in run.out
    for words in ("negative-smoothed-variance", "where the data allow", "Unsupported", "Verdict: lossy"):
        assert words in " ".join(run.out.split())


def test_a_name_is_text_and_not_markup(cli, folder):
    (folder / "[bold]a.json").write_text(json.dumps(LINE))
    assert "[bold]a " in cli("audit", "numpy", "[bold]a.json").out


@pytest.mark.parametrize("command", ["solve", "oracle"])
def test_the_output_of_other_commands_can_be_audited(cli, folder, command):
    (folder / "saved.json").write_text(cli(command, case_file("missing")).out)
    assert cli("audit", "--result", "saved.json", case_file("missing")).status == 0


def test_a_mistyped_key_among_saved_results_is_pointed_out(cli, folder):
    x = expected("benign")["x_filtered"].tolist()
    (folder / "saved.json").write_text(json.dumps({"x_filtered": x, "P_filterd": 0}))
    assert "'P_filtered'?" in cli("audit", "--result", "saved.json", case_file("benign")).out


def test_saved_results_of_a_newer_format_are_refused(cli, folder):
    (folder / "saved.json").write_text('{"format": 2, "result": {"x": [1, 2]}}')
    run = cli("audit", "--result", "saved.json", "line.json")
    assert (run.status, "format 2" in run.err) == (2, True)


def test_a_search_prints_a_command_that_replays_it(cli):
    run = cli("audit", "normal-equations", "--family", "lstsq-lauchli", "--dtype", "float32", "--search", "1", "--json")
    _, *words = shlex.split(run.err.partition("replay it: ")[2])
    found, replayed = json.loads(run.out), json.loads(cli(*words, "--json").out)
    assert found["saved"] in words
    assert found["cases"][0] | {"name": ""} == replayed["cases"][0] | {"name": ""}


def test_a_page_is_written_on_request(cli, folder):
    assert cli("audit", "kalman", "--family", "huge-prior", "--html", "audit.html").status == 1
    assert "huge-prior" in (folder / "audit.html").read_text("utf-8")


def test_the_list_names_targets_and_families(cli):
    listed = cli("audit", "--list", "--kind", "lstsq").out
    assert all(name in listed for name in ("normal-equations", "numpy", "lstsq-kahan"))
    assert "huge-prior" not in listed


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "name one thing"),
        ("kalmann", "Did you mean 'kalman'"),
        ("kalman line.json", "not lstsq"),
        ("numpy line.json --kind qr", "is a lstsq problem"),
        ("numpy --kind lstq", "Did you mean 'lstsq'"),
        ("numpy --dtype float16", "float64 or float32"),
        ("numpy --jobs 0", "at least 1"),
        ("numpy --timeout nan", "time limit"),
        ("numpy --seed -1", "negative"),
        ("numpy line.json --sweep", "knob"),
        ("numpy --search 0", "time for the search"),
        ("numpy -o out.json", "--search"),
        ("kalman --takes mising", "Did you mean 'missing'"),
        ("absent.py:kf", "cannot read it"),
        ("absent.py", "name the function"),
        ("--command ./absent --kind qr", "no program"),
        ("--command cat", "--kind"),
        ("--result line.json", "one problem"),
        ("--result line.json line.json", "none of the results"),
    ],
)
def test_bad_input(cli, words, message):
    run = cli("audit", *words.split())
    assert (run.status, run.out) == (2, "")
    assert message in run.err
