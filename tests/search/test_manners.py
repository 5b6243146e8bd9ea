"""As a library, mipgap leaves its caller's process as it found it."""

import json
import signal
import subprocess
import sys

import pytest

import mipgap
from mipgap.problems.generate import generate

HARD = generate("d", (20, 200), 1)
PREAMBLE = """
import os, signal, sys, threading, mipgap
from mipgap.problems.generate import generate
easy, hard = generate("c", (4, 30), 1), generate("d", (20, 200), 1)
"""


def run(script, folder):
    command = [sys.executable, "-c", PREAMBLE + script]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)


def test_sigterm_saves_the_output_and_then_ends_the_process(tmp_path):
    script = """
sent = []
def send(now):
    if now.objective and not sent:
        sent.append(os.kill(os.getpid(), signal.SIGTERM))
mipgap.solve(hard, output="plan.json", on_progress=send)
"""
    assert run(script, tmp_path).returncode == -signal.SIGTERM
    assert json.loads((tmp_path / "plan.json").read_text())["stop"] == "interrupted"


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
@pytest.mark.parametrize("function", [mipgap.solve, mipgap.bound])
def test_the_callers_handler_gets_its_signal_after_the_files_are_written(
    tmp_path, function, number
):
    sent, heard, plot = [], [], tmp_path / "p.svg"
    before = signal.signal(number, lambda *_: heard.append(plot.exists()))
    try:
        result = function(
            HARD, plot=plot, on_progress=lambda _: sent or sent.append(signal.raise_signal(number))
        )
    finally:
        signal.signal(number, before)
    assert (result.stop, heard) == ("interrupted", [True])


@pytest.mark.parametrize("order", ["ours, theirs, ours", "theirs, ours, theirs"])
def test_the_callers_highs_keeps_its_threads(tmp_path, order):
    script = f"""
import highspy
def theirs():
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 4)
    assert highs.maximize(highs.addIntegral(ub=2.5)) == highspy.HighsStatus.kOk
    assert highs.getObjectiveValue() == 2
def ours():
    assert [mipgap.bound(easy, m).status for m in ("lp", "colgen")] == ["converged"] * 2
    assert [mipgap.solve(easy, m).status for m in ("mip", "auto")] == ["optimal"] * 2
for step in ({order}):
    step()
"""
    ran = run(script, tmp_path)
    assert (ran.returncode, ran.stderr) == (0, "")


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere Python waits for the solver")
def test_a_solver_that_never_looks_up_neither_holds_nor_spoils_the_exit(tmp_path):
    deaf = """
import os, signal
from mipgap.mip.solvers import highs
solve = highs.Mip.solve
def deaf(self, limits, *_):
    os.kill(os.getpid(), signal.SIGINT)
    while True:  # in and out of HiGHS, which aborts a Python that is being torn down
        solve(self, limits, None, lambda *_: False)
highs.Mip.solve = deaf
"""
    (tmp_path / "deaf.py").write_text(deaf)
    script = """
import atexit, deaf
atexit.register(print, "handler")
unflushed = open("notes", "w")
unflushed.write(mipgap.solve(easy, "mip").stop)
sys.exit(7)
"""
    ran = run(script, tmp_path)
    assert (ran.returncode, ran.stdout, ran.stderr) == (7, "handler\n", "")
    assert (tmp_path / "notes").read_text() == "interrupted"


def test_no_setting_of_the_process_changes(tmp_path):
    script = """
import gc, logging, random, warnings
import matplotlib.figure, numpy as np, openpyxl, pyomo.environ, scipy.sparse
def settings():
    logs = [logging.getLogger(name) for name in ("", "mipgap", "pyomo")]
    return repr([
        gc.isenabled(), gc.get_threshold(), gc.get_freeze_count(), sys.path, warnings.filters,
        [(log.level, log.disabled, log.handlers, log.filters) for log in logs], os.environ,
        [signal.getsignal(n) for n in (signal.SIGINT, signal.SIGTERM)], np.geterr(), os.getcwd(),
        random.getstate(), np.random.get_state(), sys.stdout, sys.getrecursionlimit(),
    ])
mipgap.solve(easy)  # Numba adds a warnings filter of its own as it loads
open("rule.py", "w").write("def extend(model, problem): model.x[0, 0].fix(1)")
before = settings()
mipgap.solve(easy, model="rule.py", output="plan.xlsx", plot="p.svg", workers=2)
mipgap.solve(easy, "mip", solver="scip", start="plan.xlsx")
mipgap.bound(easy)
assert settings() == before
"""
    ran = run(script, tmp_path)
    assert (ran.returncode, ran.stderr) == (0, "")
