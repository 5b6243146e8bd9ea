"""Find the agents, and the tasks, that no cost, load or rule tells apart."""

import numpy as np

from mipgap.common.arrays import Ints
from mipgap.gap.ruled.decomposition import Decomposition
from mipgap.gap.ruled.limits import Twins
from mipgap.gap.twins import classes


def find_twins(parts: Decomposition) -> Twins:
    """An agent's limits and fixed cost are left to the search, which knows what is left of them."""
    in_rows, table = parts.rows.pair, np.c_[parts.cost.view(np.int64), parts.fill, parts.load]
    agent = classes(parts.agent, np.c_[parts.task, table], parts.n_agents)
    task = classes(parts.task, np.c_[parts.agent, table], parts.n_tasks)
    agent = np.where(parts.agents.counted, agent, -1)
    if not parts.rows_treat_agents_alike:
        _set_apart(agent, parts.agent[in_rows])
    _set_apart(task, np.r_[parts.task[in_rows], np.flatnonzero(parts.need > 1)])
    return Twins(agent, task, only_idle=bool(len(in_rows) or (parts.need > 1).any()))


def _set_apart(members: Ints, which: Ints) -> None:
    members[which] = len(members) + which
