import itertools
import time

import numpy as np
import pytest
from hypothesis import given

from mipgap import GAP
from mipgap.common.clock import off_the_clock
from mipgap.mip import floor
from mipgap.mip.program import whole_program
from mipgap.mip.solvers import supervise, threads
from mipgap.problems.dispatch import form_of
from mipgap.search.run import Run
from mipgap.search.scheduler import Searcher, take_turns
from mipgap.search.settings import SOLVERS, Settings
from mipgap.search.team import as_team
from tests.ruled_oracle import Judge, assert_ruled_solved, small_ruled


@pytest.fixture(autouse=True)
def pause_everywhere(monkeypatch):
    monkeypatch.setattr(supervise, "TURN", 0)


def tight(m, n):
    random = np.random.default_rng(1)
    weight = random.integers(1, 101, (m, n))
    cost = 111 - weight + random.integers(-10, 11, (m, n))
    return GAP(cost, weight, (0.8 * weight.sum(1) / m).astype(int), max_tasks=n // m + 1)


def new_run(problem, **settings):
    return Run(form_of(problem), Settings(**settings))


def turns(run):
    return floor.whole_mip(lambda: whole_program(run.form), run)


def alone(run):
    take_turns(run, Searcher(turns(run), due=0, share=1, least_share=1))


@pytest.mark.parametrize("name", SOLVERS)
@given(small_ruled(weights=("whole",)))
def test_equals_brute_force_while_others_find_solutions(name, stated):
    run, judge = new_run(GAP(**stated), solver=name), Judge(stated)
    if run.form.plainly_infeasible:
        assert judge.best() is None
        return
    form = run.form
    options = [np.flatnonzero(form.task == j) for j in range(form.n_tasks)]
    for _ in turns(run):
        for _ in range(10):
            run.offer(np.array([run.random.choice(own) for own in options]))
    run.stats["ties_proven"] = False
    assert_ruled_solved(stated, run.result())


def test_counted_turns_repeat(solver):
    def trace():
        run = new_run(tight(3, 15), solver=solver)
        return [(effort, run.value, run.bound) for effort in turns(run)]

    first = trace()
    assert len(first) > 3
    assert first == trace()


def test_the_solver_is_told_of_a_better_solution(solver, monkeypatch):
    solved = new_run(tight(4, 20), solver=solver)
    alone(solved)
    run, heard = new_run(tight(4, 20), solver=solver), []
    monkeypatch.setattr(run, "accept", lambda found: heard.append(found.value))
    steps = turns(run)
    next(steps)
    assert solved.value not in heard
    run.best = solved.best
    for _ in itertools.islice(steps, 3):
        pass
    run.interrupted = True
    list(steps)
    assert solved.value in heard


def test_it_rests_between_turns_and_leaves_no_thread(solver):
    before = set(threads.left_running())
    steps = turns(new_run(tight(5, 40), solver=solver))
    next(steps)
    (thread,) = set(threads.left_running()) - before
    clock = time.pthread_getcpuclockid(thread.ident)
    used = time.clock_gettime(clock)
    time.sleep(0.1)
    assert time.clock_gettime(clock) - used < 0.005
    steps.close()
    assert not thread.is_alive()


def test_time_off_the_clock_is_not_the_solvers(solver):
    run = new_run(tight(5, 40), solver=solver, time_limit=0.6)
    steps = turns(run)
    next(steps)
    with off_the_clock():
        time.sleep(0.7)
    assert len(list(steps)) > 1
    assert run.stop_reason() == "time_limit"


def test_nodes_count_as_iterations(solver):
    run = new_run(tight(4, 24), solver=solver, iterations=2)
    alone(run)
    assert run.stop_reason() == "iterations"
    assert run.iterations <= 3


def test_ctrl_c_in_another_searchers_turn_ends_it(solver):
    run, before = new_run(tight(5, 40), solver=solver), set(threads.left_running())

    def pressing():
        yield 1
        raise KeyboardInterrupt

    searchers = [Searcher(s, due=0, share=1, least_share=1) for s in (turns(run), pressing())]
    with pytest.raises(KeyboardInterrupt):
        take_turns(run, *searchers)
    assert set(threads.left_running()) <= before


def test_members_of_a_team_prove_the_same_value(solver):
    one, team = (new_run(tight(3, 15), solver=solver) for _ in range(2))
    alone(one)
    as_team(team, [alone, alone], independent=False)
    assert one.proven and team.proven
    assert team.value == one.value


def test_a_lack_of_memory_ends_only_this_search():
    def too_large():
        raise MemoryError

    run = new_run(tight(3, 15))
    assert list(floor.whole_mip(too_large, run)) == []
    assert not run.should_stop()
