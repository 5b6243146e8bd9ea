"""Fit tables together into one problem: by label where there are labels, else by shape."""

import itertools
import logging
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mipgap.common.arrays import Floats
from mipgap.common.errors import InputError
from mipgap.files.tables.long import folded
from mipgap.files.tables.table import Axis, Table
from mipgap.problems.gap import GAP
from mipgap.problems.validate import MAX_NUMBER, refuse

REQUIRED = ("cost", "weight", "capacity")
Tables = dict[str, Table]  # by role; a matrix lies agents × tasks


class _Misfit(InputError):
    """A reading that does not fit. The one that got furthest explains the failure best."""

    def __init__(self, message: str, merit: float) -> None:
        super().__init__(message)
        self.merit = merit


class _Side(NamedTuple):
    axis: Axis  # whose order and labels the problem takes
    positions: dict[str, list[int] | None]  # by role: where each of them lies, or −1


def assemble(source: object, readings: dict[str, list[Table]], rows: str | None) -> GAP:
    """`readings` holds, for each role, the ways to read its table, the likeliest first."""
    fitting, misfits = [], []
    for choice in itertools.product(*readings.values()):
        turns = []
        for tables in _orientations(choice):
            try:
                turns.append((tables, _side(tables, "agent"), _side(tables, "task")))
            except _Misfit as misfit:
                misfits.append(misfit)
        fitting += [turns] * bool(turns)
    if not fitting:
        unsure = _Misfit(f"{source}: a capacity must be one list with a number per agent.", -1)
        raise InputError(str(max(misfits, key=lambda misfit: misfit.merit, default=unsure)))
    turns = _likeliest(fitting)
    if rows and len(turns) > 1:
        agreeing = [
            sum(t.turned == (rows == "tasks") for t in _matrices(turn[0])) for turn in turns
        ]
        turns = [turns[agreeing.index(max(agreeing))]]
    first = turns[0][0]
    if len(turns) > 1 and first["cost"].axes[0].size * first["cost"].axes[1].size > 1:
        doubtful = next(
            t for role, t in first.items() if any(o[0][role].turned != t.turned for o in turns)
        )
        raise InputError(
            f"{doubtful.source}: its rows could be the agents or the tasks. "
            "Give --rows agents or --rows tasks."
        )
    if rows and first["cost"].turned != (rows == "tasks") and not first["cost"].listed:
        raise InputError(f"{first['cost'].source}: --rows {rows} does not fit the capacities.")
    problem = _problem(*turns[0])
    _describe(problem, first)
    return problem


def _matrices(tables: Tables) -> list[Table]:
    return [table for table in tables.values() if len(table.axes) == 2]


def _orientations(choice: tuple[Table, ...]) -> Iterator[Tables]:
    def ways(table: Table) -> list[Table]:
        both = [table, table.transposed()] if len(table.axes) == 2 else [table]
        return [t for t in both if len(t.axes) == 1 or (t.axes[0].kind, t.axes[1].kind) in _UPRIGHT]

    for tables in itertools.product(*map(ways, choice)):
        yield {table.role: table for table in tables}


_UPRIGHT = set(itertools.product(("agent", None), ("task", None)))


def _axes(tables: Tables, kind: str) -> dict[str, Axis]:
    if kind == "agent":
        wanted = [t for t in tables.values() if len(t.axes) == 2 or t.role == "capacity"]
        return {table.role: table.axes[0] for table in wanted}
    return {role: table.axes[-1] for role, table in tables.items() if role != "capacity"}


def _side(tables: Tables, kind: str) -> _Side:
    axes = _axes(tables, kind)
    labelled = [role for role, axis in axes.items() if axis.labels]
    # A list of pairs names its agents in no useful order, and a default may hide some.
    ranked = sorted(labelled, key=lambda r: (tables[r].default is not None, tables[r].listed))
    leader = ranked[0] if ranked else "cost"
    lead, merit = axes[leader], float(kind == "task")
    guesses = sum(a.guessed for table in tables.values() for a in table.axes)
    positions: dict[str, list[int] | None] = {}
    for role, axis in axes.items():
        if axis.guessed and not _is_confirmed(axis, [a for r, a in axes.items() if r != role]):
            raise _Misfit(f"{tables[role].source}: its labels are in no other table.", -0.5)
        if axis.labels:
            _require_names(axis, kind, -0.4 if axis.guessed else 3)
            positions[role] = _match(
                lead, axis, kind, tables[leader], tables[role], merit - guesses / 9
            )
        elif axis.size == lead.size:
            positions[role] = None
        else:
            raise _Misfit(
                f"{tables[role].source}: it has {axis.size} {kind}s, but {tables[leader].source} "
                f"has {lead.size}.",
                merit + 1 / (2 + abs(axis.size - lead.size)) - guesses / 9,
            )
    return _Side(lead, positions)


def _is_confirmed(axis: Axis, others: list[Axis]) -> bool:
    """Numbers are labels only if they count, or if another table has them too."""
    shared = any(set(other.labels or ()) == set(axis.labels or ()) for other in others)
    return shared or (axis.size > 1 and _counts_from(axis) is not None)


def _counts_from(axis: Axis) -> int | None:
    runs = {first: tuple(map(str, range(first, first + axis.size))) for first in (0, 1)}
    return next((first for first, run in runs.items() if axis.labels == run), None)


