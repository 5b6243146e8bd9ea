"""Prove an optimum by asking "is there a solution of at most z?" for rising targets z.

A tight target rules out most pairs at once, so several small searches beat one large one.
"""

import math
from collections.abc import Iterator

from mipgap.exact.protocol import SLICE, AnyRoot
from mipgap.run import Run


def rising_targets(root: AnyRoot, run: Run) -> Iterator[int]:
    """Yields the effort of each slice of work. Ends with the proof, or if it cannot go on."""
    form = root.form
    unit = 1.0 if form.scale.whole else 0.0
    step, last_effort = max(unit, form.regret / 16), 0
    while not run.solved:
        target = min(run.bound + step - unit, run.cutoff, form.ceiling)
        target = math.floor(target) if unit else target
        overshoot = max(0.3 * unit, 0.15 * step, 0.08 * (target - root.bound))
        tree = root.tree_for(target)
        while not tree.exhausted and run.bound <= target:
            nodes, spent = tree.nodes, tree.effort
            budget = min(SLICE, SLICE // 10 + spent)
            owner = tree.search(min(target, run.cutoff), overshoot, budget, run.iterations_left)
            run.iterations += tree.nodes - nodes
            run.count("nodes", tree.nodes - nodes)
            if owner is not None and not run.offer(owner):
                return  # it fits only by the rounding of full-precision weights
            yield tree.effort - spent
        if not tree.exhausted:  # another search has passed this target
            continue
        run.count("targets")
        if target >= min(run.cutoff, math.floor(form.ceiling) if unit else form.ceiling):
            run.exhausted()
        run.raise_bound(form.scale.above(target))
        # Each search should cost a few times the last, so that the final one dominates.
        growth, last_effort = tree.effort / max(last_effort, 1), tree.effort
        if growth < 1.5 or tree.nodes < 10:
            step *= 2
        elif growth > 8 and tree.nodes > 100:
            step = max(unit, step / 2)
        step = math.floor(step) if unit else step
