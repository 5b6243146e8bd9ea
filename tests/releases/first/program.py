"""A program written against the first release. It uses all that docs/guarantees.md made public.

It ran on that release. Never edit it to suit a later one.
"""

import json
import logging
from pathlib import Path

import numpy as np
import pandas as pd
import pyomo.environ as pyo

import mipgap

COST = [[4, 2.5, None], [3, 6, 1]]
RESULT = "status stop objective bound gap assignment agents tasks variables seconds"
RESULT += " compile_seconds history method solver seed stats format_version"
BOUND = "status stop bound seconds compile_seconds history method solver stats format_version"
ANNEALING = dict(cooling=0.9, sweeps=3, heating=0.1, acceptance=0.05, near=4)
GAP_OPTIONS = {
    "auto": {},
    "mip": {},
    "greedy": {},
    "local-branching": dict(
        start="greedy",
        core=True,
        radius=10,
        node_limit=1000,
        neighbourhood_time=3,
        shrink=2,
        widen=1.5,
        diversifications=3,
    ),
    "annealing": ANNEALING,
    "tabu": dict(tenure=3, patience=50, near=4),
    "hybrid-tabu": ANNEALING
    | dict(relaxation=True, patience=20, elite=5, difference=0.05, relink_after=0.2, tenure=0.2)
    | dict(tenure_spread=7, delay=10, period=10, gamma_min=1.8, gamma_max=2.2)
    | dict(sigma_min=0.0001, sigma_max=5),
    "genetic": dict(population=10, patience=100, near=4),
    "constructive-genetic": dict(population=10, offspring=10, generations=3, deviation=0.15)
    | dict(counted=0.2, base=0.2, mutations=10, first_step=0.1, step=0.01, near=5),
    "ejection-chain": dict(reference=20, starts=10, difference=0, length=8, breadth=100)
    | dict(increase=0.03, decrease=0.1, patience=50, near=6),
}
GRASP = dict(variant="all-post-int", search="chain", pool=30, difference=2, interval=250)


def ovens():
    return mipgap.GAP(COST, [2, 2, 3], [4, 5], agents=["A", "B"], tasks=["x", "y", "z"])


def cube():
    return mipgap.AP3([[[1, 9], [9, None]], [[9, 9], [9, 2]]], maximize=False, allowed=None)


def problems(_):
    problem = ovens()
    assert (problem.n_agents, problem.n_tasks, problem.n_resources) == (2, 3, 1)
    assert problem.cost.tolist() == [[4, 2.5, 0], [3, 6, 1]]
    assert problem.weight.tolist() == [[2, 2, 0], [2, 2, 3]]
    assert problem.allowed.tolist() == [[True, True, False], [True, True, True]]
    assert problem.capacity.tolist() == [4, 5]
    assert (problem.agents, problem.tasks) == (("A", "B"), ("x", "y", "z"))
    assert (problem.maximize, problem.unassigned_cost) == (False, None)
    assert not problem.cost.flags.writeable
    assert problem == ovens()
    both = mipgap.GAP(
        cost=np.array([[5, 4], [3, 1]]),
        weight=[[[1, 1], [1, 1]], [[2, 2], [1, 1]]],
        capacity=[[2, 0], [2, 9]],
        maximize=True,
        allowed=[[1, 1], [1, 0]],
        unassigned_cost=[np.nan, 1],
    )
    assert (both.weight.shape, both.capacity.shape, both.n_resources) == ((2, 2, 2), (2, 2), 2)
    assert both.unassigned_cost.tolist() == [np.inf, 1]
    result = mipgap.solve(both)
    assert (result.objective, result.assignment) == (4, [0, None])
    frame = pd.DataFrame(COST, ["A", "B"], ["x", "y", "z"])
    labelled = pd.Series({"z": 3, "x": 2, "y": 2}), pd.Series({"B": 5, "A": 4})
    assert mipgap.GAP(frame.T, *labelled) == problem
    assert (cube().n, cube().cost[0, 1, 1], cube().allowed[0, 1, 1]) == (2, 0, False)
    assert not cube().maximize
    try:
        mipgap.GAP(COST, [1], [4, 5])
    except ValueError as error:
        assert isinstance(error, mipgap.InputError)
    else:
        raise AssertionError("a weight of the wrong length was accepted")


