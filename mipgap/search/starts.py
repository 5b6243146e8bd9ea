"""Hand a method its warm start: the user's own, or a heuristic's."""

import logging
from collections.abc import Mapping
from typing import Any

from mipgap.common.options import one_of
from mipgap.problems.dispatch import check_solution
from mipgap.search import methods
from mipgap.search.run import Run, SubRun

TIME_SHARE = 0.1  # of the limit, at most; the method itself needs the rest


def give_start(run: Run, assignment: Any, *, solver_judges: bool) -> None:
    report = check_solution(run.form.problem, assignment)
    if not report.feasible:
        message = "The start is infeasible and was set aside: %s."
        logging.getLogger("mipgap").warning(message, report.violations[0])
    elif (choice := run.form.choice(assignment)) is None:
        logging.getLogger("mipgap").warning("The start breaks a rule and was set aside.")
    elif solver_judges:
        run.starts.append(choice)
    else:
        run.offer(choice, "start")


def start_method(table: Mapping[str, methods.Method], name: str | None) -> str:
    """The warm start of this name, or the table's first."""
    names = [name for name, method in table.items() if method.start_iterations]
    return one_of("start", name or names[0], [*names, "solver"])


def start_and_search(
    table: Mapping[str, methods.Method],
    warm: str | None,
    search: methods.Loaded,
    model: Any,
    run: Run,
) -> None:
    """`model` is the user's program, if any, whose rules only the solver can judge."""
    if warm is not None:
        _find_start(run, table, warm, solver_judges=model is not None)
    search(run.form, run, **({} if model is None else {"model": model}))


def _find_start(
    run: Run, table: Mapping[str, methods.Method], name: str, *, solver_judges: bool
) -> None:
    if name == "solver" or run.best or run.starts:
        return
    seconds, iterations = run.time_limit * TIME_SHARE, table[name].start_iterations
    helper = SubRun(run, run.form, seconds, iterations, shares=not solver_judges)
    methods.load(table, name, None)(run.form, helper)
    if helper.best and solver_judges:
        run.starts.append(helper.best.choice)
