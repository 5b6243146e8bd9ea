"""Break the ties of a makespan under a user's rules."""

from dataclasses import replace
from fractions import Fraction
from typing import cast

import numpy as np

from mipgap.mip.linear import Exact
from mipgap.mip.user.program import UserProgram, program_of
from mipgap.models.compact import variables_of
from mipgap.problems.decimals import exact
from mipgap.problems.form import Form
from mipgap.problems.ruled_form import RuledForm
from mipgap.problems.rules.makespan import at_makespan
from mipgap.problems.textbook import gap_model
from mipgap.search.run import Run, Solution
from mipgap.search.ties import Ties


class ModelTies(Ties):
    """The same model, with its makespan capped and the problem's costs as its objective."""

    tied: UserProgram

    def __init__(self, form: Form, program: UserProgram) -> None:
        super().__init__(program.form)
        self.base, self.program = cast(RuledForm, form), program

    def apply(self) -> bool:
        """Only while the makespan is all of the objective. Another one is the user's to decide."""
        return super().apply() and self.program.stated.is_makespan

    def subject(self, best: Solution) -> UserProgram | None:
        program, stated = self.program, self.program.stated
        # A rule of the user's may hold the variable above the largest load.
        load, shown = self.form.plan(best.choice).largest_load(), best.variables.get("makespan", 0)
        box, column = stated.box.copy(), stated.added["makespan"]
        box.cap(column, load if float(load) == shown else exact(shown), 1)
        sign = -1 if self.base.problem.maximize else 1
        stated = replace(stated, box=box, cost=self._costs(load), constant=0, sign=sign)
        if tied := program_of(self.base, program.stated_rows, stated, program.variables):
            self.tied = tied
        return tied

    def start(self, tied: Run, best: Solution) -> None:
        if (found := _translated(best, self.program, self.tied)) is not None:
            tied.accept(found)

    def as_first(self, solution: Solution, tied: Run) -> Solution | None:
        return _translated(solution, self.tied, self.program)

    def _costs(self, makespan: Fraction) -> dict[int, Exact]:
        """By column of the model. A variable that the user fixed has none."""
        base, variables = self.base, self.program.variables
        problem, listed = at_makespan(base.problem, makespan), base.origin >= 0
        families = gap_model(problem, base.origin[listed], base.task[~listed]).variables
        column_of = {id(variable): k for k, variable in enumerate(variables)}
        priced = variables_of(variables[0].model(), families)[0]
        costs = np.concatenate([family.cost for family in families]).tolist()
        return {
            column_of[id(variable)]: exact(cost)
            for variable, cost in zip(priced, costs, strict=True)
            if cost and id(variable) in column_of
        }


def _translated(solution: Solution, source: UserProgram, target: UserProgram) -> Solution | None:
    """The programs have the same columns, but may scale them differently."""
    values = np.zeros(len(target.matrix.cost))
    values[source.column_of[solution.choice]] = 1
    shift, factor = target.scaling.shift, target.scaling.factor
    for name, k in target.stated.added.items():
        values[k] = (solution.variables.get(name, 0) - shift.get(k, 0)) / factor.get(k, 1)
    return target.solution(values)
