"""GRASP's randomised greedy construction.

Each step draws evenly among the free triples that cost at most least + α × (most − least). In place
of the thesis's sorted list, each first index remembers its cheapest and dearest free triple.
"""

from typing import NamedTuple

import numpy as np

from mipgap.ap3.search import Ground
from mipgap.common.arrays import Floats, Ints
from mipgap.kernels.jit import inline, inner
from mipgap.kernels.random import below, uniform
from mipgap.problems.ap3_form import Ap3Form
from mipgap.search.elite import copy


class Site(NamedTuple):
    base: Floats  # by first index: what the form took off its costs
    first_ends: Ints  # j and k of each first index's cheapest triple, and of its dearest
    ends: Ints
    free: Ints  # 3 × n: each set's indices, with the free ones first
    used: Ints  # by j, then by k


def new_site(form: Ap3Form) -> Site:
    n, cheapest = form.problem.n, form.cost.argmin(axis=0)
    dearest = np.where(form.usable, form.cost, -1).argmax(axis=0)
    ends = np.transpose([*np.divmod(cheapest, n), *np.divmod(dearest, n)]).ravel()
    base = form.problem.cost.reshape(n, -1)[np.arange(n), cheapest]
    base = base * form.scale.sign / float(form.scale.unit)
    free, used = np.zeros((3, n), np.int64), np.zeros(2 * n, np.int64)
    return Site(base - base.min(), ends, ends.copy(), free, used)


@inner
def construct(ground: Ground, site: Site, stream: Ints, solution: Ints) -> None:
    cube, free, ends, n = ground.cube, site.free, site.ends, len(ground.cube)
    alpha = uniform(stream)
    copy(site.first_ends, ends)
    for i in range(n):
        free[0, i] = free[1, i] = free[2, i] = i
        site.used[i] = site.used[n + i] = 0
    for left in range(n, 0, -1):
        least, most = np.inf, -np.inf
        for i in free[0, :left]:
            end = ends[4 * i :]
            if (
                site.used[end[0]]
                | site.used[n + end[1]]
                | site.used[end[2]]
                | site.used[n + end[3]]
            ):
                _find_ends(ground, free, left, i, end)
            least = min(least, site.base[i] + cube[i, end[0], end[1]])
            if cube[i, end[2], end[3]] < ground.forbidden:
                most = max(most, site.base[i] + cube[i, end[2], end[3]])
        limit = (least + alpha * max(most - least, 0.0)) * (1 + 1e-14)
        a, b, c = _draw(ground, site, stream, left, limit)
        i, j, k = free[0, a], free[1, b], free[2, c]
        solution[i], solution[n + i], site.used[j], site.used[n + k] = j, k, 1, 1
        free[0, a], free[1, b], free[2, c] = free[0, left - 1], free[1, left - 1], free[2, left - 1]


@inline
def _find_ends(ground: Ground, free: Ints, left: int, i: int, end: Ints) -> None:
    least, most = np.inf, -1.0
    end[2], end[3] = free[1, 0], free[2, 0]
    for j in free[1, :left]:
        line = ground.cube[i, j]
        for c in range(left):
            cost = line[np.uint64(free[2, c])]
            if cost < least:
                least, end[0], end[1] = cost, j, free[2, c]
            if most < cost < ground.forbidden:
                most, end[2], end[3] = cost, j, free[2, c]


@inline
def _draw(
    ground: Ground, site: Site, stream: Ints, left: int, limit: float
) -> tuple[int, int, int]:
    """Places in `free`. Drawing until one is within the limit is quick, unless very few are."""
    cube, free, chosen, seen = ground.cube, site.free, (0, 0, 0), 0
    for _ in range(left * left):
        a, b, c = below(stream, left), below(stream, left), below(stream, left)
        cost = cube[free[0, a], free[1, b], free[2, c]]
        if site.base[free[0, a]] + cost <= limit and cost < ground.forbidden:
            return a, b, c
    for a in range(left):
        for b in range(left):
            for c in range(left):
                if site.base[free[0, a]] + cube[free[0, a], free[1, b], free[2, c]] <= limit:
                    seen += 1
                    if below(stream, seen) == 0:
                        chosen = a, b, c
    return chosen
