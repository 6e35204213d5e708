"""Runs every example in the manual, a page at a time, in an empty folder.

A `python` block is executed, and so is each line of an `sh` block, which must exit with 0 or with its `# exit N`.
A block with `title="name"` is saved under that name. Other blocks are only read.
"""

import os
import re
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)([^\n]*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
EXAMPLES = [
    page for page in PAGES if any(kind in ("python", "sh") for kind, _, _ in BLOCK.findall(page.read_text("utf-8")))
]


@pytest.mark.parametrize("page", EXAMPLES, ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path, str(tmp_path)])
    monkeypatch.setenv("PATH", f"{sysconfig.get_path('scripts')}{os.pathsep}{os.environ['PATH']}")
    namespace = {"__name__": "__main__"}
    for kind, info, body in BLOCK.findall(page.read_text("utf-8")):
        if title := re.search(r'title="([^"]+)"', info):
            Path(title[1]).write_text(body, "utf-8")
        elif kind == "python":
            exec(compile(body, page.name, "exec"), namespace)
        elif kind == "sh":
            for line in body.replace("\\\n", "").splitlines():
                run = subprocess.run(line, shell=True, capture_output=True, text=True, timeout=200)
                status = re.search(r"# exit (\d)", line)
                assert run.returncode == (int(status[1]) if status else 0), f"{line}\n{run.stdout}{run.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text("utf-8")))
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
