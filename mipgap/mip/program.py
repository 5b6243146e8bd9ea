"""A matrix in which some columns stand for "this item takes this option"."""

import threading
from dataclasses import dataclass, replace

import numpy as np

from mipgap.common.arrays import Floats, Ints, Mask
from mipgap.common.clock import off_the_clock
from mipgap.mip.cover import Cut, cover_cut
from mipgap.problems import check
from mipgap.problems.ap3 import AP3
from mipgap.problems.decimals import exact
from mipgap.problems.form import Form
from mipgap.problems.gap import GAP, by_resource
from mipgap.problems.rows import Matrix
from mipgap.problems.weights import whole_resource
from mipgap.search.run import Solution

# Solvers lose track of single units in rows much beyond this, in either direction.
LARGEST_CAPACITY = 1 << 20
_PYOMO = threading.Lock()  # it keeps global state while it builds and compiles


@dataclass(frozen=True, eq=False)
class Program:
    """The objective plus `offset` is the form's value. The rows admit all its solutions."""

    form: Form
    matrix: Matrix
    column_of: Ints  # options × items, or −1
    offset: float = 0.0
    # The rest matters only for a user's model, which may have other columns too.
    has_other_variables: bool = False
    other_costs: int = 0  # how many of them have a cost
    floor: float = 0.0  # the least that they can add to the value
    penalties_only: bool = True  # those with a cost are binary, and it is positive

    def columns(self, choice: Ints) -> Ints:
        return self.column_of[choice, np.arange(len(choice))]

    def dear(self, ceiling: float) -> Mask:
        """Columns that no solution uses whose objective is at most `ceiling`."""
        return (self.matrix.cost > ceiling) & self.penalties_only

    def choice(self, values: Floats) -> Ints:
        return np.append(values, -1.0)[self.column_of].argmax(axis=0)

    def values(self, solution: Solution) -> Floats | None:
        """The solution as a warm start, unless it uses a pair that has no column."""
        columns = self.columns(solution.choice)
        if (columns < 0).any() or self.offset:
            return None
        values = np.zeros(len(self.matrix.cost))
        values[columns] = 1
        return values

    def solution(self, values: Floats) -> Solution | None:
        """A solver's answer, if it is feasible in the user's own numbers."""
        choice = self.choice(values)
        value = self.form.value(choice)
        return None if value is None else Solution(choice, value, self.form.objective(choice))

    def cuts(self, values: Floats) -> list[Cut]:
        """Cuts that remove this answer. Apart from it, they remove only overloads."""
        owner, problem = self.choice(values), self.form.problem
        covers = []
        if isinstance(problem, GAP):
            covers = [self._cover(problem, owner, *at) for at in check.overloads(problem, owner)]
        only_this = Cut(self.columns(owner), np.ones(len(owner)), len(owner) - 1)
        return [cut for cut in covers if cut] or [only_this]

    def fault(self, values: Floats) -> str:
        """What an answer breaks that no cut removes."""
        return "a rule"

    def _cover(self, problem: GAP, owner: Ints, resource: int, agent: int) -> Cut | None:
        weights, capacities = by_resource(problem)
        pairs = zip(self.column_of[agent].tolist(), weights[resource, agent], strict=True)
        terms = {column: exact(weight) for column, weight in pairs if column >= 0 and weight}
        return cover_cut(terms, exact(capacities[resource, agent]), set(self.columns(owner)))


def pyomo_program(form: Form) -> Program:
    """The Pyomo model, with the form's costs. These are the user's, shifted and rescaled."""
    with off_the_clock():
        from mipgap.models.compiled import assignment_columns, compile_model
        from mipgap.models.three_index import textbook

    with _PYOMO:
        model = textbook(form.problem)
        compiled = compile_model(model)
    matrix, column_of = compiled.matrix, assignment_columns(model, compiled)
    exists = column_of >= 0
    matrix.cost[column_of[exists]] = np.where(form.usable, form.cost, 0)[exists]
    matrix.upper[column_of[exists & ~form.usable]] = 0
    return Program(form, tame_knapsacks(matrix), column_of)


def core_program(form: Form, keep: Mask) -> Program:
    """The same model on some of the options, straight from the arrays, which is far quicker."""
    column_of = np.where(keep, np.cumsum(keep).reshape(keep.shape) - 1, -1)
    if isinstance(form.problem, AP3):
        return Program(form, triple_matrix(form.cost, keep), column_of)
    matrix = pair_matrix(form.cost, *by_resource(form.problem), keep)
    return Program(form, tame_knapsacks(matrix), column_of)


def pair_matrix(cost: Floats, weight: Floats, capacity: Floats, keep: Mask) -> Matrix:
    """A row per task, then one per resource and agent. An extra last agent has no capacity."""
    agent, task = np.nonzero(keep)
    (resources, m, n), count = weight.shape, len(task)
    limited = np.flatnonzero(agent < m)
    per_agent = np.tile(np.bincount(agent[limited], minlength=m), resources)
    return Matrix(
        cost=cost[keep],
        lower=np.zeros(count),
        upper=np.ones(count),
        integer=np.ones(count, bool),
        row_start=np.cumsum(np.r_[0, np.bincount(task, minlength=n), per_agent]),
        column=np.r_[np.argsort(task, kind="stable"), np.tile(limited, resources)],
        coefficient=np.r_[np.ones(count), weight[:, agent[limited], task[limited]].ravel()],
        row_lower=np.r_[np.ones(n), np.full(resources * m, -np.inf)],
        row_upper=np.r_[np.ones(n), capacity.ravel()],
    )


def triple_matrix(cost: Floats, keep: Mask) -> Matrix:
    """A row per first index, then per second and per third."""
    (option, first), n = np.nonzero(keep), cost.shape[1]
    rows, ones = np.r_[first, n + option // n, 2 * n + option % n], np.ones(len(first))
    return Matrix(
        cost=cost[keep],
        lower=0 * ones,
        upper=ones,
        integer=ones > 0,
        row_start=np.cumsum(np.r_[0, np.bincount(rows, minlength=3 * n)]),
        column=np.argsort(rows, kind="stable") % len(first),
        coefficient=np.ones(len(rows)),
        row_lower=np.ones(3 * n),
        row_upper=np.ones(3 * n),
    )


def tame_knapsacks(matrix: Matrix) -> Matrix:
    """Give each knapsack row small whole numbers, rounding so that it only admits more."""
    coefficient, row_upper = matrix.coefficient.copy(), matrix.row_upper.copy()
    binary = matrix.integer & (matrix.lower >= 0) & (matrix.upper <= 1)
    for row in np.flatnonzero((matrix.row_lower == -np.inf) & (row_upper >= 0)):
        span = slice(matrix.row_start[row], matrix.row_start[row + 1])
        weight = coefficient[span]
        if len(weight) and weight.min() >= 0 and binary[matrix.column[span]].all():
            fits = weight <= row_upper[row]
            (whole,), (room,) = whole_resource((weight * fits)[None], row_upper[row : row + 1])
            divisor = room // LARGEST_CAPACITY + 1
            row_upper[row] = room // divisor
            coefficient[span] = np.where(fits, whole // divisor, row_upper[row] + 1)
    return replace(matrix, coefficient=coefficient, row_upper=row_upper)
