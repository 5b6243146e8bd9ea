"""What the rest of the package does alike with a GAP and an AP3."""

from typing import Any

from mipgap.common.errors import InputError
from mipgap.problems.ap3 import AP3
from mipgap.problems.ap3_form import ap3_form, check_ap3
from mipgap.problems.check import Report, check_gap
from mipgap.problems.form import Form
from mipgap.problems.gap import GAP, changed_gap, gap_fields
from mipgap.problems.gap_form import gap_form
from mipgap.problems.ruled_form import ruled_form
from mipgap.problems.rules import has_rules

Problem = GAP | AP3


def require_problem(problem: Any) -> None:
    if not isinstance(problem, Problem):
        raise InputError(
            "Expected a problem from mipgap.GAP, mipgap.AP3 or mipgap.read, "
            f"got {type(problem).__name__}."
        )


def form_of(problem: Problem, *, divisible: bool = False) -> Form:
    if isinstance(problem, AP3):
        return ap3_form(problem)
    return (ruled_form if has_rules(problem) else gap_form)(problem, divisible=divisible)


def is_maximised(problem: Problem) -> bool:
    """The objective, that is. A makespan is minimised, even if its ties go to the most profit."""
    return problem.maximize and getattr(problem, "objective", None) != "makespan"


def check_solution(problem: Problem, assignment: Any) -> Report:
    if isinstance(problem, AP3):
        return check_ap3(problem, assignment)
    return check_gap(problem, assignment)


def names_of(problem: Problem) -> dict[str, Any]:
    """The result's `agents` and `tasks`."""
    sides = {side: getattr(problem, side, None) for side in ("agents", "tasks")}
    return {side: names and list(names) for side, names in sides.items()}


def all_names(problem: Problem) -> list[str]:
    return [name for names in names_of(problem).values() for name in names or ()]


def stated_fields(problem: Problem) -> dict[str, Any]:
    """All that defines the problem, as arrays and scalars. A GAP's arrays are by pair."""
    return gap_fields(problem) if isinstance(problem, GAP) else dict(vars(problem))


def with_changes(problem: Problem, **changes: Any) -> Problem:
    """A new problem, with these arguments of its class replaced."""
    if isinstance(problem, GAP):
        return changed_gap(problem, changes)
    if flags := [name.replace("_", "-") for name in changes if name not in vars(problem)]:
        raise InputError(f"--{flags[0]} is for a GAP. An AP3 has only costs, and uses every index.")
    return type(problem)(**stated_fields(problem) | changes)
