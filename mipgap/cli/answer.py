"""A result on one screen: the figures, then who does what."""

import shutil
import textwrap
from collections.abc import Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from mipgap.cli.display import LABEL, table_lines
from mipgap.common.text import DIGITS, figure, listing, percent, printable, shortened, width_of
from mipgap.problems.decimals import plain
from mipgap.problems.dispatch import Problem
from mipgap.problems.gap import GAP
from mipgap.problems.gap_data import capacities, resource_name
from mipgap.problems.plan import Plan, read_plan
from mipgap.problems.plan_tables import (
    assignment_table,
    names,
    only_counts,
    overtime_worked,
    tasks_by_agent,
    tasks_left_out,
)
from mipgap.problems.wording import LEFT_OUT, PARTS, goal, has_ranks, heading, tasks_by_choice
from mipgap.result import STOPS, Result

SMALLEST_SCREEN = 80, 24  # columns and lines
PIPED_SCREEN = 80, 34  # where there is no terminal to measure; twenty agents fit
SPARED = 3  # lines, for how to save the rest and for the next prompt
LIST_LINES, MOVE_LINES = 2, 4  # the most for a list among the figures, and for what moved
FEWEST_ROWS = 3  # of a table, however much else there is to say
NAME_WIDTH, HEADING_WIDTH, TASKS_WIDTH = 20, 16, 24  # columns: the most, the most, and the least
MOST_RESOURCES = 3  # that are shown for an agent, its fullest ones
LOAD_DIGITS = 8  # significant; more would leave no room for the tasks


