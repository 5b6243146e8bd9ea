"""Tasks that weigh and cost the same on every agent: all that matters is what fits.

Multiple knapsacks, bin packing and equal machines each become a list of packings, by rising value.
The first one that fits is optimal.
"""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.problems.gap_form import GapForm
from mipgap.problems.ruled_form import with_rules
from mipgap.problems.rules import stated_rules

MOST_CELLS = 20_000_000  # in the pooled knapsack's table, and words of subset sums in a packing
OPEN_BINS = {"fixed_cost", "max_agents", "optional_agents"}


class Question(NamedTuple):
    """If these tasks fit these capacities, that is a solution of at most this value."""

    value: float
    tasks: Ints
    capacity: Ints  # by agent


@dataclass(frozen=True)
class Bins:
    form: GapForm
    weight: Ints  # by task
    cost: Floats
    leaving: Floats  # infinite for a task that is required
    capacity: Ints  # by agent, without the extra one

    def choice(self, tasks: Ints, agents: Ints) -> Ints:
        """The other tasks are left out."""
        form, n = self.form, self.form.n_tasks
        owner = np.full(n, len(self.capacity))
        owner[tasks] = agents
        return np.searchsorted(
            form.agent.astype(np.int64) * n + form.task, owner * n + np.arange(n)
        )


def as_bins(form: GapForm) -> Bins | None:
    """None unless each task is allowed wherever it fits, at one weight and one cost."""
    m, n = form.problem.n_agents, form.n_tasks
    real = slice(form.agent_start[m])
    task, capacity = form.task[real], form.capacity[0, :m]
    if len(set(form.weight[0, real][task == form.task[0]].tolist())) > 1:  # mostly enough to tell
        return None
    weight, cost, leaving = np.zeros(n, np.int64), np.full(n, np.inf), np.full(n, np.inf)
    weight[task], cost[task] = form.weight[0, real], form.cost[real]
    if (
        len(form.weight) > 1
        or (weight[task] != form.weight[0, real]).any()
        or not weight[task].all()
    ):
        return None
    fits = m - np.searchsorted(np.sort(capacity), weight)
    allowed = np.bincount(task, minlength=n)
    if (cost[task] != form.cost[real]).any() or ((allowed != fits) & (allowed > 0)).any():
        return None
    if not len(task) or m * (n + 1) * (int(capacity.max()) // 64 + 1) > MOST_CELLS:
        return None
    leaving[form.task[real.stop :]] = form.cost[real.stop :]
    return Bins(form, weight, cost, leaving, capacity)


def questions(bins: Bins) -> Iterator[Question] | None:
    """Every solution answers one whose value is no more than its own. None for other rules."""
    form, rules = with_rules(bins.form), set(stated_rules(bins.form.problem))
    required = np.isinf(bins.leaving).all()
    if not rules:
        if required:
            return iter([Question(bins.cost.sum(), np.arange(form.n_tasks), bins.capacity)])
        return _selections(bins) if form.n_tasks * int(bins.capacity.sum()) <= MOST_CELLS else None
    if required and rules == {"objective"} and form.exact_loads:
        return _makespans(bins, float(form.makespan_price[0]))
    alike = np.ptp(bins.capacity) == 0 and np.ptp(form.fixed_cost) == 0
    if required and rules <= OPEN_BINS and alike:
        return _bin_counts(bins, float(form.fixed_cost[0]))
    return None


def _selections(bins: Bins) -> Iterator[Question]:
    """The solutions of one knapsack with the pooled capacity, the best first."""
    room, n = int(reachable(bins.weight, bins.capacity).sum()), len(bins.weight)
    least = np.zeros((n + 1, room + 1))  # what the tasks from there on cost, by the room for them
    weight, cost, leaving = bins.weight.tolist(), bins.cost.tolist(), bins.leaving.tolist()
    for j in range(n - 1, -1, -1):
        least[j] = least[j + 1] + leaving[j]
        taking = least[j + 1, : max(room + 1 - weight[j], 0)] + cost[j]
        np.minimum(least[j, weight[j] :], taking, out=least[j, weight[j] :])
    # Each entry: the value of its best completion, the newest first, and the choices so far.
    age, table = count(0, -1), least.item
    waiting = [(table(0, room), next(age), 0, room, 0.0, 0)]
    while waiting and waiting[0][0] < np.inf:
        value, _, first, left, paid, taken = heapq.heappop(waiting)
        for j in range(first, n):
            best = paid + leaving[j], left, taken
            if weight[j] <= left:
                other = paid + cost[j], left - weight[j], taken | 1 << j
                if other[0] + table(j + 1, other[1]) <= best[0] + table(j + 1, left):
                    best, other = other, best
                bound = other[0] + table(j + 1, other[1])
                heapq.heappush(waiting, (bound, next(age), j + 1, other[1], other[0], other[2]))
            paid, left, taken = best
        tasks = np.array([j for j in range(n) if taken >> j & 1], np.int64)
        yield Question(value, tasks, bins.capacity)


def _makespans(bins: Bins, price: float) -> Iterator[Question]:
    tasks = np.arange(len(bins.weight))
    lowest = max(int(bins.weight.max()), -(-int(bins.weight.sum()) // len(bins.capacity)))
    for load in range(lowest, int(bins.capacity.max()) + 1):
        yield Question(price * load, tasks, np.minimum(bins.capacity, load))


def _bin_counts(bins: Bins, fixed_cost: float) -> Iterator[Question]:
    m, tasks = len(bins.capacity), np.arange(len(bins.weight))
    most = m if bins.form.problem.max_agents is None else min(bins.form.problem.max_agents, m)
    fewest = fewest_bins(bins.weight, int(bins.capacity[0]))
    for used in range(fewest if fixed_cost else max(fewest, most), most + 1):
        capacity = np.where(np.arange(m) < used, bins.capacity, 0)
        yield Question(bins.cost.sum() + fixed_cost * used, tasks, capacity)


def fewest_bins(weight: Ints, capacity: int) -> int:
    """The bound L2 of Martello and Toth (1990), and that of counting the items of each size."""
    bound = 0
    for small in np.unique(np.r_[1, weight]).tolist():
        bound = max(bound, -(-int((weight >= small).sum()) // (capacity // small)))
        if 2 * small <= capacity + 1:
            counted = np.where(weight > capacity - small, capacity, weight * (weight >= small))
            bound = max(
                bound, -(-int(counted.sum()) // capacity), int((2 * weight > capacity).sum())
            )
    return bound


def reachable(weight: Ints, capacity: Ints) -> Ints:
    """Each capacity, lowered to a load that some of these weights add up to."""
    sums, within = 1, (2 << int(capacity.max())) - 1
    for each in weight.tolist():
        sums = (sums | sums << each) & within
    return np.array([(sums & (2 << most) - 1).bit_length() - 1 for most in capacity.tolist()])
