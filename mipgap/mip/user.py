"""A user's own model as a program, whose solutions are checked against that model."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import pyomo.environ as pyo
from scipy.sparse import csr_array

from mipgap.arrays import Floats, Ints, Mask
from mipgap.errors import InputError
from mipgap.mip.extension import compile_user_model
from mipgap.mip.program import Cut, Program, tame_knapsacks
from mipgap.models.compiled import Compiled, assignment_columns, assignment_variables
from mipgap.problems.decimals import exact, exact_sum
from mipgap.problems.either import Form
from mipgap.problems.scale import reduce_costs
from mipgap.run import Solution

TOLERANCE = 1e-6  # on a rule with a continuous variable, relative to its largest term


@dataclass(frozen=True, eq=False, kw_only=True)
class UserProgram(Program):
    """`form` is the problem without the user's rules, under their objective's assignment costs."""

    compiled: Compiled  # in the user's own numbers
    added: list[tuple[str, int, float]]  # their variables: name, column or −1, and fixed value

    def __getstate__(self) -> dict[str, Any]:
        """Another machine needs no Pyomo objects, and could not import the user's rules."""
        return vars(self) | {"compiled": replace(self.compiled, variables=[])}

    def values(self, solution: Solution) -> Floats | None:
        return None if self.offset else solution.values

    def solution(self, values: Floats) -> Solution | None:
        own = self.compiled.matrix
        values = _tidied(values[: len(own.cost)], own.integer).clip(own.lower, own.upper)
        choice = self.choice(values)
        if self.form.value(choice) is None or self._broken_rows(values).any():
            return None
        used = np.flatnonzero(values * own.cost)
        ones, others = used[values[used] == 1], used[values[used] != 1]
        total = exact_sum(own.cost[ones]) + exact(self.compiled.constant)
        total += sum(exact(own.cost[k]) * exact(values[k]) for k in others)
        return Solution(
            choice,
            float(self._cost @ values),
            float(total * self.form.scale.sign),
            self._added_variables(values),
            values,
        )

    def cuts(self, values: Floats) -> list[Cut]:
        """With other variables, the assignment may be fine, so only an overload can be cut."""
        overloaded = self.form.value(self.choice(values)) is None
        return super().cuts(values) if overloaded or not self.has_other_variables else []

    def objections(self, agents: Ints, tasks: Ints) -> Mask:
        """Which of these pairs take part in a rule that fails if their agents get exactly them."""
        own, columns = self.compiled.matrix, self.column_of[agents, tasks]
        lower, upper = own.lower.clip(-1e30), own.upper.clip(None, 1e30)
        ruled_out = np.r_[
            self.column_of[np.unique(agents)].ravel(), self.column_of[:, tasks].ravel()
        ]
        upper[ruled_out[ruled_out >= 0]] = 0
        lower[columns] = upper[columns] = 1
        plus, minus = self._signed_rows
        least, most = plus @ lower + minus @ upper, plus @ upper + minus @ lower
        broken = (least > own.row_upper + TOLERANCE) | (most < own.row_lower - TOLERANCE)
        return ((plus - minus).T @ broken)[columns] > 0

    def store(self, solution: Solution) -> None:
        """Leave the solution in the user's Pyomo model."""
        assert solution.values is not None
        for variable, value in zip(self.compiled.variables, solution.values.tolist(), strict=True):
            variable.set_value(
                round(value) if variable.is_integer() else value, skip_validation=True
            )

    @cached_property
    def _cost(self) -> Floats:
        return form_costs(self.compiled, self.column_of, self.form)

    @cached_property
    def _rows(self) -> Any:
        own = self.compiled.matrix
        shape = len(own.row_lower), len(own.cost)
        return csr_array((own.coefficient, own.column, own.row_start), shape)

    @cached_property
    def _signed_rows(self) -> tuple[Any, Any]:
        return self._rows.maximum(0), self._rows.minimum(0)

    def _broken_rows(self, values: Floats) -> Mask:
        own, (plus, minus) = self.compiled.matrix, self._signed_rows
        total, size = self._rows @ values, (plus - minus) @ np.abs(values)
        continuous = (plus - minus) @ ~own.integer > 0
        # Whole variables get only enough slack for 0.1 + 0.2 to fit 0.3.
        slack = np.where(continuous, TOLERANCE * np.maximum(size, 1), 1e-14 * size)
        return (total > own.row_upper + slack) | (total < own.row_lower - slack)

    def _added_variables(self, values: Floats) -> dict[str, float]:
        found = ((name, values[k] if k >= 0 else fixed) for name, k, fixed in self.added)
        return {name: float(value) for name, value in found if value}


