"""Balance the loads: pay for the spread between the fullest and the emptiest agent.

mipgap solve instances/c5x40.txt --model models/balanced_loads.py
"""

import pyomo.environ as pyo

PRICE = 2  # of one unit of spread


def extend(model, problem):
    def load(i):
        return sum(problem.weight[i, j] * model.x[i, j] for j in model.tasks)

    model.fullest = pyo.Var(domain=pyo.NonNegativeReals)
    model.emptiest = pyo.Var(domain=pyo.NonNegativeReals)
    model.top = pyo.Constraint(model.agents, rule=lambda m, i: load(i) <= m.fullest)
    model.bottom = pyo.Constraint(model.agents, rule=lambda m, i: load(i) >= m.emptiest)
    worsening = -PRICE if problem.maximize else PRICE
    model.objective.expr += worsening * (model.fullest - model.emptiest)
