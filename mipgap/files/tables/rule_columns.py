"""The rules that tables state in names and words: groups, pins, quotas, and the problem's own."""

import csv
import io
import logging
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from mipgap.common.errors import InputError
from mipgap.files.tables.grid import HEADER_ROWS, Cell, Grid, Unreadable
from mipgap.files.tables.long import LongTable
from mipgap.files.tables.numbers import MISSING, NO, YES, Numbers, name_in
from mipgap.files.tables.parts import folded
from mipgap.files.tables.roles import KEYS, OTHER_RULES, Roles, words_of
from mipgap.files.tables.table import Axis
from mipgap.problems.gap import GAP
from mipgap.problems.plan_tables import Rows, names
from mipgap.problems.rules import stated_rules
from mipgap.problems.rules.makespan import OBJECTIVES
from mipgap.problems.validate import Given

_NOTHING = {*MISSING, *NO, "-", "–"}
_NO = {*_NOTHING, "0", "0.0"}
_WHOLE = re.compile(r"^(\d+)[.,]0{1,2}$")  # pandas writes the label 1 as 1.0 beside an empty cell
_LIMITS = {"min": "min", "minimum": "min", "least": "min", "max": "max", "maximum": "max"}
_LIMITS |= {"most": "max", "limit": "max", "quota": "max"}
_REMARKS = {"name", "note", "comment", "description", "label", "id", "reason"}


class _Cell(NamedTuple):
    grid: Grid
    row: int
    column: int
    heading: Cell

    @property
    def place(self) -> str:
        return self.grid.place(self.row, self.column, self.heading)

    @property
    def value(self) -> Cell:
        cell: Cell = [*self.grid.rows[self.row][self.column :], ""][0]
        if isinstance(cell, Unreadable):
            raise InputError(f"{self.place}: {cell.cause}")
        return cell

    @property
    def text(self) -> str:
        return name_in(self.grid, self.value)


class _Names:
    """Looks up the agents or the tasks that a cell names. Case and spacing may differ."""

    def __init__(self, kind: str, axis: Axis) -> None:
        self.kind, self.exact = kind, {name: k for k, name in enumerate(axis.labels or ())}
        self.loose = {folded(name): k for name, k in self.exact.items()}

    def find(self, name: str) -> int | None:
        return self.exact.get(name, self.loose.get(folded(name)))

    def one(self, cell: _Cell, name: str | None = None) -> int:
        name = cell.text if name is None else name
        if (index := self.find(name)) is None:
            advice = "Correct it." if self.exact else f"Give the other tables' {self.kind}s labels."
            raise InputError(f'{cell.place}: there is no {self.kind} "{name}". {advice}')
        return index

    def several(self, cell: _Cell) -> list[int]:
        """Between semicolons or commas, unless those are part of one name."""
        ways = [_split(cell.text), [cell.text], _split(cell.text, ",")]
        known = (way for way in ways if None not in map(self.find, way))
        return [self.one(cell, name) for name in next(known, max(ways, key=len))]


