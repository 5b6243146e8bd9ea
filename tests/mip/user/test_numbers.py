"""Users' rules mean what their decimals say, at any magnitude: right, unproven, or refused."""

import logging
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mipgap
from mipgap import GAP, InputError
from mipgap.search.settings import SOLVERS
from tests.oracles import feasible_solutions, random_gap

METHODS = ("auto", "mip", "local-branching")
TWO = GAP([[1, 1], [9, 9]], [1, 1], [2, 2])


def drawn_model(seed):
    """A problem, its model, and the optimum as a minimisation, by brute force in fractions.

    The rules hold pairs, a binary, a fixed variable, and perhaps one continuous variable.
    """
    random = np.random.default_rng(seed)
    problem = random_gap(seed, int(random.integers(2, 4)), 4, "cents", "whole")
    model, sign = mipgap.models.gap(problem), -1 if problem.maximize else 1
    powers = [int(random.integers(-12, 31)) if random.random() < 0.6 else -1 for _ in range(2)]
    mixing = random.choice([0, 0.15, 0.5])

    def number(power=None):
        power = powers[int(random.random() < mixing)] if power is None else power
        return int(random.choice([1, 2, 3, 7, 77, 1001, -1, -2, -3, -77])) * Fraction(10) ** power

    solutions = feasible_solutions(problem)
    witness = solutions[random.integers(len(solutions))][0] if solutions else [0] * 4
    unit, share = abs(number(int(random.choice([0, 0, -9, 9, 20])))), number(-1)
    model.y, model.z, model.share = pyo.Var(domain=pyo.Binary), pyo.Var(), pyo.Var()
    model.z.setlb(0), model.share.fix(float(share))
    top = [None, 5 * unit, Fraction(10**30)][random.integers(3)]
    model.z.setub(top and float(top))
    model.rules, rules, continuous = pyo.ConstraintList(), [], random.random() < 0.4
    for _ in range(random.integers(1, 4)):
        pairs = {(int(random.integers(problem.n_agents)), j): number() for j in range(4)}
        pairs = dict(list(pairs.items())[: random.integers(1, 5)])
        y, fixed, constant = (number() * int(random.random() < 0.5) for _ in range(3))
        z = number() * Fraction(10) ** -round(np.log10(float(unit))) if continuous else 0
        limit = sum(c for (i, j), c in pairs.items() if witness[j] == i) + fixed * share + constant
        limit = Fraction(f"{float(limit + number() * int(random.random() < 0.3)):.14e}")
        body = float(constant) + sum(float(c) * model.x[pair] for pair, c in pairs.items())
        body += float(y) * model.y + float(z) * model.z + float(fixed) * model.share
        sides = [(1,), (-1,), (1, -1)][random.choice(3, p=[0.4, 0.4, 0.2])]
        ends = [float(limit) if side in sides else None for side in (-1, 1)]
        model.rules.add(body == ends[0] if len(sides) == 2 else (ends[0], body, ends[1]))
        rules += [(s, pairs, y, z, limit - constant - fixed * share) for s in sides]
    y_cost = number(int(random.choice([0, 0, 0, powers[0]])))
    z_cost = abs(number(-round(np.log10(float(unit))))) if continuous else 0
    model.objective.expr += sign * (float(y_cost) * model.y + float(z_cost) * model.z)

    def totals():
        for (owner, plain), on in ((solution, on) for solution in solutions for on in (0, 1)):
            least, most = Fraction(0), top or np.inf
            for side, pairs, y, z, limit in rules:
                room = limit - y * on - sum(c for (i, j), c in pairs.items() if owner[j] == i)
                if side * z > 0:
                    most = min(most, room / z)
                elif side * z < 0:
                    least = max(least, room / z)
                elif side * room < 0:
                    most = -1
            if least <= most:
                yield sign * Fraction(repr(plain)) + y_cost * on + z_cost * least

    return problem, model, min(totals(), default=None), 1e-5 if continuous else 1e-8


