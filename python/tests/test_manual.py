"""The manual's Python runs, and prints what the manual shows."""

import doctest
import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("page", ["python.md", "problem.md"])
def test_a_page_runs_from_top_to_bottom(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    blocks = re.findall(r"^```(python|pycon)\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
    assert blocks
    names, runner = {}, doctest.DocTestRunner()
    for language, code in blocks:
        if language == "python":
            exec(code, names)
        else:
            session = doctest.DocTestParser().get_doctest(code, names, page, page, 0)
            failed, attempted = runner.run(session, clear_globs=False)
            assert attempted
            assert not failed
            names = session.globs


def test_the_benchmark_runs():
    command = [sys.executable, ROOT / "python/benchmarks/steps.py", "--envs=2", "--steps=3"]
    assert subprocess.check_output(command, text=True).count("| `acgym/") == 4


def test_the_notebook_runs():
    notebook, names = json.loads((ROOT / "python/examples/tour.ipynb").read_text()), {}
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    assert "solved in 8 steps" in names["result"]._repr_html_()
    assert names["solved"] > 0
