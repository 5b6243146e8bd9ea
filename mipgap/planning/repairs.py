"""Say what would make an infeasible GAP feasible.

Each remedy relaxes the problem. The relaxation's best plan shows what to change, and is then
checked against the problem with that change.
"""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any, cast

import numpy as np

from mipgap.common.clock import Clock
from mipgap.common.errors import InputError
from mipgap.gap.auto import auto
from mipgap.mip.program import Program, whole_program
from mipgap.mip.whole import whole_turns
from mipgap.planning import agent_rules, room, task_rules
from mipgap.planning.first_fit import first_fit
from mipgap.planning.remedy import Attributes, Mending, Remedy, with_attributes
from mipgap.planning.replanning import with_previous
from mipgap.planning.slack import slack_program
from mipgap.problems import infeasibility
from mipgap.problems.check import check_gap
from mipgap.problems.dispatch import form_of
from mipgap.problems.gap import GAP, changed_gap
from mipgap.problems.gap_form import GapForm
from mipgap.problems.gap_model import GapModel
from mipgap.problems.plan import Plan
from mipgap.problems.ruled_form import with_rules
from mipgap.problems.scale import TOLERANCE
from mipgap.result import Repair
from mipgap.search.interrupts import catching_interrupts, catching_lack_of_memory
from mipgap.search.run import Run
from mipgap.search.settings import Settings

SMALL = 2_000  # pairs; up to here the solver does about as well as `auto`, and compiles no kernel
LARGEST_MIP = 200_000  # pairs; a solver's presolve cannot be paused, and takes too long beyond
MIP_EFFORT = 2e9  # for each search: a person is waiting for the answer
AUTO_NODES = 50  # likewise

LIMITS = (
    *(agent_rules.HigherMaxTasks(), agent_rules.LowerMinTasks(), agent_rules.LowerMinLoad()),
    *(agent_rules.MoreAgents(), agent_rules.MoreChanges(), task_rules.FewerPins()),
    *(task_rules.ShorterApart(), task_rules.ShorterTogether(), task_rules.WiderQuotas()),
)
ALONE = (
    *(room.MoreCapacity(), room.FewerTasks(), *LIMITS),
    *(agent_rules.IdleAgents(), task_rules.SmallerCrews()),
)
# Together these admit at least the empty plan. Where two set an attribute, the later one wins.
AT_ONCE = (room.FewerTasks(), *LIMITS)


def find_repairs(problem: GAP, solver: str, seconds: float) -> list[Repair]:
    """One for each remedy that works alone, or else one that combines them."""
    search, found = _Search(problem, solver, seconds), []
    remedies = [remedy for remedy in ALONE if remedy.applies(problem)]
    for k, remedy in enumerate(remedies):
        share = 1 / (len(remedies) - k)
        tries = (search.repair([remedy], own, share) for own in remedy.relaxations(search.costless))
        if repair := next(filter(None, tries), None):
            found.append(repair)
    remedies = [remedy for remedy in AT_ONCE if remedy.applies(problem)]
    if found or len(remedies) < 2:
        return found
    relaxations = (next(remedy.relaxations(search.costless)) for remedy in remedies)
    repair = search.repair(remedies, dict(item for own in relaxations for item in own.items()), 1)
    return [repair] if repair else []


class _Search:
    """The searches for one problem's repairs, which share their time."""

    def __init__(self, problem: GAP, solver: str, seconds: float) -> None:
        self.clock, self.solver, self.seconds = Clock(), solver, seconds
        self.problem, self.costless = problem, _without_costs(problem)

    def repair(
        self, remedies: Sequence[Remedy], relaxation: Attributes, share: float
    ) -> Repair | None:
        """`share` is of the time that is left."""
        if (seconds := self.seconds - self.clock.seconds) <= 0:
            return None
        clock, relaxed = Clock(), with_attributes(self.costless, relaxation)
        if infeasibility.contradiction(relaxed):
            return None
        form = cast(GapForm, form_of(relaxed))
        run = Run(form, Settings(solver=self.solver, time_limit=seconds * share), clock)
        with catching_interrupts(run), catching_lack_of_memory(run):
            self._solve(form, [remedy for remedy in remedies if remedy.has_slack], run)
        if run.interrupted or run.out_of_memory:
            self.seconds = 0
        if run.best is None:
            return None
        plan = Plan(self.problem, form.plan(run.best.choice).pairs)
        mendings = list(filter(None, (remedy.mend(plan) for remedy in remedies)))
        if not mendings or (changes := _checked(self.problem, plan, mendings)) is None:
            return None
        text = " Also: ".join(mending.text for mending in mendings)
        if len(remedies) == 1 and (amount := mendings[0].amount) is not None:
            least = run.proven and amount <= run.best.objective * (1 + TOLERANCE)
            text += f" {remedies[0].verdicts[not least]}"
        return Repair(text=text, changes=changes)

    def _solve(self, form: GapForm, soft: list[Remedy], run: Run) -> None:
        """A problem that is too large for the solver only gets a plan without its soft rules."""
        if form.plainly_infeasible:
            return
        if (size := len(form.problem.pairs)) > (LARGEST_MIP if soft else SMALL):
            _by_auto(form, run)
        if run.best is not None or size > LARGEST_MIP or run.should_stop():
            return
        with closing(whole_turns(self._program(form, soft), run)) as turns:
            spent = 0
            while spent < MIP_EFFORT and (effort := next(turns, None)) is not None:
                spent += effort

    def _program(self, form: GapForm, soft: list[Remedy]) -> Program:
        if not soft:
            return whole_program(form)
        listed = form.origin >= 0
        model = GapModel(self.costless, form.origin[listed], form.task[~listed])
        for remedy in soft:
            remedy.add_slack(model)
        return slack_program(form, model)


def _by_auto(form: GapForm, run: Run) -> None:
    first_fit(with_rules(form), run)
    if run.best is None and infeasibility.reason(form.problem):
        run.exhausted()
        return
    settings, run.settings = run.settings, replace(run.settings, iterations=AUTO_NODES)
    auto(form, run)
    run.settings = settings


def _without_costs(problem: GAP) -> GAP:
    """It has the same feasible plans."""
    attributes: Attributes = {"maximize": False, "objective": GAP.objective}
    attributes["pairs"] = replace(problem.pairs, cost=np.zeros(len(problem.pairs)))
    attributes["fixed_cost"] = attributes["change_cost"] = None
    for name in ("unassigned_cost", "overtime_cost"):
        if (cost := getattr(problem, name)) is not None:
            attributes[name] = np.where(np.isfinite(cost), 0.0, np.inf)
    return with_attributes(problem, attributes)


def _checked(problem: GAP, plan: Plan, mendings: list[Mending]) -> dict[str, Any] | None:
    """The changes, if `GAP` takes them and the plan is then feasible."""
    changes = {name: value for own in mendings for name, value in own.changes.items()}
    # `GAP` refuses a problem whose last limit on the agents has gone, unless one is stated.
    for complete in (changes, {"max_tasks": problem.n_tasks} | changes):
        try:
            changed = changed_gap(problem, complete)
        except InputError:
            continue
        if problem.previous:
            raised = any(not own.changes for own in mendings)
            most = None if raised else problem.max_changes
            changed = with_previous(changed, problem.previous.agents, None, most)
        return complete if check_gap(changed, plan.assignment()).feasible else None
    return None
