"""Plan again with few changes: the problem, with a previous plan and what leaving it costs."""

import copy
from typing import Any

from mipgap.common.errors import InputError
from mipgap.common.options import count, number
from mipgap.files.previous_plan import read_previous
from mipgap.problems.dispatch import Problem, check_solution
from mipgap.problems.gap import GAP
from mipgap.problems.gap_data import crew_sizes
from mipgap.problems.previous import Agent, Previous
from mipgap.problems.validate import MAX_NUMBER


def replanned(problem: Problem, previous: Any, change_cost: Any, max_changes: Any) -> Problem:
    """The arguments are those of `solve`. Without a previous plan, it is the problem itself."""
    if previous is None:
        if change_cost is not None or max_changes is not None:
            flag = "--max-changes" if change_cost is None else "--change-cost"
            raise InputError(f"{flag} needs the plan to compare with. Give it with --previous.")
        return problem
    if not isinstance(problem, GAP):
        raise InputError("--previous is for a GAP. To search an AP3 from a solution, give --start.")
    if change_cost is not None:
        change_cost = number("The change cost", change_cost, 0, MAX_NUMBER)
    if max_changes is not None:
        max_changes = count("The most changes", max_changes, 0, MAX_NUMBER)
    return with_previous(problem, read_previous(problem, previous), change_cost, max_changes)


def with_previous(
    problem: GAP, agents: list[list[Agent]], change_cost: float | None, max_changes: int | None
) -> GAP:
    """`agents` are those that each task had."""
    new = copy.copy(problem)
    new.previous = Previous.of(agents, problem.pairs, crew_sizes(problem))
    new.change_cost, new.max_changes = change_cost, max_changes
    return new


def unchanged_plan(problem: Problem) -> Any:
    """The previous plan if it is still feasible. As a start, it wins every tie."""
    if not isinstance(problem, GAP) or problem.previous is None:
        return None
    agents = problem.previous.agents
    if problem.previous.held.sum() < sum(map(len, agents)):
        return None
    return agents if check_solution(problem, agents).feasible else None
