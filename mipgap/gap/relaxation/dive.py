"""The agent dive: give one agent after another its knapsack, and price what is left again."""

from collections.abc import Callable, Generator

import numpy as np

from mipgap.common.arrays import Floats, Ints, Mask
from mipgap.gap.relaxation.subproblem import Subproblem
from mipgap.search.run import Run

# Given all the pairs of some agents, marks those that take part in breaking a rule that the
# knapsacks do not know.
Objections = Callable[[Ints], Mask]
STEPS = 4  # per agent at the most; all but one refuse a pair after an objection
LEAST_DOUBT = 0.01  # so that the noise also orders agents whose knapsacks never changed
NOISE = 0.2  # in the doubts' logarithm, so that dives differ


def dive(
    part: Subproblem, enough: float, open_tasks: int, run: Run, objections: Objections | None = None
) -> Generator[int, None, Subproblem | None]:
    """Yields each step's effort. Returns what is left with so few tasks open, unless hopeless.

    The next agent is one whose knapsack lies close to its average over the volume steps. If that
    raises the bound by more than its share, the next closest is tried too.
    """
    part.price(enough, run)
    yield part.effort
    for _ in range(STEPS * len(part.agents)):
        if part.bound > enough or part.bound == np.inf or run.should_stop():
            return None
        count = len(part.agents)
        if len(part.tasks) <= open_tasks or count <= 2 or (part.solved and not objections):
            return part
        if not part.solved:
            part.lean_to_average()
        doubt = noisy_doubts(part, run.random)
        share, best = min(enough - part.bound, part.form.cost_scale) / count, None
        for agent in np.argsort(doubt)[:2]:
            child = _next(part, np.arange(count) == agent, objections)
            child.price(enough, run, part.bound)
            best = child if best is None or child.bound < best.bound else best
            yield child.effort
            if best.bound <= part.bound + share:
                break
        part = best or part
    return None


def noisy_doubts(part: Subproblem, random: np.random.Generator) -> Floats:
    """By agent: the order in which to give them their knapsacks."""
    return (part.doubts() + LEAST_DOUBT) * random.lognormal(0, NOISE, len(part.agents))


def _next(part: Subproblem, agent: Mask, objections: Objections | None) -> Subproblem:
    """Give the agent its knapsack, or else refuse the least settled pair that breaks a rule."""
    if objections:
        slots = part.knapsacks_of(agent)
        blamed = slots[objections(np.r_[part.origin[slots], part.start.fixed])[: len(slots)]]
        if len(blamed):
            return part.without(blamed[part.pairs.share[blamed].argmin()])
    return part.after(agent)
