"""The instances, the model files and the notebooks do what they say."""

import re
import runpy
import sys
from pathlib import Path

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient

import mipgap
from mipgap.files.convert import write
from mipgap.problems.generate import generate
from tests.oracles import feasible_solutions

ROOT = Path(__file__).parent.parent
LISTED = re.findall(r"\| `(.+?)` \| (\d+) \|", (ROOT / "instances/README.md").read_text())


@pytest.mark.parametrize(("name", "optimum"), LISTED)
def test_an_instance_has_its_listed_optimum(name, optimum):
    result = mipgap.solve(mipgap.read(ROOT / "instances" / name))
    assert (result.status, result.objective) == ("optimal", int(optimum))


@pytest.fixture
def run_model(tmp_path, monkeypatch, capsys):
    def run(name, problem):
        write(problem, tmp_path / "p", bare=".txt")
        monkeypatch.setattr(sys, "argv", [name, str(tmp_path / "p")])
        runpy.run_path(str(ROOT / "models" / name), run_name="__main__")
        return capsys.readouterr().out

    return run


def test_the_plain_model_file(run_model):
    problem = generate("c", (3, 15), 1)
    expected = f"feasible=True, objective={mipgap.solve(problem).objective}"
    assert expected in run_model("plain.py", problem)


def test_the_ap3_model_file(run_model):
    problem = generate("uniform", (5,), 1)
    assert f"objective={mipgap.solve(problem).objective}" in run_model("ap3.py", problem)
    best = min(c for t, c in feasible_solutions(problem) if all(i != j for i, j, _ in t))
    assert mipgap.solve(problem, model=ROOT / "models/ap3.py").objective == best


def test_the_master_model_file(run_model):
    problem = generate("d", (3, 15), 1)
    assert f"Pyomo master: {mipgap.bound(problem).bound:.3f}" in run_model("master.py", problem)


def spread(problem, owner):
    loads = [problem.weight[i, np.equal(owner, i)].sum() for i in range(problem.n_agents)]
    return max(loads) - min(loads)


def within_supply(problem, owner):
    load = sum(problem.weight[i, j] for j, i in enumerate(owner) if i in (0, 2))
    return load <= 0.4 * problem.capacity[[0, 2]].sum()


EXTRA_COSTS = {
    "precedence": lambda _, a: 0 if a[0] < a[1] < a[2] and a[4] < a[3] else np.inf,
    "setup_costs": lambda _, a: 10 * len({(i, j % 4) for j, i in enumerate(a)}),
    "shared_capacity": lambda problem, a: 0 if within_supply(problem, a) else np.inf,
    "balanced_loads": lambda problem, a: 2 * spread(problem, a),
}


@pytest.mark.parametrize("name", EXTRA_COSTS)
def test_a_model_file_equals_brute_force(name):
    base = generate("c", (3, 8), 1)
    problem = mipgap.GAP(base.cost, base.weight, 2 * base.capacity)
    best = min(cost + EXTRA_COSTS[name](problem, a) for a, cost in feasible_solutions(problem))
    assert best > mipgap.solve(problem).objective
    assert mipgap.solve(problem, model=ROOT / "models" / f"{name}.py").objective == best


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_runs_and_draws(path, tmp_path):
    notebook = nbformat.read(path, 4)
    NotebookClient(notebook, timeout=300).execute(cwd=str(tmp_path))
    shown = [
        output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", ())
    ]
    assert any("image/png" in data for data in shown)