class RuleColumns:
    """Collects these rules from the tables, and reads them once the agents and tasks are known."""

    def __init__(self, roles: Roles, numbers: Numbers) -> None:
        self.roles, self.numbers = roles, numbers
        self.stated: dict[str, str] = {}  # by rule, where it stands
        self.settings: dict[str, Given] = {}  # the rules that hold for the whole problem
        self._columns: list[tuple[str, LongTable, int]] = []
        self._quotas: list[dict[str, _Cell]] = []

    def take_quotas(self, grid: Grid) -> bool:
        """Whether the grid is a table of quotas: by its name, or by having just their columns."""
        named = self.roles.of(grid.name) == "quotas"
        for top, header in enumerate(grid.rows[:HEADER_ROWS]):
            fields = {k: self._field(cell) for k, cell in enumerate(header) if cell != ""}
            found = [field for field in fields.values() if field != "remark"]
            fits = None not in found and len(set(found)) == len(found) and {"min", "max"} & {*found}
            if fits and (named or {"agents", "tasks"} <= set(found)):
                self.stated["quotas"] = grid.source
                self._quotas += [
                    {
                        f: _Cell(grid, row, k, header[k])
                        for k, f in fields.items()
                        if f in found and f
                    }
                    for row in range(top + 1, len(grid.rows))
                ]
                return True
        if named and grid.rows:
            raise InputError(
                f"{grid.source}: expected a header of just agents, tasks, min and max."
            )
        return False

    def _field(self, heading: Cell) -> str | None:
        role, words = self.roles.of(heading), set(words_of(heading))
        if role in KEYS:
            return f"{role}s"
        if not words.isdisjoint(_REMARKS):
            return "remark"
        limits = {_LIMITS[word] for word in words & _LIMITS.keys()}
        counts = words <= _LIMITS.keys() | {"at", "count"} or role in ("min_tasks", "max_tasks")
        return min(limits) if counts and limits else None

    def take_column(self, role: str, long: LongTable, column: int) -> bool:
        """Whether the column does state the rule."""
        if OTHER_RULES[role] not in long.columns:
            return False
        if OTHER_RULES[role] == "task":
            self._columns.append((role, long, column))
        elif not self._take_setting(role, [cell for (cell,) in _distinct(long, column)]):
            return False
        self.stated[role] = f'{long.grid.source}, column "{long.headings[column]}"'
        return True

    def _take_setting(self, role: str, cells: list[_Cell]) -> bool:
        cells = [cell for cell in cells if cell.text.lower() not in MISSING]
        if role == "objective" and not {cell.text.lower() for cell in cells} & set(OBJECTIVES):
            return False  # a remark on what someone aims at
        read = {"max_agents": self._count, "optional_agents": _is_yes}.get(role)
        for cell in cells:
            value = read(cell) if read else cell.text.lower()
            if self.settings.setdefault(role, value) != value:
                cause = f"{role} holds for the whole problem, but another row has another value."
                raise InputError(f"{cell.place}: {cause} Make them agree.")
        return bool(cells)

    def _count(self, cell: _Cell) -> int | None:
        (number,) = self.numbers.read(cell.grid, [cell.value], lambda _: cell.place).tolist()
        if math.isnan(number):
            return None
        if number < 0 or number % 1:
            raise InputError(f"{cell.place}: {cell.text} must be a whole number, never negative.")
        return int(number)

    def arguments(self, agent_axis: Axis, task_axis: Axis) -> dict[str, Given]:
        """Of `GAP`. They go by name, since an index could be taken for one."""
        if not self._columns and not self._quotas:
            return dict(self.settings)
        agents, tasks = _Names("agent", agent_axis), _Names("task", task_axis)
        agent_names, task_names = agent_axis.labels or (), task_axis.labels or ()
        found: dict[str, Given] = {"apart": [], "together": [], "pinned": defaultdict(list)}
        for role, long, column in self._columns:
            if role == "pinned":
                for j, i in _pins(long, column, agents, tasks):
                    found[role][task_names[j]].append(agent_names[i])
            else:
                found[role] += [[task_names[j] for j in g] for g in _groups(long, column, tasks)]
        found["quotas"] = []
        for cells in self._quotas:
            quota: dict[str, Given] = {
                f: self._count(cells[f]) for f in ("min", "max") if f in cells
            }
            if set(quota.values()) == {None}:
                raise InputError(f"{cells[next(iter(quota))].place}: a quota needs a min or a max.")
            for field, side, known in ("agents", agents, agent_names), ("tasks", tasks, task_names):
                text = cells[field].text if field in cells else ""
                if text and (text.lower() not in ("all", "*") or side.find(text) is not None):
                    quota[field] = [known[k] for k in side.several(cells[field])]
            found["quotas"].append(quota)
        return found | self.settings


def _distinct(long: LongTable, *columns: int) -> Iterator[tuple[_Cell, ...]]:
    """These cells of each row that fills the first, and is unlike those above it."""
    own = [long.body.column(column) for column in columns]
    filled = np.flatnonzero(np.array([cell != "" for cell in own[0].distinct])[own[0].code])
    keys = np.ravel_multi_index([c.code[filled] for c in own], [len(c.distinct) for c in own])
    for row in filled[np.sort(np.unique(keys, return_index=True)[1])].tolist():
        yield tuple(_Cell(long.grid, long.first + row, k, long.headings[k]) for k in columns)


def _is_yes(cell: _Cell) -> bool:
    if cell.text.lower() not in YES | _NO:
        raise InputError(f'{cell.place}: expected yes or no, got "{cell.text}".')
    return cell.text.lower() in YES