def outcome(seed, method, solver):
    problem, model, optimum, tolerance = drawn_model(seed)
    sign = -1 if problem.maximize else 1
    try:
        result = mipgap.solve(problem, method, solver=solver, model=model)
    except InputError as error:
        assert '"rules[' in str(error) or " z " in str(error)
        return "refused"
    if optimum is None:
        assert result.assignment is None
    else:
        slack = tolerance * max(abs(float(optimum)), 1)
        assert result.status != "infeasible"
        for _, objective, bound in result.history:
            assert bound is None or sign * bound <= optimum + slack
            assert objective is None or sign * objective >= optimum - slack
        assert result.status != "optimal" or sign * result.objective <= optimum + slack
    return result.status


@pytest.mark.parametrize("name", SOLVERS)
@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=settings.default.max_examples)
@given(st.integers(0, 2**32))
def test_drawn_models_equal_brute_force_or_say_so(name, method, seed):
    outcome(seed, method, name)


def test_nearly_all_drawn_models_are_proven():
    endings = [outcome(seed, "mip", "highs") for seed in range(200)]
    assert endings.count("optimal") > 100
    assert endings.count("optimal") + endings.count("infeasible") > 180


RULES = {
    "a constant": (lambda m: 7.7 + 0.1 * m.x[0, 0] + 0.2 * m.x[0, 1] <= 8, 2),
    "a floor": (lambda m: 100.1 + 0.1 * m.x[1, 0] >= 100.2, 10),
    "both sides": (lambda m: 7.7 + 0.3 * m.x[0, 0] <= 8 + m.x[1, 1] - m.x[1, 1] * 1, 2),
    "fixed shares": (lambda m: m.a + m.b + m.c == 1, 2),
    "wrong shares": (lambda m: m.a + m.b + m.c == 1.00000000000001, None),
    "a parameter": (lambda m: m.p * (m.x[0, 0] + m.x[0, 1]) + m.p <= 0.3, 2),
    "a power": (lambda m: m.p**2 * m.x[0, 0] <= 0.01, 2),
    "thirds": (lambda m: m.x[1, 0] / 3 + m.x[1, 1] / 3 + 1 / 3 >= 1, 18),
    "a product": (lambda m: 0.1 * (3 * m.x[0, 0]) <= 0.3, 2),
    "a unit beside 1e30": (lambda m: 1e30 * m.x[0, 0] + m.x[0, 1] <= 1e30, 10),
    "all tiny": (lambda m: 1e-12 * m.x[0, 0] + 1e-12 * m.x[0, 1] <= 1e-12, 10),
    "a computed big-M": (lambda m: m.x[0, 0] <= 1e15 / 3 * (1 - m.x[0, 1]), 10),
    "a range": (lambda m: pyo.inequality(0.8, 0.7 + 0.1 * m.x[1, 0], 0.8), 10),
}


@pytest.mark.parametrize("name", RULES)
@pytest.mark.parametrize("method", METHODS)
def test_a_rule_means_what_its_decimals_say(solver, method, name):
    model, (rule, optimum) = mipgap.models.gap(TWO), RULES[name]
    model.a, model.b, model.c = pyo.Var(), pyo.Var(), pyo.Var()
    model.a.fix(0.7), model.b.fix(0.2), model.c.fix(0.1)
    model.p = pyo.Param(initialize=0.1, mutable=True)
    model.rule = pyo.Constraint(rule=rule)
    result = mipgap.solve(TWO, method, solver=solver, model=model)
    assert (result.stop, result.objective) == ("solved", optimum)


@pytest.mark.parametrize("big", [1e7, 1e18, sys.maxsize, 1e30, sys.float_info.max])
@pytest.mark.parametrize("defined", [True, False])
@pytest.mark.parametrize("method", METHODS)
def test_a_big_m_is_tightened(solver, method, defined, big):
    model = mipgap.models.gap(TWO)
    model.used, model.work = pyo.Var(domain=pyo.Binary), pyo.Var(bounds=(0, None))
    load = 2.5 * model.x[0, 0] + 4 * model.x[0, 1]
    model.define = pyo.Constraint(expr=model.work == load if defined else model.work >= load)
    model.switch = pyo.Constraint(expr=model.work <= big * model.used)
    model.objective.expr += 5 * model.used
    result = mipgap.solve(TWO, method, solver=solver, model=model)
    assert (result.status, result.objective) == ("optimal", 7)
    assert result.variables == {"used": 1, "work": 6.5}


