"""Work out a GAP's agents and tasks from whichever arguments show them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from mipgap.common.errors import InputError
from mipgap.problems import frames, validate
from mipgap.problems.axis import Axis, is_labelled_list
from mipgap.problems.entries import Axes, Entries, Labelled, from_sparse_frame, is_scipy, labelled
from mipgap.problems.validate import Given, is_integer, shape_text


@dataclass
class Clues:
    """What the arguments other than `cost` tell of the agents, or of the tasks."""

    kind: str
    names: Iterable[Given] | None  # from `agents=` or `tasks=`
    amounts: Given  # an argument that may hold one number for each
    others: tuple[Given, ...] = ()  # the rules' amounts, whose labels may leave some out

    @property
    def labels(self) -> list[Given]:
        """Those of `amounts`."""
        value = self.amounts[0] if is_labelled_list(self.amounts) else self.amounts
        if is_scipy(value) or (self.kind == "task" and _is_by_pair(value)):
            return []
        if isinstance(value, Mapping):
            return list(value)
        single = frames.is_labelled(value) and frames.as_series(value).ndim == 1
        return value.index.tolist() if single else []

    @property
    def known(self) -> set[str]:
        """The names that are known so far."""
        if isinstance(self.names, tuple):
            return set(map(str, self.names))
        return set(frames.own_names([str(label) for label in self.labels]) or ())

    @property
    def count(self) -> int | None:
        if isinstance(self.names, tuple):
            return len(self.names)
        value = self.amounts
        while isinstance(value, list | tuple) and value and _is_sized(value[0]):
            value = value[0]
        if labels := replace(self, amounts=value).labels:
            return len(labels)
        if isinstance(value, list | tuple | range):
            return len(value)
        shape = () if frames.is_labelled(value) else getattr(value, "shape", ())
        return shape[-1] if shape else None

    def counted(self, count: int | None, names: Sequence[Given] | None = None) -> Axis:
        """The axis of this length. Names that were given win over `names`, and those over keys."""
        if not count:
            raise InputError(
                f"Nothing tells how many {self.kind}s there are. Give cost as agents × tasks, "
                f"at least 1 × 1, or name them with {self.kind}s=."
            )
        validate.require_size(count, f"The list of {self.kind}s")
        if self.names is None and names is None and isinstance(self.amounts, Mapping):
            keys = self.labels
            names = keys if len(keys) == count and not any(map(is_integer, keys)) else None
        chosen = names if self.names is None else self.names
        texts = validate.names(chosen, f"{self.kind}s", count)
        return Axis(self.kind, count, texts, bool(texts) and all(map(is_integer, chosen or ())))

    def axis(self, count: int | None) -> Axis:
        """The axis where no table has labels. A rule's labels serve if nothing else shows it."""
        labels = self.labels
        if not labels and not count:
            labels = max(
                (replace(self, amounts=a).labels for a in self.others), key=len, default=[]
            )
        return self.labelled(labels) if labels else self.counted(count)

    def labelled(self, labels: Sequence[Given]) -> Axis:
        """The axis with these labels, followed by any that only `amounts` has.

        Integers are sorted. They are indices if they count from 0, or fit a list that is longer.
        """
        if self.names is not None:
            return self.counted(self.count or len(labels))
        if isinstance(labels, range):
            return self.counted(len(labels))
        others, count = self.labels, self.count or 0
        if not all(map(is_integer, labels)):
            more = others if others and not self.known.isdisjoint(map(str, labels)) else []
            names = list(dict.fromkeys(map(str, [*labels, *more])))
            return self.counted(len(names), names)
        if not all(map(is_integer, others)):
            return self.counted(count, others)
        numbers = sorted({*labels, *others})
        count = max(count, len(numbers))
        if not numbers or (numbers[0] >= 0 and numbers[-1] < count):
            return self.counted(count)
        return self.counted(len(numbers), numbers)


def clues(kind: str, names: Iterable[Given] | None, amounts: Given, *others: Given) -> Clues:
    """If `amounts` does not show how many there are, a list among the `others` takes its place."""
    if names is not None and isinstance(names, Iterable) and not isinstance(names, str):
        names = tuple(names)  # they may be an iterator
    found = Clues(kind, names, amounts, others)
    if found.count or (kind == "task" and _is_sized(amounts)):
        return found
    lists = (replace(found, amounts=other) for other in others)
    return next((other for other in lists if other.count and not other.labels), found)


def _is_by_pair(value: Given) -> bool:
    """Whether this dict or series has an agent and a task for each number, by its first."""
    if isinstance(value, Mapping):
        key, first = next(iter(value.items()), (None, None))
        return isinstance(key, tuple) or _is_sized(first)
    return frames.is_labelled(value) and value.index.nlevels == 2


def _is_sized(value: Given) -> bool:
    return isinstance(value, list | tuple | Mapping) or getattr(value, "ndim", 0) > 0


