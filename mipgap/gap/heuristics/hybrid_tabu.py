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
from mipgap.gap.heuristics.descent import PROHIBITIVE
from mipgap.gap.heuristics.moves import place
from mipgap.gap.heuristics.relinking import Path, new_path, trace, visit_best
from mipgap.gap.heuristics.state import (
    SearchState,
    keep_if_best,
    new_state,
    offer_best,
    random_choice,
)
from mipgap.gap.heuristics.tabu import Memory, new_memory, step, steps_per_batch
from mipgap.kernels.jit import inline, kernel
from mipgap.kernels.random import below, uniform
from mipgap.problems.gap_form import GapForm
from mipgap.search.elite import Elite, admit, copy, new_elite
from mipgap.search.run import Run, SubRun
from mipgap.search.settings import ENDLESS

FULL_PENALTY = 1000  # times the fair one: the paper's ρ, in the problem's own units


@dataclass(frozen=True)
class Options(annealing.Options):
    relaxation: bool = option(True, "Whether the penalties adapt")
    judge: str = option(
        "dynamic", "Which penalties say whether a move improves", choices=("fixed", "dynamic")
    )
    patience: int = option(2000, "Moves without a gain that end a tabu search", 1)
    elite: int = option(5, "The members of the elite set", 1, 1000)
    difference: float = option(0.05, "The share of tasks in which members must differ", 0, 1)
    relink_after: float = option(
        0.2, "Moves without a new member before relinking, as a share of `patience`", 0.001, 1
    )
    tenure: float = option(0.2, "The mean length of a ban in moves, for each agent")
    tenure_spread: int = option(7, "The most moves that a ban is longer or shorter")
    delay: int = option(10, "Moves without a gain before the penalties adapt")
    period: int = option(10, "Moves between changes of the penalties", 1)
    sigma_min: float = option(1e-4, "The least penalty, as a multiple of the full one", 1e-12, 1)
    sigma_max: float = option(5.0, "The greatest penalty, as a multiple of the full one", 1)
    gamma_min: float = option(1.8, "The least factor of a change", 1)
    gamma_max: float = option(2.2, "The greatest factor of a change", 1)


class Relaxation(NamedTuple):
    overloads: Ints  # resources × agents: in how many of this period's solutions
    delay: int
    period: int
    sigma: tuple[float, float]
    gamma: tuple[float, float]


class Search(NamedTuple):
    state: SearchState
    memory: Memory
    elite: Elite
    path: Path
    relaxation: Relaxation
    since_best: Ints  # one number each: the moves since a gain,
    since_elite: Ints  # and since the elite set changed
    recent: Ints  # the best solution since the elite set changed
    recent_value: Floats
    relink_after: int


def hybrid_tabu(form: GapForm, run: Run, options: Options) -> None:
    """An iteration is one tabu move. Under a limit, it starts again at random whenever it ends."""
    if form.plainly_infeasible:
        return
    state = new_state(form, run, options.near)
    while not run.should_stop():
        annealing.anneal(
            form,
            state,
            SubRun(run, form, run.remaining / 2, run.iterations_left, shares=True),
            options,
            stretch=False,
        )
        if state.best_value[0] < np.inf:
            place(state.now, state.best)
        _tabu_search(_new_search(state, options), run, options)
        if not run.is_limited:
            return
        state.best_value[0], state.now.penalty[:] = np.inf, state.fair
        place(state.now, random_choice(state, run.random))


def _new_search(state: SearchState, options: Options) -> Search:
    n, m = len(state.near), state.fair.shape[1]
    state.now.penalty[:] = FULL_PENALTY * state.fair
    tenure, spread = round(options.tenure * m), options.tenure_spread
    fixed = state.now.penalty.copy() if options.relaxation and options.judge == "fixed" else None
    relaxation = Relaxation(
        np.zeros(state.fair.shape, np.int64),
        options.delay if options.relaxation else ENDLESS,
        options.period,
        (options.sigma_min, options.sigma_max),
        (options.gamma_min, options.gamma_max),
    )
    return Search(
        state,
        new_memory(state, max(1, tenure - spread), tenure + spread, fixed),
        new_elite(options.elite, n, int(options.difference * n)),
        new_path(n),
        relaxation,
        np.zeros(1, np.int64),
        np.zeros(1, np.int64),
        state.now.choice.copy(),
        np.array([np.inf]),
        max(1, round(options.relink_after * options.patience)),
    )


def _tabu_search(search: Search, run: Run, options: Options) -> None:
    state, elite = search.state, search.elite
    while not run.should_stop() and (left := options.patience - search.since_best[0]) > 0:
        steps = run.portion(min(steps_per_batch(state), left))
        _search(search, steps)
        run.iterations += steps
        offer_best(state, run)
    for one, other in combinations(elite.members[: elite.filled[0]], 2):
        if not run.should_stop():
            _relink_both_ways(search, one.copy(), other)
            offer_best(state, run)


@kernel
def _search(search: Search, steps: int) -> None:
    state, now = search.state, search.state.now
    for _ in range(steps):
        step(state, search.memory)
        search.since_best[0] = 0 if keep_if_best(state) else search.since_best[0] + 1
        search.since_elite[0] += 1
        value = now.value[0] if now.overloaded[0] == 0 else PROHIBITIVE * now.overloaded[0]
        if now.overloaded[0] == 0 and admit(search.elite, now.choice, value):
            search.since_elite[0], search.recent_value[0] = 0, np.inf
        elif value < search.recent_value[0]:
            search.recent_value[0] = value
            copy(now.choice, search.recent)
        if search.since_elite[0] >= search.relink_after and search.elite.filled[0]:
            member = search.elite.members[below(state.stream, search.elite.filled[0])]
            _relink_both_ways(search, search.recent, member)
            search.since_elite[0], search.recent_value[0] = 0, np.inf
        _relax(search)


@kernel
def _relink_both_ways(search: Search, one: Ints, other: Ints) -> None:
    """Leaves the assignment at the best solution on the two paths, and overwrites `one`."""
    state, path = search.state, search.path
    copy(one, path.start)
    copy(other, path.guide)
    trace(state, path)
    forward = visit_best(state, path)
    copy(one, path.guide)
    copy(other, path.start)
    copy(state.now.choice, one)
    trace(state, path)
    if visit_best(state, path) > forward:
        place(state.now, one)


@inline
def _relax(search: Search) -> None:
    """Each period, a capacity that was always kept gets cheaper, and one never kept dearer."""
    state, rule = search.state, search.relaxation
    due = search.memory.step[0] % rule.period == 0
    gamma = rule.gamma[0] + uniform(state.stream) * (rule.gamma[1] - rule.gamma[0])
    for r in range(len(state.fair)):
        for i in range(state.fair.shape[1]):
            count = rule.overloads[r, i] + (state.now.excess[r, i] > 0)
            rule.overloads[r, i] = 0 if due else count
            if due and search.since_best[0] >= rule.delay:
                full = FULL_PENALTY * state.fair[r, i]
                sigma = state.now.penalty[r, i] / full
                sigma *= gamma if count == rule.period else 1 / gamma if count == 0 else 1.0
                state.now.penalty[r, i] = full * min(max(sigma, rule.sigma[0]), rule.sigma[1])
