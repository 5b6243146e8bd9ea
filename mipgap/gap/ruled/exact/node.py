"""One node of the ruled tree: propagate, bound, fix what passes the target, pick a branch."""

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.gap.exact.branching import LEAST_DOUBT, expected_gain
from mipgap.gap.exact.node import AGAIN, HAIR, PACE, PASSES, PENALTY_REACH, ROUNDS
from mipgap.gap.ruled.relaxation.gather import gather, scatter
from mipgap.gap.ruled.relaxation.penalties import Penalties, penalise
from mipgap.gap.ruled.relaxation.volume import climb
from mipgap.gap.ruled.relaxation.workspace import Prices, Relaxation
from mipgap.gap.ruled.state import OPEN, UNDECIDED, Given, State, choose, close, drop, propagate
from mipgap.kernels.jit import inline, inline_once
from mipgap.search.tree import BRANCH, CLOSED, FOUND


@inline_once
def evaluate(
    given: Given,
    state: State,
    prices: Prices,
    at: Relaxation,
    penalties: Penalties,
    target: float,
    overshoot: float,
) -> tuple[int, float]:
    """Returns what to do with the node, and its bound.

    After FOUND, the chosen pairs and the sets of the opened agents are a solution.
    """
    bound, before = -np.inf, 0
    for attempt in range(PASSES + 1):
        live = propagate(given, state)
        if live < 0:
            return CLOSED, np.inf
        if live and attempt and (attempt == PASSES or live > AGAIN * before):
            break
        gather(given, state, prices, at)
        if live == 0:
            return (FOUND if at.sizes[0]["paid"] <= target else CLOSED), at.sizes[0]["paid"]
        before, aim = live, target + overshoot
        bound, _, solved = climb(given, state, prices, at, target, target, aim, PACE, ROUNDS, False)
        scatter(given, state, prices, at)
        if solved or bound > target:
            return (FOUND if solved else CLOSED), bound
        reach = target - bound + HAIR * overshoot
        penalise(given, state, at, penalties, reach * PENALTY_REACH, True)
        if not _fix_beyond(given, state, at, penalties, reach):
            return CLOSED, np.inf
    return BRANCH, bound


@inline_once
def _fix_beyond(
    given: Given, state: State, at: Relaxation, penalties: Penalties, reach: float
) -> bool:
    """Returns false if a pair can be neither chosen nor refused."""
    for i in range(len(state.end)):
        if state.status[i] == UNDECIDED and at.agent[i]["to_open"] > reach:
            close(given, state, i)
        elif state.status[i] == UNDECIDED and at.agent[i]["to_close"] > reach:
            state.status[i] = OPEN
        for slot in range(state.end[i] - 1, given.start[i] - 1, -1):
            pair = state.pair[slot]
            penalties.share[pair] = at.items.share[slot]
            if penalties.rise[pair] > reach and penalties.refusal[pair] > reach:
                return False
            if penalties.rise[pair] > reach:
                drop(given, state, pair)
            elif penalties.refusal[pair] > reach:
                choose(given, state, pair)
    return True


@inline
def choose_branch(
    given: Given,
    state: State,
    at: Relaxation,
    share: Floats,
    size: Floats,
    pseudo_costs: np.ndarray,
) -> int:
    """A pair, or past the pairs an agent, by doubt × size × expected gain. Agents come first."""
    best, chosen, count = -1.0, -1, len(given.cost)
    for i in range(len(state.end)):
        doubt = at.agent[i]["open_share"] * (1 - at.agent[i]["open_share"])
        if state.status[i] == UNDECIDED:
            merit = (
                (doubt + LEAST_DOUBT)
                * size[count + i]
                * expected_gain(pseudo_costs, count + i) ** 2
            )
            if merit > best:
                best, chosen = merit, count + i
    for i in range(len(state.end) * (chosen < 0)):
        for slot in range(given.start[i], state.end[i]):
            pair = state.pair[slot]
            doubt = share[pair] * (1 - share[pair] + LEAST_DOUBT)
            merit = doubt * size[pair] * expected_gain(pseudo_costs, pair) ** 3
            if merit > best:
                best, chosen = merit, pair
    return chosen


def solution_of(given: Given, state: State, at: Relaxation) -> Ints:
    """The pairs, after FOUND."""
    slots = np.arange(len(given.cost))
    taken = (slots < state.end[given.agent]) & (at.items.taken[slots] > 0)
    taken &= at.agent["opened"][given.agent] > 0
    return np.r_[state.chosen[: state.n_chosen[0]], state.pair[taken]]
