"""Small random problems against brute force: python -m benchmarks.soak [COUNT] [SEED] [FAMILIES]

The families are `gap,ap3` unless you name others; `rules` has random mixes of all the rules, and
`shapes` has equal weights, agents and tasks. With the families, a seed decides the whole case,
so a count of 1 repeats it. The enumeration is in exact
arithmetic, and shares no code with the package.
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
from mipgap.mip import auto as mip_auto
from mipgap.search.first_run import compiling_in_place
from tests.oracles import COSTS, WEIGHTS, random_ap3, random_gap
from tests.ruled_oracle import SHAPES, Judge, random_ruled, random_shape, tolerance, too_many_digits

# Each is as likely as its number. A MIP solver takes some ten times as long as `auto`.
SEARCHES = {
    ("auto", "highs"): 970,
    ("auto", "scip"): 10,
    ("mip", "highs"): 7,
    ("mip", "scip"): 7,
    ("local-branching", "highs"): 3,
    ("local-branching", "scip"): 3,
}
RULED_SEARCHES = dict(zip(SEARCHES, (9, 3, 2, 2, 2, 2), strict=True))
EARLY_STOPS = ({"iterations": 1}, {"iterations": 5}, {"iterations": 50}, {"gap": 0.3})
RULED_SIZES = (
    (3, 5),
    (3, 6),
    (2, 7),
    (2, 9),
    (4, 4),
    (4, 5),
    (5, 3),
    (3, 4),
    (2, 3),
    (1, 3),
    (3, 1),
)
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
    provable: bool = True  # false if a solver cannot resolve the numbers, and may end anywhere
    loses_tie: Callable = lambda _: False  # whether an assignment costs more than one as good


class Family(NamedTuple):
    share: int
    draw: Callable  # from a random generator to the keywords of `enumerate`, with `problem`
    enumerate: Callable  # gives their Truth
    searches: dict = SEARCHES
    stopped: float = 0  # the share of the runs that are stopped early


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


def draw_ruled(random):
    kinds = pick(random, COSTS), pick(random, WEIGHTS), pick(random, (1, 1, 1, 2))
    arguments = random_ruled(int(random.integers(2**63)), *pick(random, RULED_SIZES), *kinds)
    return {"problem": mipgap.GAP(**arguments), "arguments": arguments}


def draw_shape(random):
    size, shape = pick(random, RULED_SIZES), pick(random, SHAPES)
    arguments = random_shape(int(random.integers(2**63)), *size, shape)
    return {"problem": mipgap.GAP(**arguments), "arguments": arguments}


def enumerate_ruled(problem, arguments):
    """From the arguments alone, so that a rule which `problem` misreads is found too."""
    judge = Judge(arguments)
    best, least_cost = judge.best() or (None, None)

    def value(assignment):
        return (judge.of_assignment(assignment) or [None])[0]

    def loses_tie(assignment):
        found, cost = judge.of_assignment(assignment)
        return found == best and cost - least_cost > tolerance(float(least_cost), arguments)

    provable = not too_many_digits(arguments)
    return Truth(
        best, value, lambda _: Fraction(tolerance(float(best), arguments)), provable, loses_tie
    )


FAMILIES = {
    "gap": Family(3, draw_gap, enumerate_gap),
    "ap3": Family(1, draw_ap3, enumerate_ap3),
    "rules": Family(1, draw_ruled, enumerate_ruled, RULED_SEARCHES, stopped=0.25),
    "shapes": Family(1, draw_shape, enumerate_ruled, stopped=0.1),
}


def fault(result, known, sign, stopped=False):
    """What is wrong with a result, if anything. The sign is −1 for a maximisation."""
    stopped = stopped and result.stop != "finished"
    planned = result.status in ("optimal", "feasible")
    if planned and known.best is not None:
        if wrong := plan_fault(result, known, sign, stopped):
            return wrong
    elif result.status == "infeasible" or planned or not stopped:
        agree = known.best is None and result.status == "infeasible"
        return None if agree else f"the status {result.status} is false"
    if known.best is None:
        return None
    slack = known.slack(known.value(result.assignment) if planned else known.best)
    ceiling = math.nextafter(float(known.best + slack), math.inf)
    for bound in (result.bound, *(bound for _, _, bound in result.history)):
        if bound is not None and sign * bound > ceiling:
            return f"the bound {bound} passes the optimum {float(sign * known.best)}"
    return None


def plan_fault(result, known, sign, stopped):
    found = known.value(result.assignment)
    if found is None:
        return "the assignment is infeasible"
    slack, proven = known.slack(found), result.status == "optimal"
    excused = not proven and (stopped or (not known.provable and result.stop == "finished"))
    if not proven and not excused and (slack == 0 or result.stop != "finished"):
        return "the proof is missing"  # only costs that floats cannot resolve may go without
    if found - known.best > slack and not excused:
        return f"it ends at {float(sign * found)}, but {float(sign * known.best)} is better"
    if result.objective != float(sign * found) or (proven and result.bound != result.objective):
        return f"{float(sign * found)} is reported as {result.objective}, with bound {result.bound}"
    if result.stats.get("ties_proven") and known.loses_tie(result.assignment):
        return "a plan with the same makespan costs less"
    return None


def trial(seed, families):
    """Solve the seed's case. Returns its verdict, and a line on what went wrong."""
    random = np.random.default_rng(seed)
    family = pick(random, families, [family.share for family in families])
    method, solver = pick(random, family.searches, family.searches.values())
    case = family.draw(random)
    stop = pick(random, EARLY_STOPS) if random.random() < family.stopped else {}
    known, problem = family.enumerate(**case), case["problem"]
    maximize = problem.maximize and getattr(problem, "objective", None) != "makespan"
    try:
        result = mipgap.solve(
            problem, method, solver=solver, seed=seed, time_limit=TIME_LIMIT, **stop
        )
        wrong = fault(result, known, -1 if maximize else 1, bool(stop))
    except Exception as error:
        wrong = f"raised {error!r}"
    if wrong:
        search = f"{method} on {solver}" + f" with {stop}" * bool(stop)
        return "wrong", f"Seed {seed}: {problem}, {search}: {wrong}"
    return result.status, None


@compiling_in_place()
def main(count=10_000, first_seed=0, names="gap,ap3"):
    """Returns the exit status."""
    if unknown := set(names.split(",")) - set(FAMILIES):
        sys.exit(f"There is no family {min(unknown)}. Choose from {', '.join(FAMILIES)}.")
    families = [family for name, family in FAMILIES.items() if name in names.split(",")]
    logging.getLogger("mipgap").setLevel(logging.ERROR)  # each infeasible case would warn
    mip_auto.SMALL = 0  # or the MIP solver would get the first turn, and the tree no case
    began, verdicts = time.perf_counter(), Counter()
    for done, seed in enumerate(range(first_seed, first_seed + count), 1):
        verdict, line = trial(seed, families)
        verdicts[verdict] += 1
        if line:
            print(line, flush=True)
        if done % REPORT_EVERY == 0 or done == count:
            seconds = time.perf_counter() - began
            print(
                f"{verdicts['wrong']} wrong of {done} from seed {first_seed}, in {seconds:.0f} s: "
                f"{verdicts['optimal']} optimal, {verdicts['infeasible']} infeasible, "
                f"{verdicts['feasible'] + verdicts['unknown']} left unproven",
                flush=True,
            )
    return int(verdicts["wrong"] > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:3]), *sys.argv[3:]))
