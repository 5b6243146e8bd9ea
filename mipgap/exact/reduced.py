"""A way out when the tree stalls: the MIP solver, on the pairs that the penalties leave."""

import math
from collections.abc import Iterator

import numpy as np

from mipgap.exact.root import Root
from mipgap.mip.program import pair_program
from mipgap.mip.search import MipSearch
from mipgap.run import Run
from mipgap.solvers.protocol import Ending, Limits


def reduced_mips(root: Root, run: Run) -> Iterator[int]:
    """Solve over ever more pairs and with ever more nodes. Yields each solve's effort."""
    form, nodes = root.form, 100
    n = form.cost.shape[1]
    wanted = 3 * n
    while True:
        reach = np.sort(root.rise)[min(wanted, len(root.rise)) - 1]
        target = min(max(root.bound + reach, run.bound), run.cutoff)
        kept = root.within(target)
        keep = np.zeros(form.cost.shape, bool)
        keep[root.agent[kept], root.pairs.task[kept]] = True
        beyond = math.inf if len(kept) == len(root.rise) else form.scale.above(target)
        if run.best is not None:
            keep[run.best.choice, np.arange(n)] = True
        if not keep.any(axis=0).all():
            run.raise_bound(beyond)
            wanted *= 2
            yield n
            continue
        search = MipSearch(pair_program(form, keep), run, run.value)
        answer = search.solve(Limits(nodes=min(nodes, run.iterations_left)), run.best, beyond)
        run.iterations += search.nodes
        run.count("mip_nodes", search.nodes)
        if answer.ending is Ending.STOPPED:
            nodes *= 4
        else:
            wanted = 2 * max(wanted, len(kept))
        yield 100_000_000 + 100_000 * len(kept) + search.pivots * (30_000 + 20 * len(kept))
