import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

import mipgap
from mipgap.kernels import cache as kernel_cache
from mipgap.kernels import jit
from mipgap.kernels.random import uniform

PACKAGE = Path(mipgap.__file__).parent
CALLEE = "from mipgap.kernels.jit import inner\n@inner\ndef answer():\n    return {}\n"
CALLER = """from mipgap.kernels.jit import kernel
from mipgap.callee import answer
@kernel
def ask(number):
    return number + answer()
"""
ASK = """import logging, sys
logging.basicConfig(level=logging.INFO)
from mipgap.caller import ask
print([ask(eval(number)) for number in sys.argv[1:]])
"""
EVERY_METHOD = """import json, mipgap
from mipgap.api import catalogue
from tests.oracles import assert_solved, assert_sound, brute_force, random_ap3, random_gap
gaps = [random_gap(seed, 3, 8, "cents", kind) for seed, kind in enumerate(["whole", "billions"])]
for problem in [*gaps, random_ap3(0, 4, "signed")]:
    optimum, sign = brute_force(problem), -1 if problem.maximize else 1
    assert_solved(problem, mipgap.solve(problem), optimum)
    for method in catalogue(problem).solve:
        result = mipgap.solve(problem, method, iterations=3)
        assert_sound(problem, result, optimum)
        json.dumps(result.to_dict())
    for method in catalogue(problem).bound:
        assert optimum is None or sign * (mipgap.bound(problem, method).bound - optimum) < 1e-6
"""
LANES_AND_CHANCE = """import numpy as np
from mipgap.kernels.random import uniform
from mipgap.kernels.simd import fill_cells, improve_cells, larger
import numba
@numba.njit
def use(row, stream):
    fill_cells(row, 20, 7)
    return [larger(uniform(stream), 0.5) + improve_cells(row, 16, w, 3) for w in (0, 1, 5, 16)]
for kind in (np.int32, np.float64):
    row = (np.arange(40) * 7 % 11).astype(kind)
    print(np.array(use(row, np.array([2**64 - 1], np.uint64))).tolist(), row.tolist())
from mipgap.kernels.lanes import *
@numba.njit
def blend(numbers, words):
    first, second = load(numbers, 1), add_times(spread(2.5), bit_of(words, 2, 40), -3.0)
    store(numbers, 17, where_less(first, second, 9, lesser(first, second)))
    return float(least(first)), first_equal(first, least(first))
numbers = (np.arange(40) * 5 % 13 - 3).astype(np.float32)
print(blend(numbers, np.arange(20) * 3 << 39), numbers.tolist())
"""


