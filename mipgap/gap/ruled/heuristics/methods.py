"""`greedy` and `ejection-chain` for a GAP with rules."""

from dataclasses import dataclass
from itertools import islice

from mipgap.common.options import option
from mipgap.gap.ruled.decomposition import decompose
from mipgap.gap.ruled.heuristics.plans import first_plan, improvements
from mipgap.problems.ruled_form import RuledForm
from mipgap.search.run import Run

GREEDY_TURNS = 100  # of the full search, if construction and repair leave a rule broken


@dataclass(frozen=True)
class Options:
    patience: int = option(300, "Turns without a gain that end a run with no limit", 1)


def greedy(form: RuledForm, run: Run) -> None:
    if form.plainly_infeasible:
        return
    first_plan(parts := decompose(form), run)
    if run.best is None:
        for _ in islice(improvements(parts, run), GREEDY_TURNS):
            if run.best is not None or run.should_stop():
                return


def ejection_chain(form: RuledForm, run: Run, options: Options) -> None:
    """An iteration is a turn of about a millisecond. `patience` ends an unlimited run."""
    if form.plainly_infeasible:
        return
    first_plan(parts := decompose(form), run)
    best, improved_at, turns = run.value, 0, improvements(parts, run)
    while not run.should_stop() and next(turns, None) is not None:
        run.iterations += 1
        if run.value < best:
            best, improved_at = run.value, run.iterations
        if not run.is_limited and run.iterations - improved_at >= options.patience:
            return
