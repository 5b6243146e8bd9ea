"""PREC (Yagiura, Ibaraki and Glover, 2006): ejection-chain probes from points on relinking paths.

The text's |R| is `reference`, its γ is `starts` and its α is the penalty.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.common.options import option
from mipgap.gap.heuristics.chains import LONG, Chains, eject, new_chains
from mipgap.gap.heuristics.focused import KICK_PENALTY, kick, new_focus, settle_all
from mipgap.gap.heuristics.greedy import MANY_AGENTS, greedy
from mipgap.gap.heuristics.moves import penalised_cost, place
from mipgap.gap.heuristics.relinking import Path, new_path, trace, visit_best
from mipgap.gap.heuristics.state import (
    BELOW,
    NEAR_MEANING,
    SearchState,
    keep_if_best,
    new_state,
    offer_best,
    offer_repaired,
    random_choice,
)
from mipgap.gap.relaxation.rates import capacity_rates
from mipgap.kernels.jit import inline, kernel
from mipgap.kernels.random import below, uniform
from mipgap.problems.gap_form import GapForm
from mipgap.search.elite import Elite, admit, copy, distance, new_elite
from mipgap.search.run import Run
from mipgap.search.settings import ENDLESS

BATCH = 3_000_000  # candidates looked at between looks at the clock
FRESH_PATIENCE = 500  # probes, before a fresh start can count as stuck
NANOSECONDS = 4  # per candidate, about
FOCUSED_NANOSECONDS = 12  # the same in the focused search, which jumps about in memory
CHECK_EFFORT = 20  # candidates per task between offers, whose checks then take a small share
LEAST_PENALTY, MOST_PENALTY = 0.5, 1e6  # times the fair one; lower ones only invite overload
TINY = 1e-300  # keeps a divisor above 0
MUTATION = 0.5  # the share of guides that get a random shift, so that equal members still differ


@dataclass(frozen=True)
class Options:
    reference: int = option(20, "The members of the reference set", 2, 10_000)
    starts: int = option(10, "Probes from each path", 1)
    increase: float = option(
        0.03, "The most that an exceeded capacity's penalty rises, as a share", 0, 10
    )
    decrease: float = option(
        0.1, "The share by which the penalties of kept capacities fall", 0, 0.99
    )
    length: int = option(8, "The most tasks in a chain", 1, 1000)
    breadth: int = option(100, "Links tried for each first task", 1, 100_000)
    difference: float = option(0.0, "The share of tasks in which members must differ", 0, 1)
    patience: int = option(5000, "Probes without a gain that end a run with no limit", 1)
    near: int = option(6, NEAR_MEANING, 2)


class Probe(NamedTuple):
    """One number each."""

    task: Ints  # the last at which a chain started
    idle: Ints  # tasks since a chain gained
    met_solution: Ints  # 1 once the probe has been without overload
    starts_left: Ints  # on this path


class Search(NamedTuple):
    state: SearchState
    chains: Chains
    reference: Elite
    path: Path
    probe: Probe
    starts: int
    increase: float
    decrease: float


def ejection_chain(form: GapForm, run: Run, options: Options) -> None:
    """An iteration is a probe, or with many agents a kick. `patience` ends an unlimited run."""
    if form.plainly_infeasible:
        return
    rate = capacity_rates(form, run)
    if form.n_agents > MANY_AGENTS and run.best is None:
        greedy(form, run, rate)
    best, improved_at = run.value, 0
    batches: Iterator[int]
    if form.n_agents > MANY_AGENTS and run.best is not None:
        batches = (done for done, _ in _kicks(form, run, options.near, rate, counted=True))
    else:
        batches = _probes(new_state(form, run, options.near, rate), run, options, listens=True)
    for done in batches:
        run.iterations += done
        if run.value < best:
            best, improved_at = run.value, run.iterations
        if run.should_stop() or (
            not run.is_limited and run.iterations - improved_at >= options.patience
        ):
            return


def polish(form: GapForm, run: Run, rate: Floats | None = None) -> Iterator[int]:
    """Keep improving the incumbent, if there is one, by the focused search. Yields efforts."""
    if run.best is not None:
        for _, effort in _kicks(form, run, Options.near, rate, counted=False):
            yield FOCUSED_NANOSECONDS * effort


def _kicks(
    form: GapForm, run: Run, near: int, rate: Floats | None, counted: bool
) -> Iterator[tuple[int, int]]:
    """Yields each batch's kicks and effort. If they are `counted`, the run's limit holds them."""
    state, known = new_state(form, run, near, rate), None
    focus, now = new_focus(state, form.cost_scale), state.now
    budget, penalty = max(BATCH, CHECK_EFFORT * form.n_tasks), KICK_PENALTY * state.fair
    while run.best is not None:
        if run.best is not known:  # another search has found it
            start = known = run.best
            for effort in settle_all(focus, start.choice, penalty):
                yield 0, effort
            if now.overloaded[0] or now.value[0] > start.value:
                place(now, start.choice)
            now.penalty[:] = penalty
        done = kick(focus, run.portion(ENDLESS) if counted else ENDLESS, budget)
        if now.value[0] < run.value * BELOW:
            # Rounded weights can let a solution fail its check. Then start from the incumbent.
            if not run.offer(now.choice):
                place(now, run.best.choice)
            known = run.best
        yield done, int(focus.chains.effort[0])


def fresh_starts(form: GapForm, run: Run) -> Iterator[int]:
    """Yields efforts. It ignores the incumbent, around which a reference set would close up.

    With many agents, a fresh start would never catch up, so it polishes the incumbent instead.
    """
    if form.n_agents > MANY_AGENTS:
        yield from polish(form, run)
    while True:
        state, best, age, gained_at = new_state(form, run, Options.near), np.inf, 0, 0
        place(state.now, random_choice(state, run.random))
        for done in _probes(state, run, Options(), listens=False):
            age += done
            if state.best_value[0] < best:
                best, gained_at = state.best_value[0], age
            yield NANOSECONDS * BATCH
            if age > 2 * gained_at + FRESH_PATIENCE:
                break


def _probes(state: SearchState, run: Run, options: Options, listens: bool) -> Iterator[int]:
    """Yields how many probes each batch finished. If it listens, it takes in the incumbent."""
    n = len(state.best)
    offer_repaired(state, run)
    search = Search(
        state,
        new_chains(state, options.length, options.breadth),
        new_elite(options.reference, n, int(options.difference * n)),
        new_path(n),
        Probe(*np.zeros((len(Probe._fields), 1), np.int64)),
        options.starts,
        options.increase,
        options.decrease,
    )
    while True:
        if listens and run.best is not None and run.value < state.best_value[0]:
            state.best[:], state.best_value[0] = run.best.choice, run.value
            admit(search.reference, state.best, run.value)
        done = _search(
            search, run.portion(options.patience) if listens else options.patience, BATCH
        )
        offer_best(state, run)
        yield done


@kernel
def _search(search: Search, most: int, budget: int) -> int:
    state, probe, n, done = search.state, search.probe, len(search.state.best), 0
    search.chains.effort[0] = 0
    while done < most and search.chains.effort[0] < budget:
        probe.task[0] = probe.task[0] + 1 if probe.task[0] + 1 < n else 0
        probe.idle[0] += 1
        if eject(state, search.chains, probe.task[0]):
            probe.idle[0] = 0
            if n <= LONG and keep_if_best(state):
                admit(search.reference, state.best, state.best_value[0])
        probe.met_solution[0] |= state.now.overloaded[0] == 0
        if probe.idle[0] == n:
            keep_if_best(state)
            _adapt_penalties(search)
            admit(search.reference, state.now.choice, penalised_cost(state.now))
            _next_start(search)
            probe.idle[0], probe.met_solution[0], probe.task[0] = 0, 0, below(state.stream, n)
            done += 1
    keep_if_best(state)
    return done


@inline
def _adapt_penalties(search: Search) -> None:
    """If the probe met a solution, lower the kept capacities' penalties; else raise the rest."""
    now, fair, worst = search.state.now, search.state.fair, TINY
    for r in range(len(fair)):
        for i in range(fair.shape[1]):
            worst = max(worst, now.excess[r, i] / (now.capacity[r, i] + 1))
    for r in range(len(fair)):
        for i in range(fair.shape[1]):
            over = max(now.excess[r, i], 0) / (now.capacity[r, i] + 1)
            if search.probe.met_solution[0]:
                factor = 1 - search.decrease * (over == 0)
            else:
                factor = 1 + search.increase * over / worst
            now.penalty[r, i] = min(
                max(now.penalty[r, i] * factor, LEAST_PENALTY * fair[r, i]),
                MOST_PENALTY * fair[r, i],
            )


@inline
def _next_start(search: Search) -> None:
    """A random solution while the reference set fills, and then the next best of a path."""
    state, reference, path = search.state, search.reference, search.path
    n, count = state.near.shape
    if search.probe.starts_left[0] > 0 and visit_best(state, path) < np.inf:
        search.probe.starts_left[0] -= 1
    elif reference.filled[0] < len(reference.value):
        for task in range(n):
            path.start[task] = state.near[task, below(state.stream, count)]
        place(state.now, path.start)
    else:
        for k in range(len(reference.value)):  # the penalties have changed
            place(state.now, reference.members[k])
            is_best = distance(reference.members[k], state.best) == 0
            reference.value[k] = -np.inf if is_best else penalised_cost(state.now)
        one = below(state.stream, len(reference.value))
        other = (one + 1 + below(state.stream, len(reference.value) - 1)) % len(reference.value)
        copy(reference.members[one], path.start)
        copy(reference.members[other], path.guide)
        if uniform(state.stream) < MUTATION:
            task = below(state.stream, n)
            path.guide[task] = state.near[task, below(state.stream, count)]
        trace(state, path)
        visit_best(state, path)
        search.probe.starts_left[0] = search.starts - 1
