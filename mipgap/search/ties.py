"""Break the ties of a makespan: search again, for the best cost among the plans that keep it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from mipgap.problems.ruled_form import RuledForm, ruled_form
from mipgap.problems.rules.makespan import at_makespan, has_ties_to_break
from mipgap.search.run import Run, Solution

TIME_SHARE = 0.1  # of a time limit, which is kept for the ties
LIMITED_NODES = 1000  # for the ties of a makespan that a gap or a target has ended early


class _TieRun(Run):
    """Each plan that it finds takes the place of the first run's."""

    def __init__(self, first: Run, form: RuledForm) -> None:
        steps = first.settings.iterations
        if first.stop_reason() in ("gap", "target") or not (first.solved or first.is_limited):
            steps = min(steps or LIMITED_NODES, LIMITED_NODES)
        settings = replace(first.settings, target=None, gap=0.0, iterations=steps)
        super().__init__(form, settings, first.clock)
        self.first, self.client = first, first.client
        self.is_shown = False  # whether the first run holds this one's best plan

    def accept(self, solution: Solution, event: str = "") -> None:
        if solution.value < self.value:
            super().accept(solution)
            first = self.first
            choice = first.form.choice(self.form.assignment(solution.choice))
            self.is_shown = False
            if choice is None or not first.offer(choice) or first.best is None:
                return
            if first.form.objective(choice) == first.best.objective:
                first.best, self.is_shown = replace(first.best, choice=choice), True
                first.save()

    def should_stop(self) -> bool:
        self.first.should_stop()
        self.interrupted = self.first.interrupted
        return super().should_stop()


@contextmanager
def breaking_ties(run: Run, search: Callable[[Run], None] | None) -> Iterator[None]:
    """The block searches for the makespan. For any other objective, nothing is added to it."""
    form, limit = run.form, run.time_limit
    if search is None or not isinstance(form, RuledForm) or not has_ties_to_break(form.problem):
        yield
        return
    run.time_limit = limit * (1 - TIME_SHARE)
    yield
    timed_out = run.stop_reason() == "time_limit"
    if run.best is not None and not run.interrupted:
        makespan = form.plan(run.best.choice).largest_load()
        tied = _TieRun(run, ruled_form(at_makespan(form.problem, makespan)))
        if (start := tied.form.choice(form.assignment(run.best.choice))) is not None:
            tied.offer(start)
        search(tied)
        run.stats["ties_proven"] = tied.proven and tied.is_shown
    run.time_limit = run.time_limit if timed_out else limit
