"""A matrix in which some columns stand for "this item takes this option"."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mipgap.common.arrays import Floats, Ints, Mask
from mipgap.mip.cover import Cut, cover_cuts
from mipgap.mip.whole_rows import in_steps, with_whole_rows
from mipgap.problems.decimals import exact
from mipgap.problems.form import Form
from mipgap.problems.rows import Matrix
from mipgap.problems.symmetry import AgentOrder, agent_order
from mipgap.search.run import Solution


@dataclass(frozen=True, eq=False)
class Program:
    """The objective plus `offset` is the form's value. The rows admit all its solutions."""

    form: Form
    matrix: Matrix
    column_of: Ints  # by option, or −1
    stated_rows: Matrix  # the problem's own, in the user's numbers
    offset: float = 0.0
    # Rules and users' models may have other columns too.
    other_units: Floats | None = None  # of the rules' columns, in the user's numbers
    has_other_variables: bool = False  # of the user's, which do not follow from the choice
    other_costs: int = 0  # the most that those with a cost can add up to
    floor: float = 0.0  # the least that they can add to the value
    penalties_only: bool = True  # those with a cost are whole numbers from 0, and it is positive
    step: float = math.inf  # a proof must tell values so far apart, even if they are not whole
    order: AgentOrder | None = None  # then the rows admit each solution only once it is renumbered

    def in_order(self) -> "Program":
        """With identical agents in order. Cuts and cores around a given solution do not suit it."""
        if (order := agent_order(self.form)) is None or (self.column_of < 0).any():
            return self
        upper = self.matrix.upper.copy()
        upper[self.column_of[order.excluded()]] = 0
        return replace(self, matrix=replace(self.matrix, upper=upper), order=order)

    def dear(self, ceiling: float) -> Mask:
        """Columns that no solution uses whose objective is at most `ceiling`."""
        return (self.matrix.cost > ceiling) & self.penalties_only

    def choice(self, values: Floats) -> Ints:
        """The options that a solver's answer takes."""
        return self.form.in_order(np.flatnonzero(np.append(values > 1 / 2, False)[self.column_of]))

    def values(self, solution: Solution) -> Floats | None:
        """The solution as a warm start, unless it uses a pair that has no column."""
        choice = self.order.renumbered(solution.choice) if self.order else solution.choice
        columns = self.column_of[choice]
        if (columns < 0).any() or self.offset:
            return None
        values = np.zeros(len(self.matrix.cost))
        values[columns] = 1
        if self.other_units is not None:
            others = self.form.other_values(choice) / self.other_units
            integer = self.matrix.integer[-len(others) :]
            values[-len(others) :] = np.where(integer, np.rint(others), others)
        return values

    def solution(self, values: Floats) -> Solution | None:
        """A solver's answer, if it is feasible in the user's own numbers."""
        choice = self.choice(values)
        value = self.form.value(choice)
        return None if value is None else Solution(choice, value, self.form.objective(choice))

    def cuts(self, values: Floats) -> list[Cut]:
        """Cuts that remove this answer. Apart from it, they remove only what breaks a row."""
        columns = self.column_of[self.choice(values)]
        only_this = Cut(columns, np.ones(len(columns)), len(columns) - 1)
        return cover_cuts(self.stated_rows, values) or [only_this]

    def fault(self, values: Floats) -> str | None:
        """What an answer breaks that no cut removes. None if the user need not hear of it."""
        return "a rule"


def core_program(form: Form, keep: Mask) -> Program:
    """The textbook model on some of the options, with the form's costs."""
    options, column_of = np.flatnonzero(keep), np.where(keep, np.cumsum(keep) - 1, -1)
    stated = form.model(options).matrix()
    if not len(form.other_steps):
        matrix = replace(with_whole_rows(stated), cost=form.cost[options])
        return Program(form, matrix, column_of, stated)
    matrix, units = in_steps(stated, form.other_steps)
    others = zip(stated.cost[len(options) :].tolist(), units.tolist(), strict=True)
    cost = np.array([float(exact(cost) * exact(unit) / form.scale.unit) for cost, unit in others])
    integer, upper = matrix.integer[len(options) :], matrix.upper[len(options) :]
    cost = np.where(integer & form.scale.whole, np.rint(cost), cost)
    return Program(
        form,
        replace(with_whole_rows(matrix), cost=np.r_[form.cost[options], cost]),
        column_of,
        stated,
        other_units=units,
        other_costs=int(upper[cost > 0].sum()),
        penalties_only=bool(integer[cost > 0].all()),
    )


def whole_program(form: Form) -> Program:
    return core_program(form, form.usable)
