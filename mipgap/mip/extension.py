"""A user's own model: from their file, or as an object, and checked to be one that we can solve."""

import logging
import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from types import ModuleType
from typing import Any

import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException

from mipgap.errors import InputError
from mipgap.files.disk import read_text
from mipgap.models.compiled import Compiled, assignment_variables, compile_model
from mipgap.models.three_index import textbook
from mipgap.problems.either import Problem


def user_model(problem: Problem, given: Any) -> Any:
    model = _extended(problem, Path(given)) if isinstance(given, str | os.PathLike) else given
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


def compile_user_model(model: Any) -> Compiled | None:
    """None if the fixed variables alone break a rule."""
    # The cuts count on a column for each option that a solution takes, even a fixed one.
    taken = [x for x in assignment_variables(model) if x.fixed and x.value]
    try:
        for x in taken:
            x.unfix()
        with _pyomo_silenced():
            compiled = compile_model(model)
    except InfeasibleConstraintException:
        return None
    except (ValueError, TypeError, NotImplementedError, RuntimeError) as error:
        cause = " ".join(str(error).split())
        raise InputError(f"The model must be linear, with all its data set. {cause}") from None
    finally:
        for x in taken:
            x.fix()
    columns = compiled.columns(taken)
    compiled.matrix.lower[columns] = compiled.matrix.upper[columns] = [x.value for x in taken]
    for variable in compiled.variables:
        if not (variable.is_integer() or variable.is_continuous()):
            raise InputError(f"The variable {variable.name} must be integer or continuous.")
    return compiled


def _extended(problem: Problem, path: Path) -> Any:
    source, module, model = read_text(path), ModuleType("mipgap_user_model"), textbook(problem)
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
    log = logging.getLogger("pyomo")
    level = log.level
    log.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        log.setLevel(level)
