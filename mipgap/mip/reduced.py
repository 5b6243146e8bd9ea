"""A way out when the tree stalls: the MIP solver, on the options that the penalties leave."""

import math
from collections.abc import Iterator

import numpy as np

from mipgap.mip.program import core_program
from mipgap.mip.search import MipSearch
from mipgap.mip.solvers.protocol import Ending, Limits
from mipgap.search.run import Run
from mipgap.search.tree import PricedRoot

MOST_COLUMNS = 300_000  # a solver needs too much memory and time for more
FIRST_NODES, MORE_NODES = 100, 4  # and the factor after a solve that ran out of them
LAST_SOLVE = 10  # times the nodes: most of a solve goes into its root, and this could end the proof
PAUSE = 10**10  # effort, until better solutions may have ruled out enough
# Measured nanoseconds: of a solve, for each column, and of a pivot, with more for each column.
SOLVE_EFFORT, COLUMN_EFFORT, PIVOT_EFFORT, PIVOT_COLUMN_EFFORT = 100_000_000, 100_000, 30_000, 20


def reduced_mips(root: PricedRoot, run: Run, per_item: int) -> Iterator[int]:
    """Solve over ever more options and with ever more nodes. Yields each solve's effort."""
    form, nodes = root.form, FIRST_NODES
    n, options = form.items.count, int(form.usable.sum())
    wanted = per_item * n
    while True:
        rise, rank = root.rises(), min(wanted, options) - 1
        reach = np.partition(rise, rank)[rank]
        target = min(max(root.bound + reach, run.bound), run.cutoff)
        keep = rise <= root.form.reach(target, root.bound)
        kept = int(keep.sum())
        del rise
        if kept > MOST_COLUMNS:
            yield PAUSE
            continue
        beyond = math.inf if kept == options else form.scale.above(target)
        if run.best is not None:
            keep[run.best.choice] = True
        if not form.items.covered(keep).all():
            run.raise_bound(beyond)
            wanted *= 2
            yield n
            continue
        search = MipSearch(core_program(form, keep), run, run.value)
        allowed = min(nodes * (LAST_SOLVE if target >= run.cutoff else 1), run.iterations_left)
        answer = search.solve(Limits(nodes=allowed), run.best, beyond)
        run.iterations += search.nodes
        run.count("mip_nodes", search.nodes)
        if answer.ending is Ending.STOPPED:
            nodes *= MORE_NODES
        else:
            wanted = 2 * max(wanted, kept)
        pivot = PIVOT_EFFORT + PIVOT_COLUMN_EFFORT * kept
        yield SOLVE_EFFORT + COLUMN_EFFORT * kept + search.pivots * pivot
