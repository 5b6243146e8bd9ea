"""A presolve: drop the pairs that are dominated, and solve the independent parts one by one.

An agent with room for all its tasks never stands in another's way. So a task needs no pair that
costs more than such an agent's, and such an agent joins no parts.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mipgap.common.arrays import Ints
from mipgap.problems.gap import GAP
from mipgap.problems.gap_form import GapForm, gap_form
from mipgap.problems.scale import TOLERANCE
from mipgap.search.run import Run

MOST_PARTS = 300  # each costs some milliseconds, so more are bundled
MOST_ROUNDS = 50  # of dropping pairs; each may leave further agents with room for all
FIRST_NODES = 30  # for each part, so that all have a plan before any is searched at length


def independent_parts(form: GapForm) -> tuple[Ints, list[Ints]]:
    """The pairs of the tasks that are settled, and those of each part."""
    live = np.ones(len(form.cost), bool)
    if form.most_pairs == form.n_tasks and _all_can_overflow(form):
        return np.zeros(0, np.int64), [np.arange(len(live))]
    for _ in range(MOST_ROUNDS):
        loads = np.zeros(form.capacity.shape, np.int64)
        for total, weight in zip(loads, form.weight, strict=True):
            np.add.at(total, form.agent, weight * live)
        safe = live & np.take((loads <= form.capacity).all(axis=0), form.agent)
        if not safe.any():
            break
        cost = np.where(safe, form.cost, np.inf)
        best, kept = (
            form.items.cheapest(cost),
            live & (form.cost < form.items.spread(form.items.least(cost))),
        )
        kept[best[safe[best]]] = True
        if np.array_equal(kept, live):
            break
        live = kept
    linking = np.flatnonzero(live & ~safe)
    if not len(linking):
        return np.flatnonzero(live), []
    label = _components(form.agent[linking], form.task[linking], form.n_agents, form.n_tasks)
    pairs = np.flatnonzero(live)
    settled, pairs = pairs[label[form.task[pairs]] < 0], pairs[label[form.task[pairs]] >= 0]
    part = np.unique(label[form.task[pairs]], return_inverse=True)[1] % MOST_PARTS
    return settled, np.split(
        pairs[np.argsort(part, kind="stable")], np.cumsum(np.bincount(part))[:-1]
    )


def _all_can_overflow(form: GapForm) -> bool:
    return bool((np.bincount(form.agent, form.weight[0], form.n_agents) > form.capacity[0]).all())


def _components(agent: Ints, task: Ints, m: int, n: int) -> Ints:
    """By task: the first agent that these pairs connect it with, or −1."""
    label = np.arange(m)
    while True:
        by_task = np.full(n, m)
        np.minimum.at(by_task, task, own := label[agent])
        if np.array_equal(own, by_task[task]):
            return np.where(by_task < m, by_task, -1)
        np.minimum.at(label, own, by_task[task])
        while not np.array_equal(label, label[label]):
            label = label[label]


@dataclass
class _Part:
    pairs: Ints
    form: GapForm
    choice: Ints | None = None
    bound: float = 0.0  # in the whole form's unit
    is_proven: bool = False


class _PartRun(Run):
    """It stops with the whole run, and has its workers."""

    def __init__(self, whole: Run, form: GapForm, seconds: float, nodes: int | None) -> None:
        limits = replace(whole.settings, time_limit=seconds, iterations=nodes, target=None, gap=0.0)
        super().__init__(form, limits)
        self.whole, self.client = whole, whole.client

    def should_stop(self) -> bool:
        return self.whole.should_stop() or super().should_stop()


def solve_parts(
    form: GapForm,
    settled: Ints,
    lists: list[Ints],
    search: Callable[[GapForm, Run], None],
    run: Run,
) -> None:
    """In rounds, until all are proven. A round shares out the time that is left."""
    parts, nodes = [_Part(pairs, _part_form(form, pairs)) for pairs in lists], FIRST_NODES
    parts.sort(key=lambda part: len(part.pairs))
    waiting, stuck = parts, False
    while not run.should_stop() and not stuck:
        for k, part in enumerate(waiting):
            own = _PartRun(
                run, part.form, run.remaining / (len(waiting) - k), min(nodes, run.iterations_left)
            )
            if part.choice is not None:
                own.offer(part.choice)
            search(part.form, own)
            run.iterations += own.iterations
            run.count("nodes", own.stats.get("nodes", 0))
            part.choice, part.is_proven = own.best.choice if own.best else None, own.proven
            stuck |= own.stop_reason() in (None, "finished")
            if own.solved and own.best is None:
                run.exhausted()
            part.bound = max(part.bound, own.shown[1] or 0.0)
            if run.should_stop() or nodes > FIRST_NODES:
                _combine(form, settled, parts, run)
            if run.should_stop():
                return
        _combine(form, settled, parts, run)
        waiting, nodes = [part for part in parts if not part.is_proven], run.iterations_left
        stuck |= not waiting


def _part_form(form: GapForm, pairs: Ints) -> GapForm:
    """Its options are these pairs, and its problem's costs are the whole form's."""
    agents, agent = np.unique(form.agent[pairs], return_inverse=True)
    task = np.unique(form.task[pairs], return_inverse=True)[1]
    weight, capacity = form.weight[:, pairs], form.capacity[:, agents]
    if len(weight) == 1:
        weight, capacity = weight[0], capacity[0]
    return gap_form(GAP.from_pairs(agent, task, form.cost[pairs], weight, capacity))


def _combine(form: GapForm, settled: Ints, parts: list[_Part], run: Run) -> None:
    chosen = [
        part.pairs[part.form.origin[part.choice]] for part in parts if part.choice is not None
    ]
    feasible = len(chosen) == len(parts) and run.offer(
        form.in_order(np.concatenate([settled, *chosen]))
    )
    if feasible and all(part.is_proven for part in parts):
        run.exhausted()
    bound = form.total(settled) + sum(part.bound for part in parts)
    run.raise_bound(bound * (1 - 2 * TOLERANCE))
