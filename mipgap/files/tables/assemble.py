"""Fit tables together into one problem: by label where there are labels, else by shape."""

import itertools
import logging
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints, Mask
from mipgap.common.errors import InputError
from mipgap.files.tables.numbers import is_text
from mipgap.files.tables.parts import folded
from mipgap.files.tables.roles import COUNTS, PER_RESOURCE, amount_of, flag, keys_of
from mipgap.files.tables.table import Axis, Table
from mipgap.files.tables.units import in_one_unit, rate_divisor, tidy
from mipgap.problems.gap import GAP
from mipgap.problems.validate import MAX_NUMBER, Given, refuse, require_size

# When no reading fits, the misfit of most merit is reported. Matching the agents earns 1, and a
# share of the next side's labels or size earns up to 1 more.
_BAD_LABEL = 3.0  # beats all others: the label is wrong in any reading
_BAD_GUESSED_LABEL, _UNCONFIRMED_LABELS = -0.4, -0.5  # below all others: these may be no labels
_PER_GUESS = 1 / 9  # taken off for each axis of numbers as labels; together less than 1
_SURE_COUNT = 5  # 1, 2, 3, … this long in two tables is no accident
_DOUBTFUL_COUNT = 3  # and shorter than this, it is data
_UPRIGHT = set(itertools.product(("agent", None), ("task", None)))
Tables = dict[str, Table]  # by role; a matrix lies agents × tasks
Stated = Callable[[Axis, Axis], dict[str, Given]]  # more arguments, given the agents and the tasks


class _Misfit(InputError):
    """A reading that does not fit. The one that got furthest explains the failure best."""

    def __init__(self, message: str, merit: float) -> None:
        super().__init__(message)
        self.merit = merit


class _Side(NamedTuple):
    """The agents or the tasks, matched across the tables."""

    axis: Axis  # whose order and labels the problem takes
    positions: dict[
        str, list[int] | None
    ]  # by role: where each of them lies, or −1; None if in order


class _Fit(NamedTuple):
    """One reading of each table, turned so that they fit."""

    tables: Tables
    agents: _Side
    tasks: _Side


def assemble(
    source: object,
    readings: dict[str, list[Table]],
    rows: str | None,
    stated: Stated,
    given: Mapping[str, Given],
    gone: set[str],
) -> GAP:
    """`readings` holds, for each role, the ways to read its table, the likeliest first.

    A label that is `gone` from one table, as a struck-out row's is, goes from them all.
    """
    fitting, misfits = [], []
    for choice in itertools.product(*readings.values()):
        turns = []
        for tables in _orientations(choice):
            try:
                turns.append(
                    _Fit(tables, *(_side(tables, kind, gone) for kind in ("agent", "task")))
                )
            except _Misfit as misfit:
                misfits.append(misfit)
        fitting += [turns] * bool(turns)
    if not fitting:
        unsure = _Misfit(f"{source}: a capacity must be one list with a number per agent.", -1)
        raise InputError(str(max(misfits, key=lambda misfit: misfit.merit, default=unsure)))
    turns = _likeliest(fitting)
    if rows and len(turns) > 1:
        agreeing = [
            sum(t.turned == (rows == "tasks") for t in _matrices(turn.tables)) for turn in turns
        ]
        turns = [turns[agreeing.index(max(agreeing))]]
    if len(turns) > 1 and len(readings) == 1:  # nothing else can tell, so go by custom
        advice = "Give --rows agents if that is right, or --rows tasks."
        logging.getLogger("mipgap").warning(
            "%s: its rows are read as the agents. %s", source, advice
        )
        turns = turns[:1]
    first = turns[0].tables
    pairs = first[_pairs_role(first)]
    if len(turns) > 1 and turns[0].agents.axis.size * turns[0].tasks.axis.size > 1:
        doubtful = next(
            t for role, t in first.items() if any(o.tables[role].turned != t.turned for o in turns)
        )
        raise InputError(
            f"{doubtful.source}: its rows could be the agents or the tasks. "
            "Give --rows agents or --rows tasks."
        )
    if rows and pairs.turned != (rows == "tasks") and not pairs.listed and len(pairs.axes) == 2:
        raise InputError(f"{pairs.source}: --rows {rows} does not fit the capacities.")
    tables, factor = in_one_unit(first)
    arguments = _arguments(turns[0]._replace(tables=tables), factor)
    arguments |= stated(turns[0].agents.axis, turns[0].tasks.axis) | dict(given)
    for name, power in (
        ("capacity", 1),
        ("min_load", 1),
        ("max_overtime", 1),
        ("overtime_cost", -1),
    ):
        if factor != 1 and name in given:  # a flag speaks in the weights' own unit
            arguments[name] = tidy(np.asarray(given[name], float) * factor**power)
    try:
        problem = GAP.from_pairs(**arguments)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    _describe(problem, first)
    return problem


