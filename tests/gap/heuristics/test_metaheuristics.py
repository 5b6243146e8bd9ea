import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from numba import njit

import mipgap
from mipgap.gap.heuristics.chains import eject, new_chains
from mipgap.gap.heuristics.decoding import COUNTED, PAPER, SEED, UNCOUNTED, decode, new_decoder
from mipgap.gap.heuristics.moves import place
from mipgap.gap.heuristics.relinking import new_path, trace, visit_best
from mipgap.gap.heuristics.schemata import recombine
from mipgap.gap.heuristics.state import new_state, random_choice
from mipgap.gap.heuristics.tabu import new_memory, step
from mipgap.kernels.random import new_stream
from mipgap.problems.gap_form import gap_form
from mipgap.problems.generate import generate
from mipgap.search.run import Run
from mipgap.search.settings import Settings
from tests.gap.heuristics.test_moves import recomputed
from tests.oracles import small_gaps

PROBLEMS = small_gaps(costs=("signed", "floats"), weights=("zeros", "whole", "tenths"), tasks=14)


@njit
def make_chain(state, chains, task):
    return eject(state, chains, task)


@njit
def best_between(state, path):
    trace(state, path)
    return visit_best(state, path)


@njit
def make_child(base, guide, child, stream):
    recombine(base, guide, child, stream)


@njit
def tabu_step(state, memory):
    step(state, memory)


def state_of(problem):
    form = gap_form(problem)
    assume(not form.plainly_infeasible)
    return form, new_state(form, Run(form, Settings()), 3)


@given(PROBLEMS)
def test_a_chain_gains_and_leaves_the_recomputed_cost_and_loads(problem):
    form, state = state_of(problem)
    chains = new_chains(state, 5, 50)
    for task in range(problem.n_tasks):
        before = recomputed(form, state.now)[2]
        moved = make_chain(state, chains, task)
        cost, excess, after = recomputed(form, state.now)
        assert after < before if moved else after == before
        assert state.now.value[0] == pytest.approx(cost, abs=1e-6)
        assert (state.now.excess == excess).all()


@given(PROBLEMS)
def test_relinking_ends_strictly_between_at_the_value_that_it_says(problem):
    form, state = state_of(problem)
    path, random = new_path(problem.n_tasks), np.random.default_rng(1)
    path.start[:], path.guide[:] = random_choice(state, random), random_choice(state, random)
    assume((path.start != path.guide).sum() > 1)
    assert best_between(state, path) == pytest.approx(recomputed(form, state.now)[2], abs=1e-6)
    at_start, at_guide = state.now.choice == path.start, state.now.choice == path.guide
    assert ((at_start | at_guide).all(), at_start.all(), at_guide.all()) == (True, False, False)


@given(st.integers(0, 2**32))
def test_recombining_keeps_the_seeds_count_and_counts_what_either_parent_does(seed):
    random = np.random.default_rng(seed)
    base, guide = (random.permutation([SEED] * 3 + [COUNTED] * 4 + [UNCOUNTED] * 5) for _ in "ab")
    child = np.empty_like(base)
    make_child(base, guide, child, new_stream(random))
    assert (child == SEED).sum() == 3
    assert ((child == UNCOUNTED) == ((base == UNCOUNTED) & (guide == UNCOUNTED))).all()


@given(st.integers(0, 1000))
def test_the_papers_decoder_puts_the_kth_seed_on_agent_k(seed):
    """No shift gains here, so the seeds stay where they were put."""
    form = gap_form(mipgap.GAP(np.ones((4, 30)), np.ones((4, 30)), [30] * 4))
    run = Run(form, Settings())
    marks = np.random.default_rng(seed).permutation([SEED] * 4 + [COUNTED] * 6 + [UNCOUNTED] * 20)
    decoder = new_decoder(form, run, 3, PAPER)
    decode(decoder, marks.astype(np.int8), run)
    assert decoder.state.now.owner[marks == SEED].tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize("seed", range(3))
def test_the_papers_decoder_solves_type_a_as_in_the_paper(seed):
    problem = generate("a", (20, 100), seed)
    found = mipgap.solve(problem, "constructive-genetic", iterations=500, set={"decoder": "paper"})
    assert found.objective == mipgap.solve(problem, "mip").objective


def test_evolution_beats_as_many_decodings_of_random_schemata():
    problem = generate("e", (15, 120), 1)
    evolved, control = (
        sum(
            mipgap.solve(
                problem, "constructive-genetic", seed=k, iterations=800, set={"population": size}
            ).objective
            for k in range(3)
        )
        for size in (100, 800)
    )
    assert evolved < control


@pytest.mark.parametrize(("fixed", "owners"), [(None, [1, 1, 2]), (100.0, [0, 1, 0])])
def test_a_fixed_penalty_says_which_move_improves(fixed, owners):
    """Task 0 is looked at first, and saves 9 by an overload. Task 2 saves 1 without one."""
    form = gap_form(mipgap.GAP([[10, 900, 1], [1, 1, 900], [900, 900, 2]], [1, 1, 1], [2, 1, 1]))
    state = new_state(form, Run(form, Settings()), 3)
    place(state.now, form.choice([0, 1, 2]))
    state.now.penalty[:] = 0.01
    memory = new_memory(state, 1, 1, fixed and np.full_like(state.now.penalty, fixed))
    memory.scan_from[0] = 2
    tabu_step(state, memory)
    assert state.now.owner.tolist() == owners


@pytest.mark.parametrize(
    "start", ["hybrid-tabu", "genetic", "constructive-genetic", "ejection-chain"]
)
def test_each_starts_local_branching(start):
    problem = generate("c", (3, 12), 1)
    result = mipgap.solve(problem, "local-branching", set={"start": start})
    assert (result.status, result.objective) == ("optimal", mipgap.solve(problem).objective)


def test_the_relaxation_can_be_switched_off_and_a_wrong_option_lists_the_right_ones():
    problem = generate("d", (5, 60), 1)
    quick = {"cooling": 0.5, "patience": 500}
    values = [
        sum(
            mipgap.solve(problem, "hybrid-tabu", seed=k, set=quick | {"relaxation": on}).objective
            for k in range(4)
        )
        for on in ("on", "off")
    ]
    assert values[0] < values[1]
    with pytest.raises(mipgap.InputError, match="population, patience, near"):
        mipgap.solve(problem, "genetic", set={"size": 3})


@pytest.mark.parametrize("method", ["annealing", "hybrid-tabu", "constructive-genetic"])
def test_a_small_problem_has_many_iterations_between_returns_to_python(method, monkeypatch):
    """Otherwise independent runs on several threads would only take turns."""
    looks, should_stop = [], Run.should_stop
    monkeypatch.setattr(Run, "should_stop", lambda run: looks.append(1) or should_stop(run))
    result = mipgap.solve(generate("c", (5, 30), 1), method, iterations=3000)
    assert result.stats["iterations"] == 3000
    assert len(looks) < 1000


def test_a_generation_in_many_short_batches_is_the_same(monkeypatch):
    problem, limits = generate("d", (4, 20), 1), {"iterations": 1500, "set": {"counted": 0.9}}
    whole = mipgap.solve(problem, "constructive-genetic", **limits)
    monkeypatch.setattr(Run, "portion", lambda run, most: min(most, 1, run.iterations_left))
    assert mipgap.solve(problem, "constructive-genetic", **limits).assignment == whole.assignment
