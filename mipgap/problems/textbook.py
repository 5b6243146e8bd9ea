"""The textbook model of each problem, written once."""

import numpy as np

from mipgap.common.arrays import Ints
from mipgap.problems.ap3 import AP3
from mipgap.problems.gap import GAP, capacities, left_out_costs, optional_tasks
from mipgap.problems.rows import LinearModel, Terms

AXES = ("first", "second", "third")


def textbook(problem: GAP | AP3) -> LinearModel:
    """With a variable for every allowed pair or triple."""
    if isinstance(problem, AP3):
        return ap3_model(problem, np.argwhere(problem.allowed))
    optional = np.flatnonzero(optional_tasks(problem))
    return gap_model(problem, np.arange(len(problem.pairs)), optional)


def gap_model(problem: GAP, pairs: Ints, optional: Ints) -> LinearModel:
    """On these places in the problem's list, and with these tasks free to be left out."""
    model, listed, sign = LinearModel(), problem.pairs, -1 if problem.maximize else 1
    agent, task, capacity = listed.agent[pairs], listed.task[pairs], capacities(problem)
    x = model.add_variables("x", np.column_stack([agent, task]), sign * listed.cost[pairs])
    out = model.add_variables("unassigned", optional, sign * left_out_costs(problem)[optional])
    tasks = np.arange(problem.n_tasks)
    model.add_rows("assign", tasks, Terms(task, x), Terms(optional, out), lower=1, upper=1)
    places = np.arange(capacity.size).reshape(capacity.shape)
    load = Terms(places[:, agent], x, listed.weight[:, pairs])
    model.add_rows("capacity", np.argwhere(places >= 0), load, upper=capacity.ravel())
    return model


def ap3_model(problem: AP3, triples: Ints) -> LinearModel:
    """On these triples, which has a row for each."""
    model, shape = LinearModel(), problem.cost.shape
    cost = problem.cost[tuple(triples.T)] * (-1 if problem.maximize else 1)
    x = model.add_variables("x", triples, cost)
    for name, size, index in zip(AXES, shape, triples.T, strict=True):
        least = 1 if size == min(shape) else -np.inf
        model.add_rows(name, np.arange(size), Terms(index, x), lower=least, upper=1)
    return model