def test_a_variable_in_tiny_units_is_scaled(solver):
    model = mipgap.models.gap(TWO)
    model.size = pyo.Var(bounds=(0, 1.5e10))
    model.rule = pyo.Constraint(expr=1e-10 * model.size >= model.x[0, 0] + model.x[0, 1])
    assert mipgap.solve(TWO, "mip", solver=solver, model=model).objective == 10
    assert model.size.value >= 1e10


def test_a_big_m_that_nothing_bounds_is_refused_by_name(solver):
    model = mipgap.models.gap(TWO)
    model.on, model.gain = pyo.Var(domain=pyo.Binary), pyo.Var(bounds=(0, None))
    model.other = pyo.Var(bounds=(0, None))
    model.switch = pyo.Constraint(expr=model.gain <= 1e25 * model.on + model.other)
    model.link = pyo.Constraint(expr=model.gain >= model.other + model.x[0, 0])
    model.objective.expr += model.on
    with pytest.raises(InputError, match='rule "switch"'):
        mipgap.solve(TWO, solver=solver, model=model)


@pytest.mark.parametrize("method", METHODS)
def test_huge_terms_of_the_objective_may_cancel(solver, method):
    problem = GAP([[3, 1], [2, 9], [0, 0]], [1, 1], [2, 2, 1])
    model = mipgap.models.gap(problem)
    model.on = pyo.Var(domain=pyo.Binary)
    model.objective.expr += 1e18 * (1 - model.x[0, 0] - model.x[1, 0]) + 1e18 * (1 - model.on)
    result = mipgap.solve(problem, method, solver=solver, model=model)
    assert (result.status, result.objective) == ("optimal", 2)


def test_a_reward_that_drowns_the_costs_and_cannot_be_had_gives_no_proof():
    problem = GAP([[-1e30, 5], [7, 3], [4, 9]], [[2, 1], [1, 1], [1, 1]], [2, 1, 1])
    model = mipgap.models.gap(problem)
    model.rule = pyo.Constraint(expr=model.x[0, 0] <= model.x[0, 1])
    result = mipgap.solve(problem, model=model)
    assert result.status == "feasible"
    assert result.bound <= 7 <= result.objective


@pytest.mark.parametrize("place", ["rule", "objective"])
def test_another_models_variables_are_refused_by_name(place):
    stale = mipgap.models.gap(TWO)
    model = stale.clone()
    if place == "rule":
        model.rule = pyo.Constraint([7], rule=lambda m, _: stale.x[0, 0] + m.x[0, 1] == 0)
    else:
        model.objective.expr += 50 * stale.x[0, 0]
    with pytest.raises(InputError, match=r'"(rule\[7\]|objective)" uses x\[0,0\]'):
        mipgap.solve(TWO, model=model)


def test_a_rule_of_another_kind_is_refused_by_name():
    model = mipgap.models.gap(TWO)
    model.one_of = pyo.SOSConstraint(var=model.x, sos=1)
    with pytest.raises(InputError, match='"one_of"'):
        mipgap.solve(TWO, model=model)


def test_solves_at_once_leave_pyomos_log_and_the_output_alone(tmp_path):
    (tmp_path / "m.py").write_text("import time\ndef extend(m, p):\n    time.sleep(0.02)\n")
    logs = [logging.getLogger(name) for name in ("pyomo", "pyomo.core")]
    before = sys.stdout, list(sys.path), [(log.level, list(log.filters)) for log in logs]
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(lambda _: mipgap.solve(TWO, "mip", model=tmp_path / "m.py"), range(8)))
    assert (sys.stdout, sys.path, [(log.level, log.filters) for log in logs]) == before
