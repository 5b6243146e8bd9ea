"""`auto`: a greedy start, then searches that take turns on one incumbent and one bound."""

from mipgap.exact.neighbourhoods import resolve_agents
from mipgap.exact.root import Root
from mipgap.exact.targets import RisingTargets
from mipgap.exact.turns import Searcher, by_mip, mip_turns, take_turns
from mipgap.heuristics.greedy import greedy
from mipgap.lagrangean.rates import capacity_rates
from mipgap.problems.form import GapForm
from mipgap.run import Run


def auto(form: GapForm, run: Run) -> None:
    if form.plainly_infeasible:
        run.exhausted()
        return
    run.raise_bound(0)
    rate = capacity_rates(form, run)
    greedy(form, run, rate)
    if run.should_stop():
        return
    if form.problem.n_resources == 1:
        root = Root(form, run, rate)
        take_turns(
            run,
            Searcher(RisingTargets(root).slices(run), 0, 1),
            Searcher(resolve_agents(root, run), 4e8, 0.4),
            Searcher(mip_turns(root, run, 3), 3e9, 0.3),
        )
    if not run.should_stop():
        by_mip(form, run)