def user_program(form: Form, model: Any) -> UserProgram | None:
    """None if the model is infeasible at a glance."""
    compiled = compile_user_model(model)
    if compiled is None:
        return None
    own, column_of = compiled.matrix, assignment_columns(model, compiled)
    numbers = np.r_[own.cost, own.coefficient, compiled.constant]
    if not np.isfinite(numbers).all() or np.isnan([own.row_lower, own.row_upper]).any():
        raise InputError("The model has a coefficient that is NaN or infinite.")
    exists = column_of >= 0
    columns = column_of[exists]
    own.integer[columns] = True
    own.lower[columns] = own.lower[columns].clip(0)
    own.upper[columns] = np.minimum(own.upper[columns], form.usable[exists])
    own.lower[own.integer] = np.ceil(own.lower[own.integer] - 1e-9)
    own.upper[own.integer] = np.floor(own.upper[own.integer] + 1e-9)
    required = exists & (own.lower[column_of] > 0)
    usable = exists & (own.upper[column_of] > 0) & (required | ~required.any(axis=0))
    if (own.lower > own.upper).any() or not usable.any(axis=0).all():
        return None
    own.upper[column_of[exists & ~usable]] = 0

    other = np.ones(len(own.cost), bool)
    other[columns] = False
    costed = np.flatnonzero(other & (own.cost != 0))
    form = _under_objective(form, model, compiled, np.where(usable, column_of, -1), costed)
    cost = form_costs(compiled, column_of, form)
    least = np.where(cost[costed] > 0, own.lower[costed], own.upper[costed]) * cost[costed]
    binary = own.integer & (own.lower >= 0) & (own.upper <= 1)
    return UserProgram(
        form,
        tame_knapsacks(replace(own, cost=cost)),
        column_of,
        has_other_variables=bool(other.any()),
        other_costs=len(costed),
        floor=float(least.sum()),
        penalties_only=bool((binary[costed] & (cost[costed] > 0)).all()),
        compiled=compiled,
        added=_added(model, compiled),
    )


def _added(model: Any, compiled: Compiled) -> list[tuple[str, int, float]]:
    ours = {id(x) for x in assignment_variables(model)}
    added = [v for v in model.component_data_objects(pyo.Var) if id(v) not in ours]
    columns = compiled.columns(added).tolist()
    return [(v.name, k, v.value if v.fixed else 0.0) for v, k in zip(added, columns, strict=True)]


def _under_objective(
    form: Form, model: Any, compiled: Compiled, column_of: Ints, costed: Ints
) -> Form:
    """Each other variable joins as an item that costs 0 or its cost, so that all share one unit."""
    own, (m, n) = compiled.matrix, column_of.shape
    table = np.full((max(m, 2), n + len(costed)), np.inf)
    table[:m, :n] = np.where(column_of >= 0, own.cost[column_of], np.inf)
    table[0, n:], table[1, n:] = 0, np.abs(own.cost[costed])
    reduced, scale = reduce_costs(table, np.isfinite(table), False)
    objective = next(model.component_data_objects(pyo.Objective, active=True))
    scale = replace(
        scale,
        sign=1 if objective.is_minimizing() else -1,
        offset=scale.offset + exact(compiled.constant),
        whole=scale.whole and bool(own.integer[costed].all()),
    )
    return replace(form, cost=reduced[:m, :n].copy(), scale=scale)


def form_costs(compiled: Compiled, column_of: Ints, form: Form) -> Floats:
    cost = compiled.matrix.cost * float(1 / Fraction(form.scale.unit))
    cost = np.rint(cost) if form.scale.whole else cost
    cost[column_of[column_of >= 0]] = np.where(form.usable, form.cost, 0)[column_of >= 0]
    return cost


def _tidied(values: Floats, integer: Mask) -> Floats:
    """Integers rounded, and 12.999999999998 shown as 13."""
    short = values.round(6)
    close = np.isclose(short, values, rtol=1e-11, atol=1e-9)
    return np.where(integer, np.rint(values), np.where(close, short, values)) + 0.0