def _require_names(axis: Axis, kind: str, merit: float) -> None:
    seen = set()
    for k, name in enumerate(axis.labels or ()):
        if (name in seen or not name) and axis.place:
            cause = (
                f'"{name}" is a duplicate. Each label must be unique'
                if name
                else "the label is empty"
            )
            raise _Misfit(f"{axis.place(k)}: {cause}.", merit)
        seen.add(name)


def _match(
    lead: Axis, axis: Axis, kind: str, leading: Table, table: Table, merit: float
) -> list[int]:
    """Where each leading label lies on this axis. Case and spacing may differ."""
    wanted, given = lead.labels or (), axis.labels or ()
    exact = {name: k for k, name in enumerate(given)}
    spare = exact.keys() - set(wanted)
    loose = {folded(name): exact[name] for name in given if name in spare}
    found = [exact[name] if name in exact else loose.pop(folded(name), -1) for name in wanted]
    merit += sum(k >= 0 for k in found) / len(found)
    for k in sorted(set(range(len(given))) - set(found))[:1]:
        place = axis.place(k) if axis.place else table.source
        cause = f'{kind} "{given[k]}" is not in {leading.source}.'
        raise _Misfit(f"{place}: {cause} Correct it, or add it there.", merit)
    if -1 in found and table.default is None:
        k = found.index(-1)
        place = lead.place(k) if lead.place else leading.source
        cause = f'{kind} "{wanted[k]}" is not in {table.source}.'
        raise _Misfit(f"{place}: {cause} Correct it, or add it there.", merit)
    return found


def _likeliest(fitting: list[list[Any]]) -> list[Any]:
    """The first reading, unless it takes a first line of 0, 1, 2, … in every matrix for data."""
    first = fitting[0][0][0]
    for turns in sorted(fitting[1:], key=lambda turns: _entries(turns[0][0])):
        tables = turns[0][0]
        for kind in ("agent", "task"):
            now, before = _axes(tables, kind), _axes(first, kind)
            lines = [axis for role, axis in now.items() if axis.guessed and not before[role].labels]
            if len(lines) < 2 or len(_matrices(tables)) < len(_matrices(first)):
                continue
            start, size = _counts_from(lines[0]), lines[0].size
            if (start == 0 and size > 1) or (start == 1 and size >= 5):
                return turns
            if start == 1 and size >= 3 and lines[0].place:
                raise InputError(
                    f"{lines[0].place(0)}: 1, 2, 3 could be labels or data. Give the tables a "
                    'header row and a label column, with "agent" or "task" in the corner.'
                )
    return fitting[0]


def _entries(tables: Tables) -> int:
    return sum(math.prod(axis.size for axis in table.axes) for table in tables.values())


def _problem(tables: Tables, agents: _Side, tasks: _Side) -> GAP:
    arranged = {role: _arranged(table, agents, tasks) for role, table in tables.items()}
    values = {role: table.read() for role, table in arranged.items()}
    allowed, weight = np.isfinite(values["cost"]), values["weight"]
    needed = allowed if weight.ndim == 2 else allowed.any(axis=0)
    checks = (
        ("cost", np.abs(values["cost"]) > MAX_NUMBER, "To forbid a pair, leave its cost empty."),
        ("weight", needed & np.isnan(weight), "Fill it in, or leave the pair's cost empty too."),
        ("weight", needed & (weight < 0), "It must not be negative."),
        ("capacity", ~(values["capacity"] >= 0), "Each agent needs one, and not a negative one."),
    )
    for role, bad, advice in checks:
        table = arranged[role]
        refuse(bad, values[role], lambda *at, t=table: f"{t.place(*at)}: the {t.role}", advice)
    names = {"agents": agents.axis.labels, "tasks": tasks.axis.labels}
    return GAP(**values, **names, maximize=tables["cost"].profit)


def _arranged(table: Table, agents: _Side, tasks: _Side) -> Table:
    """The table in the problem's order."""
    sides = [side for side in (agents, tasks) if table.role in side.positions]
    order = [side.positions[table.role] or list(range(side.axis.size)) for side in sides]

    def read() -> Floats:
        padded = np.pad(table.read(), (0, 1), constant_values=np.nan)  # position −1 is empty
        values = padded[np.ix_(*order)]
        return (
            values if table.default is None else np.where(np.isnan(values), table.default, values)
        )

    def place(*at: int) -> str:
        spot = [positions[k] for positions, k in zip(order, at, strict=True)]
        names = [
            f'"{side.axis.labels[k]}"'
            for side, k in zip(sides, at, strict=True)
            if side.axis.labels
        ]
        where = table.place(*spot) if -1 not in spot else table.source
        return where + (f", for {' and '.join(names)}" if names else "")

    return replace(table, read=read, place=place)


def _describe(problem: GAP, tables: Tables) -> None:
    log = logging.getLogger("mipgap")
    forbidden = int((~problem.allowed).sum())
    log.info(
        "Read %d agents and %d tasks%s.",
        problem.n_agents,
        problem.n_tasks,
        f", with {forbidden} empty or unlisted pairs forbidden" if forbidden else "",
    )
    for role, table in tables.items():
        if len(table.axes) == 1:
            shape = "one per agent" if role == "capacity" else "one per task"
        else:
            shape = "a row per " + ("pair" if table.listed else "task" if table.turned else "agent")
        by = "label" if any(axis.labels for axis in table.axes) else "position"
        log.info("  %s: %s; %s, by %s", role, table.source, shape, by)
