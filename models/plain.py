"""The plain GAP as a Pyomo model: python models/plain.py instances/c10x100.txt

Any solver that Pyomo knows can take the model. Here it is HiGHS, through Pyomo's own interface.
"""

import sys

import pyomo.environ as pyo

import mipgap

problem = mipgap.read(sys.argv[1])
model = mipgap.models.gap(problem)
pyo.SolverFactory("highs").solve(model, options={"mip_rel_gap": 0})

agent_of = {j: i for (i, j), x in model.x.items() if x.value and x.value > 0.5}
print(mipgap.check(problem, [agent_of.get(j) for j in model.tasks]))
