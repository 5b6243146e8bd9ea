"""Plans and a bound for a plain GAP from NumPy and the MIP solver, while the kernels compile."""

from collections.abc import Generator

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.mip.floor import MOST_OPTIONS
from mipgap.mip.program import core_program
from mipgap.mip.whole import whole_turns
from mipgap.problems.gap_form import GapForm
from mipgap.problems.pairs import starts
from mipgap.problems.scale import TOLERANCE
from mipgap.search.run import Run, SubRun
from mipgap.search.settings import ENDLESS

ROUNDS, MOST_VISITS = 300, 3e7  # subgradient steps, and pairs in them all: about half a second
GROWTH, SHRINKAGE = 1.2, 0.93  # of the aim, after a step that gains and after one that does not
MARKUPS = (0.0, 0.1, 0.4, 2.0, 30.0)  # on the worth of capacity, until a construction fits
FIRST_PAIRS = 1.5  # for each task, in the first core; each next one has twice as many


def plans_and_bound(form: GapForm, run: Run) -> Generator[int, None, None]:
    """Yields between short steps. It ends when a core would be the whole problem."""
    rate = yield from rates(form, run)
    worth = (rate.take(form.agent, axis=1) * form.weight).sum(axis=0)
    share = (form.weight / form.capacity.clip(1).take(form.agent, axis=1)).sum(axis=0)
    scarcity = worth + form.cost_scale * share / max(share.mean(), TOLERANCE)
    for markup in MARKUPS:
        choice = _construct(form, form.cost + worth + markup * scarcity)
        yield 0
        if choice is not None and run.offer(choice):
            break
    rise = form.cost + worth - form.items.spread(form.items.least(form.cost + worth))
    count = int(FIRST_PAIRS * form.n_tasks)
    while count < min(len(rise), MOST_OPTIONS):
        keep = rise <= np.partition(rise, count)[count]
        core = SubRun(run, form, run.remaining, ENDLESS, shares=True)
        if run.best is not None:
            keep[run.best.choice], core.best = True, run.best
        yield from whole_turns(core_program(form, keep), core)
        count *= 2


def rates(form: GapForm, run: Run) -> Generator[int, None, Floats]:
    """What a unit of capacity is worth. Each step gives a bound."""
    best_rate = rate = direction = np.zeros(form.capacity.shape)
    best, aim, size = (
        -1.0,
        form.cost_scale * form.n_tasks,
        form.weight.mean(axis=1).clip(1)[:, None],
    )
    for _ in range(max(min(ROUNDS, int(MOST_VISITS / form.weight.size)), 1)):
        priced = form.cost + (rate.take(form.agent, axis=1) * form.weight).sum(axis=0)
        choice = form.items.cheapest(priced)
        total, spent = float(priced[choice].sum()), float((rate * form.capacity).sum())
        value = total - spent - TOLERANCE * (total + spent)
        aim *= GROWTH if value > best else SHRINKAGE
        if value > best:
            best, best_rate = value, rate
        loads = [np.bincount(form.agent[choice], w[choice], form.n_agents) for w in form.weight]
        excess = (loads - form.capacity) / size
        direction = (direction + np.where(rate > 0, excess, excess.clip(0))) / 2
        if not direction.any() or best > form.ceiling:
            break
        length = max((direction**2).sum(), (excess.clip(0) ** 2).sum())
        rate = (rate + (best + aim - value) / (4 * length) * direction / size).clip(0)
        yield 0
    run.raise_bound(best if best <= form.ceiling else np.inf)
    return best_rate


def _construct(form: GapForm, priced: Floats) -> Ints | None:
    """Each task takes its best pair with room, first those that would lose most by their second."""
    order = np.lexsort((priced, form.task))
    start = starts(form.task[order], form.n_tasks)
    regret = priced[order[np.minimum(start[:-1] + 1, start[1:] - 1)]] - priced[order[start[:-1]]]
    regret[np.diff(start) == 1] = np.inf
    room, weight, choice = form.capacity.T.copy(), form.weight.T, np.empty(form.n_tasks, np.int64)
    for task in np.argsort(-regret).tolist():
        pairs = order[start[task] : start[task + 1]]
        fits = (weight[pairs] <= room[form.agent[pairs]]).all(axis=1)
        if not fits.any():
            return None
        pair = choice[task] = pairs[fits.argmax()]
        room[form.agent[pair]] -= weight[pair]
    return choice
