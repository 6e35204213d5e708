import json

import pytest

from tests.support.claims import CASES

LEMMA = CASES / "claims" / "true" / "woodbury-symmetric.deriv"


@pytest.fixture
def write(tmp_path):
    def written(text):
        (path := tmp_path / "claims.deriv").write_text(text, "utf-8")
        return path

    return written


@pytest.mark.parametrize(
    ("text", "status"),
    [
        ("claim 1 = 1", 0),
        ("claim 1 = 1\nerratum 1 = 2", 0),
        ("claim 1 = 2\nclaim 1/0 = 1", 1),
        ("erratum 1 = 1", 1),
        ("claim 1 = 1\nclaim 1/0 = 1", 3),
        ("erratum 1/0 = 1", 3),
        ("claim 1 =", 2),
        ("# nothing", 2),
    ],
)
def test_exit_status(cli, write, text, status):
    run = cli("prove", write(text))
    assert run.status == status
    assert bool(run.err) == (status == 2)


def test_json(cli, write):
    path = write('matrix A: n x n\nscalar s: positive\nclaim "name": s*A = A*s = s*A\'')
    (claim,) = json.loads(cli("prove", path, "--json").out)["claims"]
    assert [claim[key] for key in ("name", "file", "line", "verdict")] == ["name", str(path), 3, "refuted"]
    assert [step["verdict"] for step in claim["steps"]] == ["proved", "refuted"]
    example = claim["counterexample"]
    assert (example["sizes"], example["values"]["s"]) == ({"n": 2}, "1")
    assert example["values"]["A"][0][1] != example["values"]["A"][1][0]


def test_people_see_the_step_the_values_and_the_repair(cli):
    out = cli("prove", CASES / "claims" / "false" / "householder-image-sign.deriv").out
    for text in ("step 1 proved", "step 2 refuted", "left  = [0; -1; 0]", "right = [0; 1; 0]", "if you change a sign"):
        assert text in out


def test_a_name_is_printed_as_text(cli, write):
    assert "[bold]x[/y] ?[2J" in cli("prove", write('claim "[bold]x[/y] \x1b[2J": 1 = 1')).out


def test_a_certificate_is_saved_and_replayed_against_its_claim(cli, write, tmp_path):
    saved = tmp_path / "proof.json"
    assert cli("prove", LEMMA, "--certificate", saved).status == 0
    assert 'claim "lemma"' in cli("check", saved).out
    assert cli("check", saved, LEMMA).status == 0

    changed = cli("check", saved, write(LEMMA.read_text().replace("inv(H) - ", "inv(H) + ")))
    assert changed.status == 1
    assert "no certificate is for this claim" in changed.out

    saved.write_text(saved.read_text().replace('"-1"', '"1"', 1))
    tampered = cli("check", saved, "--json")
    assert tampered.status == 1
    assert json.loads(tampered.out)["claims"][0]["valid"] is False


def test_no_certificate_without_a_proof(cli, write, tmp_path):
    run = cli("prove", write("claim 1 = 2"), "--certificate", tmp_path / "proof.json")
    assert (run.status, (tmp_path / "proof.json").exists()) == (1, False)
    assert "was not written" in run.err
