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
def stretch(price: Floats, trial: Floats, missing: Floats, weight: Floats, spread: np.void) -> None:
    """Move `trial` further from `price`. A task that is settled has the weight 0."""
    moved = along = total = length = count = 0.0
    for j in range(len(weight)):
        moved += (trial[j] - price[j]) * weight[j]
        along += missing[j] * weight[j]
        total += missing[j] ** 2
        length += weight[j] ** 2
        count += weight[j] > 0
    if length > 0:
        spread["along"] += BLEND * (along**2 / length - spread["along"])
        spread["usual"] += BLEND * (total / count - spread["usual"])
        if spread["usual"] > spread["along"] and not spread["wait"]:
            excess = BOLDNESS * (spread["usual"] - spread["along"])
            moved *= excess / max(spread["along"], excess / MOST_STRETCH) / length
            for j in range(len(weight)):
                trial[j] += moved * weight[j]