def start(script, *arguments, cwd=PACKAGE.parent, **environment):
    inherited = {name: value for name, value in os.environ.items() if "NUMBA" not in name}
    return subprocess.Popen(
        [sys.executable, "-W", "error::RuntimeWarning", "-c", script, *arguments],
        cwd=cwd,
        env=inherited | {name: str(value) for name, value in environment.items()},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def finish(process):
    """What it printed, and whether it announced a compile."""
    out, err = process.communicate()
    assert process.returncode == 0, err
    return out.strip(), "Compiling" in err


@pytest.fixture
def install(tmp_path):
    """A folder with a copy of the package, to which a tiny kernel is added."""
    package = tmp_path / "install" / "mipgap"
    shutil.copytree(PACKAGE, package, ignore=lambda *_: ["__pycache__"])
    (package / "caller.py").write_text(CALLER)
    (package / "callee.py").write_text(CALLEE.format(3))
    return package.parent


def test_the_cache_survives_a_move_but_not_an_edit_to_a_called_file(install):
    assert finish(start(ASK, "0", cwd=install)) == ("[3]", True)
    moved = shutil.copytree(install, install.with_name("moved"), copy_function=shutil.copy)
    assert finish(start(ASK, "0", cwd=moved)) == ("[3]", False)
    (moved / "mipgap" / "callee.py").write_text(CALLEE.format(41))
    assert finish(start(ASK, "0", cwd=moved)) == ("[41]", True)


def test_cold_processes_at_once_leave_a_sound_cache(install, tmp_path):
    shared = {"cwd": install, "NUMBA_CACHE_DIR": tmp_path / "cache"}
    both = start(ASK, "1", "0.5", **shared), start(ASK, "0.5", "1", **shared)
    assert [finish(process)[0] for process in both] == ["[4, 3.5]", "[3.5, 4]"]
    assert finish(start(ASK, "1", "0.5", **shared)) == ("[4, 3.5]", False)
    assert len(list(tmp_path.rglob("*.kernel"))) == len(list(tmp_path.glob("cache/*/*"))) == 2


def test_an_install_that_cannot_be_written_uses_the_users_folder(install, tmp_path):
    (install / kernel_cache.BESIDE.relative_to(PACKAGE.parent).parent).touch()  # stops root too
    user = {"cwd": install, "HOME": tmp_path / "home", "XDG_CACHE_HOME": tmp_path / "home"}
    assert finish(start(ASK, "0", **user)) == ("[3]", True)
    assert finish(start(ASK, "0", **user)) == ("[3]", False)


def test_every_method_runs_as_plain_python():
    assert finish(start(EVERY_METHOD, NUMBA_DISABLE_JIT=1)) == ("", False)


def test_plain_python_gives_the_same_cells_and_random_numbers():
    plain, compiled = (start(LANES_AND_CHANCE, NUMBA_DISABLE_JIT=off) for off in (1, 0))
    assert finish(plain) == finish(compiled)


def test_the_random_numbers_are_splitmix64():
    assert numba.njit(lambda stream: uniform(stream))(np.zeros(1, np.uint64)) == (
        (0xE220A8397B1DCDAF >> 11) / 2**53
    )


def double(number):
    return 2 * number


def compiles(*numbers):
    """How many of these calls a new process would have to compile."""
    fresh = jit.kernel(double)
    assert [fresh(number) for number in numbers] == [2 * number for number in numbers]
    return sum(fresh.stats.cache_misses.values())


@pytest.fixture
def folders(monkeypatch, tmp_path):
    if numba.config.DISABLE_JIT:
        pytest.skip("nothing is compiled")
    both = [tmp_path / "beside", tmp_path / "user"]
    monkeypatch.setattr(kernel_cache, "_folders", lambda: both)
    monkeypatch.setattr(jit, "_digest", lambda _: "source")
    kernel_cache._warn_once.cache_clear()
    return both


@pytest.mark.parametrize(
    "damage",
    [
        pytest.param(lambda own, other: b"", id="empty"),
        pytest.param(lambda own, other: own[: len(own) // 2], id="truncated"),
        pytest.param(lambda own, other: own[::-1], id="garbage"),
        pytest.param(lambda own, other: own.replace(b"ELF", b"FLE") + b"\0", id="edited"),
        pytest.param(lambda own, other: other, id="swapped"),
    ],
)
def test_a_damaged_entry_is_compiled_again_and_mended(folders, damage):
    assert compiles(1, 0.25) == 2
    one, other = folders[0].iterdir()
    first, second = one.read_bytes(), other.read_bytes()
    one.write_bytes(damage(first, second))
    other.write_bytes(damage(second, first))
    assert [compiles(1, 0.25), compiles(1, 0.25)] == [2, 0]


def test_a_shipped_cache_is_read_and_what_it_lacks_goes_to_the_user(folders, monkeypatch):
    def write(path, entry, write=kernel_cache._write):
        if path.parent == folders[0]:
            raise PermissionError
        write(path, entry)

    assert compiles(1) == 1
    monkeypatch.setattr(kernel_cache, "_write", write)
    assert [compiles(1, 0.25), compiles(1, 0.25)] == [1, 0]
    assert [len(list(folder.iterdir())) for folder in folders] == [1, 1]


def test_a_full_disk_costs_one_warning_and_leaves_nothing(folders, monkeypatch, caplog):
    def fill(path, entry):
        path.write_text("half")
        raise OSError("No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill)
    assert compiles(1, 0.25) == 2
    assert caplog.text.count("cannot be saved") == 1
    assert [list(folder.iterdir()) for folder in folders] == [[], []]


def test_old_entries_make_way_and_other_files_stay(folders, monkeypatch):
    monkeypatch.setattr(kernel_cache, "MOST_FILES", 2)
    folders[0].mkdir()
    for age, name in enumerate(["notes.txt", "oldest.kernel", "old.kernel"]):
        (folders[0] / name).touch()
        os.utime(folders[0] / name, (age, age))
    assert [compiles(1), compiles(1)] == [1, 0]
    assert {path.name for path in folders[0].glob("[no]*")} == {"notes.txt", "old.kernel"}
