"""GRASP's randomised greedy construction.

Each step draws evenly among the free triples that cost at most least + α × (most − least). In place
of the AP3 thesis's sorted list, each first index keeps its cheapest and dearest free triple.
"""

from typing import NamedTuple

import numpy as np

from mipgap.ap3.local_search import Workspace
from mipgap.common.arrays import Floats, Ints
from mipgap.kernels.jit import inline, inner
from mipgap.kernels.random import below, uniform
from mipgap.problems.ap3_form import Ap3Form

SLACK = 1e-14  # relative; so that rounding cannot put the cheapest triple past the limit


class Extremes(NamedTuple):
    """By first index: the j and k of its cheapest free triple, and of its dearest."""

    cheap_j: Ints
    cheap_k: Ints
    dear_j: Ints
    dear_k: Ints


class Candidates(NamedTuple):
    """The triples that are still free."""

    base: Floats  # by first index: what the form took off its costs
    at_start: Extremes
    extremes: Extremes
    free: Ints  # a row for each set: its indices, with the free ones first
    used_j: Ints
    used_k: Ints


def new_candidates(form: Ap3Form) -> Candidates:
    """For one thread."""
    n, n_second, n_third = form.cube.shape
    cheapest = np.divmod(form.cost.reshape(n, -1).argmin(axis=1), n_third)
    dearest = np.divmod(np.where(form.usable, form.cost, -1).reshape(n, -1).argmax(axis=1), n_third)
    base = form.problem.cost.transpose(form.axes)[np.arange(n), *cheapest]
    base = base * form.scale.sign / float(form.scale.unit)
    return Candidates(
        base=base - base.min(),
        at_start=Extremes(*cheapest, *dearest),
        extremes=Extremes(*np.zeros((len(Extremes._fields), n), np.int64)),
        free=np.zeros((3, max(n_second, n_third)), np.int64),
        used_j=np.zeros(n_second, np.int64),
        used_k=np.zeros(n_third, np.int64),
    )


@inner
def construct(work: Workspace, candidates: Candidates, stream: Ints, solution: Ints) -> None:
    """Build a solution with a random α. It takes a forbidden triple only where it is stuck."""
    cube, (n, n_second, n_third) = work.cube, work.cube.shape
    base, at_start, extremes, free, used_j, used_k = candidates
    cheap_j, cheap_k, dear_j, dear_k = extremes
    alpha = uniform(stream)
    for i in range(n):
        cheap_j[i], cheap_k[i] = at_start.cheap_j[i], at_start.cheap_k[i]
        dear_j[i], dear_k[i] = at_start.dear_j[i], at_start.dear_k[i]
    for index in range(free.shape[1]):
        free[0, index] = free[1, index] = free[2, index] = index
    used_j[:], used_k[:] = 0, 0
    for done in range(n):
        left = n - done, n_second - done, n_third - done
        least, most = np.inf, -np.inf
        for i in free[0, : left[0]]:
            if used_j[cheap_j[i]] | used_k[cheap_k[i]] | used_j[dear_j[i]] | used_k[dear_k[i]]:
                _find_extremes(work, free, left, i, extremes)
            least = min(least, base[i] + cube[i, cheap_j[i], cheap_k[i]])
            if cube[i, dear_j[i], dear_k[i]] < work.forbidden:
                most = max(most, base[i] + cube[i, dear_j[i], dear_k[i]])
        limit = (least + alpha * max(most - least, 0.0)) * (1 + SLACK)
        places = _draw(work, candidates, stream, left, limit)
        i, j, k = free[0, places[0]], free[1, places[1]], free[2, places[2]]
        solution[i], solution[n + i], used_j[j], used_k[k] = j, k, 1, 1
        for axis in range(3):
            free[axis, places[axis]] = free[axis, left[axis] - 1]


@inline
def _find_extremes(
    work: Workspace, free: Ints, left: tuple[int, int, int], i: int, extremes: Extremes
) -> None:
    least, most = np.inf, -1.0
    extremes.dear_j[i], extremes.dear_k[i] = free[1, 0], free[2, 0]
    for j in free[1, : left[1]]:
        line = work.cube[i, j]
        for c in range(left[2]):
            cost = line[np.uint64(free[2, c])]
            if cost < least:
                least, extremes.cheap_j[i], extremes.cheap_k[i] = cost, j, free[2, c]
            if most < cost < work.forbidden:
                most, extremes.dear_j[i], extremes.dear_k[i] = cost, j, free[2, c]


@inline
def _draw(
    work: Workspace, candidates: Candidates, stream: Ints, left: tuple[int, int, int], limit: float
) -> tuple[int, int, int]:
    """Places in `free`. Drawing until one is within the limit is quick, unless very few are."""
    cube, base, free, chosen, seen = work.cube, candidates.base, candidates.free, (0, 0, 0), 0
    for _ in range(left[0] * left[1]):
        a, b, c = below(stream, left[0]), below(stream, left[1]), below(stream, left[2])
        cost = cube[free[0, a], free[1, b], free[2, c]]
        if base[free[0, a]] + cost <= limit and cost < work.forbidden:
            return a, b, c
    for a in range(left[0]):
        for b in range(left[1]):
            for c in range(left[2]):
                if base[free[0, a]] + cube[free[0, a], free[1, b], free[2, c]] <= limit:
                    seen += 1
                    if below(stream, seen) == 0:
                        chosen = a, b, c
    return chosen
