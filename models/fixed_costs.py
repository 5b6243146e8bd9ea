"""Pay a fixed cost for each agent that is used.

mipgap solve instances/c5x40.txt --model models/fixed_costs.py
"""

import pyomo.environ as pyo

FIXED_COST = 100


def extend(model, problem):
    model.used = pyo.Var(model.agents, domain=pyo.Binary)
    # One rule per pair gives the solver a far better bound than one big-M rule per agent.
    model.opened = pyo.Constraint(
        model.agents, model.tasks, rule=lambda m, i, j: m.x[i, j] <= m.used[i]
    )
    worsening = -FIXED_COST if problem.maximize else FIXED_COST
    model.objective.expr += worsening * sum(model.used.values())
