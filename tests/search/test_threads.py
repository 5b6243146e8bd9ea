import pickle

import pytest
from hypothesis import given

import mipgap
from mipgap.ap3.root import Root as Ap3Root
from mipgap.gap.exact.root import Root
from mipgap.problems.dispatch import form_of
from mipgap.problems.generate import generate
from mipgap.search.run import Run
from mipgap.search.settings import Settings
from tests.gap.exact.test_auto import correlated
from tests.oracles import assert_solved, brute_force, small_ap3s, small_gaps


@given(small_gaps() | small_ap3s(sizes=(4, 3)))
def test_three_workers_equal_brute_force(problem):
    assert_solved(problem, mipgap.solve(problem, workers=3), brute_force(problem))


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("kind", ["gap", "ap3"])
def test_trees_that_split_and_travel_after_every_node_lose_no_solution(kind, seed):
    problem = correlated(seed, 5, 25) if kind == "gap" else generate("uniform", (10,), seed)
    form, best = form_of(problem), mipgap.solve(problem)
    run = Run(form, Settings())
    root = Root(form, run, form.items.least(form.cost)) if kind == "gap" else Ap3Root(form, run)
    waiting, splits = [root.tree_for(form.ceiling)], 0
    while waiting:
        tree = pickle.loads(pickle.dumps(waiting.pop()))
        if (found := tree.search(min(run.cutoff, form.ceiling), 1.0, 10**9, 1)) is not None:
            assert run.offer(found)
        if other := tree.split():
            waiting, splits = [*waiting, other], splits + 1
        waiting += [tree] * (not tree.exhausted)
    assert (run.best and run.best.objective) == best.objective
    assert splits or tree.nodes <= 2


def test_a_longer_proof_gives_the_same_optimum():
    problem = generate("d", (8, 60), 2)
    one, four = mipgap.solve(problem), mipgap.solve(problem, workers=4)
    assert (four.status, four.objective) == ("optimal", one.objective)
    assert four.stats["nodes"] > 100


@pytest.mark.parametrize("method", ["tabu", "local-branching"])
def test_more_seeds_never_do_worse(method):
    problem, limit = generate("d", (5, 30), 1), {"iterations": 3}
    one, three = (mipgap.solve(problem, method, workers=count, **limit) for count in (1, 3))
    assert three.objective <= one.objective
    assert (three.stop, three.stats["iterations"]) == ("iterations", 9)


def test_limits_and_progress_hold_with_workers():
    problem, seen = generate("d", (20, 200), 1), []
    result = mipgap.solve(problem, workers=2, time_limit=0.5, on_progress=seen.append)
    assert (result.stop, seen[-1].objective) == ("time_limit", result.objective)
    assert mipgap.solve(problem, "genetic", workers=2, target=13_000).stop == "target"


@pytest.mark.parametrize("limit", [1, 100])
def test_workers_share_an_iteration_limit(limit):
    result = mipgap.solve(generate("d", (20, 200), 1), workers=3, iterations=limit)
    assert (result.stop, result.stats["iterations"]) == ("iterations", limit)
