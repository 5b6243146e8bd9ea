"""GRASP with path relinking for the AP3, as in chapter 4 of the AP3 thesis.

Its maxpool is `pool`, its Δmin is `difference` and its ifreq is `interval`.
"""

from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from mipgap.ap3.chain import eject
from mipgap.ap3.construction import Candidates, construct, new_candidates
from mipgap.ap3.local_search import (
    Workspace,
    choice_of,
    cost_of,
    exchange_descent,
    new_workspace,
    reassign_descent,
)
from mipgap.ap3.relinking import relink
from mipgap.common.arrays import Floats, Ints
from mipgap.common.options import option
from mipgap.kernels.jit import inner, kernel
from mipgap.kernels.random import below, new_stream
from mipgap.problems.ap3_form import Ap3Form
from mipgap.search.elite import Elite, admit, copy, new_elite
from mipgap.search.run import Run

VARIANTS = (
    "plain",
    *(guides + extra for extra in ("", "-int", "-post", "-post-int") for guides in ("rand", "all")),
)
SEARCHES = ("exchange", "assignment", "chain")
EXCHANGE, ASSIGNMENT, CHAIN = range(3)
OWN_ITERATIONS = 1000  # without a limit
BATCH = 20_000_000  # effort between looks at the clock
TRIPLE_EFFORT = 4  # of a construction, for each triple
PAIR_EFFORT, CHAIN_PAIR_EFFORT = 200, 600  # of a search, for each pair of indices, as timed
POST_SHARE = 0.1  # of a time limit, kept for post-optimisation


@dataclass(frozen=True)
class Options:
    variant: str = option("all-post-int", "Which paths are relinked, and when", choices=VARIANTS)
    search: str = option("chain", "The local search", choices=SEARCHES)
    pool: int = option(30, "The elite solutions kept", 2, 10_000)
    difference: int | None = option(
        None, "A newcomer must differ from each of them in more indices than this"
    )
    interval: int = option(250, "Iterations between intensifications", 1)


class State(NamedTuple):
    """All that the kernels work on."""

    work: Workspace
    candidates: Candidates
    elite: Elite
    construction_stream: Ints
    pool_stream: Ints  # its own, so that all variants build the same solutions
    current: Ints  # the iteration's solution
    best: Ints
    guide: Ints  # where a path leads
    between: Ints  # the path's best
    best_value: Floats  # one number
    waiting: Ints  # one number: the guides that the iteration has yet to relink with
    guides: int  # 0, 1 at random, or the whole pool
    search: int  # its place in SEARCHES


def grasp(form: Ap3Form, run: Run, options: Options) -> None:
    """An iteration is one construction, with its local search and relinking."""
    if form.plainly_infeasible:
        return
    search, parts = _Search(form, run, options), options.variant.split("-")
    last = run.iterations_left if run.is_limited else OWN_ITERATIONS
    reserve = POST_SHARE * run.remaining * ("post" in parts) if run.remaining < np.inf else 0
    done, polished = 0, False
    while done < last and (done == 0 or not search.should_stop()):
        steps = search.iterate(min(last - done, options.interval - done % options.interval))
        done += steps
        if steps and done % options.interval == 0 and "int" in parts:
            search.intensify()
        if run.remaining < reserve and not polished:
            search.post_optimise()
            polished = True
    if "post" in parts:
        search.post_optimise()
    run.iterations += done  # only now, or the iteration limit would cut off the last phase


