"""Say why a GAP is infeasible, where a simple reason exists."""

from collections.abc import Iterator

import numpy as np

from mipgap.common.arrays import Floats, Mask
from mipgap.problems.decimals import exact_sum, plain
from mipgap.problems.gap import GAP, agent_label, by_resource, optional_tasks, task_label

LISTED = 6


def reason(problem: GAP) -> str | None:
    weights, capacities = by_resource(problem)
    required = ~optional_tasks(problem)
    fits = problem.allowed & (weights <= capacities[:, :, None]).all(axis=0)
    if len(homeless := np.flatnonzero(required & ~fits.any(axis=0))):
        first, others = int(homeless[0]), len(homeless) - 1
        why = "is too heavy for every agent that may take it"
        why = why if problem.allowed[:, first].any() else "is forbidden on every agent"
        return (
            f"{task_label(problem, first)} fits nowhere: it {why}"
            + f" (and {others} more)" * bool(others)
        )
    for r, (weight, capacity) in enumerate(zip(weights, capacities, strict=True)):
        least = np.where(required, weight.min(axis=0, where=fits, initial=np.inf), 0)
        for agents in _suspects(fits & required, least, capacity):
            tasks = required & ~fits[~agents].any(axis=0)
            need, have = exact_sum(least[tasks]), exact_sum(capacity[agents])
            if need > have:
                which = _listed(problem, tasks, "task")
                resource = f" of resource {r}" if len(weights) > 1 else ""
                return (
                    f"{which} need at least {plain(float(need))}{resource}, but can go only to "
                    f"{_listed(problem, agents, 'agent')}, with a capacity of {plain(float(have))}"
                )
    return None


def _suspects(fits: Mask, need: Floats, capacity: Floats) -> Iterator[Mask]:
    """The agents on the short side of a minimum cut; then all, in case rounding hid a shortage."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import breadth_first_order, maximum_flow

    (m, n), (agent, task) = fits.shape, np.nonzero(fits)
    if need.any():
        unit, source, sink = need.sum() / 2**29, m + n, m + n + 1
        tails = np.r_[np.full(n, source), m + task, np.arange(m)]
        heads = np.r_[m + np.arange(n), agent, np.full(m, sink)]
        room = np.ceil(np.minimum(capacity, 2 * need.sum()) / unit)
        sizes = np.r_[np.floor(need / unit), np.full(len(task), 2**30), room].astype(np.int32)
        graph = coo_array(
            (sizes, (tails.astype(np.int32), heads.astype(np.int32))), (sink + 1,) * 2
        ).tocsr()
        spare = graph - maximum_flow(graph, source, sink).flow
        yield np.isin(np.arange(m), breadth_first_order(spare > 0, source)[0])
    yield np.asarray(fits.any(axis=1))


def _listed(problem: GAP, chosen: Mask, kind: str) -> str:
    if chosen.all() and len(chosen) > 2:
        return f"the {len(chosen)} {kind}s"
    label = task_label if kind == "task" else agent_label
    names = [
        label(problem, int(k)).removeprefix(f"{kind} ") for k in np.flatnonzero(chosen)[:LISTED]
    ]
    more = f" and {chosen.sum() - LISTED} more" if chosen.sum() > LISTED else ""
    return f"{kind}{'s' * (len(names) > 1)} {', '.join(names)}{more}"