def _pairs_role(tables: Tables) -> str:
    """Of the table that says which pairs there are: the first that has a value for each."""
    own = [role for role in ("cost", "rate", "distance", "weight") if role in tables]
    return next((role for role in own if len(tables[role].axes) == 2), own[0])


def _along(table: Table) -> str:
    """The kind that a list runs along."""
    return table.axes[0].kind or keys_of(table.role)[-1]


def _matrices(tables: Tables) -> list[Table]:
    return [table for table in tables.values() if len(table.axes) == 2]


def _orientations(choice: tuple[Table, ...]) -> Iterator[Tables]:
    """Every way to turn the matrices that their labels allow."""

    def ways(table: Table) -> list[Table]:
        both = [table, table.transposed()] if len(table.axes) == 2 else [table]
        return [t for t in both if len(t.axes) == 1 or (t.axes[0].kind, t.axes[1].kind) in _UPRIGHT]

    for tables in itertools.product(*map(ways, choice)):
        yield {table.role: table for table in tables}


def _axes(tables: Tables, kind: str) -> dict[str, Axis]:
    """By role, the axis along the agents or the tasks."""
    return {
        role: table.axes[0 if kind == "agent" else -1]
        for role, table in tables.items()
        if len(table.axes) == 2 or _along(table) == kind
    }


def _side(tables: Tables, kind: str, gone: set[str]) -> _Side:
    if not (axes := _axes(tables, kind)):
        advice = f"Add a table that lists them, or a column of {kind}s."
        raise _Misfit(f"{tables[_pairs_role(tables)].source}: found no {kind}s. {advice}", 0)
    labelled = [role for role, axis in axes.items() if axis.labels]
    # A list of pairs names its agents in no useful order, and a default may hide some.
    ranked = sorted(labelled, key=lambda r: (tables[r].default is not None, tables[r].listed))
    leader = ranked[0] if ranked else next(iter(axes))
    lead, merit = axes[leader], float(kind == "task")
    whole = [
        set(map(folded, axes[r].labels or ())) for r in ranked if gone and tables[r].default is None
    ]
    left = {folded(name) for name in gone if any(folded(name) not in names for names in whole)}
    if left and lead.labels:
        kept, place = (
            [k for k, name in enumerate(lead.labels) if folded(name) not in left],
            lead.place,
        )
        labels = tuple(lead.labels[k] for k in kept)
        lead = replace(
            lead, size=len(kept), labels=labels, place=place and (lambda k: place(kept[k]))
        )
    guesses = sum(a.guessed for table in tables.values() for a in table.axes)
    positions: dict[str, list[int] | None] = {}
    for role, axis in axes.items():
        if axis.guessed and not _is_confirmed(axis, [a for r, a in axes.items() if r != role]):
            raise _Misfit(
                f"{tables[role].source}: its labels are in no other table.", _UNCONFIRMED_LABELS
            )
        if axis.labels:
            _require_names(axis, kind, _BAD_GUESSED_LABEL if axis.guessed else _BAD_LABEL)
            positions[role] = _match(
                lead, axis, kind, tables[leader], tables[role], merit - guesses * _PER_GUESS, left
            )
        elif axis.size == lead.size:
            positions[role] = None
        else:
            raise _Misfit(
                f"{tables[role].source}: it has {axis.size} {kind}s, but {tables[leader].source} "
                f"has {lead.size}.",
                merit + 1 / (2 + abs(axis.size - lead.size)) - guesses * _PER_GUESS,
            )
    return _Side(lead, positions)


