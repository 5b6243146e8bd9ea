"""The second branch of a node refuses a choice, and every choice that is the same by another name.

A plan that makes such a choice turns into one that makes the first, if two agents exchange the
tasks that they have still to get, or two tasks exchange their agents. That plan keeps every choice
on the way to the node, so an earlier branch holds it.
"""

from mipgap.gap.ruled.limits import Twins
from mipgap.gap.ruled.state import UNDECIDED, Given, State, close, drop
from mipgap.kernels.jit import inline, inline_once


@inline_once
def refuse_pair(given: Given, state: State, twins: Twins, pair: int) -> None:
    agent, kind = given.agent[pair], twins.task[given.task[pair]]
    for other in range(len(state.end)):
        if _are_twins(given, state, twins, agent, other):
            for slot in range(state.end[other] - 1, given.start[other] - 1, -1):
                if twins.task[given.task[state.pair[slot]]] == kind:
                    drop(given, state, state.pair[slot])


@inline_once
def refuse_agent(given: Given, state: State, twins: Twins, agent: int) -> None:
    for other in range(len(state.end)):
        if other != agent and _are_twins(given, state, twins, agent, other):
            close(given, state, other)
    close(given, state, agent)


@inline
def _are_twins(given: Given, state: State, twins: Twins, one: int, other: int) -> bool:
    if one == other:
        return True
    if twins.agent[one] != twins.agent[other] or state.status[one] != state.status[other]:
        return False
    limits, fixed_cost = given.agents.limits, given.agents.fixed_cost
    same = state.status[one] != UNDECIDED or fixed_cost[one] == fixed_cost[other]
    same &= not twins.only_idle or state.held[one] + state.held[other] == 0
    for r in range(given.load.shape[1]):
        mine, theirs = state.carried[one, r], state.carried[other, r]
        same &= max(limits.least[one, r] - mine, 0) == max(limits.least[other, r] - theirs, 0)
        same &= limits.free[one, r] - mine == limits.free[other, r] - theirs
        same &= limits.most[one, r] - mine == limits.most[other, r] - theirs
        same &= limits.price[one, r] == limits.price[other, r]
    return same
