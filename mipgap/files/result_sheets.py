"""The sheets of a saved result. The first three are for programs too, and never change shape."""

from collections.abc import Sequence

from mipgap.common.text import listing, percent, shortened
from mipgap.problems.dispatch import Problem
from mipgap.problems.gap import GAP
from mipgap.problems.plan import Plan, read_plan
from mipgap.problems.plan_tables import (
    Rows,
    agent_columns,
    assignment_table,
    loads_table,
    names,
    tasks_by_agent,
    tasks_left_out,
)
from mipgap.problems.wording import LEFT_OUT, PARTS, goal, has_ranks, heading, tasks_by_choice
from mipgap.result import STOPS, Result

LIST_LENGTH = 1400  # characters; wrapped, more would pass the greatest height of a row
_SUMMARY = ("status", "stop", "objective", "bound", "gap", "seconds", "method", "solver", "seed")


def result_sheets(problem: Problem, result: Result) -> dict[str, Rows]:
    fields = [[name, getattr(result, name)] for name in (*_SUMMARY, "format_version")]
    summary = {"Summary": [["field", "value"], *fields, *map(list, result.variables.items())]}
    if result.assignment is None:
        return {"Repairs": _repairs(result)} | summary
    overview = _overview(problem, result)
    sheets = {"Assignment": assignment_table(problem, result.assignment)}
    if not isinstance(problem, GAP):
        return sheets | summary | {"Overview": overview}
    plan = read_plan(problem, result.assignment)[0]
    sheets |= {"Loads": loads_table(problem, result.assignment)} | summary
    sheets["Overview"] = overview + _counts(problem, plan)
    sheets["By agent"] = _by_agent(problem, plan)
    if result.moves or "changes" in result.breakdown:
        sheets["Overview"].append(["Changes", len(result.moves), "The sheet Moves lists them."])
        sheets["Moves"] = _moves(problem, result)
    return sheets


def _overview(problem: Problem, result: Result) -> Rows:
    """Each row has a subject, a number and a remark."""
    rows: Rows = [["Overview", "Amount", "In words"], ["Outcome", None, _outcome(result)]]
    what = goal(problem)
    rows.append(["Objective", result.objective, f"{what[0].upper()}{what[1:]}."])
    if len(result.breakdown) > 1:
        rows += [[f"    {PARTS[part]}", value] for part, value in result.breakdown.items()]
    if result.status != "optimal" and result.bound is not None:
        rows.append(["Bound", result.bound, "No plan is better than this."])
    return rows


def _outcome(result: Result) -> str:
    if result.status == "optimal":
        return "This plan keeps every rule, and it is proven that none is better."
    text = f"This plan keeps every rule, but there may be a better one ({STOPS[result.stop]})."
    if result.bound is not None and result.gap is not None:
        text += f" The best is at most {percent(result.gap)} better."
    return text


def _counts(problem: GAP, plan: Plan) -> Rows:
    (agents, tasks), left_out = names(problem), tasks_left_out(problem, plan)
    idle = [name for name, count in zip(agents, plan.tasks_of_agent, strict=True) if not count]
    rows: Rows = [["Tasks assigned", len(tasks) - len(left_out), f"of {len(tasks):,}"]]
    if has_ranks(problem):
        for choice, who in tasks_by_choice(plan).items():
            rows.append([f"    {choice}", len(who), _in_a_cell([tasks[j] for j in who])])
    rows.append(["Tasks left out", len(left_out), _in_a_cell(left_out)])
    rows.append(["Agents in use", len(agents) - len(idle), f"of {len(agents):,}"])
    rows.append(["Agents with no task", len(idle), _in_a_cell(idle)])
    return rows


def _by_agent(problem: GAP, plan: Plan) -> Rows:
    headings, amounts = zip(*agent_columns(problem, plan), strict=True)
    tasks = map(_in_a_cell, tasks_by_agent(problem, plan))
    return [
        [heading(problem, "agent", "Agent"), heading(problem, "task", "Tasks"), *headings],
        *map(list, zip(map(str, names(problem)[0]), tasks, *amounts, strict=True)),
    ]


def _moves(problem: GAP, result: Result) -> Rows:
    """An agent that is gone has its name from the earlier plan, so no check has seen it."""
    rows: Rows = [[heading(problem, "task", "Task"), "From", "To"]]
    for move in result.moves:
        cells = move["task"], move["from"], LEFT_OUT if move["to"] is None else move["to"]
        rows.append([shortened(cell, LIST_LENGTH) for cell in cells])
    return rows


def _repairs(result: Result) -> Rows:
    texts = ([shortened(repair.text, LIST_LENGTH)] for repair in result.repairs)
    return [["No plan keeps every rule. Any one of these changes makes a plan possible."], *texts]


def _in_a_cell(listed: Sequence[object]) -> str | None:
    (text,), whole = listing(listed, LIST_LENGTH)
    return (text if whole else f"{text}. The sheet Assignment has the whole plan.") or None
