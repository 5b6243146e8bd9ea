"""Some agents draw on one supply, which is less than their capacities added up.

mipgap solve instances/c5x40.txt --model models/shared_capacity.py
"""

import pyomo.environ as pyo

SHARING, SUPPLY = [0, 2], 0.4  # agent indices; and the supply, as a share of their capacities


def extend(model, problem):
    load = sum(problem.weight[i, j] * model.x[i, j] for i in SHARING for j in model.tasks)
    model.supply = pyo.Constraint(expr=load <= SUPPLY * problem.capacity[SHARING].sum())
