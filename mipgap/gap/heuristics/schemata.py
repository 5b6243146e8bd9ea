"""The schemata of the constructive genetic algorithm: how they are made, and how they are judged.

A schema marks each task as a seed (the paper's 1), as counted (0), or as not yet counted (#). The
k-th seed goes to agent k. The paper's d is `deviation`, and its δ is a schema's `rank`.
"""

from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.gap.heuristics.chains import waste
from mipgap.gap.heuristics.decoding import COUNTED, NEW, SEED, UNCOUNTED, Decoder, count_of
from mipgap.gap.heuristics.moves import agent_of, cost_change, penalty_change
from mipgap.gap.heuristics.state import SearchState
from mipgap.kernels.jit import inline, inner, kernel
from mipgap.kernels.random import below, uniform

ROUNDING = 1e-9  # what a sum of floats may be off by
KEPT = 0.7  # of the base's knapsacks; from 0.6 to 0.8 did about as well


class Schemata(NamedTuple):
    marks: Ints  # schemata × tasks
    pairs: Ints  # schemata × tasks: the solution that each was decoded to
    order: Floats  # low for one that is nearly complete and well adapted
    rank: Floats  # it lives until the threshold passes this

    def only(self, which: Ints | slice) -> "Schemata":
        return Schemata._make(field[which] for field in self)


class Judge(NamedTuple):
    """What gives a schema its order and its rank."""

    decoder: Decoder
    task_cost: float  # each counted task adds this to f and g, which keeps them above 0
    deviation: float
    g_max: float


def new_schemata(count: int, n_tasks: int) -> Schemata:
    marks, pairs = np.empty((count, n_tasks), np.int8), np.empty((count, n_tasks), np.int32)
    return Schemata(marks, pairs, *np.zeros((2, count)))


@kernel
def fitness_of(decoder: Decoder, marks: Ints, task_cost: float) -> tuple[float, float, float]:
    """Of the solution that the decoder holds: f, g, and g with every task counted."""
    if decoder.descent.by_chains:
        return _priced_fitness(decoder.state, marks, task_cost)
    return _papers_fitness(decoder.state, marks, task_cost)


@inline
def _papers_fitness(
    state: SearchState, marks: Ints, task_cost: float
) -> tuple[float, float, float]:
    """f is g after the cheapening shift that breaks one capacity by the least."""
    now, g, least, saving = state.now, 0.0, np.inf, 0.0
    for task in range(len(marks)):
        if marks[task] != UNCOUNTED:
            g += now.cost[now.choice[task]] + task_cost
            for pair in state.near[task]:
                change = cost_change(now, task, pair)
                if change < 0:
                    breach = penalty_change(now, agent_of(now, pair), pair, -1)
                    if breach < least:
                        least, saving = breach, -change
    g += task_cost * now.overloaded[0]
    return g - saving, g, now.value[0] + task_cost * (len(marks) + now.overloaded[0])


@inline
def _priced_fitness(
    state: SearchState, marks: Ints, task_cost: float
) -> tuple[float, float, float]:
    """g − f is the counted tasks' part of the distance from the Lagrangean bound.

    So a cheaper solution is better adapted, which it need not be under the paper's f.
    """
    now, n, counted, priced, all_priced, wasted = state.now, len(marks), 0, 0.0, 0.0, 0.0
    for task in range(n):
        all_priced += state.priced[now.choice[task]]
        if marks[task] != UNCOUNTED:
            counted, priced = counted + 1, priced + state.priced[now.choice[task]]
    for agent in range(now.excess.shape[1]):
        wasted += waste(state, agent, -1)
    f = task_cost * counted
    return f, f + priced + wasted * counted / n, task_cost * n + all_priced + wasted


def new_judge(
    decoder: Decoder, first: Schemata, fitness: Floats, task_cost: float, deviation: float
) -> Judge:
    """Judges the first population, whose `fitness` has a row from `fitness_of` for each.

    Our distances are far below the paper's d × g. So `task_cost` is changed until the usual one
    is just that, and the threshold then removes the worse schemata.
    """
    if decoder.descent.by_chains:
        n, counted = first.marks.shape[1], (first.marks[0] != UNCOUNTED).sum()
        distance = np.median(fitness[:, 2]) / n - task_cost
        fitted = max(distance * (1 / deviation - 1), ROUNDING * task_cost)
        fitness, task_cost = (
            fitness + (fitted - task_cost) * np.array([counted, counted, n]),
            fitted,
        )
    judge = Judge(decoder, float(task_cost), float(deviation), fitness[:, 2].max() * (1 + ROUNDING))
    _rank_all(judge, first, fitness)
    return judge


@kernel
def _rank_all(judge: Judge, schemata: Schemata, fitness: Floats) -> None:
    for k in range(len(fitness)):
        rank(judge, schemata, k, fitness[k, 0], fitness[k, 1])


@inline
def rank(judge: Judge, schemata: Schemata, k: int, f: float, g: float) -> None:
    marks, room = schemata.marks[k], judge.deviation * (judge.g_max - g)
    schemata.rank[k] = (judge.deviation * judge.g_max - (g - f)) / room if room > 0 else -1.0
    schemata.order[k] = (2 - f / g) / (len(marks) - count_of(marks, UNCOUNTED))


@inner
def recombine(base: Ints, guide: Ints, child: Ints, stream: Ints) -> None:
    """The paper's eight rules. Each seed that comes or goes is made up for by another."""
    for task in range(len(base)):
        newly_counted = base[task] == UNCOUNTED and guide[task] != UNCOUNTED
        child[task] = COUNTED if newly_counted else base[task]
    for task in range(len(base)):
        disputed = (base[task] == SEED) != (guide[task] == SEED)
        if disputed and guide[task] != UNCOUNTED and child[task] != guide[task]:
            _exchange(child, task, stream)


@inline
def mutate(marks: Ints, stream: Ints) -> None:
    _exchange(marks, _random_task(marks, SEED, stream), stream)


@inline
def inherit(parents: Schemata, base: int, guide: int, marks: Ints, decoder: Decoder) -> None:
    """Most of the base's knapsacks stay whole. The other counted tasks follow the guide.

    Single pairs would pass on little, because a solution is good by how its knapsacks are filled.
    """
    now, (pairs, kept) = decoder.state.now, decoder.heritage
    for agent in range(len(kept)):
        kept[agent] = uniform(decoder.state.stream) < KEPT
    for task in range(len(marks)):
        own, guided = parents.pairs[base, task], parents.pairs[guide, task]
        follows = marks[task] != UNCOUNTED and not kept[agent_of(now, guided)]
        pairs[task] = own if kept[agent_of(now, own)] else guided if follows else NEW


@inner
def _exchange(marks: Ints, task: int, stream: Ints) -> None:
    """Exchange a seed's mark with a random counted task's, or the other way round."""
    other = _random_task(marks, COUNTED if marks[task] == SEED else SEED, stream)
    if other >= 0:
        marks[task], marks[other] = marks[other], marks[task]


@inner
def _random_task(marks: Ints, mark: int, stream: Ints) -> int:
    """One that has this mark, or −1."""
    skipped = below(stream, max(count_of(marks, mark), 1))
    for task in range(len(marks)):
        skipped -= marks[task] == mark
        if skipped < 0:
            return task
    return -1
