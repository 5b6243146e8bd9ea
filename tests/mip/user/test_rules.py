"""Users' own models, in every method that takes one."""

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mipgap
from mipgap import GAP, InputError
from mipgap.problems.generate import generate
from mipgap.search.settings import SOLVERS
from tests.oracles import feasible_solutions, small_gaps

SMALL = generate("c", (3, 12), 3)
RULES = ("apart", "together", "fix", "opening", "peak", "batches", "flip", "bonus")


def extend(problem, rules, random):
    """Returns the model, and its objective as a function of an assignment and its plain value."""
    model, (m, n) = mipgap.models.gap(problem), problem.cost.shape
    a, b, agent = int(random.integers(n)), int(random.integers(n)), int(random.integers(m))
    sign, x, total = -1 if problem.maximize else 1, model.x, model.objective.expr
    model.rules = pyo.ConstraintList()
    counts = [sum(x[i, j] for j in range(n)) for i in range(m)]
    if "apart" in rules:
        for i in range(m):
            model.rules.add(x[i, a] + x[i, b] <= 1)
    if "together" in rules:
        for i in range(m):
            model.rules.add(x[i, 0] + 0 == x[i, n - 1] + 0 * x[i, a])
    if "fix" in rules:
        x[agent, b].fix(1)
    if "opening" in rules:
        model.used = pyo.Var(range(m), domain=pyo.Binary)
        for i in range(m):
            model.rules.add(counts[i] <= 1e7 * model.used[i])
        total += sign * 7.5 * sum(model.used.values())
    if "peak" in rules:
        model.peak = pyo.Var()
        for i in range(m):
            model.rules.add(3 * model.peak >= counts[i])
        total += sign * 11 * model.peak
    if "batches" in rules:
        model.batches = pyo.Var(domain=pyo.NonNegativeIntegers)
        model.rules.add(2 * model.batches >= counts[agent])
        total += sign * 4 * model.batches
    if "bonus" in rules:
        model.bonus = pyo.Var(domain=pyo.Binary)
        model.rules.add(model.bonus <= x[agent, a])
        total -= sign * 9 * model.bonus
    turn = -1 if "flip" in rules else 1
    model.objective.deactivate()
    model.goal = pyo.Objective(expr=turn * total + 5, sense=sign * turn)

    def value(owner, plain):
        held = [owner.count(i) for i in range(m)]
        broken = {
            "apart": owner[a] == owner[b] is not None,
            "together": owner[0] != owner[n - 1],
            "fix": owner[b] != agent,
        }
        extra = {
            "opening": 7.5 * np.count_nonzero(held),
            "peak": 11 * max(held) / 3,
            "batches": 4 * np.ceil(held[agent] / 2),
            "bonus": -9 * (owner[a] == agent),
        }
        if not any(broken.get(rule) for rule in rules):
            return turn * (plain + sign * sum(extra.get(rule, 0) for rule in rules)) + 5

    return model, value, sign * turn