def _is_confirmed(axis: Axis, others: list[Axis]) -> bool:
    """Numbers are labels only if they count, or if another table has them too."""
    shared = any(set(other.labels or ()) == set(axis.labels or ()) for other in others)
    return shared or (axis.size > 1 and _counts_from(axis) is not None)


def _counts_from(axis: Axis) -> int | None:
    """0 or 1, if the labels count up from it."""
    runs = {first: tuple(map(str, range(first, first + axis.size))) for first in (0, 1)}
    return next((first for first, run in runs.items() if axis.labels == run), None)


def _require_names(axis: Axis, kind: str, merit: float) -> None:
    seen = set[str]()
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
    lead: Axis, axis: Axis, kind: str, leading: Table, table: Table, merit: float, left: set[str]
) -> list[int] | None:
    """Where each leading label lies on this axis. Case and spacing may differ."""
    wanted, given = lead.labels or (), axis.labels or ()
    if wanted == given:
        return None
    exact = {name: k for k, name in enumerate(given)}
    spare = exact.keys() - set(wanted)
    loose = {folded(name): exact[name] for name in given if name in spare}
    found = [exact[name] if name in exact else loose.pop(folded(name), -1) for name in wanted]
    merit += sum(k >= 0 for k in found) / max(len(found), 1)
    for k in [
        k for k in sorted(set(range(len(given))) - set(found)) if folded(given[k]) not in left
    ][:1]:
        place = axis.place(k) if axis.place else table.source
        cause = f'{kind} "{given[k]}" is not in {leading.source}.'
        raise _Misfit(f"{place}: {cause} {_advice(given[k])}", merit)
    # An agent may well have no pair, as a project that nobody chose has.
    if -1 in found and table.default is None and not (table.entries and kind == "agent"):
        k = found.index(-1)
        place = lead.place(k) if lead.place else leading.source
        cause = f'{kind} "{wanted[k]}" is not in {table.source}.'
        raise _Misfit(f"{place}: {cause} {_advice(wanted[k])}", merit)
    return found


def _advice(name: str) -> str:
    dropped = f" To leave it out, give {flag('ignore', name)}." if is_text(name) else ""
    return f"Correct it, or add it there.{dropped}"


def _likeliest(fitting: list[list[_Fit]]) -> list[_Fit]:
    """The first reading, unless it takes a first line of 0, 1, 2, … in every matrix for data."""
    first = fitting[0][0].tables
    for turns in sorted(fitting[1:], key=lambda turns: _entries(turns[0].tables)):
        tables = turns[0].tables
        for kind in ("agent", "task"):
            now, before = _axes(tables, kind), _axes(first, kind)
            lines = [axis for role, axis in now.items() if axis.guessed and not before[role].labels]
            if len(lines) < 2 or len(_matrices(tables)) < len(_matrices(first)):
                continue
            start, size = _counts_from(lines[0]), lines[0].size
            if (start == 0 and size > 1) or (start == 1 and size >= _SURE_COUNT):
                return turns
            if start == 1 and size >= _DOUBTFUL_COUNT and lines[0].place:
                raise InputError(
                    f"{lines[0].place(0)}: 1, 2, 3 could be labels or data. Give the tables a "
                    'header row and a label column, with "agent" or "task" in the corner.'
                )
    return fitting[0]


def _entries(tables: Tables) -> int:
    return sum(math.prod(axis.size for axis in table.axes) for table in tables.values())


