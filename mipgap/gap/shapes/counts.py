"""Where every limit is a number of tasks, the problem is a minimum-cost flow.

A task sends a unit to each of its agents. On its way to the sink, the unit passes each nested set
of pairs whose number is limited.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.common.clock import off_the_clock
from mipgap.gap.ruled.limits import Limits
from mipgap.problems.decimals import EXACT_LIMIT
from mipgap.problems.gap_form import GapForm
from mipgap.problems.scale import NOISE
from mipgap.search.run import Run

if TYPE_CHECKING:
    from mipgap.gap.ruled.decomposition import Decomposition
    from mipgap.gap.shapes.flow import Arcs

POTENTIAL_BITS = 60  # a path's cost, so that a sum of three stays within 64 bits
DENSE = 0.25  # of the pairs allowed, from which SciPy's matrix is the faster way
UNPAUSED_ENTRIES = 1e7  # for each second left: SciPy cannot stop, and is seldom slower than this


@dataclass(frozen=True)
class Counts:
    """The sets are the agents, and then any others."""

    task: Ints  # by pair
    cost: Floats
    inside: Ints  # its smallest set
    need: Ints  # by task
    least: Ints  # by set
    most: Ints
    outer: Ints  # the next larger set, or −1


def plain_counts(form: GapForm) -> Counts | None:
    """None unless each agent's weights are all equal, or cannot fill it."""
    first = form.weight[0, : form.agent_start[1]]  # mostly enough to tell
    if first.sum() > form.capacity[0, 0] and first.min() < first.max():
        return None
    none = np.zeros(form.capacity.shape, np.int64)
    limits = _task_limits(form.agent_start, form.weight, none, form.capacity)
    if limits is None:
        return None
    outer = np.full(form.n_agents, -1)
    return Counts(form.task, form.cost, form.agent, np.ones(form.n_tasks, np.int64), *limits, outer)


def ruled_counts(parts: "Decomposition") -> Counts | None:
    """None unless the rules only count pairs, in sets that nest."""
    agents, rows, start = parts.agents, parts.rows, parts.agent_start
    least, free, most, price = Limits._make(table.T for table in agents.limits)
    chooses = agents.fixed_cost.any() or agents.most_used < agents.counted.sum()
    chooses = chooses or agents.exempt[least.any(axis=0)].any()
    priced = price[free < most].any() or parts.form.makespan_price.any()
    if chooses or priced or (parts.fill > 1).any():
        return None
    if (limits := _task_limits(start, parts.load.T, least, most)) is None:
        return None
    sets = [np.arange(*ends) for ends in pairwise(start)]
    bounds = list(zip(*limits, strict=True))
    for first, end, limit in zip(rows.start, rows.start[1:], rows.limit.tolist(), strict=False):
        each = set(rows.coefficient[first:end].tolist())
        if len(each) != 1:
            return None
        sets.append(rows.pair[first:end])
        count = limit // abs(amount := each.pop())
        bounds.append((0, count) if amount > 0 else (max(-count, 0), end - first))
    inside, outer = np.full(len(parts.cost), -1), np.full(len(sets), -1)
    for k in sorted(range(len(sets)), key=lambda k: -len(sets[k])):
        around = inside[sets[k]]
        if (around != around[:1]).any():
            return None
        inside[sets[k]], outer[k] = k, around.max(initial=-1)
    fewest, greatest = np.array(bounds, np.int64).T
    return Counts(parts.task, parts.cost, inside, parts.need, fewest, greatest, outer)


def _task_limits(start: Ints, load: Ints, least: Ints, most: Ints) -> tuple[Ints, Ints] | None:
    """From loads by measure: the fewest and the most tasks of each agent."""
    size = np.diff(start)
    used = np.flatnonzero(size)
    lightest, heaviest, total = np.zeros((3, *most.shape), np.int64)
    for table, fold in ((lightest, np.minimum), (heaviest, np.maximum), (total, np.add)):
        table[:, used] = fold.reduceat(load, start[used], axis=1)
    idle = (least == 0) & (total <= most)
    if not (idle | (lightest == heaviest)).all():
        return None
    each = heaviest.clip(1)
    fewest = np.where(total < least, size + 1, -(-least // each))
    return fewest.max(axis=0), np.where(total <= most, size, most // each).min(axis=0)


def least_cost_pairs(counts: Counts, run: Run) -> tuple[Ints | None, float]:
    """The best solution unless the run stops first, and a bound, which is infinite without one."""
    if (counts.least > counts.most).any():
        return None, np.inf
    if _suits_scipy(counts, run):
        return _one_to_one(counts)
    with off_the_clock():
        from mipgap.gap.shapes import flow

    arcs, supply, unit = _network(counts, run.scale.whole)
    network, state = flow.new_network(arcs, supply), flow.WORKING
    while state == flow.WORKING and not run.should_stop():
        state = flow.phases(network)
    if state == flow.INFEASIBLE:
        return None, np.inf
    bound = flow.dual_bound(arcs, supply, network.potential) * unit
    pairs = np.flatnonzero(flow.flows(network)[: len(counts.cost)]) if state == flow.DONE else None
    return pairs, float(bound) * (1 - NOISE * (float(bound) != bound))


def _network(counts: Counts, whole: bool) -> tuple["Arcs", Ints, Fraction]:
    """The nodes are the tasks, the sets and the sink. Costs are rounded down to the unit."""
    from mipgap.gap.shapes.flow import Arcs

    n, sets = len(counts.need), len(counts.least)
    outer = n + np.where(counts.outer < 0, sets, counts.outer)
    supply = np.r_[counts.need, -counts.least, -counts.need.sum()]
    np.add.at(supply, outer, counts.least)
    shift = POTENTIAL_BITS - math.frexp(counts.cost.max(initial=1e-300) * len(supply))[1]
    shift = min(shift, 0) if whole else shift
    arcs = Arcs(
        tail=np.r_[counts.task, n + np.arange(sets)],
        head=np.r_[n + counts.inside, outer],
        capacity=np.r_[np.ones(len(counts.task), np.int64), counts.most - counts.least],
        cost=np.r_[np.ldexp(counts.cost, shift).astype(np.int64), np.zeros(sets, np.int64)],
    )
    return arcs, supply, Fraction(2) ** -shift


def _suits_scipy(counts: Counts, run: Run) -> bool:
    """It gives no duals, so its sums must be exact or nearly so."""
    n, m = len(counts.need), len(counts.most)
    one_each = counts.most.max() == 1 == counts.need.max() == counts.most.min()
    if not one_each or counts.least.any() or counts.outer.max() >= 0 or n > m:
        return False
    dense = DENSE * n * m <= len(counts.cost) and n * m <= UNPAUSED_ENTRIES * run.remaining
    return dense and run.scale.whole and counts.cost.max() * (n + m) < EXACT_LIMIT


def _one_to_one(counts: Counts) -> tuple[Ints | None, float]:
    """The pairs are sorted by agent and then by task."""
    with off_the_clock():
        from scipy.optimize import linear_sum_assignment

    m, n, keys = len(counts.most), len(counts.need), None
    if len(counts.cost) == m * n:
        table = counts.cost
    else:
        table, keys = np.full(m * n, np.inf), counts.inside.astype(np.int64) * n + counts.task
        table[keys] = counts.cost
    try:
        agents, tasks = linear_sum_assignment(table.reshape(m, n))
    except ValueError:
        return None, np.inf
    pairs = agents * n + tasks if keys is None else np.searchsorted(keys, agents * n + tasks)
    return pairs, float(counts.cost[pairs].sum())
