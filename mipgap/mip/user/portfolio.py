"""`auto` with a user's model: the whole MIP, and beside it the relaxation and local branching."""

import math
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from typing import Any

from mipgap.mip.floor import head_start
from mipgap.mip.local_branching.cores import CORE_EFFORT, Guide, search_cores
from mipgap.mip.local_branching.cuts import Neighbourhoods
from mipgap.mip.local_branching.loop import Options
from mipgap.mip.local_branching.method import repair_start
from mipgap.mip.search import MipSearch
from mipgap.mip.solvers.protocol import Limits
from mipgap.mip.solvers.supervise import NANOSECONDS
from mipgap.mip.user.program import UserProgram
from mipgap.mip.whole import whole_turns
from mipgap.search.run import Run, SubRun
from mipgap.search.scheduler import Searcher, Shares, take_turns

WHOLE: Shares = {"due": 0, "share": 1, "least_share": 1}
# The others wait until an easy model is proven, and then slow a harder one only while they gain.
RELAXATION: Shares = {"due": 1e8, "share": 0.3, "least_share": 0.05}
BRANCHING: Shares = {"due": 3e8, "share": 0.25, "least_share": 0.05}
RELAXATION_NODES = 100, 3000  # the tree cannot pause, so it is first tried briefly
RELAXATION_SHARE = 0.2  # of the time limit
NODE_EFFORT, OPTION_EFFORT = 300_000, 10_000  # of the tree's nodes, and of its root for each option
RECENT_CORES = 8  # after a gain, in which the next is likely
FEW_OPTIONS = 0.25  # of all; a MIP on more would only repeat the whole one's work


def model_portfolio(
    program: UserProgram,
    run: Run,
    exact: Callable[[Any, Run], None] | None,
    new_guide: Callable[[], Guide],
) -> None:
    run.raise_bound(program.floor)
    for start in run.starts:
        MipSearch(program, run).complete(start, Options().limits(run))
    branching = _Branching(program, run, new_guide)
    searchers = [
        Searcher(_whole(program, run), **WHOLE),
        Searcher(_timed(branching.turns(), run), **BRANCHING, urgent=branching.is_urgent),
    ]
    if exact is not None:
        searchers.append(Searcher(_timed(_relaxations(program, run, exact), run), **RELAXATION))
    take_turns(run, *searchers)


def _whole(program: UserProgram, run: Run) -> Iterator[int]:
    """At any size, since nothing else can prove every model."""
    yield from head_start(program.form)
    yield from whole_turns(program, run)


def _relaxations(
    program: UserProgram, run: Run, exact: Callable[[Any, Run], None]
) -> Generator[int, None, None]:
    """The problem without the user's rules gives a bound, and a solution that may keep them."""
    for nodes in RELAXATION_NODES:
        relaxed = SubRun(run, program.form, run.remaining * RELAXATION_SHARE, nodes)
        exact(program.form, relaxed)
        run.raise_bound(math.inf if relaxed.bound == math.inf else relaxed.bound + program.floor)
        if relaxed.best is not None and not run.should_stop():
            run.starts.append(relaxed.best.choice)
            MipSearch(program, run).complete(relaxed.best.choice, Options().limits(run))
        yield NODE_EFFORT * relaxed.iterations + OPTION_EFFORT * len(program.column_of)
        if relaxed.solved or relaxed.value + program.floor < run.bound:
            return


class _Branching:
    """Searches cores around the incumbent, until the guide leaves few options for a last MIP."""

    def __init__(self, program: UserProgram, run: Run, new_guide: Callable[[], Guide]) -> None:
        self.program, self.run, self.new_guide = program, run, new_guide
        self.proving, self.fruitless = False, RECENT_CORES  # cores since the last gain

    def is_urgent(self) -> bool:
        return self.proving or self.fruitless < RECENT_CORES

    def turns(self) -> Generator[int, None, None]:
        program, run, options = self.program, self.run, Options()
        guide = self.new_guide()
        run.raise_bound(max(guide.bound, 0) + program.floor)
        yield OPTION_EFFORT * len(program.column_of)
        mip = MipSearch(program, run, run.value)
        cuts = Neighbourhoods(mip)
        yield from repair_start(cuts, run, options, pausing=True)
        while not self.proving:
            value = run.value
            for effort in search_cores(cuts, guide, run, options) if run.best else ():
                self.fruitless = 0 if run.value < value else self.fruitless + 1
                yield effort
                value = run.value
            yield CORE_EFFORT
            useful = guide.useful(run.cutoff - program.floor) & program.form.usable
            few = useful.sum() <= FEW_OPTIONS * program.form.usable.sum()
            self.proving = bool(few) and mip.is_sharp(run.value)
        mip.restrict(useful)
        yield from mip.turns(Limits(cutoff=run.cutoff), None, math.inf, pausing=True)


def _timed(turns: Generator[int, None, None], run: Run) -> Iterator[int]:
    """Under a time limit the whole MIP's effort is measured, so theirs must be too."""
    with closing(turns):
        began = run.clock.seconds
        for effort in turns:
            measured = int(NANOSECONDS * (run.clock.seconds - began))
            yield max(measured, 1) if run.time_limit < math.inf else effort
            began = run.clock.seconds
