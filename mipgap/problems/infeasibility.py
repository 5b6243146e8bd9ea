"""Say why a GAP is infeasible, where a simple reason exists."""

from collections.abc import Iterator

import numpy as np

from mipgap.common.arrays import Floats, Ints, Mask
from mipgap.common.clock import off_the_clock
from mipgap.problems.decimals import exact, exact_sum, float_above, plain
from mipgap.problems.gap import GAP
from mipgap.problems.gap_data import (
    agent_label,
    capacities,
    crew_sizes,
    of_resource,
    optional_tasks,
    overtime_limits,
    task_label,
)
from mipgap.problems.items import ListedItems
from mipgap.problems.rules import rules_of

LISTED = 6  # names in one message
FLOW_UNITS = 2**29  # in all; SciPy's flows are 32-bit whole numbers


def contradiction(problem: GAP) -> str | None:
    """One among the rules."""
    return next((why for rule in rules_of(problem) for why in rule.contradictions(problem)), None)


def reason(problem: GAP) -> str | None:
    """A lack of room for the required tasks."""
    pairs, required = problem.pairs, ~optional_tasks(problem)
    capacity, spare = capacities(problem).copy(), overtime_limits(problem)
    for at in map(tuple, np.argwhere((spare > 0) & (spare < np.inf))):
        capacity[at] = float_above(exact(capacity[at]) + exact(spare[at]))
    capacity[spare == np.inf] = np.inf
    fits = required[pairs.task] & (pairs.weight <= capacity[:, pairs.agent]).all(axis=0)
    agent, task = pairs.agent[fits], pairs.task[fits]
    tasks = ListedItems(task, problem.n_tasks)
    if len(homeless := np.flatnonzero(required & ~tasks.covered(task >= 0))):
        first, others = int(homeless[0]), len(homeless) - 1
        why = "is too heavy for every agent that may take it"
        why = why if first in pairs.task else "is forbidden on every agent"
        more = f" (and {others} more)" * bool(others)
        return f"{task_label(problem, first)} fits nowhere: it {why}{more}"
    sizes = crew_sizes(problem).clip(max=problem.n_agents)
    for r, weight in enumerate(pairs.weight):
        least = np.where(required, tasks.least(weight[fits]), 0)
        for agents in _suspects(agent, task, least * sizes, capacity[r]):
            confined = required & ~tasks.covered(~agents[agent])
            if np.isinf(capacity[r, agents]).any():
                continue
            need = exact_sum(least[confined].repeat(sizes[confined]))
            have = exact_sum(capacity[r, agents])
            if need > have:
                which = _listed(problem, confined, "task")
                resource = of_resource(problem, r)
                return (
                    f"{which} need at least {plain(float(need))}{resource}, but fit only "
                    f"{_listed(problem, agents, 'agent')}, with a capacity of {plain(float(have))}"
                )
    return None


def _suspects(agent: Ints, task: Ints, need: Floats, capacity: Floats) -> Iterator[Mask]:
    """The agents on the short side of a minimum cut; then all, in case rounding hid a shortage."""
    with off_the_clock():
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import breadth_first_order, maximum_flow

    m, n = len(capacity), len(need)
    if need.any():
        unit, source, sink = need.sum() / FLOW_UNITS, m + n, m + n + 1
        tails = np.r_[np.full(n, source), m + task, np.arange(m)]
        heads = np.r_[m + np.arange(n), agent, np.full(m, sink)]
        room = np.ceil(np.minimum(capacity, 2 * need.sum()) / unit)
        sizes = np.r_[need // unit, np.full(len(task), 2 * FLOW_UNITS), room].astype(np.int32)
        graph = coo_array(
            (sizes, (tails.astype(np.int32), heads.astype(np.int32))), (sink + 1,) * 2
        ).tocsr()
        spare = graph - maximum_flow(graph, source, sink).flow
        yield np.isin(np.arange(m), breadth_first_order(spare > 0, source)[0])
    yield np.bincount(agent, minlength=m) > 0


def _listed(problem: GAP, chosen: Mask, kind: str) -> str:
    if chosen.all() and len(chosen) > 2:
        return f"the {len(chosen)} {kind}s"
    label = task_label if kind == "task" else agent_label
    names = [
        label(problem, int(k)).removeprefix(f"{kind} ") for k in np.flatnonzero(chosen)[:LISTED]
    ]
    more = f" and {chosen.sum() - LISTED} more" if chosen.sum() > LISTED else ""
    return f"{kind}{'s' * (len(names) > 1)} {', '.join(names)}{more}"
