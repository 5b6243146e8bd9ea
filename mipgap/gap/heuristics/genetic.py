"""The genetic algorithm of Chu and Beasley (1997). Their N is `population`, and M is `patience`."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.common.options import option
from mipgap.gap.heuristics.moves import (
    Board,
    cost_change,
    has_room,
    is_overloaded,
    place,
    shift,
    strain,
)
from mipgap.gap.heuristics.walk import Walk, keep_if_best, new_walk, offer_best, offer_repaired
from mipgap.kernels.jit import inline, kernel
from mipgap.kernels.random import below
from mipgap.problems.gap_form import GapForm
from mipgap.search.elite import copy, distance
from mipgap.search.run import Run

BATCH = 1_000_000  # genes between looks at the clock
MOST_DUPLICATES = 5000  # in a row: then the population has nothing new to give
BORN, SINCE_BEST, DUPLICATES = range(3)


@dataclass(frozen=True)
class Options:
    population: int = option(100, 2, 100_000)
    patience: int = option(500_000, 1)
    near: int = option(4, 2)


class Population(NamedTuple):
    members: Ints
    fitness: Floats  # the cost
    unfitness: Floats  # the overload
    counts: Ints  # by BORN, SINCE_BEST and DUPLICATES


def genetic(form: GapForm, run: Run, options: Options) -> None:
    """An iteration is one child. Under a limit, a new population follows each that is spent."""
    if form.plainly_infeasible:
        return
    walk = new_walk(form, run, options.near)
    size, n = options.population, len(walk.best)
    offer_repaired(walk, run)
    while not run.should_stop():
        counts, worst = np.zeros(3, np.int64), np.full((2, size), np.inf)
        population = Population(np.zeros((size, n), np.int64), worst[0], worst[1], counts)
        walk.best_value[0] = np.inf
        while (
            not run.should_stop()
            and counts[SINCE_BEST] < options.patience
            and counts[DUPLICATES] < MOST_DUPLICATES
        ):
            children = run.portion(
                min(BATCH // (n + size) + 1, options.patience - counts[SINCE_BEST])
            )
            _evolve(walk, population, children)
            run.iterations += children
            offer_best(walk, run)
        if not run.is_limited:
            return


@kernel
def _evolve(walk: Walk, population: Population, children: int) -> None:
    board, counts, (size, n) = walk.board, population.counts, population.members.shape
    for _ in range(children):
        if counts[BORN] < size:
            for task in range(n):
                board.owner[task] = walk.near[task, below(walk.stream, walk.near.shape[1])]
        else:
            mother, father = _tournament(walk, population), _tournament(walk, population)
            _cross_and_mutate(walk, population.members[mother], population.members[father])
        place(board, board.owner)
        _relieve(walk)
        _cheapen(walk)
        if _replace(population, board, counts[BORN] if counts[BORN] < size else -1):
            counts[SINCE_BEST] = 0 if keep_if_best(walk) else counts[SINCE_BEST] + 1
            counts[DUPLICATES] = 0
        else:
            counts[DUPLICATES] += 1
        counts[BORN] += 1


@inline
def _tournament(walk: Walk, population: Population) -> int:
    one, other = (
        below(walk.stream, len(population.fitness)),
        below(walk.stream, len(population.fitness)),
    )
    return one if population.fitness[one] < population.fitness[other] else other


@inline
def _cross_and_mutate(walk: Walk, mother: Ints, father: Ints) -> None:
    child, cost, n = walk.board.owner, walk.board.cost, len(mother)
    point, a, b = below(walk.stream, n), below(walk.stream, n), below(walk.stream, n)
    copy(mother[:point], child)
    copy(father[point:], child[point:])
    wanted = walk.near[a, below(walk.stream, walk.near.shape[1])]
    for _ in range(n):  # the second task is one on an agent that suits the first
        if child[b] == wanted:
            break
        b = b + 1 if b + 1 < n else 0
    if cost[a, child[b]] + cost[b, child[a]] < np.inf:
        child[a], child[b] = child[b], child[a]


@inline
def _relieve(walk: Walk) -> None:
    """Move one task off each overloaded agent to one with room, at the least penalised cost."""
    board, (n, m) = walk.board, walk.board.cost.shape
    for agent in range(m):
        least, chosen, refuge = np.inf, -1, -1
        task = board.after[n + agent] if is_overloaded(board, agent) else n
        while task < n:
            for other in walk.near[task]:
                if other != agent and has_room(board, other, task):
                    rise = cost_change(board, task, other) + strain(board, agent, -1, task)
                    if rise < least:
                        least, chosen, refuge = rise, task, other
            task = board.after[task]
        if chosen >= 0:
            shift(board, chosen, refuge)


@inline
def _cheapen(walk: Walk) -> None:
    """Move each task to its cheapest agent with room, if that is cheaper."""
    board = walk.board
    for task in range(len(board.owner)):
        best = board.owner[task]
        for agent in walk.near[task]:
            cheaper = board.cost[task, np.uint64(agent)] < board.cost[task, np.uint64(best)]
            if cheaper & has_room(board, agent, task):
                best = agent
        if best != board.owner[task]:
            shift(board, task, best)


@inline
def _replace(population: Population, board: Board, empty: int) -> bool:
    """Unless it is a duplicate, the child replaces the most overloaded, or else the costliest."""
    fitness, unfitness, overload, worst = population.fitness, population.unfitness, 0.0, 0
    for r in range(len(board.excess)):
        for excess in board.excess[r]:
            overload += max(excess, 0)
    for k in range(len(fitness)):
        alike = unfitness[k] == overload and abs(fitness[k] - board.value[0]) <= 1e-9 * fitness[k]
        if alike and empty < 0 and distance(population.members[k], board.owner) == 0:
            return False
        if unfitness[k] > unfitness[worst] or (
            unfitness[k] == unfitness[worst] and fitness[k] > fitness[worst]
        ):
            worst = k
    worst = worst if empty < 0 else empty
    fitness[worst], unfitness[worst] = board.value[0], overload
    copy(board.owner, population.members[worst])
    return True
