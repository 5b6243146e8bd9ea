"""How far the bound rises if a pair is chosen or refused, or an agent is opened or closed."""

from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats
from mipgap.gap.relaxation.knapsack import MARGIN, NOTHING
from mipgap.gap.ruled.relaxation.selection import losses
from mipgap.gap.ruled.relaxation.volume import fill_gains, fill_profits
from mipgap.gap.ruled.relaxation.workspace import Relaxation
from mipgap.gap.ruled.state import CLOSED_AGENT, OPEN, Given, State
from mipgap.kernels.jit import inline_once, kernel


class Penalties(NamedTuple):
    rise: Floats  # by pair, if it is chosen
    refusal: Floats  # and if it is refused
    share: Floats  # how often the relaxation took it
    loss: Floats  # scratch, by item: what its agent's set loses if the choice is reversed
    release: Floats  # by open task: what the open agents lose if another one takes it
    displacement: Floats  # and the most that an undecided one does


def new_penalties(given: Given, state: State) -> Penalties:
    by_item = np.zeros((4, len(given.cost) + len(state.end)))
    return Penalties(*by_item, *np.empty((2, len(state.need))))


@kernel
def penalise(
    given: Given, state: State, at: Relaxation, penalties: Penalties, reach: float, searching: bool
) -> None:
    """The sets must stand solved at the best prices. A penalty's parts count up to `reach`."""
    items, loss, tasks = at.items, penalties.loss, at.sizes[0]["tasks"]
    release, displacement = penalties.release, penalties.displacement
    _penalise_agents(given, at, loss, reach)
    for k in range(tasks):
        release[k] = displacement[k] = 0.0
    for i in range(len(state.end)):
        agent, first, end = at.agent[i], given.start[i], state.end[i]
        if state.status[i] == CLOSED_AGENT or agent["to_open"] >= reach:
            continue
        profit, measures = at.knapsack.profit[: end - first], at.measures[i, : agent["measures"]]
        fill_profits(items, at.dual.price, first, profit)
        taken, own = items.taken[first:end], loss[first:end]
        losses(
            at.selection,
            profit,
            items.load,
            first,
            measures,
            taken,
            agent["worth"],
            reach,
            searching,
            own,
        )
        for slot in range(first, end * agent["opened"]):
            task, held = items.task[slot], loss[slot] * items.taken[slot]
            if state.status[i] == OPEN:
                release[task] += held
            else:  # it may close instead
                displacement[task] = max(displacement[task], min(held, agent["to_close"]))
    for i in range(len(state.end)):
        agent = at.agent[i]
        for slot in range(given.start[i], state.end[i]):
            pair, task, taken = state.pair[slot], items.task[slot], items.taken[slot]
            own = loss[slot] * (agent["to_open"] < reach)
            held = min(own, agent["to_close"]) * taken * agent["opened"]
            rise, others = agent["to_open"], 0.0
            if items.fill[slot] == at.wanted[task]:  # then no other agent keeps the task
                others = max(release[task] * (1 - MARGIN) - held * (state.status[i] == OPEN), 0.0)
                if state.status[i] == OPEN or held < displacement[task]:
                    rise = max(rise, displacement[task])
            penalties.rise[pair], penalties.refusal[pair] = rise + others + own * (1 - taken), held


@inline_once
def _penalise_agents(given: Given, at: Relaxation, loss: Floats, reach: float) -> None:
    for agent in at.agent:
        agent["to_open"], agent["to_close"] = 0.0, np.inf
    gain, first, worth = fill_gains(given, at), len(given.cost), at.sizes[0]["opening"]
    opened, own = at.items.taken[first : first + len(gain)], loss[first : first + len(gain)]
    if len(gain):
        measures = at.measures[len(at.agent), : at.sizes[0]["agent_limits"]]
        losses(at.selection, gain, at.items.load, first, measures, opened, worth, reach, False, own)
    for k in range(len(gain)):
        agent = at.agent[at.items.task[first + k]]
        agent["to_open"], agent["to_close"] = own[k] * (1 - opened[k]), own[k] * opened[k]
        if gain[k] < NOTHING / 2:  # no set keeps its limits
            agent["to_open"] = reach
