"""Small random problems against brute force: python -m benchmarks.soak [COUNT] [FIRST_SEED]

A seed decides the whole case, so `python -m benchmarks.soak 1 SEED` repeats one. The enumeration
is in exact whole numbers, and shares no code with the package.
"""

import bisect
import itertools
import logging
import math
import sys
import time
from collections import Counter
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

import mipgap
from tests.oracles import COSTS, WEIGHTS, random_ap3, random_gap

# Each is as likely as its number. A MIP solver takes some ten times as long as `auto`.
SEARCHES = {
    ("auto", "highs"): 970,
    ("auto", "scip"): 10,
    ("mip", "highs"): 7,
    ("mip", "scip"): 7,
    ("local-branching", "highs"): 3,
    ("local-branching", "scip"): 3,
}
MOST_TASKS = {1: 8, 2: 10, 3: 8, 4: 7, 5: 6}  # by agents: some thousand assignments
AGENTS = (1, 2, 2, 2, 3, 3, 3, 3, 4, 4, 5)
RESOURCES = (1,) * 48 + (2, 3)  # rare, because several go to a MIP solver
AP3_SIZES = (1, 2, 3, 3, 4, 4, 4, 4, 4, 5, 5)
TIME_LIMIT = 60  # so that a search which never ends is reported
REPORT_EVERY = 50_000


class Truth(NamedTuple):
    """What enumeration knows of a problem. Values are exact, and are to be minimised."""

    best: Fraction | None
    value: Callable  # of an assignment; None if that is infeasible
    slack: Callable  # by how much docs/guarantees.md lets an "optimal" value miss the best


class Family(NamedTuple):
    share: int
    draw: Callable  # from a random generator to the keywords of `solve`, with `problem`
    enumerate: Callable  # from those keywords to their Truth


def pick(random, choices, shares=None):
    edges = list(itertools.accumulate(shares or [1] * len(choices)))
    return list(choices)[bisect.bisect(edges, random.random() * edges[-1])]


def whole(numbers):
    """The numbers' decimals as whole numbers of one unit, and that unit. Sums cannot overflow."""
    if (numbers == numbers.round()).all() and abs(numbers).sum() < 2**53:
        return numbers.astype(np.int64), Fraction(1)
    decimals = [Decimal(repr(number)).normalize() for number in numbers.ravel().tolist()]
    places = max(0, *(-decimal.as_tuple().exponent for decimal in decimals))
    units = [int(decimal.scaleb(places)) for decimal in decimals]
    kind = np.int64 if sum(map(abs, units)) < 2**63 else object
    return np.array(units, kind).reshape(numbers.shape), Fraction(1, 10**places)


def truth(cost, allowed, unit, totals, total_of):
    """From whole costs as items × options, the feasible totals, and an assignment's total."""

    def value(assignment):
        total = total_of(assignment)
        return None if total is None else int(total) * unit

    def slack(found):
        cheapest = sum(int(row[keep].min()) for row, keep in zip(cost, allowed, strict=True))
        excess = found - cheapest * unit
        short = unit == 1 or abs(cost).max() < 10**15
        return 0 if short and excess < 2**52 * unit else excess / 10**9

    return Truth(int(totals.min()) * unit if len(totals) else None, value, slack)


def draw_gap(random):
    m = pick(random, AGENTS)
    n = MOST_TASKS[m] - pick(random, (0, 0, 0, 1, 1, 2, 3, 5))
    kinds = pick(random, COSTS), pick(random, WEIGHTS), pick(random, RESOURCES)
    return {"problem": random_gap(int(random.integers(2**63)), m, n, *kinds)}


def subset_sums(numbers):
    """Over the last axis. Bit j of a sum's index says whether it includes number j."""
    sums = np.zeros_like(numbers[..., :1])
    for j in range(numbers.shape[-1]):
        sums = np.concatenate([sums, sums + numbers[..., j : j + 1]], axis=-1)
    return sums


@cache
def partitions(m, n):
    """Agents × all assignments: the agent's tasks, as bits."""
    owner = np.indices((m,) * n).reshape(n, -1)
    return np.array([(1 << np.arange(n)) @ (owner == i) for i in range(m)])


