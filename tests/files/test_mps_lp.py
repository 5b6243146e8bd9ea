"""Three solvers read the exported models."""

import re
import shutil
import subprocess

import highspy
import numpy as np
import pyscipopt
import pytest
from hypothesis import given

from mipgap import AP3, GAP
from mipgap.files import mps_lp
from mipgap.files.convert import write
from mipgap.problems.dispatch import with_changes
from mipgap.problems.rows import LinearModel, Matrix, Terms
from tests.oracles import brute_force, small_gaps
from tests.ruled_oracle import RULES, Judge, random_ruled


def highs(path):
    solver = highspy.Highs()
    solver.silent()
    assert solver.readModel(str(path)) != highspy.HighsStatus.kError
    solver.run()
    solved = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return solver.getObjectiveValue() if solved else None


def scip(path):
    solver = pyscipopt.Model()
    solver.hideOutput()
    solver.readProblem(str(path))
    solver.optimize()
    return solver.getObjVal() if solver.getStatus() == "optimal" else None


def glpk(path):
    layout, out = "--lp" if path.suffix == ".lp" else "--freemps", path.with_suffix(".out")
    # GLPK takes the sense of an MPS file only from its command line.
    text = path.read_text()
    path.write_text(text.replace("OBJSENSE\n MAX\n", ""))
    sense = ["--max"] if "OBJSENSE\n MAX\n" in text else []
    subprocess.run(["glpsol", layout, path, *sense, "-o", out], check=True, capture_output=True)
    report = out.read_text()
    return float(re.search(r"objective = (\S+)", report)[1]) if "OPTIMAL" in report else None


NO_GLPK = pytest.mark.skipif(not shutil.which("glpsol"), reason="GLPK is not installed")
pytestmark = [
    pytest.mark.parametrize("solve", [highs, scip, pytest.param(glpk, marks=NO_GLPK)]),
    pytest.mark.parametrize("name", ["p.mps", "p.lp"]),
]


@given(problem=small_gaps(costs=("signed", "cents"), weights=("zeros", "whole"), tasks=4))
def test_the_optimum_of_a_gap(tmp_path, solve, name, problem):
    write(
        with_changes(problem, tasks=["*\\", "a\nend", "é", '"'][: problem.n_tasks]), tmp_path / name
    )
    assert solve(tmp_path / name) == pytest.approx(brute_force(problem))


@pytest.mark.parametrize("rule", RULES)
def test_the_optimum_with_each_rule(tmp_path, solve, name, rule):
    for seed in range(4):
        rules = [rule, RULES[seed * 5 % len(RULES)], RULES[-seed]][: seed + 1]
        weights = ("whole", "tenths")[seed % 2]
        problem = random_ruled(seed, 3, 4, "signed", weights, 1 + seed // 2, rules)
        problem["capacity"] = problem["capacity"].round(6)  # solvers cannot tell the last digit
        write(GAP(**problem), tmp_path / name)
        best = (judge := Judge(problem)).best()
        assert solve(tmp_path / name) == (best and pytest.approx(judge.shown(best), abs=1e-5))


@pytest.mark.parametrize(("maximize", "optimum"), [(False, 5), (True, 9)])
def test_the_optimum_of_an_ap3(tmp_path, solve, name, maximize, optimum):
    write(AP3([[[1, 2], [3, None]], [[0, 6], [5, 4]]], maximize=maximize), tmp_path / name)
    assert solve(tmp_path / name) == optimum


def test_a_long_name_and_the_names_of_rows_and_columns(tmp_path, solve, name):
    problem = GAP([[1], [2]], [1], [0, 1], agents=["工" * 20_000, "b"], unassigned_cost=9)
    write(problem, tmp_path / name)
    words = set(re.split(r"[\s:]+", (tmp_path / name).read_text()))
    assert {"x(1_0)", "unassigned(0)", "c_e_assign(0)_", "c_u_capacity(0_1)_"} <= words
    assert solve(tmp_path / name) == 2


def test_forbidden_pairs_have_no_variable_and_may_leave_a_row_empty(tmp_path, solve, name):
    write(GAP([[1, 2], [None, None]], [1, 1], [2, 2]), tmp_path / name)
    assert "x(1_" not in (tmp_path / name).read_text()
    assert solve(tmp_path / name) == 3
    for cost in [[1, None]], [[None, None]]:
        write(GAP(cost, [1, 1], [2]), tmp_path / name)
        assert solve(tmp_path / name) is None


def test_families_without_an_index(tmp_path, solve, name):
    model, single = LinearModel(), np.empty((1, 0), int)
    span = model.add_variables("makespan", single, 1, upper=np.inf, integer=False)
    model.add_rows("least", single, Terms(0, span, 2), lower=5)
    mps_lp.write(tmp_path / name, mps_lp.named("p", model))
    assert solve(tmp_path / name) == 2.5


def test_ranges_and_variables_that_are_not_binary(tmp_path, solve, name):
    """Minimise y − 2z, with y free, z whole, 0.5 ≤ y + z ≤ 9 and z ≤ 3.5."""
    matrix = Matrix(
        *map(np.array, ([1.0, -2], [-np.inf, 0], [np.inf, np.inf], [False, True])),
        *map(np.array, ([0, 2, 3], [0, 1, 1], [1.0, 1, 1], [0.5, -np.inf], [9, 3.5])),
    )
    mps_lp.write(tmp_path / name, mps_lp.NamedMatrix("p", matrix, ["y(0)", "z(0)"], ["r", "s"]))
    assert solve(tmp_path / name) == pytest.approx(-8.5)
