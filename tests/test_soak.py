import dataclasses

import numpy as np
import pytest

import mipgap
from benchmarks import soak
from tests.oracles import brute_force, feasible_solutions, random_ap3, random_gap

SOLVE = mipgap.solve


def lying(lie):
    return lambda *given, **keywords: dataclasses.replace(SOLVE(*given, **keywords), **lie)


@pytest.mark.parametrize("costs", soak.COSTS)
def test_the_fast_enumeration_agrees_with_the_plain_one(costs):
    cases = [(random_ap3(seed, 3, costs), soak.enumerate_ap3) for seed in range(4)]
    for seed, weights in enumerate([*soak.WEIGHTS] * 2):
        cases.append((random_gap(seed, 3, 4, costs, weights, 1 + seed % 2), soak.enumerate_gap))
    for problem, enumerated in cases:
        known, sign = enumerated(problem), -1 if problem.maximize else 1
        assert brute_force(problem) == (known.best and float(sign * known.best))
        for assignment, objective in feasible_solutions(problem):
            assert float(sign * known.value(assignment)) == objective


@pytest.mark.parametrize(("count", "names"), [(100, "gap,ap3"), (30, "rules")])
def test_a_short_soak_finds_nothing_wrong(capsys, count, names):
    assert soak.main(count, 5, names) == 0
    assert capsys.readouterr().out.startswith(f"0 wrong of {count} from seed 5")


@pytest.mark.parametrize(
    ("lie", "complaint"),
    [
        ({"assignment": [1, 0], "objective": 10**12 + 1, "bound": 10**12 + 1}, "is better"),
        ({"assignment": [0, 0]}, "assignment is infeasible"),
        ({"assignment": [0, None]}, "assignment is infeasible"),
        ({"status": "infeasible"}, "infeasible is false"),
        ({"status": "feasible", "stop": "finished"}, "proof is missing"),
        ({"objective": 10**12 - 1}, "is reported as"),
        ({"history": [(0.0, None, 10**12 + 1)]}, "passes the optimum"),
        ({"no_such_field": 1}, "raised TypeError"),
    ],
)
def test_the_soak_names_the_seed_of_a_wrong_answer(monkeypatch, capsys, lie, complaint):
    problem = mipgap.GAP([[10**12, 1], [10**12, 0]], np.ones((2, 2)), [1, 1])
    family = soak.Family(1, lambda _: {"problem": problem}, soak.enumerate_gap)
    monkeypatch.setattr(soak, "FAMILIES", {"gap": family})
    monkeypatch.setattr(mipgap, "solve", lying(lie))
    assert soak.main(1, 7, "gap") == 1
    line, total = capsys.readouterr().out.splitlines()
    assert line.startswith("Seed 7: ") and complaint in line
    assert total.startswith("1 wrong of 1 ")


EARLY = {"status": "feasible", "stop": "iterations"}
NO_PLAN = {"status": "unknown", "stop": "iterations", "assignment": None, "objective": None}


@pytest.mark.parametrize(
    ("lie", "stopped", "complaint"),
    [
        ({"assignment": [0, 0, 1]}, False, "assignment is infeasible"),
        ({"assignment": [1, 0, 0]}, False, "same makespan costs less"),
        (EARLY, False, "proof is missing"),
        (EARLY | {"assignment": [1, 0, 1], "objective": 3}, True, None),
        (EARLY | {"bound": 3}, True, "passes the optimum"),
        (NO_PLAN, False, "unknown is false"),
        (NO_PLAN, True, None),
        (NO_PLAN | {"bound": 3}, True, "passes the optimum"),
    ],
)
def test_the_soak_judges_rules_ties_and_early_stops(lie, stopped, complaint):
    cost, weight = np.array([[[1, 2, 1], [2, 1, 1]], [[1, 1, 1], [1, 1, 2]]])
    arguments = {"cost": cost, "weight": weight, "apart": [[0, 1]], "objective": "makespan"}
    problem = mipgap.GAP(**arguments)
    found = soak.fault(lying(lie)(problem), soak.enumerate_ruled(problem, arguments), 1, stopped)
    assert found is None if complaint is None else complaint in found


@pytest.mark.parametrize("seed", [745391, 959897])
def test_prices_that_creep_along_a_ridge_do_not_hold_up_the_proof(seed):
    assert soak.trial(seed, [soak.FAMILIES["gap"], soak.FAMILIES["ap3"]]) == ("optimal", None)
