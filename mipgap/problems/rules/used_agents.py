"""The variables `used`, for the rules that depend on which agents have a task."""

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.problems.decimals import exact_sum, float_below
from mipgap.problems.gap_data import (
    GapData,
    capacities,
    crew_sizes,
    optional_tasks,
    overtime_limits,
)
from mipgap.problems.gap_model import GapModel
from mipgap.problems.items import ListedItems
from mipgap.problems.plan import Plan
from mipgap.problems.rows import Terms
from mipgap.problems.rules.rule import Rule


class UsedAgents(Rule):
    binds_agents = False

    def applies(self, problem: GapData) -> bool:
        minimums = problem.min_tasks is not None or problem.min_load is not None
        chosen = problem.fixed_cost is not None or problem.max_agents is not None
        return chosen or (problem.optional_agents and minimums)

    def add_variables(self, model: GapModel) -> None:
        cost = model.problem.fixed_cost
        model.used = model.add_variables("used", model.agents, 0 if cost is None else cost)

    def values(self, plan: Plan) -> Floats:
        return (plan.tasks_of_agent > 0).astype(np.float64)

    def add_rows(self, model: GapModel) -> None:
        """A row for each pair is far tighter than one for each agent."""
        assert model.used is not None
        linked = Terms(model.x, model.x), Terms(model.x, model.used[model.agent], -1)
        model.add_rows("link", np.column_stack([model.agent, model.task]), *linked, upper=0)
        _add_cover(model, model.used)


def _add_cover(model: GapModel, used: Ints) -> None:
    """The used agents have room for all the required tasks. Solvers derive cuts from that."""
    problem, tasks = model.problem, ListedItems(model.task, model.problem.n_tasks)
    times = (crew_sizes(problem) * ~optional_tasks(problem)).clip(max=problem.n_agents)
    lightest = [np.nan_to_num(tasks.least(weight), posinf=0) for weight in model.weight]
    demand = np.array([float_below(exact_sum(row.repeat(times))) for row in lightest])
    room = np.minimum(capacities(problem), demand[:, None])
    room = np.where(overtime_limits(problem) > 0, demand[:, None], room)
    resources = np.arange(len(demand))
    terms = Terms(resources[:, None], used, room)
    model.add_rows("cover", resources, terms, lower=demand, only=demand > 0)
