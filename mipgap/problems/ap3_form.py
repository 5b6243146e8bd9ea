"""An AP3's solutions: their check, and the form in which methods see them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.common.errors import InputError
from mipgap.problems.ap3 import AP3
from mipgap.problems.check import Report
from mipgap.problems.decimals import exact_sum
from mipgap.problems.form import Form
from mipgap.problems.items import EqualItems
from mipgap.problems.plan import is_index
from mipgap.problems.rows import LinearModel
from mipgap.problems.scale import Scale, reduce_costs
from mipgap.problems.textbook import ap3_model

SHOWN = 40  # characters of a bad entry in a message


def triples_of(problem: AP3, assignment: Any) -> Ints:
    """An assignment as an array with a row per triple."""

    def is_list(value: object) -> bool:
        return isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0

    if not is_list(assignment):
        raise InputError(f"The assignment must be a list of {problem.n} triples [i, j, k].")
    for triple in assignment:
        if not (is_list(triple) and len(triple) == 3 and all(map(is_index, triple, problem.shape))):
            last = [size - 1 for size in problem.shape]
            raise InputError(
                f"The assignment holds {str(triple)[:SHOWN]}. Expected a triple [i, j, k] of "
                f"indices from 0 to {last[0] if len(set(last)) == 1 else last}."
            )
    return np.array(assignment, np.int64).reshape(-1, 3)


def check_ap3(problem: AP3, assignment: Any) -> Report:
    """Judge an assignment in the user's own numbers."""
    triples = triples_of(problem, assignment)
    place = tuple(triples.T)
    violations = [f"{t} is not allowed" for t in triples[~problem.allowed[place]].tolist()]
    void = violations or len(triples) != problem.n
    for name, indices, size in zip("ijk", place, problem.shape, strict=True):
        uses, required = np.bincount(indices, minlength=size), size == problem.n
        expected = "one" if required else "at most one"
        for index in np.flatnonzero(uses != 1 if required else uses > 1):
            violations.append(f"{name} = {index} is in {uses[index]} triples instead of {expected}")
    return Report(
        not violations, None if void else float(exact_sum(problem.cost[place])), violations
    )


@dataclass(frozen=True, eq=False)
class Ap3Form(Form):
    """The smallest set comes first here, and its indices are the items.

    The options are the triples of `cube`, with the last index fastest. The prices are those of the
    second indices and then of the third.
    """

    problem: AP3

    @cached_property
    def axes(self) -> list[int]:
        """The user's axis for each of ours."""
        return smallest_first(self.problem)

    @cached_property
    def cube(self) -> Floats:
        """The costs by first, second and third index."""
        return self.cost.reshape([self.problem.shape[axis] for axis in self.axes])

    @cached_property
    def optional(self) -> slice:
        """The prices of the indices that may stay unused. A bound needs them to be at most 0."""
        n, n_second, n_third = self.cube.shape
        return slice(0 if n_second > n else n_second, n_second + (n_third if n_third > n else 0))

    @property
    def n_prices(self) -> int:
        return sum(self.cube.shape[1:])

    @property
    def plainly_infeasible(self) -> bool:
        """Whether some set has too few indices with a usable triple."""
        usable = self.usable.reshape(self.cube.shape)
        lines = np.asarray(usable.any(axis=2))
        covered = lines.any(axis=1), lines.any(axis=0), usable.any(axis=(0, 1))
        return any(np.count_nonzero(indices) < self.problem.n for indices in covered)

    def indices(self, options: Ints) -> tuple[Ints, ...]:
        """The first, second and third indices of these options, in `cube`."""
        return np.unravel_index(options, self.cube.shape)

    def user_prices(self, prices: Floats) -> Floats:
        return prices * self.scale.sign * float(self.scale.unit)

    def value(self, choice: Ints) -> float | None:
        if len(choice) != self.problem.n or choice.min() < 0:
            return None
        place = self._user_indices(choice)
        disjoint = all(np.bincount(indices).max() == 1 for indices in place)
        return self.total(choice) if disjoint and self.problem.allowed[place].all() else None

    def objective(self, choice: Ints) -> float:
        return float(exact_sum(self.problem.cost[self._user_indices(choice)]))

    def assignment(self, choice: Ints) -> list[list[int]]:
        return sorted(np.transpose(self._user_indices(choice)).tolist())

    def choice(self, assignment: Any) -> Ints:
        indices = triples_of(self.problem, assignment).T[self.axes]
        return np.sort(np.ravel_multi_index(tuple(indices), self.cube.shape))

    def model(self, options: Ints) -> LinearModel:
        return ap3_model(self.problem, np.column_stack(self._user_indices(options)))

    def with_costs(self, cost: Floats, scale: Scale) -> tuple[Self, Ints]:
        return replace(self, cost=cost, scale=scale), np.arange(len(cost))

    def _user_indices(self, options: Ints) -> tuple[Ints, ...]:
        indices = self.indices(options)
        return tuple(indices[self.axes.index(axis)] for axis in range(3))


def smallest_first(problem: AP3) -> list[int]:
    """The first axis of the least size, and then the other two in their order."""
    first = problem.shape.index(problem.n)
    return [first, *(axis for axis in range(3) if axis != first)]


def ap3_form(problem: AP3) -> Ap3Form:
    """The problem as methods see it."""
    cost = np.where(problem.allowed, problem.cost, np.nan).transpose(smallest_first(problem))
    items = EqualItems(cost.size // problem.n, problem.n)
    return Ap3Form(problem, *reduce_costs(cost.ravel(), items, problem.maximize), items)
