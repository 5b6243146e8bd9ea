"""The words in which the terminal, the workbook and the picture describe a solution."""

import re

import numpy as np

from mipgap.common.text import printable
from mipgap.problems.dispatch import Problem
from mipgap.problems.gap import GAP
from mipgap.problems.plan import Plan

PARTS = {  # of a result's breakdown
    "assignment": "assignments",
    "unassigned": "tasks left out",
    "fixed": "fixed costs",
    "overtime": "overtime",
    "changes": "changes",
    "makespan": "largest load",
    "model": "your model",
}
LEFT_OUT = "left out"  # in place of an agent
RANK_EVIDENCE = 12  # pairs; fewer costs may run 1, 2, 3 by chance
_RANK_WORDS = re.compile(
    r"(?i)\b(rank\w*|rang\w*|choices?|pr[eé]f[eé]r\w+|\w*wahl|\w*wunsch|choix|v(oe|œ)ux?"
    r"|opci[oó]n|op[cç][aã]o|escolha|elecci[oó]n)\b"
)


def own_heading(problem: Problem, role: str) -> str | None:
    """What the user's table called it, if the problem came from one."""
    return getattr(problem, "_headings", {}).get(role)


def heading(problem: Problem, role: str, default: str) -> str:
    """The user's own, or else ours. Both, if theirs also heads another column, as "Hours" may."""
    if not (own := own_heading(problem, role)):
        return default
    shown = printable(" ".join(own.split()))
    return (
        shown if [*vars(problem)["_headings"].values()].count(own) == 1 else f"{default} ({shown})"
    )


def cost_heading(problem: Problem) -> str:
    default = "Rank" if has_ranks(problem) else "Profit" if problem.maximize else "Cost"
    return heading(problem, "cost", default)


def goal(problem: Problem) -> str:
    """Such as "total cost, minimised"."""
    if getattr(problem, "objective", None) == "makespan":
        return "the largest load, minimised"
    name = cost_heading(problem)
    name = name if own_heading(problem, "cost") not in (None, name.lower()) else name.lower()
    return f"total {name}, {'maximised' if problem.maximize else 'minimised'}"


def has_ranks(problem: Problem) -> bool:
    """Whether costs are places in a list of choices: by their heading, or as they run 1, 2, 3."""
    if not isinstance(problem, GAP) or problem.maximize or not len(problem.pairs):
        return False
    cost, task = problem.pairs.cost, problem.pairs.task
    if cost.min() < 1 or cost.max() > max(problem.n_agents, problem.n_tasks):
        return False
    if (cost != np.rint(cost)).any():
        return False
    if _RANK_WORDS.search(own_heading(problem, "cost") or ""):
        return True
    if len(cost) < RANK_EVIDENCE or cost.max() == 1 or (cost > np.bincount(task)[task]).any():
        return False
    return len(np.unique(task * (cost.max() + 1) + cost)) == len(cost)


def tasks_by_choice(plan: Plan) -> dict[str, list[int]]:
    """From "1st choice" on, the tasks that got it. The costs must be ranks."""
    rank = plan.problem.pairs.cost[plan.pairs].astype(np.int64)
    return {f"{_ordinal(k)} choice": plan.task[rank == k].tolist() for k in np.unique(rank)}


def _ordinal(number: int) -> str:
    endings = {} if 10 < number % 100 < 20 else {1: "st", 2: "nd", 3: "rd"}
    return f"{number}{endings.get(number % 10, 'th')}"
