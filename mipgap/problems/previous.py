"""The plan that a new one is compared with, and what counts as a change.

A change is a place on a task that its former agent does not keep. A task has one place, or as many
as it both had and still needs.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Self

import numpy as np

from mipgap.common.arrays import Floats, Ints, Mask
from mipgap.problems.decimals import decimal_places, exact
from mipgap.problems.pairs import PairList

Agent = int | str  # an index, or the name of one that the problem lacks


@dataclass(frozen=True, eq=False)
class Previous:
    agents: list[list[Agent]]  # by task; an index past the last is an agent that is gone too
    held: Mask  # by the problem's pair
    need: Ints  # by task: how many agents it needs now, or 0 if it had none

    @classmethod
    def of(cls, agents: list[list[Agent]], pairs: PairList, crew: Ints) -> Self:
        listed = [(i, j) for j, own in enumerate(agents) for i in own]
        known = [(i, j) for i, j in listed if isinstance(i, int) and i < pairs.n_agents]
        places = pairs.find(*np.array(known, np.int64).reshape(-1, 2).T)
        held = np.zeros(len(pairs), bool)
        held[places[places >= 0]] = True
        return cls(agents, held, crew * np.array(list(map(bool, agents))))

    @cached_property
    def places(self) -> Ints:
        """By task: the most changes that it can have."""
        return np.minimum(self.need, list(map(len, self.agents)))

    def changes(self, chosen: Ints) -> int:
        """Of the plan with these pairs."""
        return int(self.places.sum() - self.held[chosen].sum())

    def newcomers(self, pairs: PairList, listed: Ints | slice, optional: Ints) -> Ints:
        """For these pairs, and then for leaving out these tasks: the places not kept."""
        new = ~self.held[listed] & (self.need > 0)[pairs.task[listed]]
        return np.concatenate([new, self.need[optional]])

    def refund(self, price: float) -> Fraction:
        """What `newcomers` charges any plan too much: a larger crew's new places are no changes."""
        return exact(price) * int((self.need - self.places).sum())


def charged(cost: Floats, price: float, count: Ints) -> Floats:
    """Cost + price × count, without the noise that would hide short decimals."""
    total = cost + price * count
    places = decimal_places(np.append(cost, price))
    return total.round(places) if places else total
