"""Random numbers inside kernels (SplitMix64). The state is an array, so streams stay apart."""

import numpy as np

from mipgap.common.arrays import Ints
from mipgap.kernels.jit import inline, wrapping


def new_stream(random: np.random.Generator) -> Ints:
    return random.integers(0, 2**64, 1, np.uint64)


@wrapping
def uniform(stream: Ints) -> float:
    """From 0 up to, but not including, 1."""
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = stream[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@inline
def below(stream: Ints, count: int) -> int:
    return int(uniform(stream) * count)
