"""Longer volume steps in the one direction along which the bound is nearly flat.

Where a task weighs about the same on every agent and room is scarce, the knapsacks are full at any
prices. Raising all the prices in proportion to the weights then hardly changes what is missing, and
plain steps take thousands of rounds to get there. So that part of a step is stretched by how much
less the subgradients vary along it than along a usual direction.
"""

import numpy as np

from mipgap.common.arrays import Floats
from mipgap.kernels.jit import inline

# Running means of squared subgradients, and whether to use them. Far from the best prices, a long
# step can ride on gains in other directions, and end where every knapsack is a subset sum.
SPREAD = np.dtype([("along", "f8"), ("usual", "f8"), ("wait", "i8")])
BLEND = 0.05  # of a step in those means: they should follow the search from node to node
BOLDNESS = 5.0  # times their ratio; a third of it, or three times it, did almost as well
MOST_STRETCH = 3000.0  # for knapsacks that are always exactly full


@inline
def stretch(
    price: Floats, trial: Floats, missing: Floats, heaviness: Floats, spread: np.void
) -> None:
    """Move `trial` further from `price`. `heaviness` has the weights, scaled to a length of 1."""
    moved = along = total = 0.0
    for j in range(len(heaviness)):
        moved += (trial[j] - price[j]) * heaviness[j]
        along += missing[j] * heaviness[j]
        total += missing[j] ** 2
    spread["along"] += BLEND * (along**2 - spread["along"])
    spread["usual"] += BLEND * (total / max(len(heaviness), 1) - spread["usual"])
    if spread["usual"] > spread["along"] and not spread["wait"]:
        excess = BOLDNESS * (spread["usual"] - spread["along"])
        moved *= excess / max(spread["along"], excess / MOST_STRETCH)
        for j in range(len(heaviness)):
            trial[j] += moved * heaviness[j]