def find_axes(
    cost: Given, weight: Given, allowed: Given, agents: Clues, tasks: Clues
) -> tuple[Given, Axes]:
    """The axes, and `cost` as far as it had to be read for them."""
    if frames.is_labelled(cost):
        cost = cost if _is_matrix(cost, agents) else frames.as_series(cost)
        cost = cost if cost.ndim == 2 else labelled(cost, "cost") or cost
    elif isinstance(cost, Mapping):
        cost = labelled(cost, "cost") or cost
    elif cost is None:
        raise InputError("cost: expected agents × tasks, got None. Give 0 if pairs cost nothing.")
    elif not (is_scipy(cost) or isinstance(cost, Entries)):
        cost = validate.table(cost, "cost")
    if isinstance(cost, Labelled):
        cost = cost.facing(agents.known, tasks.known)
        return cost, Axes(agents.labelled(cost.agent.labels), tasks.labelled(cost.task.labels))
    shape: tuple[int, ...] = cost.shape if hasattr(cost, "shape") else (len(cost),)
    if len(shape) > 2 or 0 in shape:
        raise InputError(f"cost: expected agents × tasks, at least 1 × 1, got {shape_text(shape)}.")
    if len(shape) < 2:
        return cost, _without_matrix(cost, weight, allowed, agents, tasks)
    if not frames.is_labelled(cost):
        return cost, Axes(agents.counted(shape[0]), tasks.counted(shape[1]))
    rows, columns = frames.axes(cost)
    capacity = frames.axes(agents.amounts)
    known = set(capacity[0]) if len(capacity) == 1 else replace(agents, names=None).known
    # Beside a list of series, rows that only count from 0 are the agents by position.
    by_position = isinstance(agents.amounts, list | tuple) and frames.own_names(rows) is None
    turned = set(rows) != known == set(columns) and not (by_position and agents.count == len(rows))
    own = [
        frames.own_names(texts) and (labels.tolist() if labels.dtype.kind in "iu" else texts)
        for labels, texts in zip(cost.axes, (rows, columns), strict=True)
    ]
    (m, agent_names), (n, task_names) = list(zip(shape, own, strict=True))[:: -1 if turned else 1]
    axes = Axes(agents.counted(m, agent_names), tasks.counted(n, task_names))
    if frames.is_sparse(cost):
        return from_sparse_frame(cost, "cost", axes, turned), axes
    return cost.T if turned else cost, axes


def stand_in_for_cost(weight: Given, agents: Clues) -> Given:
    """Where there are no costs: a table of weights that shows which pairs there are, or else 0."""
    if is_labelled_list(weight):
        weight, agents = weight[0], Clues(agents.kind, None, None)
    return weight if _shows_pairs(weight, agents) else 0


def _shows_pairs(weight: Given, agents: Clues) -> bool:
    """Whether this is one table of agents × tasks."""
    if isinstance(weight, Mapping):
        return _is_by_pair(weight)
    if frames.is_labelled(weight):
        return _is_by_pair(weight) or frames.as_series(weight).ndim == 2
    shape = weight.shape if hasattr(weight, "shape") else validate.table(weight, "weight").shape
    return len(shape) == 2 and agents.count in (None, shape[0])


def _is_matrix(cost: Given, agents: Clues) -> bool:
    """Whether this frame is agents × tasks. With one column, it may be by task or by pair."""
    if cost.shape[1:] != (1,):
        return cost.ndim == 2
    rows, columns = frames.axes(cost)
    if columns == [str(label) for label in agents.labels]:
        return True
    if agents.known and frames.own_names(rows) and agents.known.isdisjoint(rows):
        return False
    return agents.count == len(rows) if agents.count else cost.index.nlevels == 1


def _without_matrix(
    cost: Given, weight: Given, allowed: Given, agents: Clues, tasks: Clues
) -> Axes:
    """The axes where `cost` is one number, or one per task."""
    by_cost = replace(tasks, amounts=cost)
    if by_cost.labels and tasks.names is None:
        tasks = replace(tasks, names=tasks.labelled(by_cost.labels).given_names)
    m, n = agents.count, by_cost.count or tasks.count
    first = weight[0] if is_labelled_list(weight) else weight
    for name, table in (("allowed", allowed), ("weight", first)):
        if by_pair := labelled(table, name):
            by_pair = by_pair.facing(agents.known, tasks.known)
            tasks = replace(tasks, amounts=cost) if by_cost.count else tasks
            return Axes(agents.labelled(by_pair.agent.labels), tasks.labelled(by_pair.task.labels))
        if frames.is_labelled(table):
            if frames.as_series(table).ndim == 2:
                return find_axes(table, None, None, agents, tasks)[1]
        elif table is not None and not isinstance(table, Mapping):
            shape = table.shape if hasattr(table, "shape") else validate.table(table, name).shape
            if len(shape) > 1:
                m, n = m or shape[-2], n or shape[-1]
    return Axes(agents.axis(m), tasks.axis(n))
