"""Keep some tasks on different agents, and others on the same one.

mipgap solve instances/c5x40.txt --model models/apart_together.py
"""

import pyomo.environ as pyo

APART = [(0, 1), (2, 3)]  # task indices; for a name, use problem.tasks.index("name")
TOGETHER = [(4, 5)]


def extend(model, problem):
    model.apart = pyo.Constraint(
        model.agents, APART, rule=lambda m, i, a, b: m.x[i, a] + m.x[i, b] <= 1
    )
    model.together = pyo.Constraint(
        model.agents, TOGETHER, rule=lambda m, i, a, b: m.x[i, a] == m.x[i, b]
    )
