"""Which pair to branch on, and the pseudo-costs that the search learns for that choice."""

import numpy as np

from mipgap.gap.relaxation.pairs import Pairs
from mipgap.kernels.jit import inline

# For choosing a pair (up) and for refusing it (down): the shares of the gap that this has closed,
# added up, and how often it was done.
PSEUDO_COST = np.dtype([(name, "f4") for name in ("up_gain", "ups", "down_gain", "downs")])
FIRST_GAIN = 0.3  # what an untried branch is expected to close
LEAST_GAIN = 0.01  # so that one useless side does not hide the other
LEAST_GAP = 2e-3  # of the overshoot, for a parent whose bound is at the target
LEAST_DOUBT = 1e-6  # so that a pair which the knapsacks always took can be chosen


def new_pseudo_costs(count: int) -> np.ndarray:
    return np.zeros(count, PSEUDO_COST)


@inline
def expected_gain(pseudo_costs: np.ndarray, at: int) -> float:
    """The product of both sides' mean gains."""
    known = pseudo_costs[at]
    gains = (known["up_gain"] + FIRST_GAIN) * (known["down_gain"] + FIRST_GAIN)
    return gains / ((known["ups"] + 1) * (known["downs"] + 1))


@inline
def choose_branch(pairs: Pairs, pseudo_costs: np.ndarray) -> tuple[int, int]:
    """The agent and slot with the largest doubt × weight × expected gain.

    The doubt leans towards likely pairs, because the search chooses a pair before it refuses it.
    """
    best, agent, chosen = -1.0, 0, 0
    for i in range(len(pairs.room)):
        for slot in range(pairs.start[i], pairs.end[i]):
            share, gain = pairs.share[slot], expected_gain(pseudo_costs, pairs.origin[slot])
            doubt = share * np.sqrt(max(share, 0.0)) * (1 - share + LEAST_DOUBT)
            merit = doubt * (pairs.weight[slot] + 1) * gain**2
            if merit > best:
                best, agent, chosen = merit, i, slot
    return agent, chosen


@inline
def learn(
    pseudo_costs: np.ndarray, at: int, refused: int, gain: float, gap: float, overshoot: float
) -> None:
    """A branch has raised the bound by `gain`, where its parent lay `gap` below the target."""
    known, least = pseudo_costs[at], LEAST_GAP * overshoot
    closed = max((min(gain, gap) + least) / (max(gap, 0.0) + least), LEAST_GAIN)
    if refused:
        known["down_gain"] += closed
        known["downs"] += 1
    else:
        known["up_gain"] += closed
        known["ups"] += 1
