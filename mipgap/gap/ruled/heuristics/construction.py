"""Regret construction after Martello and Toth: first the tasks that lose most by waiting."""

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.gap.ruled.heuristics.assignment import Assignment, change, is_used, toggle
from mipgap.kernels.jit import kernel

SHARES = (0.5, 0.75, 0.9, 1.0)  # of the tasks are placed when the regrets are renewed


def construct(now: Assignment, desire: Floats, penalty: Floats) -> None:
    """Give each task the pairs that it lacks, lowest `desire` first. It may break constraints.

    The rates are in `desire` already, and no slack is wasted while tasks are still to come.
    """
    price = np.maximum(now.constraints.price - now.rate, 0)
    limits = now.constraints._replace(price=price, least=np.minimum(now.constraints.least, 0))
    view = now._replace(constraints=limits, reduced=desire, rate=0 * now.rate, penalty=penalty)
    waiting, count, placed = np.arange(len(now.dearest)), 0, 0
    regret = np.empty(len(waiting))
    for share in SHARES:
        _place_and_rank(now, view, waiting, count, regret)
        waiting, placed = waiting[count:], placed + count
        waiting = waiting[np.argsort(-regret[waiting], kind="stable")]
        count = int(share * len(regret)) - placed
    _place_and_rank(now, view, waiting, count, regret)


@kernel
def _place_and_rank(
    now: Assignment, view: Assignment, tasks: Ints, count: int, regret: Floats
) -> None:
    """Place the first `count` tasks, and find the regrets of the others."""
    for k in range(len(tasks)):
        task = tasks[k]
        while True:
            best, second, found, lacking = np.inf, np.inf, -1, now.table.need[task]
            for at in range(now.task_start[task], now.task_start[task + 1]):
                pair = now.task_pairs[at]
                if is_used(now, pair):
                    lacking -= 1
                    continue
                added = change(view, pair, 1)
                if added < best:
                    best, second, found = added, best, pair
                elif added < second:
                    second = added
            regret[task] = second - best if found >= 0 else 0.0
            if k >= count or lacking == 0:
                break
            toggle(now, found)
            if lacking == 1:
                break
