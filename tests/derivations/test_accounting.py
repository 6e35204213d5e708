"""docs/sources.md must say of the catalogue and the tests only what is so."""

import re
from pathlib import Path

import pytest

from verify.algebra.language import load

ROOT = Path(__file__).parents[2]
TABLE, _, ERRATA = (ROOT / "docs/sources.md").read_text("utf-8").partition("## Errata")
ROWS = [[cell.strip(" `") for cell in line.split("|")[1:-1]] for line in TABLE.splitlines() if line.startswith("| (")]
CLAIMS = {path.stem: load(path).claims for path in (ROOT / "derivations").glob("*.deriv")}
EQUATIONS_BY_SECTION = {1: 19, 2: 18, 3: 18, 4: 25}


def numbers(cell):
    spans = re.findall(r"\((\d)\.(\d+)\)(?:–\(\d\.(\d+)\))?", cell)
    return [f"({part}.{at})" for part, first, last in spans for at in range(int(first), int(last or first) + 1)]


def test_every_numbered_equation_has_a_row():
    numbered = {f"({part}.{at})" for part, count in EQUATIONS_BY_SECTION.items() for at in range(1, count + 1)}
    assert {number for row in ROWS for number in numbers(row[0])} == numbered


@pytest.mark.parametrize(("equations", "status", "where"), [(row[0], row[2], row[3]) for row in ROWS])
def test_a_row_points_at_its_evidence(equations, status, where):
    if status == "proved":
        names = " ".join(claim.name for claim in CLAIMS[where] if not claim.erratum)
        assert [number for number in numbers(equations) if number not in names] == []
    elif status == "checked numerically":
        path, test = where.split("::")
        assert f"def {test}(" in (ROOT / path).read_text("utf-8")
    else:
        assert (status, where) in (("definition", ""), ("lost from our copy", ""))


def test_the_errata_cite_what_exists_and_leave_nothing_out():
    evidence = " ".join(line.split("|")[-2] for line in ERRATA.splitlines() if line.startswith("|"))
    claims = [claim for file in CLAIMS.values() for claim in file]
    cited = set(re.findall(r'"([^"]+)"', evidence))
    assert {claim.name for claim in claims if claim.erratum} <= cited <= {claim.name for claim in claims}
    tests = re.findall(r"def (test_\w+)", (ROOT / "tests/numeric/test_errata.py").read_text("utf-8"))
    assert set(re.findall(r"`(test_\w+)`", evidence)) == set(tests)
