"""Random small problems with rules, and their optima by enumeration in exact arithmetic.

A problem here is a dict of the arguments of `GAP`. Nothing below uses the package.
"""

import itertools
import math
from fractions import Fraction

import numpy as np
from hypothesis import strategies as st

from tests.oracles import COSTS, WEIGHTS, decimal

RULES = (
    *("min_tasks", "max_tasks", "min_load", "optional_agents", "fixed_cost", "max_agents"),
    *("overtime_cost", "agents_per_task", "apart", "together", "pinned", "quotas", "objective"),
)


def random_ruled(seed, m, n, costs="signed", weights="whole", resources=1, rules=None):
    """The limits lie near those of a random plan, so that most are feasible, and only just."""
    random = np.random.default_rng(seed)
    if rules is None:
        rules = random.choice(RULES, random.choice([1, 1, 2, 2, 3, 4, 6]), replace=False).tolist()
    cost = COSTS[costs](random, (m, n)).astype(float)
    weight = WEIGHTS[weights](random, (resources, m, n))
    crew = (
        random.choice([1, 1, 2, 3], n).clip(max=m)
        if "agents_per_task" in rules
        else np.ones(n, int)
    )
    idle = random.random(m) < 0.3 * bool({"optional_agents", "max_agents"} & set(rules))
    x = (random.random((m, n)) + idle[:, None]).argsort(axis=0).argsort(axis=0) < crew
    pairs = [random.choice(n, 2, replace=False).tolist() for _ in range(2 * n * (n > 1))]
    joined = [pair for pair in pairs if crew[pair[0]] == crew[pair[1]]][: 1 + n // 4]
    for first, second in joined if "together" in rules else ():
        x[:, second] = x[:, first]
    load, count = (weight * x).sum(axis=2).round(seed % 2 * 5 + 12), x.sum(axis=1)
    amounts = np.abs(COSTS[costs](random, (2, m)))

    def near(values, *steps):
        return np.maximum(values + random.choice(steps, np.shape(values)), 0)

    def quota():
        block = {"agents": random.permutation(m)[: random.integers(1, m + 1)].tolist()}
        block["tasks"] = random.permutation(n)[: random.integers(1, n + 1)].tolist()
        block = {side: chosen for side, chosen in block.items() if random.random() < 0.8}
        found = x[np.ix_(block.get("agents", range(m)), block.get("tasks", range(n)))].sum()
        sides = {"min": int(near(found, 0, 0, 0, -1, -1, 1)), "max": int(near(found, 0, 0, 1))}
        return block | {side: sides[side] for side in (["min"], ["max"], sides)[random.integers(3)]}

    drawn = {
        "min_tasks": near(count, 0, 0, 0, -1, -1) + idle * 2,
        "max_tasks": near(count, 0, 0, 1),
        "min_load": (load * random.choice([1, 1, 0.5, 0], load.shape) + idle * weight.max()).round(
            12
        ),
        "optional_agents": True,
        "fixed_cost": amounts[0],
        "max_agents": int(near(np.count_nonzero(count), 0, 0, 0, -1)),
        "overtime_cost": np.where(random.random(m) < 0.8, amounts[1], np.nan),
        "agents_per_task": crew,
        "apart": [
            p for p in pairs if not (x[:, p[0]] & x[:, p[1]]).any() or random.random() < 0.05
        ][:n],
        "together": joined,
        "pinned": {int(j): int(x[:, j].argmax()) for j in random.integers(0, n, 1 + n // 6)},
        "quotas": [quota() for _ in range(random.integers(1, 4))],
        "objective": "makespan",
    }
    problem = {name: drawn[name] for name in rules}
    slack = [1, 1, 1, 1.5, 3] + [0.5, 0.5, 0.75] * ("overtime_cost" in rules)
    capacity = (load + idle * load.max()) * random.choice(slack, load.shape)
    if "overtime_cost" in rules and random.random() < 0.5:
        problem["max_overtime"] = (load.max(axis=0) * random.choice([0.5, 1], m)).round(12)
    if "optional_agents" in rules and "min_load" not in rules:
        problem["min_tasks"] = drawn["min_tasks"]
    if random.random() < 0.3:
        problem["unassigned_cost"] = np.where(random.random(n) < 0.7, cost[0], np.inf)
    cost[(random.random((m, n)) < random.choice([0, 0, 0.25])) & ~x] = np.nan
    maximize = bool(random.random() < 0.4)
    return problem | {"cost": cost, "weight": weight, "capacity": capacity, "maximize": maximize}


def small_ruled(costs=tuple(COSTS), weights=tuple(WEIGHTS), rules=None):
    sizes = st.sampled_from([(3, 5), (2, 7), (4, 4), (3, 4), (2, 3), (1, 3), (3, 1)])
    return st.builds(
        lambda seed, size, *kinds: random_ruled(seed, *size, *kinds, rules),
        st.integers(0, 2**32),
        sizes,
        st.sampled_from(costs),
        st.sampled_from(weights),
        st.sampled_from([1, 1, 1, 2]),
    )


class Judge:
    """Values plans. A plan is a tuple with, for each task, a tuple of its agents."""

    def __init__(self, problem):
        self.problem, (self.m, self.n) = problem, problem["cost"].shape
        self.sign = -1 if problem.get("maximize") else 1
        self.makespan = problem.get("objective") == "makespan"
        self.weight = _exact(np.reshape(problem["weight"], (-1, self.m, self.n)))
        self.cost = _exact(problem["cost"])
        self.crew = np.broadcast_to(problem.get("agents_per_task", 1), self.n)
        self.left_out = _exact(np.broadcast_to(problem.get("unassigned_cost", np.inf), self.n))
        self._agents = {}

    def plans(self):
        def options(j):
            agents = [i for i in range(self.m) if self.cost[i, j] is not None]
            return [*itertools.combinations(agents, self.crew[j])] + [()] * (
                self.left_out[j] is not None
            )

        return itertools.product(*map(options, range(self.n)))

    def best(self):
        """The least `value` of any plan."""
        return min(filter(None, map(self.value, self.plans())), default=None)

    def value(self, plan):
        """The objective and the cost, both to be minimised; None if the plan breaks a rule."""
        problem, cost, largest, tasks = self.problem, Fraction(0), 0, [[] for _ in range(self.m)]
        for j, agents in enumerate(plan):
            if len(set(agents)) != self.crew[j] and (agents or self.left_out[j] is None):
                return None
            cost += 0 if agents else self.left_out[j]
            for i in agents:
                tasks[i].append(j)
        for i, own in enumerate(tasks):
            if (key := (i, *own)) not in self._agents:
                self._agents[key] = self._agent(i, own)
            if self._agents[key] is None:
                return None
            cost, largest = cost + self._agents[key][0], max(largest, self._agents[key][1])
        keeps = (
            sum(map(bool, tasks)) <= problem.get("max_agents", self.m)
            and all(i in plan[j] for j, i in problem.get("pinned", {}).items())
            and all(len({plan[j] for j in group}) == 1 for group in problem.get("together", ()))
            and all(len(set(own) & set(g)) < 2 for g in problem.get("apart", ()) for own in tasks)
            and all(self._within(quota, plan) for quota in problem.get("quotas", ()))
        )
        return (largest if self.makespan else cost, cost) if keeps else None

    def of_assignment(self, assignment):
        entries = (
            () if a is None else tuple(a) if isinstance(a, list) else (a,) for a in assignment
        )
        return self.value(tuple(entries))

    def shown(self, value):
        """As a result reports it."""
        return float(value[0] if self.makespan else self.sign * value[0])

    def _within(self, quota, plan):
        agents = quota.get("agents", range(self.m))
        found = sum(i in agents for j in quota.get("tasks", range(self.n)) for i in plan[j])
        return quota.get("min", 0) <= found <= quota.get("max", found)

    def _agent(self, i, tasks):
        """The cost and the largest load of an agent with these tasks."""

        def own(name, default, r=0):
            amount = np.broadcast_to(self.problem.get(name, default), (len(self.weight), self.m))[
                r, i
            ]
            return decimal(amount) if math.isfinite(amount) else amount

        if any(self.cost[i, j] is None for j in tasks) or len(tasks) > own("max_tasks", self.n):
            return None
        exempt = not tasks and self.problem.get("optional_agents")
        if len(tasks) < own("min_tasks", 0) and not exempt:
            return None
        cost = self.sign * sum(self.cost[i, tasks]) + own("fixed_cost", 0) * bool(tasks)
        loads = [sum(weight[i, tasks]) for weight in self.weight]
        for r, load in enumerate(loads):
            over, price = load - own("capacity", np.inf, r), own("overtime_cost", np.nan, r)
            if load < own("min_load", 0, r) and not exempt:
                return None
            if over > 0 and (price != price or over > own("max_overtime", np.inf, r)):
                return None
            cost += over * price if over > 0 else 0
        return cost, max(loads)


def _exact(numbers):
    return np.vectorize(lambda x: decimal(x) if math.isfinite(x) else None, [object])(numbers)


def assert_ruled_sound(problem, result, best=...):
    """Its plan keeps the rules, and no bound passes the optimum. Returns the optimum, or None."""
    judge = Judge(problem)
    best = judge.best() if best is ... else best
    if getattr(result, "assignment", None) is not None:
        found = judge.of_assignment(result.assignment)
        assert found is not None
        assert result.objective == judge.shown(found)
    if best is None:
        return None
    assert result.status != "infeasible"
    optimum, sign = judge.shown(best), 1 if judge.makespan else judge.sign
    for _, _, bound in result.history:
        assert bound is None or sign * (bound - optimum) <= tolerance(optimum, problem)
    return optimum


def assert_ruled_solved(problem, result):
    judge = Judge(problem)
    optimum = assert_ruled_sound(problem, result, best := judge.best())
    if optimum is None:
        assert result.status == "infeasible"
    elif result.status == "feasible" and too_many_digits(problem):
        assert result.stop == "finished"
    else:
        assert result.status == "optimal"
        assert abs(result.objective - optimum) <= tolerance(optimum, problem)
        found = judge.of_assignment(result.assignment)
        if judge.makespan and found[0] == best[0] and result.stats.get("ties_proven", True):
            assert float(found[1] - best[1]) <= tolerance(float(best[1]), problem)


def too_many_digits(problem):
    """Huge costs drown the rest, and a solver cannot tell single units of a huge load."""
    priced = "overtime_cost" in problem or "objective" in problem
    amounts = [problem.get(name, 0) for name in ("cost", "fixed_cost", "overtime_cost")]
    largest = max(np.abs(np.nan_to_num(amount)).max() for amount in amounts)
    return largest > 1e15 or (priced and problem["weight"].max() * max(largest, 1) > 1e6)


def tolerance(optimum, problem):
    """None for short decimals."""
    weight = problem["weight"]
    fine = "overtime_cost" in problem and (weight != weight.round(8)).any()
    long = fine or optimum != round(optimum, 4) or abs(optimum) > 1e15
    return 1e-8 * max(1.0, abs(optimum)) * long


SHAPES = ("counts", "bins", "twins", "task_weights", "parts")


def random_shape(seed, m, n, shape, rules=None):
    """An everyday shape. Without rules, or with some that may tell its agents apart."""
    random = np.random.default_rng([seed, 1])
    if rules is None:
        usual = {
            "counts": ["min_tasks", "max_tasks", "quotas", "agents_per_task", "apart", "pinned"]
        }
        usual["bins"] = ["objective", "fixed_cost", "max_agents"]
        choices = usual.get(shape, RULES) if random.random() < 0.7 else RULES
        rules = random.choice(choices, random.choice([0, 0, 1, 1, 2]), replace=False).tolist()
    costs, weights = random.choice(list(COSTS)), random.choice(list(WEIGHTS))
    problem = random_ruled(
        seed, m, n, costs if random.random() < 0.4 else "signed", weights, 1, rules
    )
    cost, weight = problem["cost"], problem["weight"]
    kind = random.integers(0, 1 + (shape == "twins"), m) % m
    if shape == "counts":
        weight = weight[:, :, [0] * n]
    elif shape != "parts":
        weight = weight[:, kind]
    if shape in ("bins", "twins"):
        cost = np.nan_to_num(cost)[kind]
    if shape == "twins" and random.random() < 0.5:
        tasks = random.integers(0, 1 + n // 2, n)
        cost, weight = cost[:, tasks], weight[:, :, tasks]
    if shape == "parts":
        cost = np.where(np.arange(m)[:, None] % 2 == np.arange(n) % 2, cost, np.nan)
    share = random.random((m, n)) < random.choice([1.2, 2]) / m
    capacity = np.maximum((weight * share).sum(axis=2), weight.max(axis=2)).round(12)
    if random.random() < 0.5:
        capacity = np.full_like(capacity, capacity.max())
        problem |= {"fixed_cost": problem["fixed_cost"][0]} if "fixed_cost" in rules else {}
    if shape == "bins" and not rules and random.random() < 0.6:
        problem["unassigned_cost"], capacity = (
            np.abs(cost[0]) * 2,
            weight[:, :, random.integers(n, size=m)][:, 0],
        )
    return problem | {"cost": cost, "weight": weight, "capacity": capacity}
