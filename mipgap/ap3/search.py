"""Local search for the AP3. A solution is one array: each first index's j, then each one's k."""

from typing import NamedTuple

import numpy as np

from mipgap.ap3.matching import Matching, match, new_matching
from mipgap.common.arrays import Floats, Ints
from mipgap.kernels.jit import inline, inner, kernel
from mipgap.problems.ap3_form import Ap3Form


class Ground(NamedTuple):
    cube: Floats  # a forbidden triple costs more than any solution
    forbidden: float
    matching: Matching
    spare: Ints  # a solution's worth of scratch


def new_ground(form: Ap3Form) -> Ground:
    n, forbidden = form.problem.n, 2 * form.ceiling + 1
    cube = form.cube if form.usable.all() else np.minimum(form.cube, forbidden)
    return Ground(cube, forbidden, new_matching(n), np.zeros(2 * n, np.int64))


def choice_of(solution: Ints) -> Ints:
    n = len(solution) // 2
    return solution[:n] * n + solution[n:]


@inline
def cost_of(cube: Floats, solution: Ints) -> float:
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
    return new - old if abs(new - old) > 1e-14 * old else 0.0


@inline
def exchange(solution: Ints, side: int, a: int, b: int) -> None:
    solution[side + a], solution[side + b] = solution[side + b], solution[side + a]


@inner
def exchange_descent(cube: Floats, solution: Ints) -> None:
    """The thesis's search: make each improving 2-exchange, until there is none."""
    n, improved = len(cube), True
    while improved:
        improved = False
        for a in range(n):
            for b in range(a):
                for side in (0, n):
                    if exchange_delta(cube, solution, side, a, b) < 0:
                        exchange(solution, side, a, b)
                        improved = True


@kernel
def reassign_descent(ground: Ground, solution: Ints) -> float:
    """Keep two indices of each triple together and assign the third anew, until none gains."""
    value, index, idle = cost_of(ground.cube, solution), 0, 0
    while idle < 3:
        _reassign(ground, solution, index)
        new = cost_of(ground.cube, solution)
        idle = 1 if new < value * (1 - 1e-13) else idle + 1
        value, index = min(value, new), (index + 1) % 3
    return cost_of(ground.cube, solution)


@inline
def _reassign(ground: Ground, solution: Ints, index: int) -> None:
    cube, n, cost = ground.cube, len(ground.cube), ground.matching.cost
    for i in range(n):
        j, k = solution[i], solution[n + i]
        ground.spare[i], ground.spare[n + i] = j, k
        for c in range(n):
            cost[i, c] = (
                cube[i, j, c] if index == 0 else cube[i, c, k] if index == 1 else cube[c, j, k]
            )
    match(ground.matching)
    for i in range(n):
        new = ground.matching.column_of[i]
        if index == 2:
            solution[new], solution[n + new] = ground.spare[i], ground.spare[n + i]
        else:
            solution[i if index else n + i] = new
