"""`solve`, `bound` and `check`."""

import logging
import os
from collections.abc import Callable, Generator, Mapping
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from mipgap.ap3.methods import METHODS as AP3_METHODS
from mipgap.common.clock import Clock, off_the_clock
from mipgap.common.errors import InputError
from mipgap.files.solutions import frame_assignment, match_names, read_assignment
from mipgap.gap.methods import METHODS as GAP_METHODS
from mipgap.gap.methods import RULED_METHODS
from mipgap.planning.replanning import replanned, unchanged_plan
from mipgap.problems import infeasibility
from mipgap.problems.check import Report
from mipgap.problems.dispatch import Problem, check_solution, form_of, require_problem
from mipgap.problems.form import Form
from mipgap.problems.gap import GAP
from mipgap.problems.gap_form import GapForm
from mipgap.problems.rules import has_rules, stated_rules
from mipgap.result import BoundResult, Repair, Result
from mipgap.search import methods
from mipgap.search.bound_run import BoundRun
from mipgap.search.cluster import connected
from mipgap.search.first_run import searching_while_compiling
from mipgap.search.interrupts import catching_interrupts, catching_lack_of_memory
from mipgap.search.outputs import Outputs
from mipgap.search.run import OnProgress, Run
from mipgap.search.seeds import with_seeds
from mipgap.search.settings import Settings
from mipgap.search.starts import give_start, start_and_search, start_method
from mipgap.search.ties import Ties, breaking_ties


def solve(
    problem: Problem,
    method: str = "auto",
    *,
    solver: str = "highs",
    time_limit: float | None = None,
    gap: float = 0.0,
    target: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int = 1,
    scheduler: str | None = None,
    client: Any = None,
    start: Any = None,
    previous: Any = None,
    change_cost: float | None = None,
    max_changes: int | None = None,
    model: Any = None,
    set: Mapping[str, Any] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    output: str | os.PathLike[str] | None = None,
    plot: str | os.PathLike[str] | None = None,
    on_progress: OnProgress | None = None,
) -> Result:
    """Find the best plan. Without limits, `auto` and `mip` run until they have a proof.

    Args:
        problem: A `GAP` or an `AP3`.
        method: How to search.
        solver: The MIP solver, where one is used: "highs" or "scip".
        time_limit: Stop after this many seconds.
        gap: Stop at this relative gap; 0.01 is 1 %.
        target: Stop at a plan that is at least this good.
        iterations: Stop after this many of the method's steps, such as nodes.
        seed: With one worker and no time limit, the same seed gives the same answer.
        workers: The most cores to use; 0 means all.
        scheduler: The address of a Dask cluster to work on.
        client: A Dask client, in place of that.
        start: A plan to begin from: a `Result`, an assignment, a frame like that of `to_frame`, or
            the path of a saved plan.
        previous: A plan to stay near, given as `start` is. It need not fit this problem.
        change_cost: What each task of `previous` that loses its agent costs.
        max_changes: The most tasks of `previous` that lose their agent.
        model: An extended `models.gap` or `models.ap3`, or the path of a file that defines
            `extend(model, problem)`. Afterwards the model holds the solution.
        set: A dict of the method's own options.
        checkpoint: A file that keeps the proof's progress. The same call goes on from it.
        output: A file to save the result in, as .json, .csv or .xlsx.
        plot: A picture to draw the plan and the run in, as .png, .svg or .pdf.
        on_progress: Called with a `Progress` at each improvement, and about once a second.
    """
    clock = Clock()
    require_problem(problem)
    settings = Settings(
        method, solver, time_limit, gap, target, iterations, seed, workers
    ).checked()
    stated, problem = problem, replanned(problem, previous, change_cost, max_changes)
    outputs = Outputs(problem, output, plot, checkpoint)
    first = _start(problem, start, with_model=model is not None)
    search = _load_search(problem, method, set, with_model=model is not None)
    form = form_of(problem)
    subject = form if model is None else _user_program(form, stated, model)
    run = Run(getattr(subject, "form", form), settings, clock, on_progress)
    outputs.follow(run, rules=getattr(subject, "matrix", None))
    with connected(scheduler, client) as run.client, catching_interrupts(run):
        ties = breaking_ties(run, _ties(form, subject), lambda tied, on: _search(tied, search, on))
        with catching_lack_of_memory(run), ties, _kept_in(checkpoint, run, subject):
            _search(run, search, subject, first)
        result = _conclude(run, subject)
        outputs.write(result)
    return result


