"""Progress, notes and tables for a person at a terminal."""

import logging
import sys

from mipgap.common.text import figure, percent, printable, width_of
from mipgap.problems.decimals import plain
from mipgap.result import STOPS, BoundResult, Progress

LABEL = 11  # columns before a field's value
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
        print(f"{name.capitalize():<{LABEL}}{value}")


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


def table_lines(rows: list[list[str]], names: int = 1) -> list[str]:
    """The first columns hold names, and the others numbers. All lines are equally wide."""
    widths = [max(map(width_of, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        gaps = [" " * (width - width_of(cell)) for cell, width in zip(row, widths, strict=True)]
        lines.append(
            "  ".join(c + gaps[k] if k < names else gaps[k] + c for k, c in enumerate(row))
        )
    return lines


def print_table(rows: list[list[str]], names: int = 1) -> None:
    for line in table_lines(rows, names):
        print(line.rstrip())
