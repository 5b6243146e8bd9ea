"""`optional_agents`: an agent with no task is exempt from its minimums, which see to that."""

import numpy as np

from mipgap.common.errors import InputError
from mipgap.problems.gap_data import GapData
from mipgap.problems.rules.rule import Rule
from mipgap.problems.validate import Given


class OptionalAgents(Rule):
    keywords = ("optional_agents",)
    binds_agents = False

    def read(self, problem: GapData, *given: Given) -> tuple[bool]:
        if not isinstance(given[0], bool | np.bool_ | int) or given[0] not in (0, 1):
            raise InputError("optional_agents: expected true or false, for the whole problem.")
        return (bool(given[0]),)

    def applies(self, problem: GapData) -> bool:
        return problem.optional_agents
