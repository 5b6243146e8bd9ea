"""Small runs that between them call every kernel, for `mipgap compile`.

Each is limited by iterations, so it goes the same way on any machine.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from mipgap.api import bound, catalogue, solve
from mipgap.problems.dispatch import Problem
from mipgap.problems.gap import GAP
from mipgap.problems.generate import generate

NODES = 4000  # by then every search beside the tree has had a turn
STEPS = 30  # of any other method


def _every_method(problem: Problem) -> None:
    table = catalogue(problem)
    for name, method in table.solve.items():
        if name not in ("auto", "mip"):
            solve(problem, name, iterations=max(method.start_iterations // 2, STEPS // 10))
    for name in table.bound:
        bound(problem, name)


def _plain_search() -> None:
    solve(_type_d(20, 200), iterations=NODES)


def _ruled_search() -> None:
    with TemporaryDirectory() as folder:
        for nodes in (NODES // 4, STEPS):
            problem = _type_d(20, 60, fixed_cost=30, apart=[[0, 1]])
            solve(problem, iterations=nodes, checkpoint=Path(folder, "kept"))


def _many_agents() -> None:
    for method in ("auto", "ejection-chain"):
        solve(_type_d(120, 480), method, iterations=STEPS)


def _shapes() -> None:
    weight = np.arange(30, 90)
    solve(GAP(np.outer(range(20), weight), capacity=4))
    solve(GAP(0, weight, [200] * 20))


def _relinking() -> None:
    solve(_type_d(5, 30), "hybrid-tabu", set={"patience": STEPS})


def _ap3() -> None:
    solve(generate("product", (40,), 1), iterations=NODES // 10)
    _every_method(generate("uniform", (8,), 1))
    for search in ("exchange", "assignment", "chain"):
        solve(generate("uniform", (8,), 1), "grasp", iterations=STEPS, set={"search": search})


def _type_d(m: int, n: int, **rules: Any) -> GAP:
    base = generate("d", (m, n), 1)
    assert isinstance(base, GAP)
    return GAP(base.cost, base.weight, base.capacity, **rules)


def _methods(**rules: Any) -> None:
    _every_method(_type_d(5, 30, **rules))


# The samples of one list share kernels, so one process takes them in turn. The longest come first.
SAMPLES: tuple[tuple[Callable[[], None], ...], ...] = (
    (_ruled_search, partial(_methods, max_tasks=7)),
    (_plain_search, _many_agents, _methods, _relinking),
    (_ap3,),
    (_shapes,),
)
