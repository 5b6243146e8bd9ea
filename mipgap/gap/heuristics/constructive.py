"""The constructive genetic algorithm of Narciso and Lorena.

A schema marks each task as a seed (1), as counted (0), or as not yet counted (#). The k-th seed
goes to agent k. The paper's d is `deviation`, its δ is a schema's `rank`, and its α is `threshold`.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.common.options import option
from mipgap.gap.heuristics.chains import Chains
from mipgap.gap.heuristics.decoding import (
    BATCH,
    COUNTED,
    SEED,
    UNCOUNTED,
    Decoder,
    Progress,
    advance,
    fitness_of,
)
from mipgap.gap.heuristics.state import SearchState, offer_best
from mipgap.kernels.jit import inline, inner, kernel
from mipgap.kernels.random import below
from mipgap.problems.gap_form import GapForm
from mipgap.search.elite import copy
from mipgap.search.run import Run
from mipgap.search.settings import ENDLESS

ROUNDING = 1e-9  # what a sum of floats may be off by
BROOD = 1000  # selections at a time, so that a huge `offspring` reserves no memory ahead
TASK_EFFORT = 10  # of making and judging a schema, for each task, in candidates of a chain


@dataclass(frozen=True)
class Options:
    population: int = option(100, 2, 100_000)
    offspring: int = option(160, 1)
    generations: int = option(150, 1)
    deviation: float = option(0.15, 0.001, 1)
    counted: float = option(0.2, 0, 1)
    base: float = option(0.2, 0.001, 0.999)
    mutations: int = option(10, 1)
    first_step: float = option(0.1)
    step: float = option(0.01)
    near: int = option(5, 2)


class Schemata(NamedTuple):
    marks: Ints  # schemata × tasks
    order: Floats  # low for one that is nearly complete and well adapted
    rank: Floats

    def only(self, which: Ints | slice) -> "Schemata":
        return Schemata(self.marks[which], self.order[which], self.rank[which])


class Generation(NamedTuple):
    parents: Ints  # their marks, in order
    bases: int  # so many of the first can be a base, and the rest a guide
    threshold: float
    mutations: int


class Brood(NamedTuple):
    """Schemata in the making. The counters are one number each."""

    born: Schemata  # the survivors, and after them the one that is being judged
    survivors: Ints
    selections: Ints  # that are yet to begin
    base: Ints  # of the current one,
    tries: Ints  # and the mutations that it has left
    batches: Ints  # that the current schema's decoding has had


class Judge(NamedTuple):
    """What gives a schema its rank."""

    state: SearchState
    chains: Chains
    progress: Progress
    regret: float
    deviation: float
    g_max: float


def constructive_genetic(form: GapForm, run: Run, options: Options) -> None:
    """An iteration is one evaluated schema. Under a limit, a new population follows the last."""
    if form.plainly_infeasible:
        return
    decoder = Decoder(form, run, options.near)
    while not run.should_stop():
        _evolve(decoder, run, options)
        if not run.is_limited:
            return


def _evolve(decoder: Decoder, run: Run, options: Options) -> None:
    n, m = len(decoder.state.near), decoder.state.fair.shape[1]
    random, seeds = run.random, min(m, n)
    marks = np.full(n, UNCOUNTED, np.int8)
    marks[: seeds + round(options.counted * n)], marks[:seeds] = COUNTED, SEED
    first = [random.permutation(marks) for _ in range(options.population)]
    fitness = [decoder.fitness(marks) for marks in first if not run.should_stop()]
    g_max = max((whole for _, _, whole in fitness), default=0.0) * (1 + ROUNDING)
    if run.should_stop():
        return
    judge = Judge(
        decoder.state,
        decoder.chains,
        decoder.progress,
        decoder.cost_scale,
        float(options.deviation),
        g_max,
    )
    population = Schemata(np.array(first), *np.zeros((2, len(first))))
    _rank_all(judge, population, np.array(fitness))
    threshold = 0.0
    for _ in range(options.generations):
        alive = np.flatnonzero(population.rank > threshold)
        if len(alive) < 2:
            return
        alive = alive[np.argsort(population.order[alive], kind="stable")]
        groups = [population.only(alive)]
        bases = min(max(1, round(options.base * len(alive))), len(alive) - 1)
        generation = Generation(groups[0].marks, bases, threshold, options.mutations)
        for left in range(options.offspring, 0, -BROOD):
            groups.append(_offspring(judge, generation, min(left, BROOD), run))
            if run.should_stop():
                return
        population = Schemata(*map(np.concatenate, zip(*groups, strict=True)))
        threshold += options.first_step if threshold < 1 - ROUNDING else options.step


def _offspring(judge: Judge, generation: Generation, selections: int, run: Run) -> Schemata:
    """The survivors of so many selections, each of which has at most one."""
    marks = np.empty((selections, generation.parents.shape[1]), np.int8)
    brood = Brood(Schemata(marks, *np.zeros((2, selections))), *np.zeros((5, 1), np.int64))
    brood.selections[0] = selections
    while (brood.selections[0] or brood.tries[0] or brood.batches[0]) and not run.should_stop():
        run.iterations += _breed(judge, generation, brood, run.portion(ENDLESS))
        offer_best(judge.state, run)
    return brood.born.only(slice(brood.survivors[0]))


@kernel
def _breed(judge: Judge, generation: Generation, brood: Brood, most: int) -> int:
    """One batch of making and judging schemata. Returns how many it judged."""
    state, at, n = judge.state, judge.progress, generation.parents.shape[1]
    done = effort = 0
    while done < most and effort < BATCH:
        if brood.batches[0] == 0:
            if brood.selections[0] == 0 and brood.tries[0] == 0:
                break
            _conceive(generation, brood, state.stream)
            at.task[0], at.idle[0], at.round[0] = 0, -1, 0
        k = brood.survivors[0]
        decoded = advance(state, judge.chains, brood.born.marks[k], at)
        effort += judge.chains.effort[0] + TASK_EFFORT * n
        brood.batches[0] += 1
        if decoded or brood.batches[0] == n:  # so many only if rounding makes chains cycle
            f, g, _ = fitness_of(state, brood.born.marks[k], judge.regret)
            _rank(judge, brood.born, k, f, g)
            if brood.born.rank[k] > generation.threshold:
                brood.survivors[0], brood.tries[0] = k + 1, 0
            brood.batches[0], done = 0, done + 1
    return done


@inline
def _conceive(generation: Generation, brood: Brood, stream: Ints) -> None:
    """A base is recombined with a guide. A complete one is mutated until a mutant survives."""
    parents, bases, child = (
        generation.parents,
        generation.bases,
        brood.born.marks[brood.survivors[0]],
    )
    if brood.tries[0] == 0:
        brood.selections[0] -= 1
        brood.base[0] = below(stream, bases)
        if _count(parents[brood.base[0]], UNCOUNTED):
            guide = bases + below(stream, len(parents) - bases)
            recombine(parents[brood.base[0]], parents[guide], child, stream)
            return
        brood.tries[0] = generation.mutations
    brood.tries[0] -= 1
    copy(parents[brood.base[0]], child)
    _exchange(child, _random_task(child, SEED, stream), stream)


@kernel
def _rank_all(judge: Judge, schemata: Schemata, fitness: Floats) -> None:
    for k in range(len(fitness)):
        _rank(judge, schemata, k, fitness[k, 0], fitness[k, 1])


@inline
def _rank(judge: Judge, schemata: Schemata, k: int, f: float, g: float) -> None:
    marks, room = schemata.marks[k], judge.deviation * (judge.g_max - g)
    schemata.rank[k] = (judge.deviation * judge.g_max - (g - f)) / room if room > 0 else -1.0
    schemata.order[k] = (2 - f / g) / (len(marks) - _count(marks, UNCOUNTED))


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


@inner
def _exchange(marks: Ints, task: int, stream: Ints) -> None:
    """Exchange a seed's mark with a random counted task's, or the other way round."""
    other = _random_task(marks, COUNTED if marks[task] == SEED else SEED, stream)
    if other >= 0:
        marks[task], marks[other] = marks[other], marks[task]


@inner
def _random_task(marks: Ints, mark: int, stream: Ints) -> int:
    """One that has this mark, or −1."""
    skipped = below(stream, max(_count(marks, mark), 1))
    for task in range(len(marks)):
        skipped -= marks[task] == mark
        if skipped < 0:
            return task
    return -1


@inline
def _count(marks: Ints, mark: int) -> int:
    count = 0
    for task in range(len(marks)):
        count += marks[task] == mark
    return count
