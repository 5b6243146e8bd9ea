"""The constructive genetic algorithm of Narciso and Lorena. The paper's α is `threshold`."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Ints
from mipgap.common.options import option
from mipgap.gap.heuristics.decoding import (
    BATCH,
    COUNTED,
    PAPER,
    SEED,
    THOROUGH,
    UNCOUNTED,
    Decoder,
    advance,
    count_of,
    decode,
    new_decoder,
)
from mipgap.gap.heuristics.schemata import (
    ROUNDING,
    Judge,
    Schemata,
    fitness_of,
    inherit,
    mutate,
    new_judge,
    new_schemata,
    rank,
    recombine,
)
from mipgap.gap.heuristics.state import NEAR_MEANING, offer_best
from mipgap.kernels.jit import inline, kernel
from mipgap.kernels.random import below
from mipgap.problems.gap_form import GapForm
from mipgap.search.elite import copy
from mipgap.search.run import Run
from mipgap.search.settings import ENDLESS

BROOD = 1000  # selections at a time, so that a huge `offspring` reserves no memory ahead
TASK_EFFORT = 10  # of making and judging a schema, for each task, in candidates of a chain
DECODERS = {"chains": THOROUGH, "paper": PAPER}


@dataclass(frozen=True)
class Options:
    decoder: str = option(
        "chains",
        "What turns a schema into a plan: our ejection chains, or the paper's kind",
        choices=list(DECODERS),
    )
    population: int = option(100, "Random schemata at the start", 2, 100_000)
    offspring: int = option(30, "Selections in a generation", 1)
    generations: int = option(150, "Generations of one population", 1)
    deviation: float = option(
        0.15, "The paper's d: the share of g by which f may fall short", 0.001, 1
    )
    counted: float = option(0.2, "The share of tasks that a first schema counts", 0, 1)
    base: float = option(0.05, "The share of schemata, the best, that can be a base", 0.001, 0.999)
    mutations: int = option(10, "Tries to mutate a complete schema", 1)
    first_step: float = option(0.1, "The threshold's rise in a generation, up to 1")
    step: float = option(0.01, "The threshold's rise after that")
    near: int = option(5, NEAR_MEANING, 2)


class Generation(NamedTuple):
    parents: Schemata  # in order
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


def constructive_genetic(form: GapForm, run: Run, options: Options) -> None:
    """An iteration is one decoded schema. Under a limit, a new population follows the last."""
    if form.plainly_infeasible:
        return
    decoder = new_decoder(form, run, options.near, DECODERS[options.decoder])
    while not run.should_stop():
        if first := _first_population(decoder, form, run, options):
            _evolve(*first, run, options)
        if not run.is_limited:
            return


def _first_population(
    decoder: Decoder, form: GapForm, run: Run, options: Options
) -> tuple[Judge, Schemata] | None:
    """Random schemata, and the judge that they set the standard for. None if the run stops."""
    n, seeds = form.n_tasks, min(form.n_agents, form.n_tasks)
    kinds = np.full(n, UNCOUNTED, np.int8)
    kinds[: seeds + round(options.counted * n)], kinds[:seeds] = COUNTED, SEED
    marks, pairs, fitness = [], [], []
    for _ in range(options.population):
        marks.append(run.random.permutation(kinds))
        decode(decoder, marks[-1], run)
        run.iterations += 1
        if run.should_stop():
            return None
        pairs.append(decoder.state.now.choice.astype(np.int32))
        fitness.append(fitness_of(decoder, marks[-1], form.cost_scale))
    first = Schemata(np.array(marks), np.array(pairs), *np.zeros((2, len(marks))))
    return new_judge(decoder, first, np.array(fitness), form.cost_scale, options.deviation), first


def _evolve(judge: Judge, population: Schemata, run: Run, options: Options) -> None:
    threshold = 0.0
    for _ in range(options.generations):
        alive = np.flatnonzero(population.rank > threshold)
        if len(alive) < 2:
            return
        groups = [population.only(alive[np.argsort(population.order[alive], kind="stable")])]
        bases = min(max(1, round(options.base * len(alive))), len(alive) - 1)
        generation = Generation(groups[0], bases, threshold, options.mutations)
        for left in range(options.offspring, 0, -BROOD):
            groups.append(_offspring(judge, generation, min(left, BROOD), run))
            if run.should_stop():
                return
        population = Schemata(*map(np.concatenate, zip(*groups, strict=True)))
        threshold += options.first_step if threshold < 1 - ROUNDING else options.step


def _offspring(judge: Judge, generation: Generation, selections: int, run: Run) -> Schemata:
    """The survivors of so many selections, each of which has at most one."""
    born = new_schemata(selections, generation.parents.marks.shape[1])
    brood = Brood(born, *np.zeros((5, 1), np.int64))
    brood.selections[0] = selections
    while (brood.selections[0] or brood.tries[0] or brood.batches[0]) and not run.should_stop():
        run.iterations += _breed(judge, generation, brood, run.portion(ENDLESS))
        offer_best(judge.decoder.state, run)
    return born.only(slice(brood.survivors[0]))


@kernel
def _breed(judge: Judge, generation: Generation, brood: Brood, most: int) -> int:
    """One batch of making and judging schemata. Returns how many it judged."""
    decoder, born, n = judge.decoder, brood.born, brood.born.marks.shape[1]
    done = effort = 0
    while done < most and effort < BATCH:
        if brood.batches[0] == 0:
            if brood.selections[0] == 0 and brood.tries[0] == 0:
                break
            _conceive(generation, brood, decoder)
            decoder.progress.idle[0] = -1
        k = brood.survivors[0]
        decoded = advance(decoder, born.marks[k])
        effort += decoder.chains.effort[0] + TASK_EFFORT * n
        brood.batches[0] += 1
        if decoded or brood.batches[0] == n:  # so many only if rounding makes chains cycle
            f, g, _ = fitness_of(decoder, born.marks[k], judge.task_cost)
            rank(judge, born, k, f, g)
            if born.rank[k] > generation.threshold:
                copy(decoder.state.now.choice, born.pairs[k])
                brood.survivors[0], brood.tries[0] = k + 1, 0
            brood.batches[0], done = 0, done + 1
    return done


@inline
def _conceive(generation: Generation, brood: Brood, decoder: Decoder) -> None:
    """A base is recombined with a guide. A complete one is mutated until a mutant survives."""
    parents, bases, stream = generation.parents, generation.bases, decoder.state.stream
    marks = brood.born.marks[brood.survivors[0]]
    if brood.tries[0] == 0:
        brood.selections[0] -= 1
        brood.base[0] = below(stream, bases)
        is_complete = count_of(parents.marks[brood.base[0]], UNCOUNTED) == 0
        brood.tries[0] = generation.mutations if is_complete else 0
    base, guide = brood.base[0], bases + below(stream, len(parents.marks) - bases)
    if brood.tries[0]:
        brood.tries[0] -= 1
        copy(parents.marks[base], marks)
        mutate(marks, stream)
    else:
        recombine(parents.marks[base], parents.marks[guide], marks, stream)
    if decoder.descent.by_chains:
        inherit(parents, base, guide, marks, decoder)
