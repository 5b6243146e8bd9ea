"""Whether these items fit these bins, by bin completion: fill one bin after another.

A bin's fills are tried by rising waste. The subset sums of the items that are left, as bits, steer
each fill straight to its load.
"""

from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Ints
from mipgap.kernels.jit import inline, inline_once, kernel

PACKED, IMPOSSIBLE, UNSURE = range(3)
WORD_BITS = 64
STEP_EFFORT, ROW_EFFORT = 15, 5  # measured nanoseconds; a word of subset sums takes one
BIN = np.dtype(
    [
        ("spare", "i8"),  # the waste that this bin and the later ones may have
        ("waste", "i8"),
        ("count", "i8"),  # of the items that are left for it
        ("position", "i8"),  # among those
        ("alike", "i8"),  # whether all the later bins have its capacity
    ]
)


class Packing(NamedTuple):
    """Weights are positive. Equal ones stand side by side, and early ones are packed first."""

    weight: Ints
    capacity: Ints
    holder: Ints  # by item: its bin, or −1
    bins: np.ndarray
    left: Ints  # bins × items
    sums: np.ndarray  # bins × positions × words: the loads that the items from there on can make


def new_packing(weight: Ints, capacity: Ints) -> Packing:
    m, n = len(capacity), len(weight)
    bins, sums = np.zeros(m, BIN), np.empty((m, n + 1, capacity.max() // WORD_BITS + 1), np.uint64)
    bins["spare"][0] = capacity.sum() - weight.sum()
    bins["alike"] = np.arange(m) > np.flatnonzero(capacity != capacity[-1]).max(initial=-1)
    return Packing(weight, capacity, np.full(n, -1), bins, np.empty((m, n + 1), np.int64), sums)


@kernel
def pack_bins(at: Packing, budget: int) -> tuple[int, int]:
    """Returns the answer, and its effort. After PACKED, `holder` has the bins."""
    b, effort, fresh = 0, 0, True
    while b >= 0 and effort < budget:
        here = at.bins[b]
        if fresh:
            effort += _open_bin(at, b)
            if here["count"] == 0:
                return PACKED, effort
        filled, steps = _next_fill(at, b, fresh)
        effort += STEP_EFFORT * steps
        if filled and b + 1 == len(at.bins):  # no more was wasted than there was to spare
            return PACKED, effort
        if filled:
            at.bins[b + 1]["spare"] = here["spare"] - here["waste"]
        b, fresh = b + 1 if filled else b - 1, filled
    return (IMPOSSIBLE if b < 0 else UNSURE), effort


@inline_once
def _open_bin(at: Packing, b: int) -> int:
    count, words, sums = 0, at.capacity[b] // WORD_BITS + 1, at.sums[b]
    for item in range(len(at.weight)):
        at.left[b, count] = item
        count += at.holder[item] < 0
    at.bins[b]["count"], at.bins[b]["waste"] = count, -1
    for w in range(words):
        sums[count, w] = w == 0
    for p in range(count - 1, -1, -1):
        whole, bits = divmod(at.weight[at.left[b, p]], WORD_BITS)
        row, later, carry = sums[p], sums[p + 1], np.uint64(0)
        for w in range(min(whole, words)):
            row[w] = later[w]
        for w in range(whole, words):
            word = later[np.uint64(w - whole)]
            row[np.uint64(w)] = later[np.uint64(w)] | word << np.uint64(bits) | carry
            carry = word >> np.uint64(1) >> np.uint64(WORD_BITS - 1 - bits)
    return len(at.weight) + count * (ROW_EFFORT + words)


@inline
def _can_make(at: Packing, b: int, position: int, load: int) -> bool:
    if load < 0:
        return False
    word = at.sums[b, position, np.uint64(load // WORD_BITS)]
    return (word >> np.uint64(load % WORD_BITS)) & np.uint64(1) > 0


@inline_once
def _next_fill(at: Packing, b: int, fresh: bool) -> tuple[bool, int]:
    """Returns whether there was one, and the steps. It skips a fill with room for another item."""
    here, left, weight, holder = at.bins[b], at.left[b], at.weight, at.holder
    p, rest, count, steps, forward = 0 if fresh else here["position"], 0, here["count"], 0, False
    while True:
        steps += 1
        if forward and rest == 0:
            lightest = here["waste"] + 1
            for k in range(count * (here["waste"] > 0)):
                lightest = min(lightest, weight[left[k]] if holder[left[k]] < 0 else lightest)
            if lightest > here["waste"]:
                here["position"] = p
                return True, steps
            forward = False
        elif forward:
            item = left[p]
            repeats = p > 0 and holder[left[p - 1]] < 0 and weight[left[p - 1]] == weight[item]
            if not repeats and _can_make(at, b, p + 1, rest - weight[item]):
                holder[item], rest = b, rest - weight[item]
            else:
                forward = _may_leave(at, b, p, rest)
            p += forward
        elif p > 0:
            p -= 1
            if holder[left[p]] == b:
                holder[left[p]], rest = -1, rest + weight[left[p]]
                forward = _may_leave(at, b, p, rest)
                p += forward
        else:
            here["waste"] += 1
            rest = at.capacity[b] - here["waste"]
            if here["waste"] > here["spare"] or rest < 0:
                return False, steps
            forward = _can_make(at, b, 0, rest)


@inline
def _may_leave(at: Packing, b: int, position: int, rest: int) -> bool:
    """If the bins are alike, the first item may as well be in this one."""
    return (position > 0 or not at.bins[b]["alike"]) and _can_make(at, b, position + 1, rest)
