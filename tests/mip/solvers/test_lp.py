import numpy as np
import pytest

from mipgap.mip.solvers import load_lp
from mipgap.mip.solvers.protocol import Columns, Ending
from mipgap.problems.rows import empty_matrix


def test_the_basis_survives_adding_and_removing_columns(solver):
    random, rows = np.random.default_rng(0), 40
    entries, cost = random.random((200, rows)), 1 + random.random(200)
    lp = load_lp(solver, empty_matrix(np.ones(rows), np.full(rows, np.inf)))

    def add(cost, entries):
        start = np.arange(len(cost) + 1) * rows
        lp.add_columns(Columns(cost, start, np.tile(np.arange(rows), len(cost)), entries.ravel()))

    add(cost, entries)
    assert lp.iterate(2, False) is None
    assert lp.iterate(1000, False) is Ending.OPTIMAL
    first = lp.solution()
    assert first.reduced_costs == pytest.approx(cost - entries @ first.duals, abs=1e-8)
    lp.remove_columns(np.flatnonzero(first.reduced_costs > 0.3))
    add(np.array([50.0]), entries[:1])
    assert lp.iterate(2, True) is Ending.OPTIMAL
    assert lp.solution().value == pytest.approx(first.value)