def solving(folder):
    problem, heard = ovens(), []
    logging.getLogger("mipgap").setLevel(logging.INFO)
    result = mipgap.solve(
        problem,
        "auto",
        solver="scip",
        time_limit=60,
        gap=0,
        target=None,
        iterations=1000,
        seed=1,
        workers=2,
        scheduler=None,
        client=None,
        start=[0, 0, 1],
        model=None,
        set={},
        output=folder / "plan.json",
        plot=folder / "plan.svg",
        on_progress=heard.append,
    )
    assert isinstance(result, mipgap.Result)
    assert (result.status, result.stop, result.assignment) == ("optimal", "solved", [1, 0, 1])
    assert (result.objective, result.bound, result.gap) == (6.5, 6.5, 0)
    assert all(result.to_dict()[name] == getattr(result, name) for name in RESULT.split())
    assert result.stats["iterations"] >= 0
    assert result.history[-1][1:] == [6.5, 6.5]
    assert result.to_frame().to_numpy().tolist()[0] == ["x", "B", 3, 2]
    assert list(result.to_frame()) == ["task", "agent", "cost", "weight"]
    assert result.plot().axes and "optimal" in result._repr_html_()
    last = heard[-1]
    assert isinstance(last, mipgap.Progress)
    assert (last.objective, last.bound, last.gap, type(last.event)) == (6.5, 6.5, 0, str)
    assert last.seconds >= 0
    for given in (result, [1, 0, 1], folder / "plan.json"):
        assert mipgap.check(problem, given) == mipgap.Report(True, 6.5, [])
        assert mipgap.solve(problem, start=given).objective == 6.5
    report = mipgap.check(problem, [1, 1, 1])
    assert (report.feasible, report.objective, len(report.violations)) == (False, 10, 1)
    hopeless = mipgap.solve(mipgap.GAP([[1]], [2], [1]))
    assert hopeless.status == "infeasible" and hopeless.stats["reason"]


def methods(_):
    for method, options in GAP_OPTIONS.items():
        assert mipgap.solve(ovens(), method, set=options).objective == 6.5, method
    for method in ("auto", "mip", "local-branching", "grasp"):
        result = mipgap.solve(cube(), method, set=GRASP if method == "grasp" else None)
        assert (result.objective, result.assignment) == (3, [[0, 0, 0], [1, 1, 1]]), method


def bounds(folder):
    for method in ("colgen", "colgen-classic", "colgen-surrogate", "lagrangean", "lp", None):
        options = dict(early_stop=False, max_columns=5000) if "colgen" in str(method) else None
        found = mipgap.bound(
            ovens(), method, solver="highs", time_limit=60, set=options, on_progress=print
        )
        assert isinstance(found, mipgap.BoundResult)
        assert found.status == "converged" and abs(found.bound - 6.5) < 1e-4
        assert all(found.to_dict()[name] == getattr(found, name) for name in BOUND.split())
        assert len(found.prices) == 3
    assert found.plot().axes
    master = mipgap.models.master(ovens(), found.columns)
    assert len(master.y) == len(found.columns)
    assert (len(master.assign), len(master.convexity), len(master.unassigned)) == (3, 2, 0)
    assert (list(master.agents), list(master.tasks)) == ([0, 1], [0, 1, 2])
    assert master.objective.is_minimizing()
    for method in ("lp", "lagrangean"):
        assert abs(mipgap.bound(cube(), method, plot=folder / "b.svg").bound - 3) < 1e-4


def models(folder):
    problem = mipgap.GAP(COST, [2, 2, 3], [4, 5], unassigned_cost=[None, 20, None])
    for method in ("auto", "mip", "local-branching"):
        model = mipgap.models.gap(problem)
        sets = [list(part) for part in (model.agents, model.tasks, model.resources)]
        assert sets == [[0, 1], [0, 1, 2], [0]]
        assert (len(model.x), model.x[0, 2].fixed, model.x[0, 2].value) == (6, True, 0)
        assert (list(model.unassigned), list(model.assign)) == ([1], [0, 1, 2])
        assert list(model.capacity) == [(0, 0), (0, 1)]
        assert pyo.value(model.capacity[0, 1].upper) == 5
        model.extra = pyo.Var(domain=pyo.Binary)
        model.rule = pyo.Constraint(expr=sum(model.x[1, :]) <= 1 + model.extra)
        model.objective.expr += 0.5 * model.extra
        result = mipgap.solve(problem, method, model=model)
        assert (result.objective, result.variables) == (7, {"extra": 1})
        assert (model.x[1, 0].value, pyo.value(model.objective)) == (1, 7)
        triples = mipgap.models.ap3(cube())
        assert [len(rule) for rule in (triples.first, triples.second, triples.third)] == [2] * 3
        assert (list(triples.indices), triples.objective.is_minimizing()) == ([0, 1], True)
        triples.x[0, 0, 0].fix(0)
        assert mipgap.solve(cube(), method, model=triples).objective == 18
    (folder / "rule.py").write_text("def extend(model, problem):\n    model.x[1, 0].fix(0)\n")
    assert mipgap.solve(problem, model=folder / "rule.py").objective == 7.5


