"""Path relinking by shifts: each step gives one more task the pair that it has in the guide."""

from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.gap.heuristics.moves import penalised_cost, place, shift, shift_delta
from mipgap.gap.heuristics.state import SearchState, keep_if_best
from mipgap.kernels.jit import inner
from mipgap.search.elite import copy

WINDOW = 200  # tasks that a step chooses from, which keeps a long path linear in its length


class Path(NamedTuple):
    start: Ints  # the caller fills these two
    guide: Ints
    order: Ints  # the tasks, as they move
    value: Floats  # by step: the penalised cost after it; infinite at the guide, or once visited


def new_path(n: int) -> Path:
    start, guide, order = np.zeros((3, n), np.int64)
    return Path(start, guide, order, np.full(n, np.inf))


@inner
def trace(state: SearchState, path: Path) -> None:
    """Go from the start to the guide, by the shift with the least penalised cost each time."""
    now, order, length = state.now, path.order, 0
    place(now, path.start)
    for task in range(len(order)):
        order[length], path.value[task] = task, np.inf
        length += path.start[task] != path.guide[task]
    value = penalised_cost(now)
    for step in range(length - 1):
        least, best = np.inf, step
        for at in range(step, min(length, step + WINDOW)):
            delta = shift_delta(now, order[at], path.guide[order[at]])
            if delta < least:
                least, best = delta, at
        order[step], order[best] = order[best], order[step]
        shift(now, order[step], path.guide[order[step]])
        value += least
        path.value[step] = value
        keep_if_best(state)


@inner
def visit_best(state: SearchState, path: Path) -> float:
    """Go to the path's best solution that has not been visited. Returns its value, or infinity."""
    best = 0
    for step in range(len(path.value)):
        best = step if path.value[step] < path.value[best] else best
    value, path.value[best] = path.value[best], np.inf
    copy(path.start, state.now.choice)
    for task in path.order[: (best + 1) * (value < np.inf)]:
        state.now.choice[task] = path.guide[task]
    place(state.now, state.now.choice)
    return value
