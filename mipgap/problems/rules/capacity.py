"""No agent's load passes its capacity, except by the overtime that it may have."""

from collections.abc import Iterator

import numpy as np

from mipgap.problems.decimals import exact, plain
from mipgap.problems.gap_data import GapData, agent_label, capacities, of_resource, overtime_limits
from mipgap.problems.gap_model import GapModel
from mipgap.problems.plan import DOUBT, Plan
from mipgap.problems.rows import Terms
from mipgap.problems.rules.rule import Rule


class Capacity(Rule):
    binds_agents = False

    def applies(self, problem: GapData) -> bool:
        return True

    def violations(self, plan: Plan) -> Iterator[str]:
        problem, capacity = plan.problem, capacities(plan.problem)
        if not plan.beyond(capacity):
            return
        spare = overtime_limits(problem)
        for r, i in plan.beyond(np.where(spare > 0, (capacity + spare) * (1 - DOUBT), capacity)):
            load = plan.load(r, i)
            over = load - exact(capacity[r, i])
            if over > exact(spare[r, i]):
                limit = f", and max_overtime is {plain(spare[r, i])}" * bool(spare[r, i])
                yield (
                    f"{agent_label(problem, i)} carries {plain(float(load))}"
                    f"{of_resource(problem, r)}, which is {plain(float(over))} over its capacity "
                    f"of {plain(capacity[r, i])}{limit}"
                )

    def add_rows(self, model: GapModel) -> None:
        """An agent that is not `used` has no capacity."""
        limit, terms = capacities(model.problem), [model.load, model.overtime]
        only = np.isfinite(limit).ravel()
        if model.used is not None:
            binding = limit < model.total_weight  # any other would be a needless big-M
            terms.append(Terms(model.places, model.used, np.where(binding, -limit, 0)))
            limit = np.where(binding, 0, limit)
        index = np.argwhere(model.places >= 0)
        model.add_rows("capacity", index, *terms, upper=limit.ravel(), only=only)
