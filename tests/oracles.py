"""Random problems, and answers that owe nothing to the code under test."""

import csv
import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import strategies as st

from mipgap import AP3, GAP


def decimal(number):
    return Fraction(repr(float(number)))


def feasible_solutions(problem):
    """Every feasible (assignment, objective), by enumeration in exact arithmetic."""
    if isinstance(problem, AP3):
        return list(_feasible_triples(problem))
    m, n = problem.cost.shape
    weight = np.vectorize(decimal, otypes=[object])(problem.weight.reshape(-1, m, n))
    room = np.vectorize(decimal, otypes=[object])(problem.capacity.reshape(-1, m))
    left_out = problem.unassigned_cost

    def extend(chosen, total):
        j = len(chosen)
        if j == n:
            yield chosen, total
            return
        if left_out is not None and np.isfinite(left_out[j]):
            price = decimal(left_out[j]) * (-1 if problem.maximize else 1)
            yield from extend([*chosen, None], total + price)
        for i in range(m):
            if problem.allowed[i, j] and all(weight[:, i, j] <= room[:, i]):
                room[:, i] -= weight[:, i, j]
                yield from extend([*chosen, i], total + decimal(problem.cost[i, j]))
                room[:, i] += weight[:, i, j]

    return [(chosen, float(total)) for chosen, total in extend([], Fraction(0))]


def _feasible_triples(problem):
    first, second, third = map(range, problem.cost.shape)
    n = min(problem.cost.shape)
    orders = itertools.permutations(second, n), itertools.permutations(third, n)
    cost = {at: decimal(c) for at, c in np.ndenumerate(problem.cost) if problem.allowed[at]}
    for indices in itertools.product(itertools.combinations(first, n), *orders):
        triples = list(zip(*indices, strict=True))
        if all(triple in cost for triple in triples):
            yield triples, float(sum(cost[triple] for triple in triples))


def brute_force(problem):
    best = max if problem.maximize else min
    return best((total for _, total in feasible_solutions(problem)), default=None)


def assert_sound(problem, result, optimum):
    """Whatever the method, its solution is feasible and its bounds never pass the optimum."""
    import mipgap

    sign = -1 if problem.maximize else 1
    if result.assignment is not None:
        report = mipgap.check(problem, result.assignment)
        assert report.feasible
        assert report.objective == result.objective
    if optimum is None:
        assert result.assignment is None
        return
    assert result.status != "infeasible"
    slack = 1e-8 * max(1.0, abs(optimum)) * (optimum != round(optimum, 4) or abs(optimum) > 1e15)
    for _, objective, bound in result.history:
        assert bound is None or sign * (bound - optimum) <= slack
        assert objective is None or sign * (objective - optimum) >= 0


def assert_solved(problem, result, optimum):
    assert_sound(problem, result, optimum)
    if result.status == "feasible" and abs(result.bound - optimum) > 1e15:
        assert result.stop == "finished"  # a huge reward that nobody can have drowns the rest
        return
    assert result.stop == "solved"
    if optimum is None:
        assert result.status == "infeasible"
    else:
        assert result.status == "optimal"
        assert result.objective == pytest.approx(
            optimum, rel=1e-14 if abs(optimum) < 1e15 else 1e-9, abs=1e-30
        )
        assert (result.bound, result.gap) == (result.objective, 0)


COSTS = {
    "ties": lambda random, shape: random.integers(0, 3, shape),
    "signed": lambda random, shape: random.integers(-30, 30, shape),
    "cents": lambda random, shape: random.integers(0, 10_000, shape) / 100,
    "millions": lambda random, shape: random.integers(0, 10**8, shape),
    "floats": lambda random, shape: random.normal(0, 10, shape),
    "tiny": lambda random, shape: random.random(shape) * 1e-9,
    "penalties": lambda random, shape: random.choice([1, 2, 3, 5, 8, 10**9], shape),
    "trillions": lambda random, shape: (
        random.integers(0, 99, shape) + 10**12 * random.integers(0, 3, shape)
    ),
    "huge": lambda random, shape: np.where(
        random.random(shape) < 0.2, 1e25, random.integers(0, 10**7, shape)
    ),
}
WEIGHTS = {
    "zeros": lambda random, shape: random.integers(0, 3, shape),
    "whole": lambda random, shape: random.integers(1, 30, shape),
    "tenths": lambda random, shape: random.integers(1, 9, shape) / 10,
    "sixtieths": lambda random, shape: random.integers(1, 9, shape) / 60,
    "billions": lambda random, shape: 10**9 + random.integers(0, 3, shape),
    "wide": lambda random, shape: random.integers(1, 10**7, shape),
    "floats": lambda random, shape: random.random(shape),
}


def random_gap(seed, m, n, costs="signed", weights="whole", resources=1):
    """Capacities are the loads of a random assignment, so exact fits abound. Some are then cut."""
    random = np.random.default_rng(seed)
    cost = COSTS[costs](random, (m, n))
    weight = WEIGHTS[weights](random, (resources, m, n))
    owner = random.integers(0, m, n)
    capacity = (weight * (owner == np.arange(m)[:, None])).sum(axis=2).round(seed % 2 * 5 + 12)
    capacity = capacity * random.choice([1, 1, 1, 1, 1.5, 0.75], capacity.shape)
    optional = random.random() < 0.3
    return GAP(
        cost,
        weight,
        capacity,
        maximize=random.random() < 0.5,
        allowed=random.random((m, n)) < random.choice([1, 1, 0.8]),
        unassigned_cost=np.where(random.random(n) < 0.7, cost[0], np.inf) if optional else None,
    )


def small_gaps(costs=tuple(COSTS), weights=tuple(WEIGHTS), resources=(1, 1, 1, 2), tasks=7):
    return st.builds(
        random_gap,
        st.integers(0, 2**32),
        st.sampled_from([3, 2, 3, 4, 1]),
        st.sampled_from([tasks, tasks - 1, tasks - 2, 2, 1]),
        st.sampled_from(costs),
        st.sampled_from(weights),
        st.sampled_from(resources),
    )


def random_ap3(seed, n, costs):
    random = np.random.default_rng(seed)
    shape = n if isinstance(n, tuple) else (n, n, n)
    allowed = random.random(shape) < random.choice([1, 1, 0.6, 0.25])
    return AP3(COSTS[costs](random, shape), maximize=random.random() < 0.5, allowed=allowed)


RECTANGLES = tuple(
    shape
    for shape in itertools.product((3, 4, 2, 5, 1), repeat=3)
    if len(set(shape)) > 1 and sum(shape) < 13
)


def small_ap3s(costs=tuple(COSTS), sizes=(4, 3, 4, 4, 4, 3, 5, 2, 1)):
    return st.builds(
        random_ap3, st.integers(0, 2**32), st.sampled_from(sizes), st.sampled_from(costs)
    )


def subsets(count):
    return np.array(list(itertools.product((0, 1), repeat=count)), np.int64)


def reference(path):
    with path.open() as file:
        return list(csv.DictReader(file))