def bound(
    problem: Problem,
    method: str | None = None,
    *,
    solver: str = "highs",
    time_limit: float | None = None,
    set: Mapping[str, Any] | None = None,
    plot: str | os.PathLike[str] | None = None,
    on_progress: OnProgress | None = None,
) -> BoundResult:
    """Compute a value that no plan can beat.

    Args:
        problem: A `GAP` or an `AP3`.
        method: Which bound. None means "colgen", or "lp" for an AP3.
        solver: The LP solver, where one is used: "highs" or "scip".
        time_limit: Stop after this many seconds. The bound is still valid.
        set: A dict of the method's own options.
        plot: A picture to draw the run in.
        on_progress: As for `solve`. Its `objective` is the value of column generation's master.
    """
    clock = Clock()
    require_problem(problem)
    table = catalogue(problem).bound
    method = next(iter(table)) if method is None else method
    settings = Settings(method, solver, time_limit).checked()
    outputs = Outputs(problem, None, plot)
    _require_rules_honoured(problem, method, "bound")
    search = methods.load(table, method, set)
    form = form_of(problem, divisible=method == "lp")
    run = BoundRun(form, settings, clock, on_progress)
    with catching_interrupts(run):
        with catching_lack_of_memory(run):
            if form.plainly_infeasible:
                run.exhausted()
            else:
                run.raise_bound(0.0, np.zeros(form.n_prices))
                with searching_while_compiling(
                    run, partial(_without_kernels, None, plans=False), False
                ):
                    search(form, run)
        result = run.bound_result()
        outputs.write(result)
    return result


def check(problem: Problem, assignment: Any) -> Report:
    """Check a plan against the problem and all its rules, in exact arithmetic.

    Args:
        problem: A `GAP` or an `AP3`.
        assignment: A `Result`, an assignment, a frame like that of `to_frame`, or the path of a
            saved plan.
    """
    require_problem(problem)
    return check_solution(problem, _assignment(problem, assignment))


def catalogue(problem: Problem) -> methods.Catalogue:
    """The methods and bounds for this kind of problem."""
    if not isinstance(problem, GAP):
        return AP3_METHODS
    return RULED_METHODS if has_rules(problem) else GAP_METHODS


def _require_rules_honoured(problem: Problem, method: str, use: str) -> None:
    """`use` is a field of a catalogue."""
    table = getattr(catalogue(problem), use)
    if (
        isinstance(problem, GAP)
        and method in list(getattr(GAP_METHODS, use))
        and method not in table
    ):
        rules = ", ".join(stated_rules(problem)).replace("objective", 'objective="makespan"')
        raise InputError(
            f'Method "{method}" cannot honour {rules}. Choose from {", ".join(table)}.'
        )


def _load_search(
    problem: Problem, method: str, options: Mapping[str, Any] | None, *, with_model: bool
) -> Callable[[Any, Run], None]:
    """The method, with its warm start before it."""
    table = catalogue(problem).solve
    _require_rules_honoured(problem, method, "solve")
    search = methods.load(table, method, options)
    if with_model and not table[method].takes_model:
        choices = ", ".join(name for name in table if table[name].takes_model)
        raise InputError(f'Method "{method}" cannot honour a model. Choose from {choices}.')
    has_start = hasattr(search.options, "warm_start")
    warm = start_method(table, search.options.warm_start) if has_start else None
    return partial(start_and_search, table, warm, search)


