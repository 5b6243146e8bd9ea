"""The constructive genetic algorithm of Narciso and Lorena.

A schema marks each task as a seed (1), as counted (0), or as not yet counted (#). The k-th seed
goes to agent k. The paper's d is `deviation`, its δ is a schema's `rank`, and its α is `threshold`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Ints
from mipgap.common.options import option
from mipgap.gap.heuristics.decoding import COUNTED, SEED, UNCOUNTED, Decoder
from mipgap.problems.gap_form import GapForm
from mipgap.search.run import Run

ROUNDING = 1e-9  # what a sum of floats may be off by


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


class Schema(NamedTuple):
    marks: Ints
    order: float  # low for one that is nearly complete and well adapted
    rank: float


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

    def ranked(marks: Ints, f: float, g: float) -> Schema:
        room = options.deviation * (g_max - g)
        rank = (options.deviation * g_max - (g - f)) / room if room > 0 else -1.0
        return Schema(marks, (2 - f / g) / np.count_nonzero(marks != UNCOUNTED), rank)

    def survives(marks: Ints) -> bool:
        schema = ranked(marks, *decoder.fitness(marks)[:2])
        born.extend([schema] * (schema.rank > threshold))
        return schema.rank > threshold

    population = [ranked(marks, f, g) for marks, (f, g, _) in zip(first, fitness, strict=False)]
    threshold = 0.0
    for _ in range(options.generations):
        population = sorted((s for s in population if s.rank > threshold), key=lambda s: s.order)
        if len(population) < 2:
            return
        best = min(max(1, round(options.base * len(population))), len(population) - 1)
        born: list[Schema] = []
        for _ in range(options.offspring):
            if run.should_stop():
                return
            base = population[random.integers(best)].marks
            guide = population[random.integers(best, len(population))].marks
            if UNCOUNTED in base:
                survives(recombined(base, guide, random))
            else:
                _mutate(base, survives, run, options.mutations)
        population += born
        threshold += options.first_step if threshold < 1 - ROUNDING else options.step


def recombined(base: Ints, guide: Ints, random: np.random.Generator) -> Ints:
    """The paper's eight rules. Each seed that comes or goes is made up for by another."""
    child = np.where((base == UNCOUNTED) & (guide != UNCOUNTED), COUNTED, base).astype(np.int8)
    for task in np.flatnonzero((base == SEED) != (guide == SEED)).tolist():
        if guide[task] != UNCOUNTED and child[task] != guide[task]:
            _exchange(child, task, random)
    return child


def _mutate(structure: Ints, survives: Callable[[Ints], bool], run: Run, tries: int) -> None:
    seeds = np.flatnonzero(structure == SEED)
    for _ in range(tries):
        mutant = structure.copy()
        _exchange(mutant, seeds[run.random.integers(len(seeds))], run.random)
        if run.should_stop() or survives(mutant):
            return


def _exchange(marks: Ints, task: int, random: np.random.Generator) -> None:
    """Exchange a seed's mark with a random counted task's, or the other way round."""
    others = np.flatnonzero(marks == (COUNTED if marks[task] == SEED else SEED))
    if len(others):
        other = others[random.integers(len(others))]
        marks[task], marks[other] = marks[other], marks[task]