class _Search:
    def __init__(self, form: Ap3Form, run: Run, options: Options) -> None:
        n, self.run, self.should_stop = form.problem.n, run, run.should_stop
        pair_effort = CHAIN_PAIR_EFFORT if options.search == "chain" else PAIR_EFFORT
        effort = TRIPLE_EFFORT * form.cost.size + pair_effort * n * max(form.cube.shape)
        self.form, self.batch = form, max(1, BATCH // effort)
        difference = n if options.difference is None else options.difference
        self.state = State(
            work=new_workspace(form),
            candidates=new_candidates(form),
            elite=new_elite(options.pool, 2 * n, difference),
            construction_stream=new_stream(run.random),
            pool_stream=new_stream(run.random),
            current=np.zeros(2 * n, np.int64),
            best=np.zeros(2 * n, np.int64),
            guide=np.zeros(2 * n, np.int64),
            between=np.zeros(2 * n, np.int64),
            best_value=np.array([np.inf]),
            waiting=np.zeros(1, np.int64),
            guides={"plain": 0, "rand": 1, "all": options.pool}[options.variant.split("-")[0]],
            search=SEARCHES.index(options.search),
        )
        if run.best is not None:
            admit(self.state.elite, np.concatenate(form.indices(run.best.choice)[1:]), run.value)

    def iterate(self, most: int) -> int:
        """One batch of steps. Returns how many iterations it ended."""
        done = _iterate(self.state, most, self.batch)
        self._offer()
        return done

    def intensify(self) -> None:
        """Relink every two members, until the pool no longer changes."""
        elite, changed = self.state.elite, True
        pairs = np.array(list(combinations(range(elite.filled[0]), 2)), np.int64)
        while changed:
            changed = False
            for at in range(0, len(pairs), self.batch):
                if self.should_stop():
                    return
                changed |= _relink_members(self.state, pairs[at : at + self.batch])
                self._offer()

    def post_optimise(self) -> None:
        """Intensify and search from every member, until the pool no longer changes."""
        changed = True
        while changed and not self.should_stop():
            self.intensify()
            members = self.state.elite.members[: self.state.elite.filled[0]].copy()
            changed = False
            for member in members:
                changed |= not self.should_stop() and _improve(self.state, member, True)
            self._offer()

    def _offer(self) -> None:
        if self.state.best_value[0] < self.run.value:
            self.run.offer(choice_of(self.form, self.state.best))


@kernel
def _iterate(state: State, most: int, steps: int) -> int:
    """A step is a construction, or the relinking with one guide. Returns the iterations ended.

    A better solution ends the call, so that its time is exact.
    """
    elite, current, done, before = state.elite, state.current, 0, state.best_value[0]
    for _ in range(steps):
        if state.waiting[0] == 0:
            full = elite.filled[0] == len(elite.value)
            construct(state.work, state.candidates, state.construction_stream, current)
            _descend(state, current, state.construction_stream)
            _keep(state, current, not full)
            state.waiting[0] = state.guides * full
        else:
            state.waiting[0] -= 1
            guide = (
                state.waiting[0] if state.guides > 1 else below(state.pool_stream, elite.filled[0])
            )
            _relink_both_ways(state, current, guide)
        done += state.waiting[0] == 0
        if done == most or state.best_value[0] < before:
            break
    return done


@kernel
def _relink_members(state: State, pairs: Ints) -> bool:
    changed = False
    for k in range(len(pairs)):
        copy(state.elite.members[pairs[k, 0]], state.current)
        changed |= _relink_both_ways(state, state.current, pairs[k, 1])
    return changed


@inner
def _relink_both_ways(state: State, solution: Ints, member: int) -> bool:
    guide, between, changed = state.guide, state.between, False
    copy(state.elite.members[member], guide)
    for _ in range(2):
        if relink(state.work, solution, guide, between):
            changed |= _improve(state, between, state.search != EXCHANGE)
        solution, guide = guide, solution
    return changed


@kernel
def _improve(state: State, solution: Ints, descend: bool) -> bool:
    if descend:
        _descend(state, solution, state.pool_stream)
    return _keep(state, solution, True)


@inner
def _descend(state: State, solution: Ints, stream: Ints) -> None:
    if state.search == CHAIN:
        eject(state.work, stream, solution)
    if state.search != EXCHANGE:
        reassign_descent(state.work, solution)
    else:
        exchange_descent(state.work, solution)


@inner
def _keep(state: State, solution: Ints, candidate: bool) -> bool:
    """Note the best solution. Returns whether the pool took this one."""
    value = cost_of(state.work.cube, solution)
    if value < state.best_value[0]:
        state.best_value[0] = value
        copy(solution, state.best)
    return candidate and admit(state.elite, solution, value)
