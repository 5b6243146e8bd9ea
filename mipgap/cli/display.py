"""Progress, notes and summaries for a person at a terminal."""

import logging
import sys

from mipgap.common.text import figure, percent, printable
from mipgap.problems.decimals import plain
from mipgap.problems.dispatch import Problem
from mipgap.problems.gap import GAP
from mipgap.problems.gap_data import capacities
from mipgap.problems.plan import read_plan
from mipgap.problems.plan_tables import assignment_table, full_loads, overtime_worked
from mipgap.result import STOPS, BoundResult, Progress, Result

BAR = 20  # characters of a full agent's bar, which leaves room for names in 80 columns
MOST_AGENTS, MOST_VARIABLES = 100, 30  # that are listed; more would scroll the summary away
NEWS_PAUSE, IDLE_PAUSE = 1.0, 5.0  # seconds between rows, with news and without
EARLY_PAUSE = 0.25  # of the time so far, so that a short run shows its news too


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print(printable(record.getMessage()), file=sys.stderr)


def show_notes(*, quiet: bool) -> None:
    """Print the package's log to standard error; if `quiet`, only its warnings."""
    log = logging.getLogger("mipgap")
    log.handlers = [_Notes()]
    log.setLevel(logging.WARNING if quiet else logging.INFO)


class ProgressRows:
    """Prints a row when there is news, but no more than a person can follow."""

    def __init__(self, heading: str = "best") -> None:
        self._heading = heading
        self._last: Progress | None = None

    def __call__(self, now: Progress) -> None:
        last = self._last
        if last is None:
            self._print("seconds", self._heading, "bound", "gap", "")
        else:
            news = (now.objective, now.bound) != (last.objective, last.bound)
            milestone = now.gap == 0 or (last.objective is None) != (now.objective is None)
            pause = min(NEWS_PAUSE, EARLY_PAUSE * now.seconds) if news else IDLE_PAUSE
            if not (now.event or (news and milestone)) and now.seconds < last.seconds + pause:
                return
        self._last = now
        cells = f"{now.seconds:.2f}", figure(now.objective), figure(now.bound), percent(now.gap)
        self._print(*cells, now.event)

    @staticmethod
    def _print(seconds: str, best: str, bound: str, gap: str, event: str) -> None:
        print(f"{seconds:>8} {best:>15} {bound:>15} {gap:>10}  {event}".rstrip(), file=sys.stderr)


def print_fields(**fields: str) -> None:
    """A line for each, with the values aligned."""
    for name, value in fields.items():
        print(f"{name.capitalize():<11}{value}")


def print_result(problem: Problem, result: Result) -> None:
    """The figures, then a GAP's loads or an AP3's triples, then a model's own variables."""
    meaning = " (the largest load)" * (getattr(problem, "objective", None) == "makespan")
    print_fields(
        status=f"{result.status} ({STOPS[result.stop]})",
        objective="-" if result.objective is None else plain(result.objective) + meaning,
        bound="-" if result.bound is None else plain(result.bound),
        gap=percent(result.gap),
        seconds=f"{result.seconds:.3f}",
    )
    if result.assignment is not None and not isinstance(problem, GAP):
        heading, *rows = assignment_table(problem, result.assignment)
        print()
        print_table([heading, *(list(map(plain, row)) for row in rows)], names=0)
    elif result.assignment is not None and isinstance(problem, GAP):
        if left_out := result.assignment.count(None):
            print_fields(unassigned=f"{left_out} of {problem.n_tasks} tasks")
        print()
        _print_loads(problem, result)
    if result.variables:
        print()
        for name, value in list(result.variables.items())[:MOST_VARIABLES]:
            print(f"{printable(name)} = {figure(value)}")
        if len(result.variables) > MOST_VARIABLES:
            print(f"... and {len(result.variables) - MOST_VARIABLES} more; --json lists them all")


def print_bound(result: BoundResult) -> None:
    """The figures, then the method's `stats`."""
    proven = result.status == "converged"
    print_fields(
        status=result.status + ("" if proven else f" ({STOPS[result.stop]})"),
        bound="-" if result.bound is None else plain(result.bound),
        seconds=f"{result.seconds:.3f}",
    )
    for name, value in result.stats.items():
        shown = value if isinstance(value, str) else figure(value)
        print(f"  {name.replace('_', ' '):<18}{shown}")


def _print_loads(problem: GAP, result: Result) -> None:
    plan, _ = read_plan(problem, result.assignment)
    load, several = plan.loads(), problem.n_resources > 1
    amounts = {"Load": load}
    if problem.capacity is not None:
        amounts["Capacity"] = capacities(problem)
    if problem.overtime_cost is not None:
        amounts["Overtime"] = overtime_worked(plan)
    rows, full = [["Agent", "Tasks", *["Resource"] * several, *amounts, ""]], full_loads(plan)
    for i, name in enumerate((problem.agents or range(problem.n_agents))[:MOST_AGENTS]):
        for r in range(problem.n_resources):
            share = load[r, i] / full[r, i] if full[r, i] else float(load[r, i] > 0)
            who = ["", ""] if r else [printable(str(name)), str(plan.tasks_of_agent[i])]
            bar = f"{'#' * round(BAR * min(share, 1)):.<{BAR}}"
            bar += f" {share:4.0%}" * (problem.capacity is not None)
            figures = (plain(values[r, i]) for values in amounts.values())
            rows.append([*who, *[str(r)] * several, *figures, bar])
    print_table(rows)
    if problem.n_agents > MOST_AGENTS:
        print(f"... and {problem.n_agents - MOST_AGENTS} more; --output FILE.xlsx saves all loads")


def print_table(rows: list[list[str]], names: int = 1) -> None:
    """The first columns hold names, and the others numbers."""
    from rich.cells import cell_len

    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        cells = (c + gaps[k] if k < names else gaps[k] + c for k, c in enumerate(row))
        print("  ".join(cells).rstrip())
