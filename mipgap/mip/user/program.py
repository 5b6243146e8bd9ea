"""A user's own model as a program, whose solutions are checked against that model."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from mipgap.common.arrays import Floats, Ints, Mask
from mipgap.common.errors import InputError
from mipgap.mip.cover import Cut, cover_cut
from mipgap.mip.linear import Exact, Inequality, common_unit, magnitude
from mipgap.mip.program import Program
from mipgap.mip.user.conditioning import Conditioned, conditioned
from mipgap.mip.user.option_rows import option_rows
from mipgap.mip.user.rule_check import RuleCheck, Values
from mipgap.mip.user.stated import Stated, stated_by
from mipgap.mip.whole_rows import with_whole_rows
from mipgap.problems.decimals import exact
from mipgap.problems.form import Form
from mipgap.problems.gap_data import cost_refund
from mipgap.problems.gap_form import GapForm
from mipgap.problems.rows import LinearModel, Matrix, Rows
from mipgap.problems.scale import reduce_costs
from mipgap.problems.validate import MAX_NUMBER
from mipgap.search.run import Solution

SLACK = 1e-6  # on a conditioned row, where a rough answer will do
UNBOUNDED = 1e30  # stands for infinity, which 0 could not multiply
LARGE_COST = 2**40  # beside it, a float would lose the decimals of other costs
SHOWN_PLACES, RELATIVE_NOISE, NOISE = 6, 1e-11, 1e-9  # in a solver's continuous values


@dataclass(frozen=True, eq=False, kw_only=True)
class UserProgram(Program):
    """`form` is the problem without the user's rules, under their objective's assignment costs."""

    stated: Stated
    scaling: Conditioned
    variables: list[Any]  # Pyomo's, by column; and then those that can only be 0

    def __getstate__(self) -> dict[str, Any]:
        """Another machine needs no Pyomo objects, and could not import the user's rules."""
        return vars(self) | {"variables": []}

    def in_order(self) -> Program:
        """The user's rules may tell any agents apart."""
        return self

    def linear_form(self) -> Form | None:
        """`form`, if its costs are all of the model's objective.

        Its `scale` is the model's, but `objective` is still the problem's: see `solution_of`.
        """
        return None if self.other_costs else self.form

    def rows_on_options(self) -> Matrix | None:
        """The user's rules on the options of `form`, in exact whole numbers, without costs.

        None if the model has any other variable, its own or a built-in rule's, or if the numbers
        are too large.
        """
        if self.has_other_variables:
            return None
        required = np.flatnonzero(self.scaling.matrix.lower > 0).tolist()
        fixings = [Inequality("fixed", {k: -1}, -1) for k in required]
        return option_rows([*self.stated.rules, *fixings], self.column_of)

    def solution_of(self, choice: Ints) -> Solution | None:
        """For a model with no other variables: the checked solution, with the model's objective."""
        values = np.zeros(len(self.matrix.cost))
        values[self.column_of[choice]] = 1
        within = (self.matrix.lower <= values) & (values <= self.matrix.upper)
        return self.solution(values) if within.all() else None

    def values(self, solution: Solution) -> Floats | None:
        return None if self.offset else solution.values

    def solution(self, values: Floats) -> Solution | None:
        stated, shift, factor = self.stated, self.scaling.shift, self.scaling.factor
        choice, (values, own) = self.choice(values), self._in_users_units(values)
        if self.form.value(choice) is None or self._check.broken(own):
            return None
        self._check.cheapen(
            own, {k: stated.cost[k] for k in stated.added.values() if k in stated.cost}
        )
        for k in stated.added.values():
            values[k] = Fraction(own.get(k, 0) - shift.get(k, 0), factor.get(k, 1))
        total = stated.constant + sum(stated.cost.get(k, 0) * value for k, value in own.items())
        added = {name: own.get(k, 0) for name, k in stated.added.items()} | stated.fixed
        return Solution(
            choice,
            float(self._cost @ values),
            float(total * stated.sign),
            {name: float(value) for name, value in added.items() if value},
            values,
        )

    def cuts(self, values: Floats) -> list[Cut]:
        if self.form.value(self.choice(values)) is None:
            return super().cuts(values)
        box, own = self.stated.box, self._in_users_units(values)[1]
        found, ones = [], {k for k, value in own.items() if value}
        for rule in self._check.broken(own):
            binary = {k: c for k, c in rule.terms.items() if box.is_binary(k)}
            least, unbounded = box.least({k: c for k, c in rule.terms.items() if k not in binary})
            if not unbounded and (cut := cover_cut(binary, rule.limit - least, ones)):
                turned = np.isin(
                    cut.columns, [k for k, by in self.scaling.factor.items() if by < 0]
                )
                most = cut.most - int(
                    cut.signs @ [self.scaling.shift.get(k, 0) for k in cut.columns]
                )
                found.append(Cut(cut.columns, np.where(turned, -cut.signs, cut.signs), most))
        # With other variables, the assignment itself may be fine.
        return found or ([] if self.has_other_variables else super().cuts(values))

    def fault(self, values: Floats) -> str | None:
        broken = self._check.broken(self._in_users_units(values)[1])
        return f'the rule "{broken[0].name}"' if broken else super().fault(values)

    def objections(self, taken: Ints, refused: Mask) -> Mask:
        """Which taken options take part in a rule that then fails, whatever the rest do."""
        own, columns = self.matrix, self.column_of[taken]
        lower, upper = own.lower.clip(-UNBOUNDED), own.upper.clip(None, UNBOUNDED)
        upper[self.column_of[refused]] = 0
        lower[columns] = upper[columns] = 1
        plus, minus = self._signed_rows
        least, most = plus @ lower + minus @ upper, plus @ upper + minus @ lower
        broken = (least > own.row_upper + SLACK) | (most < own.row_lower - SLACK)
        return ((plus - minus).T @ broken)[columns] > 0

    def store(self, solution: Solution) -> None:
        """Leave the solution in the user's Pyomo model."""
        values = dict.fromkeys(self.column_of[solution.choice].tolist(), 1.0)
        values |= {k: solution.variables.get(name, 0.0) for name, k in self.stated.added.items()}
        for k, variable in enumerate(self.variables):
            value = values.get(k, 0.0)
            variable.set_value(
                round(value) if variable.is_integer() else value, skip_validation=True
            )

    @cached_property
    def _check(self) -> RuleCheck:
        whole = self.scaling.matrix.integer.tolist()
        return RuleCheck(self.stated.rules, self.stated.box, self.scaling.factor, whole)

    @cached_property
    def _cost(self) -> Floats:
        return _form_costs(self.stated, self.scaling, self.column_of, self.form)

    @cached_property
    def _signed_rows(self) -> tuple[Any, Any]:
        own = self.matrix
        shape = len(own.row_lower), len(own.cost)
        rows = csr_array((own.coefficient, own.column, own.row_start), shape)
        return rows.maximum(0), rows.minimum(0)

    def _in_users_units(self, values: Floats) -> tuple[Floats, Values]:
        """The solver's values, tidied; and the same for the user's own variables."""
        bounds, shift, factor = self.scaling.matrix, self.scaling.shift, self.scaling.factor
        values = _tidied(values[: len(bounds.cost)], bounds.integer).clip(
            bounds.lower, bounds.upper
        )
        own: Values = {
            k: int(values[k]) if bounds.integer[k] else exact(values[k])
            for k in np.flatnonzero(values).tolist()
        }
        return values, own | {k: shift.get(k, 0) + by * own.get(k, 0) for k, by in factor.items()}


