"""GRASP with path relinking for the AP3, as in chapter 4 of the AP3 thesis.

The thesis's maxpool is `pool`, its Δmin is `difference` and its ifreq is `interval`.
"""

from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from mipgap.ap3.chain import eject
from mipgap.ap3.construction import Site, construct, new_site
from mipgap.ap3.relinking import relink
from mipgap.ap3.search import (
    Ground,
    choice_of,
    cost_of,
    exchange_descent,
    new_ground,
    reassign_descent,
)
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
OWN_ITERATIONS = 1000
BATCH = 20_000_000  # effort between looks at the clock
POST_SHARE = 0.1  # of a time limit, kept for post-optimisation


@dataclass(frozen=True)
class Options:
    variant: str = option("all-post-int", choices=VARIANTS)
    search: str = option("chain", choices=SEARCHES)
    pool: int = option(30, 2, 10_000)
    difference: int | None = option(None)
    interval: int = option(250, 1)


class State(NamedTuple):
    ground: Ground
    site: Site
    elite: Elite
    streams: (
        Ints  # the construction's and the pool's, so that all variants build the same solutions
    )
    solutions: Ints  # the iteration's, the best, a guide, a path's best, and two of scratch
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
        self.batch = max(
            1, BATCH // (4 * n**3 + (600 if options.search == "chain" else 200) * n**2)
        )
        self.state = State(
            new_ground(form),
            new_site(form),
            new_elite(options.pool, 2 * n, n if options.difference is None else options.difference),
            np.array([new_stream(run.random), new_stream(run.random)]),
            np.zeros((6, 2 * n), np.int64),
            np.array([np.inf]),
            np.zeros(1, np.int64),
            {"plain": 0, "rand": 1, "all": options.pool}[options.variant.split("-")[0]],
            SEARCHES.index(options.search),
        )
        if run.best is not None:
            admit(self.state.elite, np.r_[np.divmod(run.best.choice, n)], run.value)

    def iterate(self, most: int) -> int:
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
            self.run.offer(choice_of(self.state.solutions[1]))


@kernel
def _iterate(state: State, most: int, steps: int) -> int:
    """A step is a construction, or the relinking with one guide. Returns the iterations ended.

    A better solution ends the call, so that its time is exact.
    """
    elite, current, done, before = state.elite, state.solutions[0], 0, state.best_value[0]
    for _ in range(steps):
        if state.waiting[0] == 0:
            full = elite.filled[0] == len(elite.value)
            construct(state.ground, state.site, state.streams[0], current)
            _descend(state, current, 0)
            _keep(state, current, not full)
            state.waiting[0] = state.guides * full
        else:
            state.waiting[0] -= 1
            guide = (
                state.waiting[0] if state.guides > 1 else below(state.streams[1], elite.filled[0])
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
        copy(state.elite.members[pairs[k, 0]], state.solutions[0])
        changed |= _relink_both_ways(state, state.solutions[0], pairs[k, 1])
    return changed


@inner
def _relink_both_ways(state: State, solution: Ints, member: int) -> bool:
    guide, between, changed = state.solutions[2], state.solutions[3], False
    copy(state.elite.members[member], guide)
    for _ in range(2):
        if relink(state.ground.cube, solution, guide, between, state.solutions[4:]):
            changed |= _improve(state, between, state.search > 0)
        solution, guide = guide, solution
    return changed


@kernel
def _improve(state: State, solution: Ints, descend: bool) -> bool:
    if descend:
        _descend(state, solution, 1)
    return _keep(state, solution, True)


@inner
def _descend(state: State, solution: Ints, stream: int) -> None:
    if state.search == 2:
        eject(state.ground, state.streams[stream], solution)
    if state.search:
        reassign_descent(state.ground, solution)
    else:
        exchange_descent(state.ground.cube, solution)


@inner
def _keep(state: State, solution: Ints, candidate: bool) -> bool:
    """Note the best solution. Returns whether the pool took this one."""
    value = cost_of(state.ground.cube, solution)
    if value < state.best_value[0]:
        state.best_value[0] = value
        copy(solution, state.solutions[1])
    return candidate and admit(state.elite, solution, value)