@pytest.mark.parametrize("name", SOLVERS)
@pytest.mark.parametrize("method", ["auto", "mip", "local-branching"])
@settings(max_examples=settings.default.max_examples // 2)
@given(
    small_gaps(costs=("ties", "signed", "cents", "floats"), tasks=6),
    st.sets(st.sampled_from(RULES), max_size=4),
    st.integers(0, 99),
)
def test_equals_brute_force(name, method, problem, rules, seed):
    model, value, sign = extend(problem, rules, np.random.default_rng(seed))
    values = [value(*solution) for solution in feasible_solutions(problem)]
    optimum = min((sign * v for v in values if v is not None), default=None)
    options = {"radius": 1} if method == "local-branching" else None
    result = mipgap.solve(problem, method, solver=name, model=model, set=options)
    assert result.status == ("infeasible" if optimum is None else "optimal")
    if optimum is not None:
        plain = mipgap.check(problem, result).objective
        assert result.objective == pytest.approx(sign * optimum, abs=1e-5)
        assert result.objective == pytest.approx(value(result.assignment, plain), abs=1e-5)
        assert result.objective == pytest.approx(pyo.value(model.goal))
        assert all(b is None or sign * b <= optimum + 1e-5 for *_, b in result.history)


@pytest.mark.parametrize("rules", [{"apart", "together"}, {"opening", "bonus"}, {"peak", "fix"}])
@pytest.mark.parametrize("method", ["auto", "local-branching"])
def test_with_cores_it_agrees_with_the_whole_mip(method, rules):
    problem = generate("c", (4, 24), 1)
    found = [
        mipgap.solve(problem, name, model=extend(problem, rules, np.random.default_rng(1))[0])
        for name in (method, "mip")
    ]
    assert found[0].status == "optimal"
    assert found[0].objective == pytest.approx(found[1].objective)


@pytest.mark.parametrize("method", ["auto", "mip", "local-branching"])
def test_a_start_that_breaks_a_rule_is_never_reported_and_the_model_stays_clean(method):
    best, model = mipgap.solve(SMALL), mipgap.models.gap(SMALL)
    model.x[best.assignment[0], 0].fix(0)
    model.x[best.assignment[1], 1].fix(1)
    model.spare = pyo.Var(initialize=2.5)
    model.spare.fix()
    before = [part.name for part in model.component_data_objects()]
    result = mipgap.solve(SMALL, method, model=model, start=best)
    assert all(
        objective is None or objective > best.objective for _, objective, _ in result.history
    )
    assert [part.name for part in model.component_data_objects()] == before
    assert [j for (i, j), x in model.x.items() if x.value and i != result.assignment[j]] == []
    assert model.x[best.assignment[1], 1].fixed
    assert result.variables == {"spare": 2.5}


def test_a_users_row_is_kept_to_the_last_unit(solver):
    problem = GAP([[0, 0], [5, 7]], [1, 1], [2, 2])
    model = mipgap.models.gap(problem)
    model.rule = pyo.Constraint(
        expr=10**9 * model.x[0, 0] + (10**9 + 1) * model.x[0, 1] <= 2 * 10**9
    )
    assert mipgap.solve(problem, "mip", solver=solver, model=model).objective == 5


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("m.c = pyo.Constraint(expr=m.x[0, 0] * m.x[0, 1] <= 0)", "linear"),
        ("m.c = pyo.Constraint(m.agents, rule=lambda m, i: m.x[i, 99] <= 0)", "line 3: KeyError"),
        ("m.c = (", "line 3: SyntaxError"),
        ("m.capacity.deactivate()", 'keep all of "capacity"'),
        ("m.assign[0].set_value(m.x[0, 0] <= 1)", 'keep all of "assign"'),
        ("m.capacity[0, 0].set_value(m.capacity[0, 0].body <= 999)", 'keep all of "capacity"'),
        ("m.x[0, 0].fix()", "fixed, but has no value"),
        ("m.other = pyo.Objective(expr=1)", "one active objective"),
        ("m.y = pyo.Var(); m.objective.expr += m.y", "unbounded"),
        ("pass\ndel extend", "must define extend"),
    ],
)
@pytest.mark.parametrize("method", ["auto", "mip", "local-branching"])
def test_a_model_that_cannot_be_used_gets_a_message(
    tmp_path, capsys, solver, method, body, message
):
    (tmp_path / "m.py").write_text(f"import pyomo.environ as pyo\ndef extend(m, p):\n    {body}\n")
    with pytest.raises(InputError, match=message):
        mipgap.solve(SMALL, method, solver=solver, model=tmp_path / "m.py")
    assert capsys.readouterr().out == ""


def test_a_heuristic_refuses_a_model_and_so_does_another_problem():
    with pytest.raises(InputError, match="cannot honour"):
        mipgap.solve(SMALL, "tabu", model=mipgap.models.gap(SMALL))
    with pytest.raises(InputError, match="same problem"):
        mipgap.solve(SMALL, model=mipgap.models.gap(generate("c", (3, 12), 4)))


def test_extend_may_return_a_clone(tmp_path):
    body = "def extend(m, p):\n    m = m.clone()\n    m.objective.expr += 1000\n    return m\n"
    (tmp_path / "m.py").write_text(body)
    extended = mipgap.solve(SMALL, model=tmp_path / "m.py")
    assert extended.objective == mipgap.solve(SMALL).objective + 1000
