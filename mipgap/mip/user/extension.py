"""A user's own model: from their file, or as an object, and checked to be one that we can solve."""

import logging
import os
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from types import ModuleType
from typing import Any

import pyomo.environ as pyo

from mipgap.common.errors import InputError
from mipgap.files.disk import read_text
from mipgap.models.compact import pyomo_model
from mipgap.problems.dispatch import Problem

# It borrows `sys.path` and standard output, which two threads would give back in the wrong order.
_RUNNING_A_FILE = threading.RLock()


def user_model(problem: Problem, given: Any) -> Any:
    model = given
    if isinstance(given, str | os.PathLike):
        with _RUNNING_A_FILE:
            model = _extended(problem, Path(given))
    if getattr(model, "_problem", None) != problem:
        raise InputError("The model must be one that mipgap.models built for this same problem.")
    for name, stated in model._rules.items():
        rule = model.component(name)
        kept = set() if rule is None else {id(row.expr) for row in rule.values() if row.active}
        if not kept.issuperset(map(id, stated)):
            raise InputError(
                f'The model must keep all of "{name}" unchanged, because every solution is '
                "checked against the problem. Loosen the problem instead, and add your own rule."
            )
    for variable in model.component_data_objects(pyo.Var):
        if variable.fixed and variable.value is None:
            raise InputError(f"The variable {variable.name} is fixed, but has no value.")
    objectives = [goal.name for goal in model.component_data_objects(pyo.Objective, active=True)]
    if len(objectives) != 1:
        raise InputError(
            f"The model needs one active objective, not {len(objectives)}. "
            "To replace it, call model.objective.deactivate() and add yours."
        )
    return model


def _extended(problem: Problem, path: Path) -> Any:
    source, module, model = read_text(path), ModuleType("mipgap_user_model"), pyomo_model(problem)
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # dataclasses look their module up
    sys.path.insert(0, str(path.parent))
    try:
        # Standard output is kept for the result.
        with redirect_stdout(sys.stderr), _pyomo_silenced():
            exec(compile(source, str(path), "exec"), vars(module))
            extend = getattr(module, "extend", None)
            if callable(extend) and isinstance(new := extend(model, problem), pyo.ConcreteModel):
                model = new
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(path)]
        line = lines[-1] if lines else getattr(error, "lineno", None)
        cause = " ".join(str(error.msg if isinstance(error, SyntaxError) else error).split())
        place = f"{path}, line {line}" if line else path
        raise InputError(f"{place}: {type(error).__name__}: {cause}") from error
    finally:
        sys.path.remove(str(path.parent))
    if not callable(extend):
        raise InputError(f"{path}: it must define extend(model, problem).")
    return model


@contextmanager
def _pyomo_silenced() -> Iterator[None]:
    """Pyomo logs an error before it raises it, and the user should get one message."""
    thread = threading.get_ident()

    def is_from_elsewhere(record: logging.LogRecord) -> bool:
        return record.thread != thread

    log = logging.getLogger("pyomo.core")
    log.addFilter(is_from_elsewhere)
    try:
        yield
    finally:
        log.removeFilter(is_from_elsewhere)
