"""BTRA-RC (Subtil and Souza): annealing, then tabu search with adaptive relaxation and relinking.

The paper's BTmax is `patience`, |CE| is `elite`, u is `delay` and r is `period`.
"""

from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.common.options import option
from mipgap.gap.heuristics import annealing
from mipgap.gap.heuristics.moves import place
from mipgap.gap.heuristics.relinking import Path, new_path, trace, visit_best
from mipgap.gap.heuristics.tabu import Memory, new_memory, step, steps_per_batch
from mipgap.gap.heuristics.walk import Walk, keep_if_best, new_walk, offer_best, random_owners
from mipgap.kernels.jit import inline, kernel
from mipgap.kernels.random import below, uniform
from mipgap.problems.gap_form import GapForm
from mipgap.search.elite import Elite, admit, copy, new_elite
from mipgap.search.run import Run, SubRun

FULL_PENALTY = 1000  # times the fair one: the paper's ρ, in the problem's own units
SINCE_BEST, SINCE_ELITE = range(2)


@dataclass(frozen=True)
class Options(annealing.Options):
    relaxation: bool = option(True)
    patience: int = option(2000, 1)
    elite: int = option(5, 1, 1000)
    difference: float = option(0.05, 0, 1)
    relink_after: float = option(0.2, 0.001, 1)
    tenure: float = option(0.2)
    tenure_spread: int = option(7)
    delay: int = option(10)
    period: int = option(10, 1)
    sigma_min: float = option(1e-4, 1e-12, 1)
    sigma_max: float = option(5.0, 1)
    gamma_min: float = option(1.8, 1)
    gamma_max: float = option(2.2, 1)


class Relaxation(NamedTuple):
    overloads: Ints  # resources × agents: in how many of this period's solutions
    delay: int
    period: int
    sigma: tuple[float, float]
    gamma: tuple[float, float]


class State(NamedTuple):
    walk: Walk
    memory: Memory
    elite: Elite
    path: Path
    relaxation: Relaxation
    idle: Ints  # by SINCE_BEST and SINCE_ELITE
    recent: Ints  # the best solution since the elite set changed
    recent_value: Floats
    relink_after: int


def hybrid_tabu(form: GapForm, run: Run, options: Options) -> None:
    """An iteration is one tabu move. Under a limit, it starts again at random whenever it ends."""
    if form.plainly_infeasible:
        return
    walk = new_walk(form, run, options.near)
    while not run.should_stop():
        annealing.anneal(
            form,
            walk,
            SubRun(run, form, run.remaining / 2, run.iterations_left, shares=True),
            options,
            False,
        )
        if walk.best_value[0] < np.inf:
            place(walk.board, walk.best)
        _tabu_search(_new_state(walk, options), run, options)
        if not run.is_limited:
            return
        walk.best_value[0], walk.board.penalty[:] = np.inf, walk.fair
        place(walk.board, random_owners(walk, run.random))


def _new_state(walk: Walk, options: Options) -> State:
    n, m = walk.priced.shape
    walk.board.penalty[:] = FULL_PENALTY * walk.fair
    tenure, spread = round(options.tenure * m), options.tenure_spread
    relaxation = Relaxation(
        np.zeros(walk.fair.shape, np.int64),
        options.delay if options.relaxation else 2**62,
        options.period,
        (options.sigma_min, options.sigma_max),
        (options.gamma_min, options.gamma_max),
    )
    return State(
        walk,
        new_memory(walk, max(1, tenure - spread), tenure + spread),
        new_elite(options.elite, n, int(options.difference * n)),
        new_path(n),
        relaxation,
        np.zeros(2, np.int64),
        walk.board.owner.copy(),
        np.array([np.inf]),
        max(1, round(options.relink_after * options.patience)),
    )


def _tabu_search(state: State, run: Run, options: Options) -> None:
    walk, elite = state.walk, state.elite
    while not run.should_stop() and (left := options.patience - state.idle[SINCE_BEST]) > 0:
        steps = run.portion(min(steps_per_batch(walk), left))
        _search(state, steps)
        run.iterations += steps
        offer_best(walk, run)
    for one, other in combinations(elite.members[: elite.filled[0]], 2):
        if not run.should_stop():
            _relink_both_ways(state, one.copy(), other)
            offer_best(walk, run)


@kernel
def _search(state: State, steps: int) -> None:
    walk, board, idle = state.walk, state.walk.board, state.idle
    for _ in range(steps):
        step(walk, state.memory)
        idle[SINCE_BEST] = 0 if keep_if_best(walk) else idle[SINCE_BEST] + 1
        idle[SINCE_ELITE] += 1
        value = board.value[0] if board.overloaded[0] == 0 else 1e200 * board.overloaded[0]
        if board.overloaded[0] == 0 and admit(state.elite, board.owner, value):
            idle[SINCE_ELITE], state.recent_value[0] = 0, np.inf
        elif value < state.recent_value[0]:
            state.recent_value[0] = value
            copy(board.owner, state.recent)
        if idle[SINCE_ELITE] >= state.relink_after and state.elite.filled[0]:
            member = state.elite.members[below(walk.stream, state.elite.filled[0])]
            _relink_both_ways(state, state.recent, member)
            idle[SINCE_ELITE], state.recent_value[0] = 0, np.inf
        _relax(state)


@kernel
def _relink_both_ways(state: State, one: Ints, other: Ints) -> None:
    """Leaves the board at the best solution on the two paths, and overwrites `one`."""
    walk, path = state.walk, state.path
    copy(one, path.start)
    copy(other, path.guide)
    trace(walk, path)
    forward = visit_best(walk, path)
    copy(one, path.guide)
    copy(other, path.start)
    copy(walk.board.owner, one)
    trace(walk, path)
    if visit_best(walk, path) > forward:
        place(walk.board, one)


@inline
def _relax(state: State) -> None:
    """Each period, a capacity that was always kept gets cheaper, and one never kept dearer."""
    walk, rule = state.walk, state.relaxation
    due = state.memory.clock[0] % rule.period == 0
    gamma = rule.gamma[0] + uniform(walk.stream) * (rule.gamma[1] - rule.gamma[0])
    for r in range(len(walk.fair)):
        for i in range(walk.fair.shape[1]):
            count = rule.overloads[r, i] + (walk.board.excess[r, i] > 0)
            rule.overloads[r, i] = 0 if due else count
            if due and state.idle[SINCE_BEST] >= rule.delay:
                full = FULL_PENALTY * walk.fair[r, i]
                sigma = walk.board.penalty[r, i] / full
                sigma *= gamma if count == rule.period else 1 / gamma if count == 0 else 1.0
                walk.board.penalty[r, i] = full * min(max(sigma, rule.sigma[0]), rule.sigma[1])
