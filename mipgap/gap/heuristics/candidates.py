"""The few pairs of each task that moves try: its cheapest by priced cost."""

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.kernels.jit import kernel
from mipgap.problems.gap_form import GapForm

NOISES = (0.0, 0.01, 0.2)  # in cost scales: none, enough to break ties, enough for near ties
WIDEST = 4  # times a task's mean number of pairs, which keeps a table of them linear in the pairs


def promising_pairs(form: GapForm, priced: Floats, count: int) -> Ints:
    """Tasks × count, the cheapest first. A task with too few pairs repeats its cheapest.

    Of agents that are alike, all tasks would list the same few. Then a little noise spreads them.
    """
    n, m = form.n_tasks, form.n_agents
    shape, chosen, fewest = (n, min(count, _width(form.task, n))), None, np.inf
    due = np.minimum(n / m / 2, np.diff(form.agent_start))
    for noise in NOISES:
        noisy, near = priced, np.full(shape, -1)
        if noise:
            noisy = priced + noise * form.cost_scale * np.random.default_rng(0).random(len(priced))
        _keep_cheapest(form.task, noisy, near, np.full(shape, np.inf))
        neglected = int((np.bincount(form.agent[near.ravel()], minlength=m) < due).sum())
        if chosen is None or neglected < fewest:
            chosen, fewest = near, neglected
        if neglected == 0:
            break
    return np.asarray(chosen)


def pairs_by_task(task: Ints, n_tasks: int) -> tuple[Ints, Ints]:
    """`start` and `pairs`: task j has pairs[start[j]:start[j + 1]]."""
    start = np.concatenate([[0], np.bincount(task, minlength=n_tasks).cumsum()])
    return start, np.argsort(task, kind="stable")


def all_pairs(task: Ints, n_tasks: int) -> Ints:
    """As `promising_pairs`, but unsorted and with all pairs, unless a task has unusually many."""
    start, pairs = pairs_by_task(task, n_tasks)
    at = start[:-1, None] + np.arange(_width(task, n_tasks))
    return pairs[np.minimum(at, start[1:, None] - 1)]


def _width(task: Ints, n_tasks: int) -> int:
    return min(int(np.bincount(task).max()), WIDEST * len(task) // n_tasks)


@kernel
def _keep_cheapest(task: Ints, priced: Floats, near: Ints, price: Floats) -> None:
    """An insertion sort into each task's row of `near`; `price` holds their priced costs."""
    last = near.shape[1] - 1
    for pair in range(len(task)):
        j, at = task[pair], last
        if priced[pair] < price[j, last]:
            while at > 0 and priced[pair] < price[j, at - 1]:
                near[j, at], price[j, at] = near[j, at - 1], price[j, at - 1]
                at -= 1
            near[j, at], price[j, at] = pair, priced[pair]
    for j in range(len(near)):
        for at in range(last + 1):
            if near[j, at] < 0:
                near[j, at] = near[j, 0]
