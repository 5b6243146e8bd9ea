"""The textbook model of each problem, written once."""

import numpy as np

from mipgap.common.arrays import Ints
from mipgap.problems.ap3 import AP3
from mipgap.problems.gap import GAP
from mipgap.problems.gap_data import optional_tasks
from mipgap.problems.gap_model import GapModel
from mipgap.problems.rows import LinearModel, Terms
from mipgap.problems.rules import rules_of

AXES = ("first", "second", "third")


def textbook(problem: GAP | AP3) -> LinearModel:
    """With a variable for every allowed pair or triple."""
    if isinstance(problem, AP3):
        return ap3_model(problem, np.argwhere(problem.allowed))
    optional = np.flatnonzero(optional_tasks(problem))
    return gap_model(problem, np.arange(len(problem.pairs)), optional)


def gap_model(problem: GAP, pairs: Ints, optional: Ints) -> LinearModel:
    """On these places in the problem's list, and with these tasks free to be left out."""
    model, rules = GapModel(problem, pairs, optional), rules_of(problem)
    for rule in rules:
        rule.add_variables(model)
    for rule in rules:
        rule.add_rows(model)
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