def _arguments(fit: _Fit, factor: float) -> dict[str, Given]:
    """Of `GAP.from_pairs`. Only the pairs that have a cost are ever looked up."""
    tables = {role: _Arranged(table, fit) for role, table in fit.tables.items()}
    leading = tables[_pairs_role(fit.tables)]
    agent, task = leading.stored()
    values = leading.of_pairs(agent, task)
    allowed = np.isfinite(values) | (len(leading.sides) == 1)
    for role in [role for role in tables if amount_of(role) == "allowed"]:
        allowed &= tables.pop(role).of_pairs(agent, task) > 0
    agent, task, values = agent[allowed], task[allowed], values[allowed]
    if -1 in (fit.agents.positions.get(leading.table.role) or ()) and leading.table.default is None:
        name = (fit.agents.axis.labels or ())[
            (fit.agents.positions[leading.table.role] or []).index(-1)
        ]
        logging.getLogger("mipgap").warning(
            '%s: agent "%s" is not in it, and gets no task.', leading.table.source, name
        )
    price = tables.pop("cost", None) or tables.pop("rate", None)
    found = {role: _checked(table, agent, task) for role, table in tables.items()}
    if price:
        if price is not leading:
            values = price.of_pairs(agent, task)
        keys = price.keys(agent, task)
        price.refuse(np.isnan(values), values, keys, "Fill it in.")
        price.refuse(
            np.abs(values) > MAX_NUMBER, values, keys, "To forbid a pair, leave its cost empty."
        )
        if price.table.role == "rate":
            by = "distance" if "distance" in found else "weight"
            divisor = rate_divisor(price.table, fit.tables[by], factor if by == "weight" else 1)
            values = tidy(values * found[by] / divisor)
        found.pop("distance", None)
        found["cost"] = values
    return _by_resource(found) | {
        "agent": agent,
        "task": task,
        "agents": fit.agents.axis.labels,
        "tasks": fit.tasks.axis.labels,
        "n_agents": fit.agents.axis.size,
        "n_tasks": fit.tasks.axis.size,
        "maximize": bool(price and price.table.profit),
    }


def _checked(table: "_Arranged", agent: Ints, task: Ints) -> Floats:
    """The weights of these pairs, or a whole list."""
    amount = amount_of(table.table.role)
    every = (np.arange(table.sides[0].axis.size),)
    keys = table.keys(agent, task) if amount in ("weight", "distance") else every
    values = table.at(*keys)
    faults = {
        "Fill it in, or leave the pair's cost empty too.": (amount in ("weight", "distance"))
        & np.isnan(values),
        "Each agent needs one, and not a negative one.": (amount == "capacity") & ~(values >= 0),
        "It must not be negative.": (amount != "unassigned_cost") & (values < 0),
        "It must be a whole number.": (amount in COUNTS) & (values > np.floor(values)),
    }
    for advice, bad in faults.items():
        table.refuse(bad, values, keys, advice)
    return values


def _by_resource(found: dict[str, Floats]) -> dict[str, Given]:
    """The lists of further resources, stacked below those of the first."""
    endings = [role.removeprefix("weight") for role in found if amount_of(role) == "weight"]
    arguments: dict[str, Given] = {r: v for r, v in found.items() if r == amount_of(r)}
    for amount in PER_RESOURCE if len(endings) > 1 else ():
        parts = [found.get(amount + ending) for ending in endings]
        if given := [part for part in parts if part is not None]:
            arguments[amount] = [np.full_like(given[0], np.nan) if p is None else p for p in parts]
    return arguments


