"""A MIP in which some rules may be broken, at a price for each step."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from mipgap.common.arrays import Floats
from mipgap.mip.program import Program, whole_program
from mipgap.problems.gap_form import GapForm
from mipgap.problems.gap_model import GapModel
from mipgap.problems.rows import Matrix, Terms
from mipgap.search.run import Solution


@contextmanager
def soft_rows(model: GapModel) -> Iterator[None]:
    """Each row that the block adds gets a slack. It must have whole numbers, and one limit."""
    first = len(model.rows)
    yield
    for k, rows in enumerate(model.rows[first:], first):
        count, ends = len(rows.lower), rows.start[1:]
        sign = np.where(np.isfinite(rows.upper), -1.0, 1.0)
        reach = np.diff(np.append(0, np.cumsum(np.abs(rows.coefficient)))[rows.start])
        most = reach + np.abs(np.where(sign < 0, rows.upper, rows.lower))
        slack = model.add_variables("slack", np.arange(count), 1, most)
        model.rows[k] = rows._replace(
            start=rows.start + np.arange(count + 1),
            column=np.insert(rows.column, ends, slack),
            coefficient=np.insert(rows.coefficient, ends, sign),
        )


def add_used(model: GapModel) -> None:
    """The variables that exempt an agent from its minimums, if it may be."""
    if model.problem.optional_agents and model.used is None:
        model.used = model.add_variables("used", model.agents, 0)
        linked = Terms(model.x, model.x), Terms(model.x, model.used[model.agent], -1)
        model.add_rows("link", model.x, *linked, upper=0)


@dataclass(frozen=True, eq=False, kw_only=True)
class SlackProgram(Program):
    """The form lacks the soft rules. A solution's value and objective include its slack."""

    slack_cost: Floats  # by column

    def in_order(self) -> Program:
        """The soft rules may tell any agents apart."""
        return self

    def values(self, solution: Solution) -> Floats | None:
        return None

    def solution(self, values: Floats) -> Solution | None:
        if (found := super().solution(values)) is None:
            return None
        slack = float(self.slack_cost @ np.rint(values[: len(self.slack_cost)]))
        return Solution(found.choice, found.value + slack, found.objective + slack)


def slack_program(form: GapForm, soft: GapModel) -> SlackProgram:
    """`soft` has the form's options as its first columns, and only the soft rules as its rows."""
    base, added, options = whole_program(form), soft.matrix(), len(form.cost)
    own, width = base.matrix, len(base.matrix.cost)
    added.column = np.where(added.column < options, added.column, added.column + width - options)
    by_column = {
        name: np.r_[getattr(own, name), getattr(added, name)[options:]]
        for name in ("cost", "lower", "upper", "integer")
    }
    by_row = {
        name: np.r_[getattr(own, name), getattr(added, name)]
        for name in ("column", "coefficient", "row_lower", "row_upper")
    }
    start = np.r_[own.row_start, own.row_start[-1] + added.row_start[1:]]
    matrix = Matrix(**by_column, **by_row, row_start=start)
    cost = np.r_[np.zeros(width), added.cost[options:]]
    whole = replace(base, matrix=matrix, other_costs=base.other_costs + int(cost @ matrix.upper))
    return SlackProgram(**vars(whole), slack_cost=cost)
