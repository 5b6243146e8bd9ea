"""Progress, notes and summaries for a person at a terminal."""

import logging
import sys

from mipgap.common.text import figure, percent, printable
from mipgap.problems.check import loads, owners
from mipgap.problems.decimals import plain
from mipgap.problems.dispatch import Problem
from mipgap.problems.gap import GAP, by_resource
from mipgap.problems.plan_tables import assignment_table
from mipgap.result import STOPS, BoundResult, Progress, Result

BAR = 20
VARIABLES = 30


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print(printable(record.getMessage()), file=sys.stderr)


def show_notes(*, quiet: bool) -> None:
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
            pause = min(1.0, now.seconds / 4) if news else 5.0
            if not (now.event or (news and milestone)) and now.seconds < last.seconds + pause:
                return
        self._last = now
        cells = f"{now.seconds:.2f}", figure(now.objective), figure(now.bound), percent(now.gap)
        self._print(*cells, now.event)

    @staticmethod
    def _print(seconds: str, best: str, bound: str, gap: str, event: str) -> None:
        print(f"{seconds:>8} {best:>15} {bound:>15} {gap:>10}  {event}".rstrip(), file=sys.stderr)


def print_fields(**fields: str) -> None:
    for name, value in fields.items():
        print(f"{name.capitalize():<11}{value}")


def print_result(problem: Problem, result: Result) -> None:
    print_fields(
        status=f"{result.status} ({STOPS[result.stop]})",
        objective="-" if result.objective is None else plain(result.objective),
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
        for name, value in list(result.variables.items())[:VARIABLES]:
            print(f"{printable(name)} = {figure(value)}")
        if len(result.variables) > VARIABLES:
            print(f"... and {len(result.variables) - VARIABLES} more; --json lists them all")


def print_bound(result: BoundResult) -> None:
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
    owner, (_, capacity) = owners(problem, result.assignment), by_resource(problem)
    load, several = loads(problem, owner), problem.n_resources > 1
    rows = [["Agent", "Tasks", *["Resource"] * several, "Load", "Capacity", ""]]
    for i, name in enumerate(problem.agents or map(str, range(problem.n_agents))):
        for r in range(problem.n_resources):
            full = load[r, i] / capacity[r, i] if capacity[r, i] else 0.0
            who = ["", ""] if r else [printable(name), str((owner == i).sum())]
            bar = f"{'#' * round(BAR * full):.<{BAR}} {full:4.0%}"
            rows.append([*who, *[str(r)] * several, plain(load[r, i]), plain(capacity[r, i]), bar])
    print_table(rows)


def print_table(rows: list[list[str]], names: int = 1) -> None:
    """The first columns hold names, and the others numbers."""
    from rich.cells import cell_len

    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        cells = (c + gaps[k] if k < names else gaps[k] + c for k, c in enumerate(row))
        print("  ".join(cells).rstrip())
