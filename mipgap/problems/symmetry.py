"""An order among identical agents, which leaves a solver one of each plan's renumberings, or few.

Take the tasks from the heaviest down, and number the agents as they first appear. Then the k-th
task needs none but the first k agents. Where there are several kinds of agent, or tasks may be left
out, such an order slowed HiGHS more often than not, so there is none.
"""

from typing import Any, NamedTuple

import numpy as np

from mipgap.common.arrays import Ints, Mask
from mipgap.problems.form import Form
from mipgap.problems.gap import GAP
from mipgap.problems.gap_data import crew_sizes
from mipgap.problems.gap_form import GapForm
from mipgap.problems.rules import AGENT_AMOUNTS, stated_rules

# Any rule that is not listed here counts as telling agents apart.
BY_AGENT = {*AGENT_AMOUNTS, "max_overtime", "capacity"}
BLIND_TO_AGENTS = {"optional_agents", "max_agents", "agents_per_task", "apart", "together"}
BLIND_TO_AGENTS |= {"objective"}


class AgentOrder(NamedTuple):
    form: GapForm
    rank: Ints  # by option of one agent; all have the same tasks, in the same order

    def excluded(self) -> Mask:
        """By option: no plan that is in order takes it."""
        form, m = self.form, self.form.problem.n_agents
        crew = crew_sizes(form.problem)[form.task[: len(self.rank)]].clip(max=m)
        appeared = np.cumsum(crew[np.argsort(self.rank)])[self.rank]
        return (np.arange(m)[:, None] >= appeared).ravel()

    def renumbered(self, choice: Ints) -> Ints:
        """The same plan, in order."""
        m, each = self.form.problem.n_agents, len(self.rank)
        (agent, place), first = np.divmod(choice, each), np.full(m, each)
        np.minimum.at(first, agent, self.rank[place])
        number = np.argsort(np.argsort(first, kind="stable"))
        return self.form.in_order(number[agent] * each + place)


def agent_order(form: Form) -> AgentOrder | None:
    """None unless all the agents are alike in everything, and every task is required."""
    if not isinstance(form, GapForm) or not _rules_treat_agents_alike(form.problem):
        return None
    m, pairs = form.problem.n_agents, form.problem.pairs
    sizes = np.diff(form.agent_start[: m + 1])
    if m == 1 or form.n_agents > m or not sizes[0] or not _is_constant(sizes):
        return None
    options = np.arange(sizes.sum()).reshape(m, -1).T
    listed = form.origin[options]
    tables = form.task[options], form.cost[options], pairs.cost[listed], pairs.weight[:, listed]
    if not all(map(_is_constant, tables)):
        return None
    weight = pairs.weight[:, listed[:, 0]]
    total = weight.sum(axis=1, keepdims=True)
    size = (weight / np.where(total > 0, total, 1)).sum(axis=0)
    return AgentOrder(form, np.argsort(np.argsort(-size, kind="stable")))


def _rules_treat_agents_alike(problem: GAP) -> bool:
    rules: dict[str, Any] = stated_rules(problem) | {"capacity": problem.capacity}
    quotas = rules.pop("quotas", ())
    return all(
        name in BLIND_TO_AGENTS or (name in BY_AGENT and _is_constant(np.atleast_1d(amounts)))
        for name, amounts in rules.items()
    ) and all(
        len(set(q.get("agents", range(problem.n_agents)))) == problem.n_agents for q in quotas
    )


def _is_constant(table: np.ndarray) -> bool:
    """Along its last axis, which is the agents'."""
    return bool((table == table[..., :1]).all())