def reading(folder):
    rows = "Who;job;Fee;size;limit\nA;x;4;2;4\nA;y;2,5;2;4\nB;x;3;2;5\nB;y;6;2;5\nB;z;1;3;5\n"
    (folder / "long.txt").write_text(rows)
    keywords = dict(maximize=False, index=0, unassigned_cost=None, format="csv", decimal=",")
    roles = {"agent": "Who", "cost": "Fee"}
    assert mipgap.read(folder / "long.txt", map=roles, rows=None, **keywords) == ovens()
    assert mipgap.read(pd.read_csv(folder / "long.txt", sep=";", decimal=","), map=roles) == ovens()
    frames = {
        "cost": pd.DataFrame(COST, ["A", "B"], ["x", "y", "z"]),
        "weight": pd.Series({"x": 2, "y": 2, "z": 3}),
        "capacity": pd.Series({"A": 4, "B": 5}),
    }
    assert mipgap.read(frames, rows="agents") == ovens()


def commands(run):
    """`run` takes what follows `mipgap`, in an empty folder, and returns the status and output."""
    Path("p.json").write_text(json.dumps(dict(cost=COST, weight=[2, 2, 3], capacity=[4, 5])))
    Path("rule.py").write_text("def extend(model, problem):\n    model.x[1, 0].fix(0)\n")
    Path("start.txt").write_text("0 0 1")
    Path("best.csv").write_text("instance,best_value\np,6.5\n")
    limits = "--solver highs --time-limit 60 --gap 0 --iterations 1000 --workers 1 --quiet"
    reading = "--minimize --index 0 --unassigned-cost 99 --format json --decimal . --rows agents"

    def printed(line, status=0):
        ended, out = run(line + " --json")
        assert ended == status, line
        return json.loads(out)

    result = printed(
        f"solve p.json --method local-branching --set radius=2 {limits} --target 0 --seed 3 "
        f"--start start.txt --model rule.py --output plan.xlsx --plot plan.pdf {reading}"
    )
    assert set(RESULT.split()) <= set(result)
    assert (result["objective"], result["format_version"]) == (7.5, 1)
    assert {"optimal", "infeasible", "improved", "nothing"} <= set(result["stats"])
    assert printed("solve p.json --maximize")["objective"] == 11
    found = printed("bound p.json --method colgen --solver scip --set early_stop=true --plot b.png")
    assert set(BOUND.split()) <= set(found)
    report = printed("check p.json plan.xlsx")
    assert (report["feasible"], report["objective"], report["violations"]) == (True, 7.5, [])
    Path("bad.txt").write_text("1 1 1")
    assert printed("check p.json bad.txt", 1)["violations"]
    assert run("solve missing.json")[0] == 2
    assert run("--version")[1].startswith("mipgap ")
    for name in ("q.json", "q.csv", "q.xlsx", "q.dat", "q", "q.mps", "q.lp"):
        assert run(f"convert p.json {name}")[0] == 0 and Path(name).exists()
    assert printed("solve q.csv --map cost=cost")["objective"] == 6.5
    for family in ("a 2 5", "b 2 5", "c 2 5", "d 2 5", "e 2 5", "uniform 2", "triangle 2"):
        assert run(f"generate {family} --seed 1 --output g.txt")[0] == 0
    assert run("generate product 2 --output g.aap")[0] == 0
    methods = "--method auto --method tabu:tenure=2,near=3"
    assert run(f"bench p.json {methods} --seeds 2 --reference best.csv {limits} --output b")[0] == 0
    summary = "instance method runs solved proven best mean worst reference best_gap_percent"
    assert set(f"{summary} mean_gap_percent mean_seconds".split()) <= set(
        pd.read_csv("b/summary.csv")
    )
    assert run(f"ttt p.json --target 6.5 --method auto --runs 4 {limits} --output t")[0] == 0
    fit = "method reached censored median mu lambda speed_up_2 speed_up_4 speed_up_8 speed_up_16"
    assert set(fit.split()) <= set(pd.read_csv("t/fit.csv"))
    for name in ("b/runs.csv", "b/profile.png", "t/ttt.png", "t/qq.png", "t/speed-up.png"):
        assert Path(name).stat().st_size
