"""Tasks come in families, and an agent pays a setup for each family that it works on.

mipgap solve instances/c5x40.txt --model models/setup_costs.py
"""

import pyomo.environ as pyo

FAMILIES, SETUP_COST = 4, 10  # task j belongs to family j % FAMILIES


def extend(model, problem):
    model.set_up = pyo.Var(model.agents, range(FAMILIES), domain=pyo.Binary)
    # One rule per pair gives the solver a far better bound than one big-M rule per family.
    model.needs_setup = pyo.Constraint(
        model.agents, model.tasks, rule=lambda m, i, j: m.x[i, j] <= m.set_up[i, j % FAMILIES]
    )
    worsening = -SETUP_COST if problem.maximize else SETUP_COST
    model.objective.expr += worsening * sum(model.set_up.values())
