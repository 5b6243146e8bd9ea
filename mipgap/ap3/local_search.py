"""Local search for the AP3. A solution is one array: each first index's j, then each one's k.

A `side` is where one of the two halves starts: 0 for the j, and n for the k.
"""

from typing import NamedTuple

import numpy as np

from mipgap.ap3.matching import Matching, match, new_matching
from mipgap.common.arrays import Floats, Ints
from mipgap.kernels.jit import inline, inner, kernel
from mipgap.problems.ap3_form import Ap3Form

# Relative. A smaller gain may be rounding, and taking it could go round in circles.
LEAST_EXCHANGE_GAIN, LEAST_GAIN = 1e-14, 1e-13
THIRD, SECOND, FIRST = range(3)  # which index a step assigns anew, in the order of the steps


class Workspace(NamedTuple):
    """The costs, and the scratch arrays that the local searches share."""

    cube: Floats  # a forbidden triple costs more than any solution
    forbidden: float
    matching: Matching
    spare: Ints  # a solution's worth of scratch
    holder: Ints  # for the j and for the k, by index: the first index that has it, or −1


def new_workspace(form: Ap3Form) -> Workspace:
    """For one thread."""
    n, widest, forbidden = form.problem.n, max(form.cube.shape), 2 * form.ceiling + 1
    cube = form.cube if form.usable.all() else np.minimum(form.cube, forbidden)
    spare, holder = np.zeros(2 * n, np.int64), np.zeros((2, widest), np.int64)
    return Workspace(cube, forbidden, new_matching(n, widest), spare, holder)


def choice_of(form: Ap3Form, solution: Ints) -> Ints:
    """The solution's options."""
    n, n_second, n_third = form.cube.shape
    return (np.arange(n) * n_second + solution[:n]) * n_third + solution[n:]


@inline
def find_holders(work: Workspace, solution: Ints) -> None:
    """Fill `work.holder` for this solution."""
    n = len(work.cube)
    for index in range(work.holder.shape[1]):
        work.holder[0, index] = work.holder[1, index] = -1
    for i in range(n):
        work.holder[0, solution[i]] = work.holder[1, solution[n + i]] = i


@inline
def cost_of(cube: Floats, solution: Ints) -> float:
    """The sum over its triples."""
    n, total = len(cube), 0.0
    for i in range(n):
        total += cube[i, solution[i], solution[n + i]]
    return total


@inline
def exchange_delta(cube: Floats, solution: Ints, side: int, a: int, b: int) -> float:
    """The change if a and b exchange their j, for side 0, or their k, for side n."""
    n = len(cube)
    ja, ka = np.uint64(solution[a]), np.uint64(solution[n + a])
    jb, kb = np.uint64(solution[b]), np.uint64(solution[n + b])
    new = cube[a, ja, kb] + cube[b, jb, ka] if side else cube[a, jb, ka] + cube[b, ja, kb]
    old = cube[a, ja, ka] + cube[b, jb, kb]
    return new - old if abs(new - old) > LEAST_EXCHANGE_GAIN * old else 0.0


@inline
def replace_delta(cube: Floats, solution: Ints, side: int, a: int, index: int) -> float:
    """The change if a takes this unused index in place of its own."""
    j, k = solution[a], solution[len(cube) + a]
    return (cube[a, j, index] if side else cube[a, index, k]) - cube[a, j, k]


@inline
def take(work: Workspace, solution: Ints, side: int, a: int, index: int) -> None:
    """Give a this index. Its holder, if it has one, gets a's in exchange."""
    holder, own = work.holder[1 if side else 0], solution[side + a]
    b = holder[index]
    if b >= 0:
        solution[side + b] = own
    solution[side + a], holder[own], holder[index] = index, b, a


@inner
def exchange_descent(work: Workspace, solution: Ints) -> None:
    """The AP3 thesis's search: make each improving 2-exchange, until there is none.

    An unused index can be the other party too.
    """
    cube, n, improved = work.cube, len(work.cube), True
    find_holders(work, solution)
    while improved:
        improved = False
        for a in range(n):
            for b in range(a):
                for side in (0, n):
                    if exchange_delta(cube, solution, side, a, b) < 0:
                        take(work, solution, side, a, solution[side + b])
                        improved = True
            for half, size in enumerate((cube.shape[1], cube.shape[2])):
                for index in range(size * (size > n)):
                    unused = work.holder[half, index] < 0
                    if unused and replace_delta(cube, solution, half * n, a, index) < 0:
                        take(work, solution, half * n, a, index)
                        improved = True


@kernel
def reassign_descent(work: Workspace, solution: Ints) -> float:
    """Keep two indices of each triple together and assign the third anew, until none gains.

    Returns the solution's value.
    """
    n, n_second, n_third = work.cube.shape
    value, index, idle = cost_of(work.cube, solution), THIRD, 0
    while idle < 3:
        _reassign(work, solution, index)
        moved = index == THIRD and min(n_second, n_third) > n and _move_to_unused(work, solution)
        new = cost_of(work.cube, solution)
        idle = int(not moved) if new < value * (1 - LEAST_GAIN) else idle + 1
        value, index = min(value, new), (index + 1) % 3
    return cost_of(work.cube, solution)


@inline
def _reassign(work: Workspace, solution: Ints, index: int) -> None:
    cube, n, cost = work.cube, len(work.cube), work.matching.cost
    columns = cube.shape[2] if index == THIRD else cube.shape[1] if index == SECOND else n
    for i in range(n):
        j, k = solution[i], solution[n + i]
        work.spare[i], work.spare[n + i] = j, k
        for c in range(columns):
            if index == THIRD:
                cost[i, c] = cube[i, j, c]
            else:
                cost[i, c] = cube[i, c, k] if index == SECOND else cube[c, j, k]
    match(work.matching, columns)
    for i in range(n):
        new = work.matching.column_of[i]
        if index == FIRST:
            solution[new], solution[n + new] = work.spare[i], work.spare[n + i]
        else:
            solution[i if index == SECOND else n + i] = new


@inner
def _move_to_unused(work: Workspace, solution: Ints) -> bool:
    """Each first index takes its cheapest triple of two unused indices, if that gains."""
    (n, n_second, n_third), moved = work.cube.shape, False
    find_holders(work, solution)
    for i in range(n):
        least = work.cube[i, solution[i], solution[n + i]]
        for j in range(n_second):
            for k in range(n_third * (work.holder[0, j] < 0)):
                if work.cube[i, j, k] < least and work.holder[1, k] < 0:
                    least, moved = work.cube[i, j, k], True
                    take(work, solution, 0, i, j)
                    take(work, solution, n, i, k)
    return moved