def _search(run: Run, search: Callable[[Any, Run], None], subject: Any, first: Any = None) -> None:
    """`subject` is the form, or the user's program, or None if that is plainly infeasible."""
    if first is not None:
        give_start(run, first, solver_judges=subject is not run.form)
    job = partial(search, None if subject is run.form else subject)
    if subject is None:
        run.exhausted()
        return
    method = catalogue(run.form.problem).solve[run.settings.method]
    meanwhile = partial(_without_kernels, None if subject is run.form else subject)
    with searching_while_compiling(run, meanwhile, shares=method.takes_model):
        job(run) if method.one_run else with_seeds(run, job)


def _kept_in(
    path: str | os.PathLike[str] | None, run: Run, subject: Any
) -> AbstractContextManager[None]:
    if path is None:
        return nullcontext()
    from mipgap.search.checkpoint import checkpointed

    return checkpointed(Path(path), run, None if subject is run.form else subject)


def _without_kernels(model: Any, run: Run, plans: bool = True) -> Generator[int, None, None]:
    from mipgap.gap.without_kernels import plans_and_bound, rates
    from mipgap.mip.auto import by_whole_mip

    run.raise_bound(0 if model is None else model.floor)
    if model is None and type(run.form) is GapForm:
        yield from (plans_and_bound if plans else rates)(run.form, run)
    if plans:
        yield from by_whole_mip(run.form, run, model)


def _conclude(run: Run, subject: Any) -> Result:
    if run.best is not None and subject is not run.form:
        subject.store(run.best)
    if run.best is None and run.solved:
        _explain(run.form.problem, run)
        if subject is run.form and isinstance(run.form.problem, GAP):
            return run.result(partial(_repairs, run.form.problem, run.settings, run.remaining))
    if run.solved and not run.proven:
        logging.getLogger("mipgap").warning(
            "The costs span more digits than the search can resolve, so there is no proof. "
            "Forbid or pin pairs instead of giving them a huge cost or reward."
        )
    elif run.stats.get("unresolved_mips") and run.stop_reason() is None:
        logging.getLogger("mipgap").warning(
            "The loads or costs span more digits than the solver can resolve, so there is no "
            "proof. Round them, or state them in a larger unit."
        )
    return run.result()


def _explain(problem: Problem, run: Run) -> None:
    if not isinstance(problem, GAP):
        return
    if why := infeasibility.contradiction(problem):
        run.stats["reason"] = why
        logging.getLogger("mipgap").warning("Infeasible: %s.", why)
    elif why := infeasibility.reason(problem):
        run.stats["reason"] = why
        advice = "To let tasks stay unassigned, give --unassigned-cost (unassigned_cost in Python)."
        logging.getLogger("mipgap").warning("Infeasible: %s. %s", why, advice)


def _repairs(problem: GAP, settings: Settings, seconds: float) -> list[Repair]:
    from mipgap.planning.repairs import find_repairs

    return find_repairs(problem, settings.solver, seconds)


def _user_program(form: Form, stated: Problem, model: Any) -> Any:
    with off_the_clock():
        from mipgap.mip.user.extension import user_model
        from mipgap.mip.user.program import user_program

    return user_program(form, user_model(stated, model))


def _ties(form: Form, subject: Any) -> Ties:
    if subject is None or subject is form:
        return Ties(form)
    from mipgap.mip.user.ties import ModelTies

    return ModelTies(form, subject)


def _start(problem: Problem, start: Any, *, with_model: bool) -> Any:
    """A model's rules may forbid the previous plan, which is then no start to warn about."""
    if start is not None:
        return _assignment(problem, start)
    return None if with_model else unchanged_plan(problem)


def _assignment(problem: Problem, given: Any) -> Any:
    if isinstance(given, str | os.PathLike):
        return read_assignment(problem, Path(given))
    if isinstance(given, Result):
        if given.assignment is None:
            raise InputError(f"That result has no solution: its status is {given.status}.")
        return match_names(problem, given.to_dict(), "The result")
    return frame_assignment(problem, given)