def user_program(form: Form, model: Any) -> UserProgram | None:
    """None if the model is infeasible at a glance."""
    if form.plainly_infeasible:
        return None
    options = np.flatnonzero(form.usable)
    linear = form.model(options)
    on_options, other_rows = _split(linear, len(options))
    stated, variables = stated_by(model, linear, len(options), other_rows)
    return program_of(form, on_options.matrix(), _with_change_cost(stated, form), variables)


def _with_change_cost(stated: Stated, form: Form) -> Stated:
    """It joins any objective but a bare makespan, whose ties it breaks."""
    if not isinstance(form, GapForm) or not form.problem.previous or not form.problem.change_cost:
        return stated
    if form.problem.objective == "makespan" and stated.is_makespan:
        return stated
    problem, listed, cost = form.problem, form.origin >= 0, dict(stated.cost)
    counts = form.problem.previous.newcomers(problem.pairs, form.origin[listed], form.task[~listed])
    price = exact(form.problem.change_cost)
    for k in np.flatnonzero(counts).tolist():
        cost[k] = cost.get(k, 0) + price * int(counts[k])
    cost = {k: amount for k, amount in cost.items() if amount}
    return replace(stated, cost=cost, constant=stated.constant - cost_refund(problem))


def program_of(
    form: Form, own_rows: Matrix, stated: Stated, variables: list[Any]
) -> UserProgram | None:
    """`own_rows` are those of the problem's that hold only the form's usable options."""
    options = np.flatnonzero(form.usable)
    names = {k: name for name, k in stated.added.items()}
    if (scaling := conditioned(stated.rules, stated.box, stated.cost, names)) is None:
        return None
    rows, items = scaling.matrix, form.items.subset(options)
    required, usable = rows.lower[: len(options)] > 0, rows.upper[: len(options)] > 0
    if form.most_chosen == items.count:
        usable &= required | ~items.spread(items.covered(required))
    if not items.covered(usable).all():
        return None
    rows.upper[: len(options)] *= usable
    costed = np.array(
        [k for k in names if k in stated.cost and rows.lower[k] < rows.upper[k]], np.int64
    )
    # Overtime and the makespan are continuous in the model, but the problem's promise stands.
    step = form.scale.unit if form.scale.whole and len(form.other_steps) else math.inf
    if all(stated.box.integer[k] for k in costed.tolist()) and not rows.integer[costed].all():
        step = min(step, common_unit(stated.cost.values()))
    form, kept = _under_objective(form, stated, scaling, np.flatnonzero(usable), costed)
    if form.plainly_infeasible:
        return None
    column_of = np.where(form.usable, np.searchsorted(options, kept), -1)
    cost = _form_costs(stated, scaling, column_of, form)
    least = np.where(cost[costed] > 0, rows.lower[costed], rows.upper[costed]) * cost[costed]
    binary = rows.integer & (rows.lower >= 0) & (rows.upper <= 1)
    return UserProgram(
        form,
        _stacked(with_whole_rows(own_rows), replace(rows, cost=cost)),
        column_of,
        own_rows,
        has_other_variables=bool(names),
        other_costs=len(costed),
        floor=float(least.sum()),
        penalties_only=bool(binary[costed].all()),
        step=float(step / form.scale.unit),
        stated=stated,
        scaling=scaling,
        variables=variables,
    )


