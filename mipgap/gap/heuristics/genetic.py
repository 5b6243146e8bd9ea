"""The genetic algorithm of Chu and Beasley (1997). Their N is `population`, and M is `patience`."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.common.options import option
from mipgap.gap.heuristics.moves import (
    Assignment,
    agent_of,
    cost_change,
    find_pair,
    has_room,
    is_overloaded,
    penalty_change,
    place,
    shift,
)
from mipgap.gap.heuristics.state import (
    NEAR_MEANING,
    SearchState,
    keep_if_best,
    new_state,
    offer_best,
    offer_repaired,
)
from mipgap.kernels.jit import inline, kernel
from mipgap.kernels.random import below
from mipgap.problems.gap_form import GapForm
from mipgap.search.elite import copy, distance
from mipgap.search.run import Run

BATCH = 1_000_000  # genes between looks at the clock
MOST_DUPLICATES = 5000  # in a row: then the population has nothing new to give
ROUNDING = 1e-9  # the share by which two sums of the same costs may differ


@dataclass(frozen=True)
class Options:
    population: int = option(100, "Its members", 2, 100_000)
    patience: int = option(500_000, "Distinct children without a gain that end a population", 1)
    near: int = option(4, NEAR_MEANING, 2)


class Population(NamedTuple):
    members: Ints
    fitness: Floats  # the cost
    unfitness: Floats  # the overload
    born: Ints  # one number each: all children,
    since_best: Ints  # the distinct ones since a gain,
    duplicates: Ints  # and the duplicates in a row


def genetic(form: GapForm, run: Run, options: Options) -> None:
    """An iteration is one child. Under a limit, a new population follows each that is spent."""
    if form.plainly_infeasible:
        return
    state = new_state(form, run, options.near)
    size, n = options.population, len(state.best)
    offer_repaired(state, run)
    while not run.should_stop():
        counts, worst = np.zeros((3, 1), np.int64), np.full((2, size), np.inf)
        population = Population(np.zeros((size, n), np.int64), *worst, *counts)
        state.best_value[0] = np.inf
        while (
            not run.should_stop()
            and population.since_best[0] < options.patience
            and population.duplicates[0] < MOST_DUPLICATES
        ):
            children = run.portion(
                min(BATCH // (n + size) + 1, options.patience - population.since_best[0])
            )
            _evolve(state, population, children)
            run.iterations += children
            offer_best(state, run)
        if not run.is_limited:
            return


@kernel
def _evolve(state: SearchState, population: Population, children: int) -> None:
    now, (size, n) = state.now, population.members.shape
    for _ in range(children):
        if population.born[0] < size:
            for task in range(n):
                now.choice[task] = state.near[task, below(state.stream, state.near.shape[1])]
        else:
            mother, father = _tournament(state, population), _tournament(state, population)
            _cross_and_mutate(state, population.members[mother], population.members[father])
        place(now, now.choice)
        _relieve(state)
        _cheapen(state)
        if _replace(population, now, population.born[0] if population.born[0] < size else -1):
            population.since_best[0] = 0 if keep_if_best(state) else population.since_best[0] + 1
            population.duplicates[0] = 0
        else:
            population.duplicates[0] += 1
        population.born[0] += 1


@inline
def _tournament(state: SearchState, population: Population) -> int:
    one, other = (
        below(state.stream, len(population.fitness)),
        below(state.stream, len(population.fitness)),
    )
    return one if population.fitness[one] < population.fitness[other] else other


@inline
def _cross_and_mutate(state: SearchState, mother: Ints, father: Ints) -> None:
    now, child, n = state.now, state.now.choice, len(mother)
    point, a, b = below(state.stream, n), below(state.stream, n), below(state.stream, n)
    copy(mother[:point], child)
    copy(father[point:], child[point:])
    wanted = agent_of(now, state.near[a, below(state.stream, state.near.shape[1])])
    for _ in range(n):  # the second task is one on an agent that suits the first
        if agent_of(now, child[b]) == wanted:
            break
        b = b + 1 if b + 1 < n else 0
    pair, back = (
        find_pair(now, a, agent_of(now, child[b])),
        find_pair(now, b, agent_of(now, child[a])),
    )
    if pair >= 0 and back >= 0:
        child[a], child[b] = pair, back


@inline
def _relieve(state: SearchState) -> None:
    """Move one task off each overloaded agent to one with room, at the least penalised cost."""
    now, n, m = state.now, len(state.near), state.fair.shape[1]
    for agent in range(m):
        least, chosen, refuge = np.inf, -1, -1
        task = now.after[n + agent] if is_overloaded(now, agent) else n
        while task < n:
            held = now.choice[task]
            for pair in state.near[task]:
                if pair != held and has_room(now, pair):
                    rise = cost_change(now, task, pair) + penalty_change(now, agent, -1, held)
                    if rise < least:
                        least, chosen, refuge = rise, task, pair
            task = now.after[task]
        if chosen >= 0:
            shift(now, chosen, refuge)


@inline
def _cheapen(state: SearchState) -> None:
    """Move each task to its cheapest agent with room, if that is cheaper."""
    now = state.now
    for task in range(len(now.choice)):
        best = now.choice[task]
        for pair in state.near[task]:
            cheaper = now.cost[np.uint64(pair)] < now.cost[np.uint64(best)]
            if cheaper & has_room(now, pair):
                best = pair
        if best != now.choice[task]:
            shift(now, task, best)


@inline
def _replace(population: Population, now: Assignment, empty: int) -> bool:
    """Unless it is a duplicate, the child replaces the most overloaded, or else the costliest."""
    fitness, unfitness, overload, worst = population.fitness, population.unfitness, 0.0, 0
    for r in range(len(now.excess)):
        for excess in now.excess[r]:
            overload += max(excess, 0)
    for k in range(len(fitness)):
        alike = unfitness[k] == overload and abs(fitness[k] - now.value[0]) <= ROUNDING * fitness[k]
        if alike and empty < 0 and distance(population.members[k], now.choice) == 0:
            return False
        if unfitness[k] > unfitness[worst] or (
            unfitness[k] == unfitness[worst] and fitness[k] > fitness[worst]
        ):
            worst = k
    worst = worst if empty < 0 else empty
    fitness[worst], unfitness[worst] = now.value[0], overload
    copy(now.choice, population.members[worst])
    return True
