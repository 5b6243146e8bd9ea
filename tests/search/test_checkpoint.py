"""Proofs that are stopped and resumed."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mipgap
from mipgap import GAP, InputError
from mipgap.problems.generate import generate
from mipgap.search import checkpoint
from tests.ruled_oracle import assert_ruled_solved, assert_ruled_sound, small_ruled


def in_steps(problem, path, nodes, workers=(1,)):
    """Each run's result, up to the proof."""
    results = []
    while not results or results[-1].stop == "iterations":
        count = workers[len(results) % len(workers)]
        steps = nodes + len(results) // 20  # a packing search starts again each time
        results.append(mipgap.solve(problem, checkpoint=path, iterations=steps, workers=count))
    return results


def with_rules(m, n, **rules):
    base = generate("d", (m, n), 3)
    return GAP(
        base.cost, base.weight, base.capacity * np.mean(rules.get("agents_per_task", 1)), **rules
    )


@settings(max_examples=settings().max_examples // 2)
@given(small_ruled(costs=["signed"], weights=["whole"]), st.integers(1, 3))
def test_a_resumed_proof_equals_brute_force(tmp_path_factory, arguments, nodes):
    *stopped, last = in_steps(GAP(**arguments), tmp_path_factory.mktemp("proof") / "kept", nodes)
    for result in stopped:
        assert_ruled_sound(arguments, result)
    assert_ruled_solved(arguments, last)


@pytest.mark.parametrize("workers", [(1,), (2, 1, 3)])
@pytest.mark.parametrize(
    "problem",
    [
        generate("d", (8, 60), 1),
        generate("uniform", (22,), 1),
        with_rules(8, 40, fixed_cost=40, apart=[[0, 1], [2, 3]]),
        with_rules(8, 30, agents_per_task=[1, 2] * 15),
        with_rules(8, 40, objective="makespan"),
    ],
    ids=["plain", "ap3", "sites", "crews", "makespan"],
)
def test_a_proof_in_many_runs_loses_little(tmp_path, monkeypatch, problem, workers):
    monkeypatch.setattr(checkpoint, "PAUSE", 0.001)
    whole = mipgap.solve(problem)
    results = in_steps(problem, tmp_path / "kept", max(whole.stats["nodes"] // 8, 3), workers)
    assert (results[-1].status, results[-1].objective) == ("optimal", whole.objective)
    assert 1 < len(results) < 40
    assert sorted(bounds := [result.bound for result in results]) == bounds
    again = mipgap.solve(problem, checkpoint=tmp_path / "kept", iterations=1)
    assert (again.status, again.objective) == ("optimal", whole.objective)


@pytest.mark.parametrize("fault", ["another problem", "cut", "a changed byte", "text", "empty"])
def test_a_wrong_file_is_refused_and_left_alone(tmp_path, fault):
    problem, path = generate("d", (8, 60), 1), tmp_path / "kept"
    mipgap.solve(problem, checkpoint=path, iterations=30)
    data = bytearray(path.read_bytes())
    data[len(data) // 3] ^= fault == "a changed byte"
    data = {"cut": data[:-30], "text": b"1 2 3", "empty": b""}.get(fault, data)
    path.write_bytes(data)
    problem = generate("d", (8, 60), 1 + (fault == "another problem"))
    with pytest.raises(InputError, match="another problem" if "another" in fault else "damaged"):
        mipgap.solve(problem, checkpoint=path)
    assert path.read_bytes() == data


def test_what_cannot_be_kept_is_refused_before_the_search(tmp_path):
    problem = generate("c", (3, 9), 1)
    with pytest.raises(InputError, match="keeps no checkpoint"):
        mipgap.solve(problem, "mip", checkpoint=tmp_path / "kept")
    with pytest.raises(InputError, match="cannot write"):
        mipgap.solve(problem, checkpoint=tmp_path / "missing" / "kept")
    with pytest.raises(InputError, match="a file of its own"):
        mipgap.solve(problem, checkpoint=tmp_path / "plan.json", output=tmp_path / "plan.json")


def test_no_flipped_bit_in_an_arrays_header_gets_past_the_checksum(tmp_path):
    """A shorter header shifts the numbers, and a reader then stops before a large array's end."""
    problem, path = generate("d", (20, 200), 1), tmp_path / "kept"
    mipgap.solve(problem, checkpoint=path, iterations=300)
    whole = path.read_bytes()
    header = whole.index(b"\x93NUMPY", whole.index(b"allowed.npy"))
    for place in range(header + 6, header + 30):
        for bit in range(8):
            data = bytearray(whole)
            data[place] ^= 1 << bit
            path.write_bytes(data)
            with pytest.raises(InputError, match="damaged"):
                mipgap.solve(problem, checkpoint=path, iterations=1)
