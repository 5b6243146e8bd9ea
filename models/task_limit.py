"""Limit the number of tasks per agent.

mipgap solve instances/c5x40.txt --model models/task_limit.py
"""

import pyomo.environ as pyo

SPARE = 0  # how many more than an even share


def extend(model, problem):
    most = -(-problem.n_tasks // problem.n_agents) + SPARE
    model.task_limit = pyo.Constraint(
        model.agents, rule=lambda m, i: sum(m.x[i, j] for j in m.tasks) <= most
    )
