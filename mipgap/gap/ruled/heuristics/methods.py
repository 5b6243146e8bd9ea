"""`greedy` and `ejection-chain` for a GAP with rules."""

from dataclasses import dataclass

from mipgap.common.options import option
from mipgap.gap.ruled.decomposition import decompose
from mipgap.gap.ruled.heuristics.plans import first_plan, turns
from mipgap.problems.ruled_form import RuledForm
from mipgap.search.run import Run


@dataclass(frozen=True)
class Options:
    patience: int = option(5000, 1)


def greedy(form: RuledForm, run: Run) -> None:
    if not form.plainly_infeasible:
        first_plan(decompose(form), run)


def ejection_chain(form: RuledForm, run: Run, options: Options) -> None:
    """An iteration is a kick or a change of agents. `patience` ends an unlimited run."""
    if form.plainly_infeasible:
        return
    best, improved_at = run.value, 0
    for _, done in turns(decompose(form), run, counted=True):
        run.iterations += done
        if run.value < best:
            best, improved_at = run.value, run.iterations
        if run.should_stop() or (
            not run.is_limited and run.iterations - improved_at >= options.patience
        ):
            return
