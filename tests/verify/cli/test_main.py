import json
import signal
import subprocess
import sys
import time

import pytest

from verify.cli.main import COMMANDS


def test_help_loads_no_heavy_package():
    code = "import sys; from verify.cli.main import main; main([]); print(*sys.modules)"
    words = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert set(COMMANDS) <= set(words)
    assert not {"numpy", "scipy", "sympy", "mpmath", "flint", "rich", "matplotlib"} & set(words)


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_help_and_refuses_an_unknown_flag(cli, command):
    assert f"usage: matverify {command}" in cli(command, "--help").out
    assert cli(command, "--no-such-flag").status == 2


def test_a_mistyped_command_gets_a_suggestion(cli):
    run = cli("prvoe")
    assert (run.status, run.out) == (2, "") and "'prove'" in run.err


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGINT")
def test_ctrl_c_stops_cleanly_and_keeps_the_old_file(tmp_path):
    problem, output = tmp_path / "long.json", tmp_path / "vectors.json"
    problem.write_text(json.dumps({"kind": "filter", "A": 0.9, "C": 1, "Q": 1, "R": 1, "y": [1.5] * 200_000}))
    output.write_text("earlier")
    code = "import sys; from verify.cli.main import main; print(flush=True); sys.exit(main())"
    with subprocess.Popen(
        [sys.executable, "-c", code, "oracle", problem, "-o", output],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        process.stdout.readline()
        time.sleep(1.5)
        process.send_signal(signal.SIGINT)
        _, errors = process.communicate(timeout=60)
    assert process.returncode == 130 and "Traceback" not in errors
    assert output.read_text() == "earlier" and set(tmp_path.iterdir()) == {problem, output}
