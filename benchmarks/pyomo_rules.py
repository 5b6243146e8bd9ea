"""The families' rules as a user would write them in Pyomo, on top of a plain GAP."""

import numpy as np
import pyomo.environ as pyo

import mipgap

# A model must keep the rows that give each task one agent, so `agents_per_task` cannot be written.
UNWRITABLE = ("crews",)


def in_pyomo(arguments):
    """The plain GAP of these arguments, and its model with their rules and further resources."""
    full = mipgap.GAP(**arguments)
    weight = full.weight.reshape(-1, full.n_agents, full.n_tasks)
    unlimited = weight.sum(axis=2)
    capacity = unlimited if full.capacity is None else full.capacity.reshape(unlimited.shape)
    hard = capacity if full.overtime_cost is None else unlimited
    problem = mipgap.GAP(full.cost, weight[0], hard[0], allowed=full.allowed)
    model = mipgap.models.gap(problem)
    model.rules = pyo.ConstraintList()
    _add_agent_rules(model, full, weight, capacity)
    _add_task_rules(model, full)
    return problem, model


def _add_agent_rules(model, full, weight, capacity):
    add, x = model.rules.add, model.x
    if opens := full.fixed_cost is not None or full.max_agents or full.optional_agents:
        model.open = pyo.Var(model.agents, domain=pyo.Binary)
    if full.overtime_cost is not None:
        model.extra = pyo.Var(model.agents, domain=pyo.NonNegativeReals)
    if full.objective == "makespan":
        model.longest = pyo.Var(domain=pyo.NonNegativeIntegers)
        model.objective.expr = model.longest
    for i in model.agents:
        tasks = np.flatnonzero(full.allowed[i]).tolist()
        count = sum(x[i, j] for j in tasks)
        load, *further = (sum(row[j] * x[i, j] for j in tasks) for row in weight[:, i].tolist())
        binding = model.open[i] if full.optional_agents else 1
        for r, other in enumerate(further, 1):
            add(other <= capacity[r, i])
        if opens:
            add(load <= capacity[0, i] * model.open[i])
            for j in tasks:
                add(x[i, j] <= model.open[i])
        if full.max_tasks is not None:
            add(count <= full.max_tasks[i])
        if full.min_tasks is not None:
            add(count >= full.min_tasks[i] * binding)
        if full.min_load is not None:
            add(load >= full.min_load[i] * binding)
        if full.fixed_cost is not None:
            model.objective.expr += full.fixed_cost[i] * model.open[i]
        if full.overtime_cost is not None:
            add(load <= capacity[0, i] + model.extra[i])
            model.objective.expr += full.overtime_cost[i] * model.extra[i]
        if full.objective == "makespan":
            add(load <= model.longest)
    if full.max_agents:
        add(sum(model.open.values()) <= full.max_agents)


def _add_task_rules(model, full):
    add, x = model.rules.add, model.x
    for i in model.agents:
        for rivals in full.apart or ():
            add(sum(x[i, j] for j in rivals) <= 1)
        for first, *others in full.together or ():
            for j in others:
                add(x[i, j] == x[i, first])
    for j, i in (full.pinned or {}).items():
        x[i, j].fix(1)
    for quota in full.quotas or ():
        agents, tasks = quota.get("agents", model.agents), quota.get("tasks", model.tasks)
        add((quota.get("min"), sum(x[i, j] for i in agents for j in tasks), quota.get("max")))
