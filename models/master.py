"""The set-partitioning master as a Pyomo model: python models/master.py instances/c10x100.txt

Column generation finds the columns. Over them, the LP has the Dantzig-Wolfe bound as its value.
"""

import sys

import pyomo.environ as pyo

import mipgap

problem = mipgap.read(sys.argv[1])
found = mipgap.bound(problem, method="colgen")
model = mipgap.models.master(problem, found.columns)
pyo.SolverFactory("highs").solve(model)

print(f"Column generation: {found.bound:.3f}")
print(f"Pyomo master: {pyo.value(model.objective):.3f}")
for k, (agent, tasks) in enumerate(found.columns):
    if (model.y[k].value or 0) > 0.5:
        print(f"{model.y[k].value:.0%} of agent {agent} does {list(tasks)}")