class Screen:
    """Prints lines, counts the room that is left, and notes whether anything was cut."""

    def __init__(self) -> None:
        size = map(max, shutil.get_terminal_size(PIPED_SCREEN), SMALLEST_SCREEN)
        self.width, height = size
        self.room = height - SPARED
        self.is_cut = False

    def print(self, line: str = "") -> None:
        print(line.rstrip())
        self.room -= max(1, -(-width_of(line.rstrip()) // self.width))

    def field(self, label: str, *lines: str) -> None:
        for k, line in enumerate(lines):
            self.print(f"{'' if k else label:<{LABEL}}{line}")

    def fit(self, listed: Sequence[object], width: int, lines: int) -> list[str]:
        fitted, whole = listing(listed, width, lines)
        self.is_cut |= not whole
        return fitted

    def list_field(
        self, label: str, listed: Sequence[object], lead: str = "", lines: int = LIST_LINES
    ) -> None:
        first, *others = self.fit(listed, self.width - LABEL - len(lead), lines)
        self.field(label, lead + first, *(" " * len(lead) + line for line in others))

    def rows_for(self, count: int, lines_each: int = 1) -> int:
        """How many of these rows fit below a header, with a line to count any others."""
        if count * lines_each < self.room:
            return count
        return min(count, max((self.room - 2) // lines_each, FEWEST_ROWS // lines_each, 1))

    def count_others(self, count: int, kind: str) -> None:
        if count:
            self.print(f"... and {count:,} more {kind}")
            self.is_cut = True


def print_result(problem: Problem, result: Result, output: Path | None = None) -> None:
    """`output` is where the result was to be saved."""
    screen = Screen()
    _print_figures(screen, problem, result)
    if result.assignment is None:
        _print_repairs(screen, result)
        return
    if result.variables:
        values = [f"{name} = {figure(value)}" for name, value in result.variables.items()]
        screen.list_field("Variables", values)
    if isinstance(problem, GAP):
        plan = read_plan(problem, result.assignment)[0]
        _print_counts(screen, problem, plan)
        _print_moves(screen, result)
        screen.print()
        _print_agents(screen, problem, plan)
    else:
        screen.print()
        _print_triples(screen, problem, result)
    if saved := result.stats.get("rescued_output", output):
        print(f"\nThe whole plan is in {printable(str(saved))}.")
    elif screen.is_cut:
        print("\nTo save the whole plan, add --output plan.xlsx (or .csv, or .json).")


def _print_figures(screen: Screen, problem: Problem, result: Result) -> None:
    screen.field("Status", f"{result.status} ({STOPS[result.stop]})")
    if result.objective is not None:
        screen.field("Objective", f"{plain(result.objective)} ({goal(problem)})")
    if len(result.breakdown) > 1:
        parts = [f"{PARTS[part]} {figure(value)}" for part, value in result.breakdown.items()]
        screen.list_field("Made of", parts)
    if result.bound is not None:
        screen.field("Bound", plain(result.bound))
    if result.gap is not None:
        screen.field("Gap", percent(result.gap))
    screen.field("Seconds", f"{result.seconds:.3f}")


def _print_counts(screen: Screen, problem: GAP, plan: Plan) -> None:
    if has_ranks(problem) and len(plan.pairs):
        choices = tasks_by_choice(plan).items()
        screen.list_field("Choices", [f"{len(who)} got their {choice}" for choice, who in choices])
    if left_out := tasks_left_out(problem, plan):
        screen.list_field("Left out", left_out, f"{len(left_out):,} of {problem.n_tasks:,}: ")
    elif problem.unassigned_cost is not None:
        screen.field("Left out", "none")


def _print_moves(screen: Screen, result: Result) -> None:
    moves = [
        f"{move['task']} ({move['from']} -> {LEFT_OUT if move['to'] is None else move['to']})"
        for move in result.moves
    ]
    if moves:
        screen.list_field("Moved", moves, f"{len(moves):,}: ", MOVE_LINES)
    elif "changes" in result.breakdown:
        screen.field("Moved", "none")


def _print_repairs(screen: Screen, result: Result) -> None:
    if not result.repairs:
        return
    screen.print()
    screen.print("Any one of these changes makes a plan possible:")
    most = max(screen.room // len(result.repairs), 1)
    for number, repair in enumerate(result.repairs, 1):
        lines = textwrap.wrap(
            f"{number}. {printable(repair.text)}",
            screen.width,
            subsequent_indent="   ",
            break_on_hyphens=False,  # a flag stays whole
            max_lines=most,
            placeholder=" ... (--json has it all)",
        )
        for line in lines:
            screen.print(line)


def _print_triples(screen: Screen, problem: Problem, result: Result) -> None:
    header, *rows = assignment_table(problem, result.assignment)
    shown = screen.rows_for(len(rows))
    for line in table_lines([header, *(list(map(plain, row)) for row in rows[:shown])], names=0):
        screen.print(line)
    screen.count_others(len(rows) - shown, "triples")


def _print_agents(screen: Screen, problem: GAP, plan: Plan) -> None:
    """Each agent's amounts, and beside them its tasks on as many lines as the screen allows."""
    each, counts = min(problem.n_resources, MOST_RESOURCES), plan.tasks_of_agent
    agents = list(range(problem.n_agents))
    if (shown := screen.rows_for(len(agents), each)) < len(agents):
        agents = np.argsort(counts == 0, kind="stable")[:shown].tolist()  # those in use first
    header, *lines = table_lines(_amounts(problem, plan, agents))
    indent, tasks = width_of(header), tasks_by_agent(problem, plan)
    width = max(screen.width - indent - 2, TASKS_WIDTH)
    screen.print(f"{header}  {shortened(heading(problem, 'task', 'Assigned'), width)}")
    screen.room -= len(agents) < problem.n_agents
    lists = _share_lines(screen, [tasks[i] for i in agents], width, each)
    for k, own in enumerate(lists):
        amounts = lines[k * each : (k + 1) * each]
        for left, right in zip_longest(amounts, own, fillvalue=""):
            screen.print(f"{left or ' ' * indent}  {right}")
    others = problem.n_agents - len(agents)
    idle = int((counts == 0).sum() - (counts[agents] == 0).sum())
    screen.count_others(others, "agents" + f", {idle:,} of them with no task" * (idle > 0))
    screen.is_cut |= each < problem.n_resources


def _share_lines(screen: Screen, lists: list[list[Any]], width: int, least: int) -> list[list[str]]:
    """Each list as lines. The longest ones are cut alike, so that all fit the screen."""
    most = max(screen.room - least * (len(lists) - 1), least)
    needed = np.array([len(listing(own, width, most)[0]) for own in lists])
    while most > least and needed.clip(least, most).sum() > screen.room:
        most -= 1
    return [screen.fit(own, width, most) for own in lists]


def _amounts(problem: GAP, plan: Plan, agents: list[int]) -> list[list[str]]:
    """A header, and for each of these agents a row for each resource that is shown."""
    several, loads = problem.n_resources > 1, plan.loads()

    def title(role: str, default: str) -> str:
        is_shared = several and role != "max_tasks"  # by the rows of all resources
        return default if is_shared else shortened(heading(problem, role, default), HEADING_WIDTH)

    by_agent: list[tuple[str, np.ndarray]] = [("Tasks", plan.tasks_of_agent)]
    if problem.max_tasks is not None:
        by_agent.append((title("max_tasks", "Most tasks"), problem.max_tasks))
    by_resource: list[tuple[str, np.ndarray]] = []
    if not only_counts(problem):
        by_resource.append((title("weight", "Load"), loads))
    if problem.capacity is not None:
        by_resource.append((title("capacity", "Capacity"), capacities(problem)))
    if problem.overtime_cost is not None:
        by_resource.append(("Overtime", overtime_worked(plan)))
    fullness = loads / np.where(capacities(problem) > 0, capacities(problem), 1)
    first = shortened(heading(problem, "agent", "Agent"), NAME_WIDTH)
    titles = [name for name, _ in by_agent], [name for name, _ in by_resource]
    rows, labels = [[first, *titles[0], *["Resource"] * several, *titles[1]]], names(problem)[0]
    for i in agents:
        who = [shortened(labels[i], NAME_WIDTH), *(_amount(values[i]) for _, values in by_agent)]
        for r in np.sort(np.argsort(-fullness[:, i], kind="stable")[:MOST_RESOURCES]):
            which = [shortened(resource_name(problem, r), HEADING_WIDTH)] * several
            rows.append([*who, *which, *(_amount(values[r, i]) for _, values in by_resource)])
            who = [""] * len(who)
    return rows


def _amount(value: float) -> str:
    """A whole number keeps its digits, and no limit is a dash."""
    return "-" if np.isinf(value) else figure(value, LOAD_DIGITS if value % 1 else DIGITS)