def _pins(long: LongTable, column: int, agents: _Names, tasks: _Names) -> Iterator[tuple[int, int]]:
    """Task and agent. In a table of pairs, yes or no may stand for the row's own agent."""
    heading = words_of(long.headings[column])
    texts = {name_in(long.grid, cell).lower() for cell in long.body.column(column).distinct}
    may_flag = long.columns.get("agent", column) != column and not {"to", "agent"} & set(heading)
    if may_flag and (texts <= YES | _NO or all(agents.find(text) is None for text in texts)):
        for (cell,) in _distinct(long, column):
            _is_yes(cell)
        own = long.body.column(column)
        marked = np.array([name_in(long.grid, c).lower() in YES for c in own.distinct])[own.code]
        for row in (long.first + np.flatnonzero(marked)).tolist():
            agent, task = (_Cell(long.grid, row, long.columns[key], key) for key in KEYS)
            yield tasks.one(task), agents.one(agent)
        return
    for cell, task in _distinct(long, column, long.columns["task"]):
        if cell.text in agents.exact or cell.text.lower() not in _NO:
            yield from ((tasks.one(task), i) for i in agents.several(cell))


def _groups(long: LongTable, column: int, tasks: _Names) -> list[list[int]]:
    """The tasks of each label. Under "apart from" or "together with", a cell names other tasks."""
    cells = list(_distinct(long, column, long.columns["task"]))
    if {"from", "with", "a"} & set(words_of(long.headings[column])[1:]):
        named = [
            (c, task) for c, task in cells if c.text in tasks.exact or c.text.lower() not in _NO
        ]
        pairs = ({tasks.one(task), j} for cell, task in named for j in tasks.several(cell))
        return [list(pair) for pair in dict.fromkeys(tuple(sorted(pair)) for pair in pairs)]
    groups, first, log = defaultdict(set), dict[str, _Cell](), logging.getLogger("mipgap")
    for cell, task in cells:
        for label in (_WHOLE.sub(r"\1", folded(name)) for name in _split(cell.text)):
            if label not in _NOTHING:
                groups[label].add(tasks.one(task))
                first.setdefault(label, cell)
    for label in [label for label in groups if len(groups[label]) == 1][:1]:
        log.warning('%s: no other task is in the group "%s".', first[label].place, label)
    if len(groups.get("0", ())) > 1:
        log.warning("%s: 0 is read as a group. For none, leave the cell empty.", first["0"].place)
    labels = sorted(groups, key=lambda label: int(label) if label.isdecimal() else 0)
    return [sorted(groups[label]) for label in labels]


def _split(text: str, separator: str = ";") -> list[str]:
    """A name with the separator in it stands in quotes."""
    with suppress(csv.Error):
        lines = csv.reader(text.splitlines(), delimiter=separator, skipinitialspace=True)
        return [part.strip() for line in lines for part in line if part.strip()]
    return [text]


def _joined(parts: Iterable[object]) -> str | None:
    text = io.StringIO()
    csv.writer(text, delimiter=";", lineterminator="").writerow(parts)
    return text.getvalue() or None


def rule_cells(problem: GAP) -> dict[str, tuple[str, Sequence[str | float | None]]]:
    """By heading: whether it stands beside the agents or the tasks, and a cell for each."""
    found: dict[str, tuple[str, Sequence[str | float | None]]] = {}
    for role, value in stated_rules(problem).items():
        if OTHER_RULES.get(role) == "agent":
            found[role] = "agent", ["yes" if value is True else value] * problem.n_agents
        elif role in OTHER_RULES:
            own: list[list[object]] = [[] for _ in range(problem.n_tasks)]
            if role == "pinned":
                agents = names(problem)[0]
                for j, chosen in value.items():
                    own[j] = [agents[i] for i in np.ravel(chosen)]
            else:
                for label, group in enumerate(value, 1):
                    for j in group:
                        own[j].append(label)
            found["pinned_to" if role == "pinned" else role] = "task", list(map(_joined, own))
    return found


def quota_rows(problem: GAP) -> Rows:
    sides = dict(zip(("agents", "tasks"), names(problem), strict=True))
    rows: Rows = [[*sides, "min", "max"]]
    for quota in problem.quotas or ():
        listed = (_joined(known[k] for k in quota.get(side, ())) for side, known in sides.items())
        rows.append([*listed, quota.get("min"), quota.get("max")])
    return rows
