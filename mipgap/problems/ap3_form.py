"""An AP3's solutions: their check, and the form in which methods see them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.common.errors import InputError
from mipgap.problems.ap3 import AP3
from mipgap.problems.check import Report
from mipgap.problems.decimals import exact_sum
from mipgap.problems.form import Form
from mipgap.problems.plan import is_index
from mipgap.problems.scale import reduce_costs


def triples_of(problem: AP3, assignment: Any) -> Ints:
    """An assignment as an array with a row per triple."""

    def is_list(value: Any) -> bool:
        return isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0

    if not is_list(assignment):
        raise InputError(f"The assignment must be a list of {problem.n} triples [i, j, k].")
    for triple in assignment:
        if not (
            is_list(triple) and len(triple) == 3 and all(is_index(x, problem.n) for x in triple)
        ):
            raise InputError(
                f"The assignment holds {str(triple)[:40]}. "
                f"Expected a triple [i, j, k] of indices from 0 to {problem.n - 1}."
            )
    return np.array(assignment, np.int64).reshape(-1, 3)


def check_ap3(problem: AP3, assignment: Any) -> Report:
    triples = triples_of(problem, assignment)
    place = tuple(triples.T)
    violations = [f"{t} is not allowed" for t in triples[~problem.allowed[place]].tolist()]
    void = violations or len(triples) != problem.n
    for name, indices in zip("ijk", place, strict=True):
        for index, uses in enumerate(np.bincount(indices, minlength=problem.n).tolist()):
            if uses != 1:
                violations.append(f"{name} = {index} is in {uses} triples instead of one")
    return Report(
        not violations, None if void else float(exact_sum(problem.cost[place])), violations
    )


@dataclass(frozen=True, eq=False)
class Ap3Form(Form):
    """The items are the first indices. Option j × n + k gives one of them the indices j and k."""

    problem: AP3

    @cached_property
    def cube(self) -> Floats:
        """The costs by i, j and k."""
        return np.ascontiguousarray(self.cost.T).reshape(self.problem.cost.shape)

    @property
    def plainly_infeasible(self) -> bool:
        usable = self.usable.T.reshape(self.problem.cost.shape)
        lines = np.asarray(usable.any(axis=2))
        return not (lines.any(0).all() and lines.any(1).all() and usable.any((0, 1)).all())

    def user_prices(self, prices: Floats) -> Floats:
        return prices * self.scale.sign * float(self.scale.unit)

    def value(self, choice: Ints) -> float | None:
        place = self._place(choice)
        covered = all(np.bincount(side, minlength=len(choice)).all() for side in place[1:])
        return self.total(choice) if covered and self.problem.allowed[place].all() else None

    def objective(self, choice: Ints) -> float:
        return float(exact_sum(self.problem.cost[self._place(choice)]))

    def assignment(self, choice: Ints) -> list[Any]:
        return np.transpose(self._place(choice)).tolist()

    def choice(self, assignment: Any) -> Ints:
        i, j, k = triples_of(self.problem, assignment).T
        return (j * self.problem.n + k)[np.argsort(i)]

    def _place(self, choice: Ints) -> tuple[Ints, ...]:
        return np.arange(len(choice)), *np.divmod(choice, len(choice))


def ap3_form(problem: AP3) -> Ap3Form:
    cost, allowed = problem.cost.reshape(problem.n, -1).T, problem.allowed.reshape(problem.n, -1).T
    return Ap3Form(*reduce_costs(cost, allowed, problem.maximize), problem)
