"""The exported files in the hands of a C compiler and of Octave."""

import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import numeric
from verify import oracles

ROOT = Path(__file__).parents[3]
CASES, EXAMPLES = ROOT / "tests" / "cases" / "problems", ROOT / "docs" / "examples"
STRICT = ["-Wall", "-Wextra", "-pedantic", "-Werror"]


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


def compiled_and_run(folder, source, *command):
    subprocess.run([*command, "-o", "program", source, "-lm"], cwd=folder, check=True, timeout=60)
    return subprocess.run([folder / "program"], capture_output=True, encoding="utf-8", timeout=60)


@needs("cc")
@pytest.mark.parametrize(("dtype", "real"), [("float64", "double"), ("float32", "float")])
@pytest.mark.parametrize("planted", [False, True])
def test_a_c_filter_passes_and_a_planted_bug_fails(dtype, real, planted, tmp_path, cli):
    assert cli("oracle", "--family", "benign", "--plain", "--dtype", dtype, "-o", tmp_path / "vectors.h").status == 0
    shutil.copy(EXAMPLES / "check_header.c", tmp_path)
    source = (EXAMPLES / "kalman.c").read_text()
    (tmp_path / "kalman.c").write_text(source.replace("transpose(A))", "A)") if planted else source)
    run = compiled_and_run(tmp_path, "check_header.c", "cc", "-std=c99", f"-DREAL={real}")
    assert run.returncode == planted
    assert ("at step 1" in run.stdout) == planted


DUMP = r"""
#include <stdio.h>
#include "vectors.h"
#include "vectors.h"
int main(void) {
    const matverify_array *expected = matverify_find(matverify_cases[0].expected, "x_filtered");
    printf("%s\n%d\n", matverify_cases[0].name, (int)matverify_mismatches(expected, expected->values));
    for (const matverify_array *array = matverify_cases[0].inputs; array->key; array++)
        for (size_t i = 0; i < array->size; i++) printf("%a\n", array->values[i]);
    return 0;
}
"""


@pytest.mark.parametrize(
    "compiler",
    [
        pytest.param(["cc", "-std=c99"], marks=needs("cc")),
        pytest.param(["c++", "-x", "c++", "-std=c++17"], marks=needs("c++")),
    ],
)
def test_a_header_holds_numbers_and_names_exactly(compiler, tmp_path):
    content = {"kind": "filter", "A": 0.1, "C": 1, "Q": {"S": [[]]}, "R": 1e300, "y": [None, 5e-324, -0.0, -1 / 3]}
    oracle = oracles.make(replace(numeric.load(content), name='*/ "é" \\ ??/ $count 100%'))
    oracles.save(oracle, tmp_path / "vectors.h")
    (tmp_path / "dump.c").write_text(DUMP)
    name, mismatches, *numbers = compiled_and_run(tmp_path, "dump.c", *compiler, *STRICT).stdout.splitlines()
    assert (name, mismatches) == (oracle.name, "0")
    inputs = np.concatenate([array.ravel() for array in oracle.inputs.values()])
    assert [float.fromhex(number).hex() for number in numbers] == [number.hex() for number in inputs]


OCTAVE = """
one = load('one.mat'); suite = load('suite.mat'); p = one.problem;
x = p.prior.x; P = p.prior.P;
for k = 1:rows(p.y)
  K = P * p.C' / (p.C * P * p.C' + p.R);
  x += K * (p.y(k, :)' - p.C * x); P -= K * p.C * P;
  assert(all(abs(x' - one.expected.x_filtered(k, :)) <= one.tolerance.x_filtered(k, :)));
  assert(all(all(abs(P - one.expected.P_filtered(:, :, k)) <= one.tolerance.P_filtered(:, :, k))));
  x = p.A * x + p.d; P = p.A * P * p.A' + p.Q;
end
c = suite.cases{2};
assert(all(abs(c.problem.A \\ c.problem.b - c.expected.x) <= c.tolerance.x));
printf('%d %s %s %s %s\\n', one.format, one.name, c.name, class(c.problem.A), num2hex(p.A(1, 2)));
"""


@needs("octave")
def test_octave_loads_a_mat_file_and_meets_its_tolerances(tmp_path):
    benign = oracles.make(CASES / "benign.json")
    oracles.save(benign, tmp_path / "one.mat")
    oracles.save([benign, oracles.make(CASES / "lstsq-zero-pivot.json", "float32")], tmp_path / "suite.mat")
    command = ["octave", "--no-gui", "--norc", "--quiet", "--eval", OCTAVE]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
    bits = f"{benign.inputs['A'][0, 1].view(np.uint64):016x}"
    assert run.stdout.split() == ["1", "benign", "lstsq-zero-pivot", "single", bits], run.stderr
