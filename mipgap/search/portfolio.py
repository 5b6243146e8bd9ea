"""The target search, with other searches beside it, on one worker, on several or on a cluster."""

import pickle
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from mipgap.common.arrays import Ints
from mipgap.search import cluster
from mipgap.search.run import Run
from mipgap.search.scheduler import Searcher, take_turns
from mipgap.search.targets import RisingTargets, Slice, search_here
from mipgap.search.team import as_team
from mipgap.search.tree import SLICE, PricedRoot, TargetTree

REMOTE_SLICE = 30 * SLICE  # long enough to dwarf the journey
REFINED_ROUNDS = (400, 1500)  # in a stage, each time; longer ones have never paid
REFINE_SHARE = 0.1  # few problems gain from finer prices
REFINE_PAUSE = 5  # times its effort, because the next refinement is that much longer
MIP_SHARE, LEAST_MIP_SHARE = 0.2, 0.02  # the tree usually wins
FLOOR_SHARE = (
    0.5  # about a quarter of all the effort, so a proof takes at most four times the MIP's
)


class Portfolio(NamedTuple):
    """What differs between the problems. A wait is the tree's effort before a first turn."""

    improvers: Callable[[Callable[[], Any], Run], list[Searcher]]  # given the current root
    refine_wait: float
    mips: Callable[[Callable[[], Any], Run], Iterator[int]]
    mip_wait: float
    is_floor: bool = False  # then the MIP keeps its share, however little it brings
    urgent_steps: int = 0  # the tree's share grows so many targets before the last
    further: Callable[[Run], list[Searcher]] = lambda _: []  # for the first worker alone


def portfolio(root: PricedRoot, plan: Portfolio, run: Run) -> None:
    """Every local worker runs the tree and the improvers, and the first one the rest too.

    It returns before the run stops only if the tree cannot go on.
    """
    if run.should_stop():
        return
    remote = 0 if run.client is None else cluster.slots(run.client, run.settings.workers)
    local = 1 if remote else run.settings.workers
    targets = RisingTargets(root, local + remote, run.checkpoint)
    jobs = [partial(_work_here, targets, plan, k == 0) for k in range(local)]
    jobs += [partial(_work_there, targets, run.client)] * remote
    if len(jobs) == 1:
        jobs[0](run)
    else:
        as_team(run, jobs, independent=False)
    targets.keep()


def _work_here(targets: RisingTargets, plan: Portfolio, first: bool, run: Run) -> None:
    urgent = partial(targets.is_near_end, run, plan.urgent_steps)
    searchers = [Searcher(targets.slices(run), due=0, share=1, least_share=1, urgent=urgent)]
    searchers += plan.improvers(lambda: targets.root, run)
    if first:
        searchers.append(
            Searcher(
                _refinements(targets, run),
                due=plan.refine_wait,
                share=REFINE_SHARE,
                least_share=REFINE_SHARE,
            )
        )
        mips = Searcher(
            plan.mips(lambda: targets.root, run),
            due=plan.mip_wait,
            share=MIP_SHARE,
            least_share=LEAST_MIP_SHARE,
        )
        if plan.is_floor:
            mips.share = mips.least_share = FLOOR_SHARE
            mips.urgent = urgent
        searchers += [mips, *plan.further(run)]
    take_turns(run, *searchers)


def _refinements(targets: RisingTargets, run: Run) -> Iterator[int]:
    """Finer prices. With many ties, no tree makes up for a bound that is just short."""
    for rounds in REFINED_ROUNDS:
        finer, effort = targets.root.refined(run, rounds)
        if finer.bound > targets.root.bound:
            targets.root = finer
        yield REFINE_PAUSE * effort


def _work_there(targets: RisingTargets, client: Any, run: Run) -> None:
    """Stands in for a remote worker. A subtree stays here until its result has come back."""
    lost = False

    def search_there(work: Slice) -> tuple[TargetTree, Ints | None]:
        nonlocal lost
        try:
            packed = cluster.call(
                client, lambda: not run.should_stop(), _search, pickle.dumps(work)
            )
        except cluster.ClusterLost:
            lost, packed = True, None
        run.count("remote_slices", packed is not None and work.nodes > 0)
        return (work.tree, None) if packed is None else pickle.loads(packed)

    # No real subtree waits while the worker is busy or loads its kernels.
    search_there(Slice(targets.root.tree_for(targets.root.bound), 0.0, 1.0, 0, 0))
    slices = targets.slices(run, search_there, REMOTE_SLICE)
    while not lost and not run.should_stop() and next(slices, None) is not None:
        pass


def _search(packed: bytes) -> bytes:
    return pickle.dumps(search_here(pickle.loads(packed)))
