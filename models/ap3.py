"""The plain AP3 as a Pyomo model: python models/ap3.py instances/uniform12.txt

With `--model`, this file also keeps any triple from having the same i and j.
"""

import sys

import pyomo.environ as pyo

import mipgap


def extend(model, problem):
    model.differ = pyo.Constraint(
        model.indices, rule=lambda m, i: sum(m.x[i, i, k] for k in m.indices) == 0
    )


if __name__ == "__main__":
    problem = mipgap.read(sys.argv[1])
    model = mipgap.models.ap3(problem)
    pyo.SolverFactory("highs").solve(model, options={"mip_rel_gap": 0})
    print(mipgap.check(problem, [t for t, x in model.x.items() if x.value and x.value > 0.5]))
