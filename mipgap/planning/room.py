"""The remedies for a lack of room: more capacity, or fewer tasks."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from mipgap.planning.remedy import Attributes, Mending, Remedy, listing
from mipgap.problems.decimals import exact, float_above, plain
from mipgap.problems.gap import GAP
from mipgap.problems.gap_data import (
    agent_label,
    capacities,
    of_resource,
    optional_tasks,
    overtime_limits,
    task_label,
)
from mipgap.problems.plan import Plan
from mipgap.problems.rules.rule import counted
from mipgap.problems.validate import MAX_NUMBER


class MoreCapacity(Remedy):
    """Load beyond the capacity and its overtime costs 1 a unit, of whichever resource."""

    keyword = "capacity"
    verdicts = ("That is the least that will do.", "Less may do.")

    def relaxations(self, problem: GAP) -> Iterator[Attributes]:
        limit, spare = capacities(problem).copy(), overtime_limits(problem)
        endless = spare >= MAX_NUMBER
        for at in map(tuple, np.argwhere((spare > 0) & ~endless)):
            limit[at] = float_above(exact(limit[at]) + exact(spare[at]))
        yield {"capacity": limit, "overtime_cost": 1.0 * ~endless, "max_overtime": None}

    def mend(self, plan: Plan) -> Mending | None:
        problem, spare = plan.problem, overtime_limits(plan.problem)
        capacity, steps, total = capacities(problem).copy(), [], Fraction(0)
        for r, i in sorted(plan.beyond(capacity), key=lambda at: at[::-1]):
            if np.isinf(spare[r, i]):
                continue
            needed, old = plan.load(r, i) - exact(spare[r, i]), capacity[r, i]
            if needed > exact(old):
                capacity[r, i], total = float_above(needed), total + needed - exact(old)
                whose = f"{agent_label(problem, i)}{of_resource(problem, r)}"
                steps.append(f"{whose} from {plain(old)} to {plain(capacity[r, i])}")
        if not steps:
            return None
        text = f"Add {plain(float(total))} to the capacity: {listing(steps)}."
        shaped = capacity if problem.n_resources > 1 else capacity[0]
        return Mending(text, {"capacity": shaped.tolist()}, total)


class FewerTasks(Remedy):
    """Leaving out a required task costs 1."""

    keyword = "unassigned_cost"
    verdicts = ("That is the fewest that will do.", "Fewer may do.")

    def applies(self, problem: GAP) -> bool:
        return not optional_tasks(problem).all()

    def relaxations(self, problem: GAP) -> Iterator[Attributes]:
        yield {"unassigned_cost": 1.0 * ~optional_tasks(problem)}

    def mend(self, plan: Plan) -> Mending | None:
        problem = plan.problem
        dropped = plan.left_out & ~optional_tasks(problem)
        if not (count := int(dropped.sum())):
            return None
        stated = np.inf if problem.unassigned_cost is None else problem.unassigned_cost
        cost = np.where(dropped, 0.0, stated)
        tasks = listing([task_label(problem, j) for j in np.flatnonzero(dropped).tolist()])
        changes = {"unassigned_cost": np.where(np.isfinite(cost), cost, np.array(None)).tolist()}
        return Mending(f"Leave out {counted(count, 'task')}: {tasks}.", changes, count)
