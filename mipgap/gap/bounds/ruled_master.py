"""The restricted master under rules. Its rows: the priced ones, the agents, and their number."""

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.gap.bounds.lp import SOLVER_TOLERANCE
from mipgap.gap.bounds.master import ColumnCosts, Master, MasterRows
from mipgap.gap.bounds.sets import AgentSets
from mipgap.gap.ruled.state import OPEN, UNDECIDED
from mipgap.result import Column


class RuledMaster(Master):
    """A row across agents is negated, so that its price is at least 0, as in the relaxation."""

    def __init__(self, sets: AgentSets, first: ColumnCosts, top_price: float) -> None:
        from scipy.sparse import csr_array

        self.sets, (given, state, _, at) = sets, sets.ascent.arguments
        n, tasks, agents = sets.n_prices, at.sizes[0]["tasks"], given.agents
        live, rows = np.flatnonzero(state.slot < state.end[given.agent]), at.rows
        start = rows.start[: n - tasks + 1]
        pair = np.r_[live, state.pair[rows.slot[: start[-1]]]]
        row = np.r_[at.entry[given.task[live]], tasks + np.repeat(range(n - tasks), np.diff(start))]
        amount = np.r_[given.fill[live], -rows.coefficient[: start[-1]]]
        self._by_pair = csr_array((amount, (pair, row.astype(int))), shape=(len(given.cost), n))
        self._counted, is_open = agents.counted * (state.status == UNDECIDED), state.status == OPEN
        spare, wanted = agents.most_used - int(agents.counted[is_open].sum()), at.wanted[:n]
        is_task = np.arange(n) < tasks
        limits = MasterRows(
            lower=np.r_[wanted, np.where(is_open, 1, -np.inf), -np.inf],
            upper=np.r_[np.where(is_task, wanted, np.inf), np.ones(len(is_open)), spare],
            leaving_cost=np.full(n, np.inf),
            paid=float(at.sizes[0]["paid"]),
        )
        super().__init__(sets.form, sets.run, limits, first, top_price)

    def new_columns(self, taken: Ints) -> ColumnCosts:
        duals, columns = np.r_[self.prices, self.agent_prices], {}
        for column, cost in self.sets.columns(taken).items():
            rows, amounts = self._entries(column)
            if cost - duals[rows] @ amounts < -SOLVER_TOLERANCE * self._unit:
                columns[column] = cost
        return self._unknown(columns)

    def _entries(self, column: Column) -> tuple[Ints, Floats]:
        (agent, pairs), n = column, self.sets.n_prices
        amounts = np.r_[self._by_pair[list(pairs)].sum(axis=0), np.zeros(len(self._counted) + 1)]
        amounts[n + agent], amounts[-1] = 1, self._counted[agent]
        return np.flatnonzero(amounts), amounts[amounts != 0]
