"""What every rule has, and the readers of the arguments that several rules take."""

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from numbers import Real

import numpy as np

from mipgap.common.arrays import Floats, Mask
from mipgap.common.errors import InputError
from mipgap.problems.axis import Axis
from mipgap.problems.gap_data import GapData, of_resource
from mipgap.problems.gap_model import GapModel
from mipgap.problems.plan import Plan
from mipgap.problems.validate import MAX_NUMBER, QUOTED, Given, refuse

MOST_COUNT = 2**31 - 1  # no problem has so many tasks or agents


class Rule:
    """It keeps nothing itself: its arguments are attributes of the problem."""

    keywords: tuple[str, ...] = ()
    binds_agents = True  # then a problem needs no capacity
    across_agents = False  # then its rows have only `x` and `unassigned`, and the tree prices them

    def read(self, problem: GapData, *given: Given) -> tuple[Given, ...]:
        """The attributes, from the arguments. Both are in the order of `keywords`."""
        raise NotImplementedError

    def applies(self, problem: GapData) -> bool:
        return getattr(problem, self.keywords[0]) is not None

    def violations(self, plan: Plan) -> Iterator[str]:
        """In exact arithmetic, and never by the rows, so that each tests the other."""
        return iter(())

    def cost(self, plan: Plan) -> Fraction | int:
        """By how much it worsens the objective."""
        return 0

    def add_variables(self, model: GapModel) -> None:
        """This is called for every rule before any adds its rows."""

    def values(self, plan: Plan) -> Floats:
        """What those variables are in this plan."""
        return np.zeros(0)

    def add_rows(self, model: GapModel) -> None:
        """Write the rule as linear rows."""

    def contradictions(self, problem: GapData) -> Iterator[str]:
        """Simple reasons why no plan can keep it."""
        return iter(())


def amounts(axis: Axis, given: Given, name: str, default: float, *, whole: bool = False) -> Floats:
    """One from 0 up for each agent or task. NaN, or no entry, stands for `default`."""
    found = axis.amounts(given, name, default)
    return _checked(found[None], default, whole, lambda _, k: f"{name} of {axis.label(k)}")[0]


def amounts_by_resource(problem: GapData, given: Given, name: str, default: float) -> Floats:
    """As `amounts`, for the agents; or resources × agents, if it is given so."""
    axis = problem.axes.agents
    found = axis.amounts_by_resource(given, name, default)
    if len(found) not in (1, problem.n_resources):
        raise InputError(
            f"{name}: it has {len(found)} resources, but weight has {problem.n_resources}."
        )

    def place(r: int, i: int) -> str:
        return f"{name}{of_resource(problem, r) * (len(found) > 1)} of {axis.label(i)}"

    found = _checked(found, default, False, place)
    return found if len(found) > 1 else found[0]


def _checked(found: Floats, default: float, whole: bool, place: Given) -> Floats:
    found = np.where(np.isnan(found), default, found + 0.0)
    bad = (found < 0) | (found > (MOST_COUNT if whole else MAX_NUMBER))
    bad |= whole & (found != np.floor(found))
    kind = f"a whole number from 0 to {MOST_COUNT:,}" if whole else f"from 0 to {MAX_NUMBER:g}"
    refuse(bad & (found != default), found, place, f"It must be {kind}, never negative.")
    return found


def whole_number(given: Given, place: str) -> int | None:
    """From 0 up. None, NaN and infinity say that there is none."""
    if given is None or given != given or given == np.inf:
        return None
    if isinstance(given, bool) or not isinstance(given, Real) or given < 0 or given % 1:
        raise InputError(
            f"{place} is {str(given)[:QUOTED]}. It must be a whole number, never negative."
        )
    return min(int(float(given)), MOST_COUNT)


def is_list(given: Given) -> bool:
    return isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping)


def members(axis: Axis, given: Given, place: str) -> list[int]:
    """The indices of a list of agents or tasks, or of one alone."""
    return [axis.index(key, place) for key in (given if is_list(given) else [given])]


def task_groups(problem: GapData, given: Given, name: str) -> list[list[int]]:
    """Lists of tasks. A dict of such lists serves too."""
    groups = list(
        given.values() if isinstance(given, Mapping) else given if is_list(given) else [0]
    )
    if not all(map(is_list, groups)):
        raise InputError(f"{name}: expected a list of lists of tasks, such as [[0, 1], [2, 3]].")
    return [members(problem.axes.tasks, group, f"{name}[{k}]") for k, group in enumerate(groups)]


def bound_by_minimums(plan: Plan) -> Mask:
    """By agent: whether it is not exempt from them."""
    return (plan.tasks_of_agent > 0) | (not plan.problem.optional_agents)


def counted(count: float, noun: str) -> str:
    return f"{int(count)} {noun}{'s' * (int(count) != 1)}"