def enumerate_gap(problem):
    m, n = problem.cost.shape
    cost, allowed = -problem.cost if problem.maximize else problem.cost, problem.allowed
    if problem.unassigned_cost is not None:  # one more agent, without a capacity
        optional = np.isfinite(problem.unassigned_cost)
        cost = np.vstack([cost, np.where(optional, problem.unassigned_cost, 0)])
        allowed = np.vstack([allowed, optional])
    cost, unit = whole(cost)
    rows, _ = whole(np.dstack([problem.weight.reshape(-1, m, n), problem.capacity.reshape(-1, m)]))
    fits = subset_sums((~allowed).astype(int)) == 0
    fits[:m] &= (subset_sums(rows[..., :n]) <= rows[..., n:]).all(axis=0)
    price, agents = subset_sums(cost), np.arange(len(cost))

    def feasible_totals(tasks):
        for i in agents:
            tasks = tasks[:, fits[i, tasks[i]]]
        return price[agents[:, None], tasks].sum(axis=0)

    def total_of(assignment):
        owner = np.array([m if agent is None else agent for agent in assignment])
        if len(owner) != n or not set(owner) <= set(agents):
            return None
        tasks = (owner == agents[:, None]) @ (1 << np.arange(n))
        return min(feasible_totals(tasks[:, None]), default=None)

    return truth(cost.T, allowed.T, unit, feasible_totals(partitions(len(cost), n)), total_of)


def draw_ap3(random):
    seed = int(random.integers(2**63))
    return {"problem": random_ap3(seed, pick(random, AP3_SIZES), pick(random, COSTS))}


@cache
def triple_sets(n):
    """First indices × all solutions: the triple's place in the flattened cube."""
    orders = np.array(list(itertools.permutations(range(n))))
    places = (np.arange(n) * n + orders[:, None]) * n + orders[None, :]
    return places.reshape(-1, n).T.copy()


def enumerate_ap3(problem):
    n, allowed = problem.n, problem.allowed
    cost, unit = whole(-problem.cost if problem.maximize else problem.cost)
    places = triple_sets(n)
    totals = cost.ravel()[places[:, allowed.ravel()[places].all(axis=0)]].sum(axis=0)

    def total_of(assignment):
        sides = tuple(zip(*assignment, strict=True))
        once_each = [sorted(side) for side in sides] == [list(range(n))] * 3
        return cost[sides].sum() if once_each and allowed[sides].all() else None

    return truth(cost.reshape(n, -1), allowed.reshape(n, -1), unit, totals, total_of)


FAMILIES = (Family(3, draw_gap, enumerate_gap), Family(1, draw_ap3, enumerate_ap3))


def fault(result, known, sign):
    """What is wrong with a result, if anything. The sign is −1 for a maximisation."""
    if known.best is None or result.status not in ("optimal", "feasible"):
        agree = known.best is None and result.status == "infeasible"
        return None if agree else f"the status {result.status} is false"
    found = known.value(result.assignment)
    if found is None:
        return "the assignment is infeasible"
    slack, proven = known.slack(found), result.status == "optimal"
    if not proven and (slack == 0 or result.stop != "finished"):
        return "the proof is missing"  # only costs that floats cannot resolve may go without
    if found - known.best > slack:
        return f"it ends at {float(sign * found)}, but {float(sign * known.best)} is better"
    if result.objective != float(sign * found) or (proven and result.bound != result.objective):
        return f"{float(sign * found)} is reported as {result.objective}, with bound {result.bound}"
    ceiling = float(known.best + slack)
    for _, _, bound in result.history:
        if bound is not None and sign * bound > math.nextafter(ceiling, math.inf):
            return f"the bound {bound} passes the optimum {float(sign * known.best)}"
    return None


def trial(seed):
    """Solve the seed's case. Returns its verdict, and a line on what went wrong."""
    random = np.random.default_rng(seed)
    family = pick(random, FAMILIES, [family.share for family in FAMILIES])
    method, solver = pick(random, SEARCHES, SEARCHES.values())
    case = family.draw(random)
    known, problem = family.enumerate(**case), case["problem"]
    try:
        result = mipgap.solve(
            **case, method=method, solver=solver, seed=seed, time_limit=TIME_LIMIT
        )
        wrong = fault(result, known, -1 if problem.maximize else 1)
    except Exception as error:
        wrong = f"raised {error!r}"
    if wrong:
        return "wrong", f"Seed {seed}: {problem}, {method} on {solver}: {wrong}"
    return result.status, None


def main(count=10_000, first_seed=0):
    """Returns the exit status."""
    logging.getLogger("mipgap").setLevel(logging.ERROR)  # each infeasible case would warn
    began, verdicts = time.perf_counter(), Counter()
    for done, seed in enumerate(range(first_seed, first_seed + count), 1):
        verdict, line = trial(seed)
        verdicts[verdict] += 1
        if line:
            print(line, flush=True)
        if done % REPORT_EVERY == 0 or done == count:
            seconds = time.perf_counter() - began
            print(
                f"{verdicts['wrong']} wrong of {done} from seed {first_seed}, in {seconds:.0f} s: "
                f"{verdicts['optimal']} optimal, {verdicts['infeasible']} infeasible, "
                f"{verdicts['feasible']} left unproven",
                flush=True,
            )
    return int(verdicts["wrong"] > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
