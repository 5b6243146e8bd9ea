"""Break the ties of a makespan: search again, for the best cost among the plans that keep it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, cast

from mipgap.problems.form import Form
from mipgap.problems.ruled_form import RuledForm, ruled_form
from mipgap.problems.rules.makespan import at_makespan, has_ties_to_break
from mipgap.search.run import Run, Solution

TIME_SHARE = 0.1  # of a time limit, which is kept for the ties
LIMITED_NODES = 1000  # for the ties of a makespan that a gap or a target has ended early


class Ties:
    """The second search's problem, and the way between its solutions and the first one's."""

    def __init__(self, form: Form) -> None:
        self.form = cast(RuledForm, form)

    def apply(self) -> bool:
        return isinstance(self.form, RuledForm) and has_ties_to_break(self.form.problem)

    def subject(self, best: Solution) -> Any:
        """A form or a user's program, for the plans whose makespan is no worse than this one's."""
        makespan = self.form.plan(best.choice).largest_load()
        return ruled_form(at_makespan(self.form.problem, makespan))

    def start(self, tied: Run, best: Solution) -> None:
        if (start := tied.form.choice(self.form.assignment(best.choice))) is not None:
            tied.offer(start)

    def as_first(self, solution: Solution, tied: Run) -> Solution | None:
        choice = self.form.choice(tied.form.assignment(solution.choice))
        if choice is None or (value := self.form.value(choice)) is None:
            return None
        return Solution(choice, value, self.form.objective(choice))


class _TieRun(Run):
    """Each plan that it finds takes the place of the first run's."""

    def __init__(self, first: Run, form: Form, ties: Ties) -> None:
        steps = first.settings.iterations
        if first.stop_reason() in ("gap", "target") or not (first.solved or first.is_limited):
            steps = min(steps or LIMITED_NODES, LIMITED_NODES)
        settings = replace(first.settings, target=None, gap=0.0, iterations=steps)
        super().__init__(form, settings, first.clock)
        self.first, self.client, self.ties = first, first.client, ties
        self.is_shown = False  # whether the first run holds this one's best plan

    def accept(self, solution: Solution, event: str = "") -> None:
        if solution.value < self.value:
            super().accept(solution)
            first = self.first
            self.is_shown = False
            if (found := self.ties.as_first(solution, self)) is None:
                return
            first.accept(found)
            if first.best is not None and found.objective == first.best.objective:
                first.best, self.is_shown = replace(found, value=first.best.value), True
                first.save()

    def should_stop(self) -> bool:
        self.first.should_stop()
        self.interrupted = self.first.interrupted
        return super().should_stop()


@contextmanager
def breaking_ties(run: Run, ties: Ties, search: Callable[[Run, Any], None]) -> Iterator[None]:
    """The block searches for the makespan. For any other objective, nothing is added to it."""
    if not ties.apply():
        yield
        return
    limit = run.time_limit
    run.time_limit = limit * (1 - TIME_SHARE)
    yield
    timed_out = run.stop_reason() == "time_limit"
    if run.best is not None and not run.interrupted:
        run.stats["ties_proven"] = False
        if (subject := ties.subject(run.best)) is not None:
            tied = _TieRun(run, getattr(subject, "form", subject), ties)
            ties.start(tied, run.best)
            search(tied, subject)
            run.stats["ties_proven"] = tied.proven and tied.is_shown
    run.time_limit = run.time_limit if timed_out else limit