class _Arranged:
    """A table that is indexed by the problem's own agents and tasks."""

    def __init__(self, table: Table, fit: _Fit) -> None:
        self.table, self.values = table, table.read()
        self.sides = [side for side in (fit.agents, fit.tasks) if table.role in side.positions]
        self.shape = fit.agents.axis.size, fit.tasks.axis.size
        self.order = [
            np.asarray(side.positions[table.role] or np.arange(side.axis.size), np.int32)
            for side in self.sides
        ]

    def stored(self) -> tuple[Ints, Ints]:
        """The agent and the task of every entry that may have a value, by agent and then task."""
        table, (m, n) = self.table, self.shape
        if not table.entries or (table.default is not None and not np.isnan(table.default)):
            require_size(m * n, f"{table.source}: {m} agents × {n} tasks")
            return np.divmod(np.arange(m * n, dtype=np.int32), n)
        agent, task = (
            _inverse(order, axis.size)[index]
            for order, axis, index in zip(self.order, table.axes, table.entries, strict=True)
        )
        kept = (agent >= 0) & (task >= 0)
        agent, task = agent[kept], task[kept]
        agent, task = np.divmod(np.sort(agent * n + task), n)
        return agent.astype(np.int32), task.astype(np.int32)

    def keys(self, agent: Ints, task: Ints) -> tuple[Ints, ...]:
        """Those of the two that it goes by."""
        if len(self.sides) == 2:
            return agent, task
        return (agent if _along(self.table) == "agent" else task,)

    def of_pairs(self, agent: Ints, task: Ints) -> Floats:
        return self.at(*self.keys(agent, task))

    def at(self, *index: Ints) -> Floats:
        """The values at these indices. Where there is none, the default or else NaN."""
        table = self.table
        spot = tuple(order[k] for order, k in zip(self.order, index, strict=True))
        present = np.all([k >= 0 for k in spot], axis=0)
        if table.entries:
            shape = [axis.size for axis in table.axes]
            stored, wanted = (np.ravel_multi_index(k, shape, "clip") for k in (table.entries, spot))
            by_key = np.argsort(stored)
            found = by_key.take(np.searchsorted(stored[by_key], wanted), mode="clip")
            values = np.where(present & (stored[found] == wanted), self.values[found], np.nan)
        else:
            values = np.where(present, self.values[spot], np.nan)
        if table.default is not None:
            values[np.isnan(values)] = table.default
        return values

    def refuse(self, bad: Mask, values: Floats, index: tuple[Ints, ...], advice: str) -> None:
        """Name the cell of the first bad one among the values at these indices."""

        def place(entry: int) -> str:
            at = [int(k[entry]) for k in index]
            spot = [int(order[k]) for order, k in zip(self.order, at, strict=True)]
            where = self.table.place(*spot) if -1 not in spot else self.table.source
            labels = zip((side.axis.labels for side in self.sides), at, strict=True)
            names = " and ".join(f'"{known[k]}"' for known, k in labels if known)
            return f"{where}{names and ', for '}{names}: the {self.table.role}"

        refuse(bad, values, place, advice)


def _inverse(order: Ints, size: int) -> Ints:
    """For each of a table's labels, where the problem has it, or −1."""
    found = np.full(size, -1, np.int64)
    found[order[order >= 0]] = np.flatnonzero(order >= 0)
    return found


def _describe(problem: GAP, tables: Tables) -> None:
    """Tell the user how the tables were understood."""
    log = logging.getLogger("mipgap")
    forbidden = problem.n_agents * problem.n_tasks - len(problem.pairs)
    log.info(
        "Read %d agents and %d tasks%s.",
        problem.n_agents,
        problem.n_tasks,
        f", with {forbidden} forbidden pair{'s' * (forbidden > 1)}" if forbidden else "",
    )
    for role, table in tables.items():
        if len(table.axes) == 1:
            shape = f"one per {_along(table)}"
        else:
            shape = "a row per " + ("pair" if table.listed else "task" if table.turned else "agent")
        by = "label" if any(axis.labels for axis in table.axes) else "position"
        what = {"allowed": "allowed", "rate": "rate, times the weight"}.get(amount_of(role), role)
        log.info("  %s: %s; %s, by %s", what, table.source, shape, by)
