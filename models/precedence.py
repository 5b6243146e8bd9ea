"""The agents are days, in order, and some tasks must be done on an earlier day than others.

mipgap solve instances/c5x40.txt --model models/precedence.py
"""

import pyomo.environ as pyo

BEFORE = [(0, 1), (1, 2), (4, 3)]  # task indices; for a name, use problem.tasks.index("name")


def extend(model, problem):
    def done_within(days, task):
        return sum(model.x[i, task] for i in range(days))

    # One rule per day gives a better bound than comparing the two days' numbers.
    model.precedes = pyo.Constraint(
        model.agents,
        BEFORE,
        rule=lambda m, day, first, then: done_within(day + 1, then) <= done_within(day, first),
    )
