"""Heuristic runs on two workers: python -m benchmarks.seeds [seeds|kernels] [SECONDS]"""

import sys
import time
from contextlib import contextmanager

from numba.core.dispatcher import Dispatcher

import mipgap
from benchmarks.common import header, row
from mipgap.problems.generate import generate
from mipgap.search.first_run import compiling_in_place

GAP_METHODS = (
    "annealing",
    "tabu",
    "hybrid-tabu",
    "genetic",
    "constructive-genetic",
    "ejection-chain",
)
LOADING = 0.5  # seconds, in which a run reaches the kernels of its later phases


def cases():
    """Small problems too, because their kernel calls are the shortest."""
    for family, sizes in (("c", (5, 30)), ("d", (5, 100)), ("d", (20, 200))):
        for method in GAP_METHODS:
            yield method, f"{family} {sizes[0]} × {sizes[1]}", generate(family, sizes, 1)
    for n in (12, 40):
        yield "grasp", f"uniform {n}", generate("uniform", (n,), 1)


def pace(problem, method, seconds, workers=1):
    """Iterations a second."""
    result = mipgap.solve(problem, method, time_limit=float(seconds), workers=workers)
    return result.stats["iterations"] / result.seconds


@compiling_in_place()
def seeds(seconds=2):
    header("Method", "Problem", "Iterations a second, one worker", "Two", "Ratio")
    for method, name, problem in cases():
        pace(problem, method, LOADING)
        one, two = (pace(problem, method, seconds, workers) for workers in (1, 2))
        row(method, name, one, two, two / one)


@contextmanager
def timed_kernels():
    """Gives a list of the processor time of each call of a kernel."""
    times, patched = [], []

    def timed(kernel):
        def call(*arguments):
            began = time.thread_time()
            answer = kernel(*arguments)
            times.append(time.thread_time() - began)
            return answer

        return call

    for module in [m for name, m in sys.modules.items() if name.startswith("mipgap.")]:
        for name, value in list(vars(module).items()):
            if isinstance(value, Dispatcher) and value.targetoptions.get("nogil"):
                patched.append((module, name, value))
                setattr(module, name, timed(value))
    try:
        yield times
    finally:
        for module, name, value in patched:
            setattr(module, name, value)


@compiling_in_place()
def kernels(seconds=0.5):
    """Why a method scales or not, from one worker, so that a busy machine does not blur it.

    Threads take turns outside the kernels. Each call also hands over Python's lock, and waking
    the other thread takes longer than a short call.
    """
    header("Method", "Problem", "Outside kernels, %", "Calls a second", "Iterations a second")
    for method, name, problem in cases():
        pace(problem, method, LOADING)
        with timed_kernels() as times:
            began = time.thread_time()
            done = mipgap.solve(problem, method, time_limit=float(seconds)).stats["iterations"]
            spent = time.thread_time() - began
        row(method, name, 100 * (1 - sum(times) / spent), len(times) / spent, done / spent)


if __name__ == "__main__":
    part, *arguments = sys.argv[1:] or ["seeds"]
    {"seeds": seeds, "kernels": kernels}[part](*arguments)
