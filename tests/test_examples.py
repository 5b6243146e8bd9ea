"""The instances, the model files and the Python in the docs do what they say."""

import re
import runpy
import sys
from pathlib import Path

import pytest

import mipgap
from mipgap.files.instances import write
from mipgap.problems.generate import generate

ROOT = Path(__file__).parent.parent
LISTED = re.findall(r"\| `(.+?)` \| (\d+) \|", (ROOT / "instances/README.md").read_text())
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.mark.parametrize(("name", "optimum"), LISTED)
def test_an_instance_has_its_listed_optimum(name, optimum):
    result = mipgap.solve(mipgap.read(ROOT / "instances" / name))
    assert (result.status, result.objective) == ("optimal", int(optimum))


def test_the_plain_model_file(tmp_path, monkeypatch, capsys):
    problem = generate("c", (3, 15), 1)
    write(problem, tmp_path / "p")
    monkeypatch.setattr(sys, "argv", ["plain.py", str(tmp_path / "p")])
    runpy.run_path(str(ROOT / "models/plain.py"))
    assert f"feasible=True, objective={mipgap.solve(problem).objective}" in capsys.readouterr().out


@pytest.mark.parametrize("page", [p for p in PAGES if "```python" in p.read_text()], ids=str)
def test_the_python_in_the_docs_prints_what_its_comments_say(page, monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    code = "".join(re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL))
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*\)  # (.*)", code)
