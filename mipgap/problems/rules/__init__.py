"""The GAP's rules, one file each."""

from collections.abc import Mapping

import numpy as np

from mipgap.problems.gap_data import GapData
from mipgap.problems.rules.agents_per_task import AgentsPerTask
from mipgap.problems.rules.apart import Apart
from mipgap.problems.rules.capacity import Capacity
from mipgap.problems.rules.changes import ChangeCost, MaxChanges
from mipgap.problems.rules.fixed_cost import FixedCost
from mipgap.problems.rules.makespan import LoadLimit, Makespan
from mipgap.problems.rules.max_agents import MaxAgents
from mipgap.problems.rules.max_tasks import MaxTasks
from mipgap.problems.rules.min_load import MinLoad
from mipgap.problems.rules.min_tasks import MinTasks
from mipgap.problems.rules.optional_agents import OptionalAgents
from mipgap.problems.rules.overtime import Overtime
from mipgap.problems.rules.pinned import Pinned
from mipgap.problems.rules.quotas import Quotas
from mipgap.problems.rules.rule import Rule
from mipgap.problems.rules.together import Together
from mipgap.problems.rules.used_agents import UsedAgents
from mipgap.problems.validate import Given

# The makespan comes last, since it takes the costs off the variables before it.
RULES: tuple[Rule, ...] = (
    *(AgentsPerTask(), Capacity(), MinTasks(), MaxTasks(), MinLoad(), OptionalAgents()),
    *(UsedAgents(), FixedCost(), MaxAgents(), Overtime()),
    *(Apart(), Together(), Pinned(), Quotas(), ChangeCost(), MaxChanges()),
    *(LoadLimit(), Makespan()),
)
RULE_KEYWORDS = tuple(name for rule in RULES for name in rule.keywords)
AGENT_AMOUNTS = ("min_tasks", "max_tasks", "min_load", "fixed_cost", "overtime_cost")
TASK_AMOUNTS = ("agents_per_task",)


def read_rules(problem: GapData, given: Mapping[str, Given]) -> dict[str, Given]:
    """The attributes of the rules that were given."""
    found: dict[str, Given] = {}
    for rule in RULES:
        arguments = [given[name] for name in rule.keywords]
        if any(argument is not None for argument in arguments):
            found |= zip(rule.keywords, rule.read(problem, *arguments), strict=True)
    return found


def rules_of(problem: GapData) -> list[Rule]:
    """With the two that every GAP has: each task gets its agents, within their capacities."""
    return [type(rule)() for rule in RULES if rule.applies(problem)]


def stated_rules(problem: GapData) -> dict[str, Given]:
    """The rules that the problem has beyond those two, as arguments of `GAP` or `solve`."""
    own = {name: getattr(problem, name) for name in (*RULE_KEYWORDS, "max_changes")}
    return {
        name: value
        for name, value in own.items()
        if value is not None and (isinstance(value, np.ndarray) or value != getattr(GapData, name))
    }


def has_rules(problem: GapData) -> bool:
    return bool(stated_rules(problem)) or problem.load_limit is not None
