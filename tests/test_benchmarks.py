"""The benchmark of the rules compares like with like, and sees what falls below its floor.

The plans that are kept with the benchmarks are what they claim.
"""

import json
import math
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import mipgap
from benchmarks import rules
from benchmarks.common import references
from benchmarks.families import FAMILIES, GROUPS
from benchmarks.pyomo_rules import UNWRITABLE, in_pyomo

PLANS = Path(rules.__file__).with_name("plans")
SMALL = {"supervisors": (12, 21), "seminars": (8, 24), "mixed_teams": (2, 20)}


@pytest.mark.parametrize("path", sorted(PLANS.parent.glob("[a-z]*.py")), ids=lambda path: path.stem)
def test_a_benchmark_loads_and_names_its_command(path):
    module = import_module(f"benchmarks.{path.stem}")
    assert ("__main__" in path.read_text()) == (f"-m benchmarks.{path.stem}" in module.__doc__)


@pytest.mark.parametrize("name", [name for name in GROUPS["ruled"] if name not in UNWRITABLE])
def test_a_rule_means_the_same_in_pyomo(name):
    """On the first small problem whose optimum the rule changes."""
    for seed in range(20):
        stated = FAMILIES[name][0](np.random.default_rng(seed), *SMALL.get(name, (3, 12)))
        problem, model = in_pyomo(stated)
        best = mipgap.solve(mipgap.GAP(**stated), "mip").objective
        if best is not None and best != mipgap.solve(problem, "mip").objective:
            assert mipgap.solve(problem, "mip", model=model).objective == pytest.approx(best)
            return
    pytest.fail("The rule never binds")


@pytest.mark.parametrize(
    ("auto", "highs", "bound", "complaint"),
    [
        ((1.4, 100, True), (1, 100, True), 100, "The floor holds"),
        ((9, 1000, False), (9, math.inf, False), 900, "The floor holds"),
        ((1.6, 100, True), (1, 100, True), 100, "times as long in the mean"),
        ((4.4, 100, True), (1, 100, True), 100, "4.4 s, where HiGHS takes 1 s"),
        ((9, 100, False), (8, 100, True), 99, "no proof"),
        ((9, 1002, False), (9, 1000, False), 900, "0.2 % worse"),
        ((9, -998, False), (9, -1000, False), -1100, "0.2 % worse"),
        ((9, math.inf, False), (9, 1000, False), 900, "inf % worse"),
        ((1, 10_001, True), (9, 10_000, False), 10_001, "Wrong: case: the bound"),
        ((1, 99, True), (1, 100, True), 99, "Wrong: case: HiGHS proves"),
    ],
)
def test_the_verdict_on_a_race(monkeypatch, capsys, auto, highs, bound, complaint):
    case = rules.built_in("case", mipgap.GAP([[1]], capacity=1))
    race = rules.Race(case, rules.Side(*auto), rules.Side(*highs), bound)
    monkeypatch.setattr(rules, "run", lambda *_: race)
    assert rules.compare([case], 9) == (complaint != "The floor holds")
    assert complaint in capsys.readouterr().out


@pytest.mark.parametrize("path", sorted(PLANS.glob("*.json")), ids=lambda path: path.stem)
def test_a_kept_plan_beats_the_reference(data, path):
    """In plain sums over the instance's own numbers, without the product's reader or check."""
    m, n, *numbers = map(int, (data / "gap" / path.stem).read_text().split())
    (cost, weight), capacity = np.reshape(numbers[:-m], (2, m, n)), numbers[-m:]
    kept = json.loads(path.read_text())
    agent, task = np.array(kept["assignment"]), np.arange(n)
    assert (np.bincount(agent, weight[agent, task], m) <= capacity).all()
    assert cost[agent, task].sum() == kept["objective"] < references()[path.stem]["best_value"]
