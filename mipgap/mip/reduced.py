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


def reduced_mips(root: PricedRoot, run: Run, per_item: int) -> Iterator[int]:
    """Solve over ever more options and with ever more nodes. Yields each solve's effort."""
    form, nodes = root.form, 100
    n, options = form.cost.shape[1], int(form.usable.sum())
    wanted = per_item * n
    while True:
        rise, rank = root.rises(), min(wanted, options) - 1
        reach = np.partition(rise.ravel("K"), rank)[rank]
        target = min(max(root.bound + reach, run.bound), run.cutoff)
        keep = rise <= (target - root.bound) * (1 + 1e-9)
        kept = int(keep.sum())
        del rise
        if kept > MOST_COLUMNS:
            yield 10**10
            continue
        beyond = math.inf if kept == options else form.scale.above(target)
        if run.best is not None:
            keep[run.best.choice, np.arange(n)] = True
        if not keep.any(axis=0).all():
            run.raise_bound(beyond)
            wanted *= 2
            yield n
            continue
        search = MipSearch(core_program(form, keep), run, run.value)
        # Most of a solve goes into its root, so one that could end the proof is worth going on.
        allowed = min(nodes * (10 if target >= run.cutoff else 1), run.iterations_left)
        answer = search.solve(Limits(nodes=allowed), run.best, beyond)
        run.iterations += search.nodes
        run.count("mip_nodes", search.nodes)
        if answer.ending is Ending.STOPPED:
            nodes *= 4
        else:
            wanted = 2 * max(wanted, kept)
        yield 100_000_000 + 100_000 * kept + search.pivots * (30_000 + 20 * kept)
