"""The rules as kernels see them."""

from typing import NamedTuple

from mipgap.common.arrays import Floats, Ints


class Limits(NamedTuple):
    """Agents × measures. The measures are the resources, and the number of tasks if it matters."""

    least: Ints
    free: Ints  # each unit above this costs `price`
    most: Ints
    price: Floats


class Agents(NamedTuple):
    """What the rules say of each agent alone, and of how many are used."""

    limits: Limits
    fixed_cost: Floats  # paid if it has a task
    exempt: Ints  # 1 if it may have no task, whatever its least
    counted: Ints  # 1 if having a task counts towards `most_used`; 0 for the extra agent
    most_used: int


class Rows(NamedTuple):
    """Σ coefficient × pair ≤ limit, compressed, in whole numbers."""

    start: Ints
    pair: Ints
    coefficient: Ints
    limit: Ints


class Twins(NamedTuple):
    """Agents of one class have the same pairs, and so have tasks of one class."""

    agent: Ints  # its class
    task: Ints
    only_idle: bool  # whether two agents differ as soon as one has a task, whatever their room