def _split(linear: LinearModel, count: int) -> tuple[LinearModel, list[Rows]]:
    """The first `count` columns with the rows on them alone; and the other rows."""
    ends = np.cumsum([len(family.indices) for family in linear.variables])
    variables = [v for v, end in zip(linear.variables, ends, strict=True) if end <= count]
    alone = [rows for rows in linear.rows if rows.column.max(initial=-1) < count]
    others = [rows for rows in linear.rows if rows.column.max(initial=-1) >= count]
    return LinearModel(variables, alone), others


def _stacked(above: Matrix, below: Matrix) -> Matrix:
    """The rows of both, on the columns of the second."""
    joined = {
        name: np.r_[getattr(above, name), getattr(below, name)]
        for name in ("column", "coefficient", "row_lower", "row_upper")
    }
    starts = np.r_[above.row_start, above.row_start[-1] + below.row_start[1:]]
    return replace(below, row_start=starts, **joined)


def _under_objective(
    form: Form, stated: Stated, scaling: Conditioned, columns: Ints, costed: Ints
) -> tuple[Form, Ints]:
    """The form on the options of these columns, as `with_costs` returns it.

    The costs of the other variables share its unit.
    """
    cost, options = stated.cost, np.flatnonzero(form.usable)[columns]
    if max(map(magnitude, [stated.constant, *cost.values()])) > MAX_NUMBER:
        raise InputError(f"The objective has a number beyond the limit of {MAX_NUMBER:g}.")
    item, costs = form.items.of(options), [cost.get(k, 0) for k in columns.tolist()]
    least: dict[int, Exact] = {}
    for j, amount in zip(item.tolist(), costs, strict=True):
        least[j] = min(least.get(j, amount), amount)
    # A large term that is common to all of an item's options goes before a float rounds them.
    least = {j: amount for j, amount in least.items() if magnitude(amount) > LARGE_COST}
    least = least if form.most_chosen == form.items.count else {}
    costs = [amount - least.get(j, 0) for j, amount in zip(item.tolist(), costs, strict=True)]
    offset = stated.constant + sum(cost.get(k, 0) * by for k, by in scaling.shift.items())
    costs += [magnitude(cost[k] * scaling.factor.get(k, 1)) for k in costed.tolist()]
    items = form.items.subset(options)
    reduced, scale = reduce_costs(np.array(costs, float), items, False, len(costed))
    scale = replace(
        scale,
        sign=stated.sign,
        offset=scale.offset + offset + sum(least.values()),
        whole=scale.whole and bool(scaling.matrix.integer[costed].all()),
    )
    by_option = np.full(len(form.cost), np.inf)
    by_option[options] = reduced[: len(options)]
    return form.with_costs(by_option, scale)


def _form_costs(stated: Stated, scaling: Conditioned, column_of: Ints, form: Form) -> Floats:
    cost = np.zeros(len(scaling.matrix.cost))
    for k in stated.added.values():
        if scaling.matrix.lower[k] < scaling.matrix.upper[k]:
            cost[k] = stated.cost.get(k, 0) * scaling.factor.get(k, 1) / form.scale.unit
    cost = np.rint(cost) if form.scale.whole else cost
    cost[column_of[column_of >= 0]] = np.where(form.usable, form.cost, 0)[column_of >= 0]
    return cost


def _tidied(values: Floats, integer: Mask) -> Floats:
    """Integers rounded, and 12.999999999998 shown as 13."""
    short = values.round(SHOWN_PLACES)
    close = np.isclose(short, values, rtol=RELATIVE_NOISE, atol=NOISE)
    return np.where(integer, np.rint(values), np.where(close, short, values)) + 0.0
