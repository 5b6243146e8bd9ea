"""A GAP with rules as kernels see it: each agent's own limits, and rows across the agents.

Tasks that must be together are merged into one here, so its pairs are not the form's options.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mipgap.common.arrays import Floats, Ints, Mask
from mipgap.gap.ruled.limits import Agents, Limits, Rows
from mipgap.problems.gap_model import GapModel
from mipgap.problems.pairs import spans, starts
from mipgap.problems.rows import Matrix, empty_matrix
from mipgap.problems.ruled_form import RuledForm, loads_within
from mipgap.problems.rules.apart import Apart
from mipgap.problems.rules.together import leaders

# Tasks for each agent. With more, a search on both their number and their load takes far longer
# than its stronger bound saves, so the number gets a price.
FEW_TASKS = 8


def new_rows(row: Ints, pair: Ints, coefficient: Ints, limit: Ints) -> Rows:
    """From entries in any order. Those of one pair add up, and a row that must hold is left out."""
    width = int(pair.max(initial=0)) + 1
    keys, place = np.unique(row.astype(np.int64) * width + pair, return_inverse=True)
    total = np.bincount(place, coefficient, len(keys)).astype(np.int64)
    row, pair = np.divmod(keys, width)
    needed = np.bincount(row, total.clip(0), len(limit)) > limit
    kept = needed[row] & (total != 0)
    start = np.searchsorted(row[kept], np.append(np.flatnonzero(needed), len(limit)))
    return Rows(start, pair[kept], total[kept], limit[needed].astype(np.int64))


@dataclass(frozen=True)
class Options:
    """The form's options that each of some pairs stands for."""

    start: Ints
    option: Ints
    task: Ints  # by entry, as the form counts them

    def choice(self, pairs: Ints) -> Ints:
        entries = spans(self.start, pairs.astype(np.int64))
        return self.option[entries[np.argsort(self.task[entries], kind="stable")]]


@dataclass(frozen=True, eq=False)
class Decomposition:
    """A solution is a list of pairs that fills each task's need. Pairs are sorted by agent."""

    form: RuledForm
    agent: Ints  # by pair
    task: Ints
    cost: Floats
    fill: Ints  # how much of its task's need it meets: 1, or all on the extra agent
    load: Ints  # pairs × measures
    need: Ints  # by task
    agents: Agents
    rows: Rows
    pair_of: Ints  # by the form's option; −1 if it cannot be used
    merged: Ints  # by the form's task: the one here
    rows_treat_agents_alike: bool

    @property
    def n_agents(self) -> int:
        return self.form.n_agents

    @property
    def n_tasks(self) -> int:
        return len(self.need)

    @cached_property
    def agent_start(self) -> Ints:
        return starts(self.agent, self.n_agents)

    @cached_property
    def most_pairs(self) -> int:
        """Of one agent."""
        return int(np.diff(self.agent_start).max())

    @cached_property
    def plainly_infeasible(self) -> bool:
        return bool((np.bincount(self.task, self.fill, self.n_tasks) < self.need).any())

    def choice(self, pairs: Ints) -> Ints:
        """A solution as the form's choice."""
        return self._options.choice(pairs)

    def options_of(self, pairs: Ints) -> Options:
        start, option, task = self._options.start, self._options.option, self._options.task
        entries = spans(start, pairs)
        return Options(
            np.append(0, np.cumsum(np.diff(start)[pairs])), option[entries], task[entries]
        )

    @cached_property
    def sizes(self) -> Floats:
        """By pair and then by agent: its loads or its limits, each as a share of a usual one."""
        usual = np.maximum(self.load.mean(axis=0), 1) if len(self.load) else 1
        amounts = np.vstack([self.load, self.agents.limits.free]) + 1
        return (amounts / usual).sum(axis=1)

    def pairs(self, choice: Ints) -> Ints:
        """A feasible choice of the form as a solution."""
        return np.unique(self.pair_of[choice])

    def within_makespan(self, value: float) -> "Decomposition":
        """With every load held to this value of the form's makespan."""
        limits, allowed = self.agents.limits, loads_within(self.form, value)
        most = limits.most.copy()
        most[:, : len(allowed)] = np.minimum(most[:, : len(allowed)], allowed)
        limits = limits._replace(most=most, free=np.minimum(limits.free, most))
        return replace(self, agents=self.agents._replace(limits=limits))

    @cached_property
    def _options(self) -> Options:
        order = np.argsort(self.pair_of, kind="stable")
        return Options(starts(self.pair_of[order], len(self.cost)), order, self.form.task[order])


def decompose(form: RuledForm, added: Matrix | None = None) -> Decomposition:
    """`added` has further rows on the form's options, in whole numbers."""
    limits, load, count_rows = _limits_and_loads(form)
    task, pair_of, first = _merged_pairs(form, load, limits.most)
    usable, agent = pair_of >= 0, form.agent[first]

    def summed(values: np.ndarray) -> np.ndarray:
        total = np.zeros((len(first), *values.shape[1:]), values.dtype)
        np.add.at(total, pair_of[usable], values[usable])
        return total

    need = np.zeros(task.max() + 1, np.int64)
    np.maximum.at(need, task, form.items.need)
    merged_task, real = task[form.task[first]], np.arange(form.n_agents) < form.problem.n_agents
    most_used = form.problem.max_agents
    agents = Agents(
        limits,
        fixed_cost=form.fixed_cost,
        exempt=np.array(~limits.least.any(axis=1) | form.problem.optional_agents, np.uint8),
        counted=real.astype(np.uint8),
        most_used=form.n_agents if most_used is None else min(most_used, form.n_agents),
    )
    fill = np.where(real[agent], 1, need[merged_task])
    rows = _rows([_rule_rows(form), *count_rows, *([added] if added else [])], pair_of)
    columns = agent, merged_task, summed(form.cost), fill.astype(np.int64), summed(load)
    alike = not (count_rows or added) and all(
        isinstance(rule, Apart) for rule in form.rules if rule.across_agents
    )
    return Decomposition(form, *columns, need, agents, rows, pair_of, task, alike)


