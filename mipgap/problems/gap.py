"""The generalised assignment problem, in the user's own numbers."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from mipgap.common.arrays import Floats, Mask
from mipgap.common.errors import InputError
from mipgap.common.options import one_of
from mipgap.problems import frames, validate
from mipgap.problems.axis import Axis
from mipgap.problems.entries import Entries
from mipgap.problems.find_axes import Clues, clues, find_axes, stand_in_for_cost
from mipgap.problems.gap_data import GapData, agent_label
from mipgap.problems.pair_columns import PairColumns
from mipgap.problems.pairs import PairList
from mipgap.problems.read_pairs import read_pairs
from mipgap.problems.rules import (
    AGENT_AMOUNTS,
    RULE_KEYWORDS,
    TASK_AMOUNTS,
    read_rules,
    rules_of,
    stated_rules,
)
from mipgap.problems.rules.agents_per_task import leave_out_unneeded_tasks
from mipgap.problems.rules.arguments import is_list
from mipgap.problems.validate import MAX_ENTRIES, MAX_NUMBER, Given, refuse, shape_text

# Each is an argument and an attribute. With the pairs, they are all that a problem holds.
KEYWORDS = ("maximize", "agents", "tasks", "capacity", "unassigned_cost", *RULE_KEYWORDS)
_MATRICES = ("cost", "weight", "allowed")  # made from the pairs when they are asked for


class GAP(GapData):
    """Give each task to one agent, within the agents' capacities, at the least total cost.

    Args:
        cost: Agents × tasks, one number per task, or one number. None, NaN, infinity or no entry
            forbids the pair. Only a makespan may go without costs.
        weight: How much of its agent's capacity a task uses, given as `cost` is. For several
            resources, a list with one such for each.
        capacity: One number, one per agent, or resources × agents. It may be left out if a rule
            limits the agents.
        maximize: Treat `cost` as profit.
        allowed: Agents × tasks; false forbids the pair.
        unassigned_cost: Makes tasks optional: each one left out worsens the objective by this.
            One number, or one per task, where NaN, infinity or no entry keeps the task required.
        agents: The agents' names, kept as text. Without them, a frame's or dict's labels serve.
        tasks: The tasks' names, likewise.
        min_tasks: By agent, the fewest tasks that it has.
        max_tasks: By agent, the most tasks that it has.
        min_load: By agent, its least load.
        optional_agents: An agent with no task is exempt from its minimums.
        fixed_cost: By agent, what having any task worsens the objective by.
        max_agents: The most agents that have a task.
        overtime_cost: By agent, the price of each unit of load above `capacity`.
        max_overtime: By agent, the most such units.
        agents_per_task: By task, how many different agents it needs.
        apart: Lists of tasks, of which no two share an agent.
        together: Lists of tasks that have the same agents.
        pinned: A dict from task to the agent that must do it.
        quotas: Dicts of `agents`, `tasks`, `min` and `max`, which limit that block's chosen pairs.
        objective: "makespan" minimises the largest load. Costs, if any, then break ties.
    """

    def __init__(
        self,
        cost: Given = None,
        weight: Given = 1,
        capacity: Given = None,
        *,
        maximize: bool = False,
        allowed: Given = None,
        unassigned_cost: Given = None,
        agents: Iterable[Given] | None = None,
        tasks: Iterable[Given] | None = None,
        min_tasks: Given = None,
        max_tasks: Given = None,
        min_load: Given = None,
        optional_agents: bool = False,
        fixed_cost: Given = None,
        max_agents: int | None = None,
        overtime_cost: Given = None,
        max_overtime: Given = None,
        agents_per_task: Given = None,
        apart: Given = None,
        together: Given = None,
        pinned: Given = None,
        quotas: Given = None,
        objective: str = "cost",
    ) -> None:
        rules = _rule_arguments(locals())
        capacity = validate.read_once(capacity)
        sides = _clues(agents, tasks, weight, capacity, rules)
        if costless := _is_costless(cost, objective):
            cost = stand_in_for_cost(weight, sides[0])
        cost, axes = find_axes(cost, weight, allowed, *sides)
        self.maximize, self.agents, self.tasks = bool(maximize), axes.agents.names, axes.tasks.names
        if self.agents is None:
            frames.require_one_order(weight, capacity)
        limits = None if capacity is None else axes.agents.amounts_by_resource(capacity, "capacity")
        n_resources = 1 if limits is None else len(limits)
        self.pairs = read_pairs(axes, cost, weight, allowed, n_resources, costless)
        self.axes = axes
        self.capacity = None if limits is None else self._capacity(limits, capacity)
        self.unassigned_cost = _unassigned_cost(axes.tasks, validate.read_once(unassigned_cost))
        vars(self).update(read_rules(self, rules))
        leave_out_unneeded_tasks(self)
        _require_a_limit(self)
        self._freeze()

    @classmethod
    def from_pairs(
        cls,
        agent: Given,
        task: Given,
        cost: Given = None,
        weight: Given = 1,
        capacity: Given = None,
        *,
        allowed: Given = None,
        agents: Iterable[Given] | None = None,
        tasks: Iterable[Given] | None = None,
        n_agents: int | None = None,
        n_tasks: int | None = None,
        **keywords: Given,
    ) -> Self:
        """A problem from one entry per allowed pair, such as the columns of a long table.

        Args:
            agent: For each pair, its agent's name or index. Integers are indices from 0, unless
                `agents` or the labels of `capacity` hold those integers as names.
            task: For each pair, its task, likewise.
            cost: One number per pair, one number, or a dict or series by task. NaN forbids a pair.
            weight: As `cost`. For several resources, a list with one such for each.
            capacity: As for `GAP`.
            allowed: One flag per pair.
            agents: The agents' names, in the order to number them. Without it, names are numbered
                as they first appear.
            tasks: The tasks' names, likewise.
            n_agents: How many agents there are, if the last have no pair and nothing else shows it.
            n_tasks: How many tasks there are, likewise.
            keywords: Any other argument of `GAP`.
        """
        keywords |= _rule_arguments(keywords)
        capacity = validate.read_once(capacity)
        sides = _clues(agents, tasks, weight, capacity, keywords)
        columns = PairColumns(agent, task, *sides, n_agents, n_tasks)
        weight = columns.argument(weight, "weight")
        costless = _is_costless(cost, keywords.get("objective"))
        if cost is None and not costless:
            raise InputError("cost: expected one number per pair, got None.")
        return cls(
            columns.no_cost(weight) if costless else columns.cost(cost),
            weight,
            capacity,
            allowed=columns.argument(allowed, "allowed"),
            agents=columns.axes.agents.given_names,
            tasks=columns.axes.tasks.given_names,
            **keywords,
        )

    def replace(self, **changes: Given) -> "GAP":
        """A new problem with another capacity or other rules, such as a repair's `changes`.

        The costs, the weights, the allowed pairs and the names stay. None drops a rule.
        """
        known = [name for name in KEYWORDS if name not in ("agents", "tasks")]
        for name in changes:
            one_of("argument of replace", name, known)
        return changed_gap(self, changes)

    @cached_property
    def cost(self) -> Floats:
        """Agents × tasks."""
        return _as_matrix(self.pairs, self.pairs.cost)

    @cached_property
    def weight(self) -> Floats:
        """Agents × tasks, or resources × agents × tasks if there are several."""
        weight = self.pairs.weight
        return _as_matrix(self.pairs, weight if len(weight) > 1 else weight[0])

    @cached_property
    def allowed(self) -> Mask:
        """Agents × tasks."""
        return _as_matrix(self.pairs, np.ones(len(self.pairs), bool))

    def __setattr__(self, name: str, value: object) -> None:
        if name in _MATRICES:  # the solvers read the pairs, and would never see the change
            raise AttributeError(f"A GAP's {name} cannot be changed. Make a new GAP.")
        super().__setattr__(name, value)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, GAP):
            return NotImplemented
        both = zip(gap_fields(self).values(), gap_fields(other).values(), strict=True)
        return all(_same(mine, theirs) for mine, theirs in both)

    def __repr__(self) -> str:
        resources = f", {self.n_resources} resources" if self.n_resources > 1 else ""
        sense = "maximise" if self.maximize else "minimise"
        sense = "makespan" if self.objective == "makespan" else sense
        rules = ", ".join(name for name in stated_rules(self) if name != "objective")
        rules = rules and f", with {rules}"
        return f"GAP({self.n_agents} agents, {self.n_tasks} tasks{resources}, {sense}{rules})"

    def __getstate__(self) -> dict[str, Given]:
        """Without what is made when asked for."""
        made = ("axes", *_MATRICES)
        kept = {name: value for name, value in vars(self).items() if name not in made}
        return kept | {"pairs": replace(self.pairs)}

    def __setstate__(self, state: dict[str, Given]) -> None:
        if "pairs" not in state:  # the first release pickled its arguments
            state = vars(GAP(**state))
        vars(self).update(state)
        self._freeze()

    def _freeze(self) -> None:
        for value in (*vars(self).values(), *vars(self.pairs).values()):
            if isinstance(value, np.ndarray):
                value.setflags(write=False)

    def _capacity(self, limits: Floats, given: Given) -> Floats:
        """Shaped as the attribute is: without the axis of resources if there is only one."""
        count, m = self.n_resources, self.n_agents
        if len(limits) != count:
            if isinstance(given, Iterable) and getattr(given, "shape", None) != ():
                wanted = f"{count} resources × {m} agents" if count > 1 else f"{m}, one per agent"
                got = shape_text(limits.shape if len(limits) > 1 else (m,))
                raise InputError(f"capacity: expected {wanted}, to match weight; got {got}.")
            limits = limits.repeat(count, axis=0)
        validate.require_amounts(limits, lambda i: f"capacity of {agent_label(self, i)}")
        return limits if count > 1 else limits[0]


def _clues(
    agents: Given, tasks: Given, weight: Given, capacity: Given, rules: dict[str, Given]
) -> tuple[Clues, Clues]:
    by_agent, by_task = map(rules.get, AGENT_AMOUNTS), map(rules.get, TASK_AMOUNTS)
    return clues("agent", agents, capacity, *by_agent), clues("task", tasks, weight, *by_task)


def _rule_arguments(arguments: dict[str, Given]) -> dict[str, Given]:
    given = (name for name in RULE_KEYWORDS if name in arguments)
    return {name: validate.read_once(arguments[name]) for name in given}


def _is_costless(cost: Given, objective: Given) -> bool:
    """Only a makespan may go without costs."""
    return cost is None and isinstance(objective, str) and objective == "makespan"


def _same(one: Given, other: Given) -> bool:
    arrays = isinstance(one, np.ndarray) or isinstance(other, np.ndarray)
    return bool(np.array_equal(one, other) if arrays else one == other)


def _require_a_limit(problem: GapData) -> None:
    """Refuse a problem in which nothing binds an agent, since that is almost always a slip."""
    if problem.capacity is None and not any(rule.binds_agents for rule in rules_of(problem)):
        raise InputError(
            "There is no capacity, so nothing limits an agent. Give capacity, or capacity=1 for "
            "a one-to-one assignment."
        )


def _unassigned_cost(tasks: Axis, given: Given) -> Floats | None:
    """By task, and infinite for one that is required; None if all are."""
    if given is None:
        return None
    price = tasks.amounts(given, "unassigned_cost", default=np.inf)
    price = np.where(np.isnan(price), np.inf, price + 0.0)  # the sum turns −0 into 0
    refuse(
        (np.abs(price) > MAX_NUMBER) & (price != np.inf),
        price,
        lambda j: f"The unassigned cost of {tasks.label(j)}",
        f"Its size is limited to {MAX_NUMBER:g}.",
    )
    return price if np.isfinite(price).any() else None


def _as_matrix(pairs: PairList, values: np.ndarray) -> np.ndarray:
    """Values by pair as a read-only array of agents × tasks, with 0 for a forbidden pair."""
    m, n = pairs.n_agents, pairs.n_tasks
    if m * n > MAX_ENTRIES:
        raise InputError(
            f"A matrix of {m:,} agents × {n:,} tasks would have {m * n:,} entries. "
            f"The limit is {MAX_ENTRIES:,}."
        )
    matrix = np.zeros((*values.shape[:-1], m, n), values.dtype)
    matrix[..., pairs.agent, pairs.task] = values
    matrix.setflags(write=False)
    return matrix


def gap_fields(problem: GAP) -> dict[str, Given]:
    """All that defines the problem, by the names that `from_pairs` takes."""
    listed = ("n_agents", "n_tasks", "agent", "task", "cost", "weight")
    fields = {name: getattr(problem.pairs, name) for name in listed}
    return fields | {name: getattr(problem, name) for name in KEYWORDS}


def changed_gap(problem: GAP, changes: dict[str, Given]) -> GAP:
    """The problem with these arguments of `GAP` replaced. A forbidden pair stays forbidden."""
    pairs = problem.pairs

    def entries(values: Floats) -> Entries:
        return Entries(problem.axes.shape, pairs.agent, pairs.task, values, fill=0.0)

    arguments = {name: getattr(problem, name) for name in KEYWORDS}
    arguments |= {"cost": entries(pairs.cost), "weight": [*map(entries, pairs.weight)]}
    for side in ("agents", "tasks"):  # as text, so that the rules' indices stay indices
        if is_list(changes.get(side)):
            changes = changes | {side: [*map(str, changes[side])]}
    if "cost" in changes:
        arguments["allowed"] = entries(np.ones(len(pairs)))
    changed = type(problem)(**arguments | changes)
    changed._headings = dict(problem._headings)
    return changed
