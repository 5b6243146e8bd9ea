"""A one-resource GAP as lists of pairs, one list per agent."""

from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.kernels.jit import inline
from mipgap.problems.gap_form import GapForm
from mipgap.problems.pairs import starts

NO_WEIGHTS = np.zeros(0)


class Pairs(NamedTuple):
    """Agent i's live pairs lie in the slots from start[i] to end[i].

    A dropped pair is swapped to just past the end, so restoring `end` brings it back.
    """

    start: Ints  # by agent
    end: Ints
    room: Ints
    task: Ints  # by slot
    cost: Floats
    weight: Ints
    origin: Ints  # the slot in which the pair began, which names it for good
    taken: Ints  # 1 if the agent's last knapsack took it
    share: Floats  # the running average of `taken`
    open: Floats  # by task: 1 while it has no agent, else 0
    task_weight: Floats  # by task, as the form has it


def new_pairs(
    agent: Ints,
    task: Ints,
    cost: Floats,
    weight: Ints,
    room: Ints,
    n_tasks: int,
    task_weight: Floats = NO_WEIGHTS,
) -> Pairs:
    """From pairs that are sorted by agent. Each one's origin is its slot."""
    edges = starts(agent, len(room))
    return Pairs(
        start=edges[:-1].copy(),
        end=edges[1:].copy(),
        room=room.astype(np.int64),
        task=task.astype(np.uint32),
        cost=cost.astype(np.float64),
        weight=weight.astype(np.int64),
        origin=np.arange(len(task), dtype=np.uint32),
        taken=np.zeros(len(task), np.uint8),
        share=np.zeros(len(task)),
        open=np.ones(n_tasks),
        task_weight=task_weight,
    )


def form_pairs(form: GapForm) -> Pairs:
    """All the form's pairs, with their weights in the first resource."""
    columns = form.agent, form.task, form.cost, form.weight[0]
    return new_pairs(*columns, form.capacity[0], form.n_tasks, form.task_weight)


def agents_of(pairs: Pairs) -> Ints:
    """By slot, for pairs of which none has been dropped."""
    return np.repeat(np.arange(len(pairs.room), dtype=np.int32), pairs.end - pairs.start)


def subset(pairs: Pairs, agent: Ints, slots: Ints) -> Pairs:
    """A copy of these slots, in order."""
    columns = agent[slots], pairs.task[slots], pairs.cost[slots], pairs.weight[slots]
    return new_pairs(*columns, pairs.room, len(pairs.open), pairs.task_weight)


def taken_slots(pairs: Pairs) -> Ints:
    """By task, when the knapsacks took each task once, and no pair has been dropped."""
    slots, choice = np.flatnonzero(pairs.taken), np.empty(len(pairs.open), np.int64)
    choice[pairs.task[slots]] = slots
    return choice


@inline
def drop(pairs: Pairs, agent: int, slot: int) -> None:
    last = pairs.end[agent] - 1
    pairs.end[agent] = last
    pairs.task[slot], pairs.task[last] = pairs.task[last], pairs.task[slot]
    pairs.cost[slot], pairs.cost[last] = pairs.cost[last], pairs.cost[slot]
    pairs.weight[slot], pairs.weight[last] = pairs.weight[last], pairs.weight[slot]
    pairs.origin[slot], pairs.origin[last] = pairs.origin[last], pairs.origin[slot]
    pairs.taken[slot], pairs.taken[last] = pairs.taken[last], pairs.taken[slot]
    pairs.share[slot], pairs.share[last] = pairs.share[last], pairs.share[slot]
