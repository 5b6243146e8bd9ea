"""A fresh install: whole processes with an empty cache."""

import json
import os
import subprocess
import sys

import pytest
from hypothesis import given, settings

import mipgap
from mipgap.common.clock import Loading
from mipgap.experiments.samples import SAMPLES
from mipgap.gap.without_kernels import plans_and_bound
from mipgap.mip import auto as mip_auto
from mipgap.problems.gap_form import gap_form
from mipgap.problems.generate import generate
from mipgap.search.run import Run
from mipgap.search.settings import Settings
from tests.ruled_oracle import assert_ruled_solved, small_ruled

SCRIPT = """
import json, os, sys, mipgap
from mipgap.problems.generate import generate
problem = generate({family!r}, {size}, 1)
result = mipgap.{call}
try:
    child = bool(os.waitpid(-1, os.WNOHANG))
except ChildProcessError:
    child = False
print(json.dumps(result.to_dict() | {{"numba": "numba" in sys.modules, "child": child}}))
"""


def fresh(folder, family, size, call):
    script = SCRIPT.format(family=family, size=size, call=call)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder)}
    return json.loads(subprocess.check_output([sys.executable, "-c", script], env=environment))


@pytest.mark.parametrize(("family", "size"), [("c", (5, 30)), ("uniform", (5,))])
def test_a_small_problem_needs_no_numba(tmp_path, family, size):
    result = fresh(tmp_path, family, size, "solve(problem)")
    assert (result["status"], result["numba"]) == ("optimal", False)
    assert result["objective"] == mipgap.solve(generate(family, size, 1)).objective


@pytest.mark.parametrize("more", ["", "workers=2", "method='tabu'"])
def test_a_time_limit_ends_the_run_while_kernels_compile(tmp_path, more):
    result = fresh(tmp_path, "d", (20, 200), f"solve(problem, time_limit=1.5, {more})")
    problem = generate("d", (20, 200), 1)
    assert (result["stop"], result["child"]) == ("time_limit", False)
    assert result["stats"]["compiled_meanwhile"]
    assert mipgap.check(problem, result["assignment"]).objective == result["objective"]
    assert result["bound"] <= mipgap.solve(problem, "greedy").objective


def test_what_the_second_process_compiles_is_used_and_kept(tmp_path):
    result = fresh(tmp_path, "c", (5, 100), "bound(problem, 'lp', time_limit=200)")
    assert result["bound"] == pytest.approx(mipgap.bound(generate("c", (5, 100), 1), "lp").bound)
    assert result["stats"]["compiled_meanwhile"] and list(tmp_path.rglob("*.kernel"))


@settings(max_examples=settings().max_examples // 2)
@given(small_ruled())
def test_the_solvers_first_turn_equals_brute_force(arguments):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(mip_auto, "SMALL", 400)
        assert_ruled_solved(arguments, mipgap.solve(mipgap.GAP(**arguments)))


@pytest.mark.parametrize("family", "abce")
def test_the_search_without_kernels_is_sound(family):
    problem = generate(family, (4, 24), 2)
    run = Run(form := gap_form(problem), Settings("auto", "highs", None).checked())
    for _ in plans_and_bound(form, run):
        pass
    objective, bound = run.shown
    assert bound <= mipgap.solve(problem).objective <= objective <= 1.1 * bound


def test_the_clock_runs_within_a_load_when_told_to():
    loading = Loading()
    loading.begin()
    with loading.on_the_clock():
        before = loading.seconds
        loading.begin()
        loading.end()
        assert loading.seconds == before
    assert loading.seconds > before


def test_the_samples_of_compile_reach_every_kernel():
    script = """
import importlib, pkgutil, mipgap
from mipgap.experiments.samples import SAMPLES
for samples in SAMPLES:
    for sample in samples:
        sample()
for module in pkgutil.walk_packages(mipgap.__path__, "mipgap."):
    if "@kernel" in open(importlib.util.find_spec(module.name).origin, encoding="utf-8").read():
        for name, kernel in vars(importlib.import_module(module.name)).items():
            if hasattr(getattr(kernel, "_cache", None), "_source_digest"):
                print(name, len(kernel.signatures))
"""
    lines = subprocess.check_output([sys.executable, "-c", script], text=True).splitlines()
    assert len(lines) > len(SAMPLES)
    assert [line for line in lines if line.endswith(" 0")] == []
