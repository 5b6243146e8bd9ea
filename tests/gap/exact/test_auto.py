from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings

import mipgap
from mipgap import GAP
from mipgap.gap.exact.bulk_dive import bulk_dive
from mipgap.gap.exact.dives import dives
from mipgap.gap.exact.rins import rins
from mipgap.gap.exact.root import Root
from mipgap.gap.heuristics.decoding import quick_solutions
from mipgap.gap.heuristics.ejection_chain import fresh_starts
from mipgap.gap.heuristics.greedy import greedy
from mipgap.gap.relaxation.rates import capacity_rates, priced_costs
from mipgap.mip.reduced import reduced_mips
from mipgap.problems.gap_form import gap_form
from mipgap.problems.generate import generate
from mipgap.search.run import Run
from mipgap.search.settings import Settings
from mipgap.search.targets import RisingTargets
from tests.oracles import assert_solved, assert_sound, brute_force, reference, small_gaps


@settings(max_examples=4 * settings.default.max_examples)
@given(small_gaps())
def test_equals_brute_force(problem):
    assert_solved(problem, mipgap.solve(problem), brute_force(problem))


def alone(searcher, problem, *, start=False, slices=10**6):
    """One searcher, with no help from the others."""
    form = gap_form(problem)
    run = Run(form, Settings())
    run.raise_bound(0)
    rate = capacity_rates(form, run)
    if start:
        greedy(form, run, rate)
    work = searcher(Root(form, run, form.items.least(priced_costs(form, rate))), run)
    for _ in range(slices):
        if run.should_stop():
            break
        next(work, None)
    return run.result()


def correlated(seed, m, n):
    random = np.random.default_rng(seed)
    weight = random.integers(5, 40, (m, n))
    cost = 50 - weight + random.integers(-4, 5, (m, n))
    return GAP(cost, weight, (random.uniform(0.6, 0.9) * weight.sum(axis=1) / m).astype(int))


def test_branching_tree_equals_brute_force():
    branched = infeasible = 0
    for seed in range(150):
        problem = correlated(seed, 3, 10)
        result = alone(lambda root, run: RisingTargets(root).slices(run), problem)
        assert_solved(problem, result, brute_force(problem))
        branched += result.stats.get("nodes", 0) > result.stats.get("targets", 0) + 1
        infeasible += result.status == "infeasible"
    assert branched >= 15
    assert infeasible >= 15


@pytest.mark.parametrize("seed", range(12))
def test_mid_sized_equals_highs(seed):
    base, random = correlated(seed, 4, 24), np.random.default_rng(seed)
    noise = random.random(base.cost.shape)
    cost = [base.cost, base.cost + noise, np.rint(1e5 * (base.cost + noise))][seed % 3]
    weight = [base.weight, base.weight - noise[::-1] / 2][seed % 2]
    problem = GAP(cost, weight, base.capacity, unassigned_cost=cost.max() if seed > 7 else None)
    assert_solved(problem, mipgap.solve(problem), mipgap.solve(problem, "mip").objective)


@pytest.mark.parametrize("seed", range(8))
def test_reduced_mip_alone_proves_the_optimum(seed):
    problem = correlated(seed, 6, 16)
    assert_solved(
        problem, alone(partial(reduced_mips, per_item=3), problem), mipgap.solve(problem).objective
    )


IMPROVERS = {
    "dives": dives,
    "bulk dive": bulk_dive,
    "rins": lambda root, run: rins(lambda: root, run),
    "fresh starts": lambda root, run: fresh_starts(root.form, run),
    "quick solutions": lambda root, run: quick_solutions(root.form, run),
}


@pytest.mark.parametrize("name", IMPROVERS)
def test_an_improver_is_sound_on_awkward_problems(name):
    for seed in range(24):
        base, random = correlated(seed, 3, 8), np.random.default_rng(seed)
        cost = np.where(
            random.random((3, 8)) < 0.1, np.nan, base.cost + seed % 2 * random.random((3, 8))
        )
        optional = 60 if seed % 3 == 0 else None
        problem = GAP(
            cost, base.weight, base.capacity, unassigned_cost=optional, maximize=seed > 15
        )
        if not gap_form(problem).plainly_infeasible:
            result = alone(IMPROVERS[name], problem, start=True, slices=12)
            assert_sound(problem, result, brute_force(problem))


@pytest.mark.parametrize("name", IMPROVERS)
def test_an_improver_beats_greedy(name):
    problem = generate("d", (10, 60), 1)
    result = alone(IMPROVERS[name], problem, start=True, slices=100)
    assert_sound(problem, result, mipgap.solve(problem).objective)
    assert result.objective < mipgap.solve(problem, "greedy").objective


def test_ends_when_only_branching_shows_that_nothing_is_feasible():
    # Two agents split 2 × odd units of even weights: fractions fit, whole tasks never do.
    weight = [2, 4, 6, 8, 10, 12, 14, 16, 18, 20]
    cost = np.random.default_rng(0).integers(0, 10**6, (2, 10))
    assert mipgap.solve(GAP(cost, weight, [55, 55])).status == "infeasible"


def test_a_weight_that_fits_only_by_rounding_is_not_accepted():
    third = np.nextafter(1 / 3, 1)
    problem = GAP([[0, 0, 0], [1, 2, 3]], [third] * 3, [1, 1])
    assert_solved(problem, mipgap.solve(problem), 1)


def test_the_small_or_library_problems(data):
    for row in reference(data / "gap_orlib_multi_reference.csv"):
        for maximize, column in ((False, "minimum"), (True, "maximum")):
            path = data / "gap_orlib_multi" / row["file"]
            problem = mipgap.read(path, index=int(row["index"]), maximize=maximize)
            assert_solved(problem, mipgap.solve(problem), int(row[column]))


def test_the_public_instances_up_to_200_tasks(data):
    for row in reference(data / "gap_reference.csv"):
        name = row["instance"]
        if int(row["tasks"]) <= 200 and (name[0] != "d" or name.startswith("d05")):
            problem = mipgap.read(data / "gap" / name)
            result = mipgap.solve(problem)
            assert_solved(problem, result, int(row["best_value"]))
            assert "mip_nodes" not in result.stats


@pytest.mark.parametrize("name", ["d20200", "e801600"])
def test_a_stopped_search_has_a_solution_and_a_valid_bound(data, name):
    row = next(row for row in reference(data / "gap_reference.csv") if row["instance"] == name)
    problem = mipgap.read(data / "gap" / name)
    result = mipgap.solve(problem, time_limit=1)
    assert mipgap.check(problem, result).feasible
    assert result.bound <= int(row["best_value"])