def _limits_and_loads(form: RuledForm) -> tuple[Limits, Ints, list[Matrix]]:
    """The loads are by the form's option. Limits on the number of tasks may come as rows."""
    problem, load, rows = form.problem, form.weight, []
    limits = Limits(form.least_load, form.free_load, form.capacity, form.overtime_price)
    if problem.min_tasks is not None or problem.max_tasks is not None:
        least, most = _task_limits(form)
        if (even := _even_weight(form)) is not None:
            limits = _with_counts(limits, *even, least, most)
        elif form.n_tasks > FEW_TASKS * form.n_agents and not (
            problem.optional_agents and least.any()
        ):
            rows = [_count_rows(form, least, most)]
        else:
            counts = least, most, most, np.zeros(form.n_agents)
            limits = Limits._make(map(np.vstack, zip(limits, counts, strict=True)))
            load = np.vstack([load, form.origin >= 0])
    return Limits._make(np.ascontiguousarray(table.T) for table in limits), load.T, rows


def _task_limits(form: RuledForm) -> tuple[Ints, Ints]:
    problem, real = form.problem, slice(form.problem.n_agents)
    choices = np.diff(form.agent_start)
    least, most = np.zeros(form.n_agents, np.int64), choices.astype(np.int64)
    if problem.min_tasks is not None:
        least[real] = np.minimum(problem.min_tasks, choices[real] + 1)
    if problem.max_tasks is not None:
        most[real] = np.minimum(problem.max_tasks, choices[real])
    return least, most


def _even_weight(form: RuledForm) -> tuple[int, Ints] | None:
    """A resource of which all of an agent's tasks take the same amount, and that by agent."""
    real = form.origin >= 0
    for r, weight in enumerate(form.weight):
        each = np.ones(form.n_agents, np.int64)
        each[form.agent[real]] = weight[real]
        if each.all() and (each[form.agent[real]] == weight[real]).all():
            return r, each
    return None


def _with_counts(limits: Limits, resource: int, each: Ints, least: Ints, most: Ints) -> Limits:
    """The limits on the number of tasks as limits on that resource."""
    limits = Limits._make(table.copy() for table in limits)
    limits.least[resource] = np.maximum(limits.least[resource], least * each)
    limits.most[resource] = np.minimum(limits.most[resource], most * each)
    return limits._replace(free=np.minimum(limits.free, limits.most))


def _count_rows(form: RuledForm, least: Ints, most: Ints) -> Matrix:
    rows, count = (
        empty_matrix(np.where(least > 0, least, -np.inf), most.astype(np.float64)),
        len(form.cost),
    )
    return replace(
        rows, row_start=form.agent_start, column=np.arange(count), coefficient=np.ones(count)
    )


def _merged_pairs(form: RuledForm, load: Ints, most: Ints) -> tuple[Ints, Ints, Ints]:
    """Each task's merged task, each option's pair, and each pair's first option."""
    task = np.unique(leaders(form.problem), return_inverse=True)[1]
    members, need = np.bincount(task), form.items.need
    keys = form.agent.astype(np.int64) * len(members) + task[form.task]
    _, first, pair, sizes = np.unique(keys, True, True, True)
    total = np.zeros((len(first), load.shape[1]), np.int64)
    np.add.at(total, pair, load)
    # Tasks that need different numbers of agents are together only if all are left out.
    unlike: Mask = np.bincount(task, need != need[leaders(form.problem)]) > 0
    merged = task[form.task[first]]
    kept = (sizes == members[merged]) & (total <= most[form.agent[first]]).all(axis=1)
    kept &= ~unlike[merged] | (form.origin[first] < 0)
    return task, np.where(kept, np.cumsum(kept) - 1, -1)[pair], first[kept]


def _rule_rows(form: RuledForm) -> Matrix:
    """Those of the rules across agents."""
    model = GapModel(form.problem, form.origin[form.origin >= 0], form.task[form.origin < 0])
    model.add_rows("none", model.agents[:0], model.overtime)
    for rule in form.rules:
        if rule.across_agents:
            rule.add_rows(model)
    return model.matrix()


def _rows(matrices: list[Matrix], pair_of: Ints) -> Rows:
    """Each limit of each row, on the merged pairs."""
    parts, first = [], 0
    for matrix in matrices:
        row = np.repeat(np.arange(len(matrix.row_lower)), np.diff(matrix.row_start))
        pair = pair_of[matrix.column]
        for sign, limit in ((1, matrix.row_upper), (-1, matrix.row_lower)):
            kept = (pair >= 0) & np.isfinite(limit)[row]
            limit = np.where(np.isfinite(limit), np.floor(sign * limit), 0)
            parts.append((first + row[kept], pair[kept], sign * matrix.coefficient[kept], limit))
            first += len(limit)
    return new_rows(*map(np.concatenate, zip(*parts, strict=True)))
