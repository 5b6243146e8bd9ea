"""Generators of everyday problems: seven plain GAPs, and fifteen with rules.

Each takes a random generator, the agents m and the tasks n, and returns the arguments of `GAP`.
"""

import numpy as np

from mipgap.problems.generate import generate

MAP_SIDE = 100
TOWNS = 8
TOWN_RADIUS = 12


def type_c(random, m, n, room=1.0):
    """The standard type C, with this share of its capacities."""
    base = generate("c", (m, n), int(random.integers(2**31)))
    return {"cost": base.cost, "weight": base.weight, "capacity": np.floor(room * base.capacity)}


def places(random, count):
    """Half are spread over the map, and half lie around a few towns."""
    spread = random.uniform(0, MAP_SIDE, (count, 2))
    towns = random.uniform(0, MAP_SIDE, (TOWNS, 2))
    urban = random.normal(random.choice(towns, count), TOWN_RADIUS)
    return np.where(random.random((count, 1)) < 0.5, spread, urban) @ [1, 1j]


def distances(sources, targets):
    return np.abs(np.subtract.outer(sources, targets)).round()


def capacities(random, m, demand, fill):
    """Uneven ones, of which the demand takes the share `fill`."""
    return np.ceil(random.dirichlet(np.full(m, 20)) * np.sum(demand) / fill)


def wishes(random, m, n, listed):
    """Each task ranks a few agents, the popular ones more often. Late ranks cost much more."""
    appeal = random.normal(0, 0.5, (m, 1)) + random.gumbel(size=(m, n))
    rank = (-appeal).argsort(axis=0).argsort(axis=0) + 1
    return np.where(rank <= listed, rank * (rank + 1) // 2, np.nan)


def students(random, m, n):
    """Courses have 15 % more seats than there are students."""
    return {"cost": wishes(random, m, n, 8), "capacity": np.ceil(1.15 * n / m)}


def depots(random, m, n, fill=0.95):
    """A customer costs its distance, and weighs the same at any depot."""
    demand = random.integers(4, 40, n)
    cost = distances(random.uniform(0, MAP_SIDE, (m, 2)) @ [1, 1j], places(random, n))
    return {"cost": cost, "weight": demand, "capacity": capacities(random, m, demand, fill)}


def freight(random, m, n, fill=0.95):
    """As `depots`, but paid by distance × load."""
    problem = depots(random, m, n, fill)
    return problem | {"cost": problem["cost"] * problem["weight"]}


def wages(random, m, n):
    """Jobs in quarter hours, for those who are qualified, at each one's hourly rate."""
    hours = random.integers(3, 45, n) * 0.25
    qualified = random.random((m, n)) < 0.55
    qualified[random.integers(m, size=n), np.arange(n)] = True
    return {
        "cost": random.integers(18, 65, (m, 1)) * hours,
        "weight": hours,
        "capacity": capacities(random, m, hours, 0.9),
        "allowed": qualified,
    }


def machines(random, m, n):
    """Machines differ in pace and in their price a minute, and all have the same shift."""
    pace = random.lognormal(0, 0.25, (m, 1))
    minutes = np.ceil(pace * random.integers(15, 180, n))
    even_shift = 1 / (1 / minutes.sum(axis=1)).sum()
    cost = random.integers(4, 16, (m, 1)) * minutes
    return {"cost": cost, "weight": minutes, "capacity": np.ceil(even_shift / 0.9)}


def knapsacks(random, m, n):
    """There is room for half of the items, whose profits do not depend on the knapsack."""
    profit, size = random.integers(20, 1001, (2, n))
    room = capacities(random, m, size, 2)
    optional = {"maximize": True, "unassigned_cost": 0}
    return {"cost": profit, "weight": size, "capacity": room, **optional}


def packing(random, m, n):
    """Any plan will do, but the equal bins have only 1 % to spare."""
    size = random.integers(25, 100, n)
    return {"cost": np.zeros((m, n)), "weight": size, "capacity": np.ceil(1.01 * size.sum() / m)}


def several_resources(random, m, n, count):
    """Type C. Each further weight lies within a quarter of the first, and is as scarce."""
    problem = type_c(random, m, n)
    factor = random.uniform(0.75, 1.25, (count, m, n))
    factor[0] = 1
    weight = (factor * problem["weight"]).round()
    scarcity = problem["capacity"] / problem["weight"].sum(axis=1)
    return problem | {"weight": weight, "capacity": (scarcity * weight.sum(axis=2)).round()}


def two_resources(random, m, n):
    return several_resources(random, m, n, 2)


def four_resources(random, m, n):
    return several_resources(random, m, n, 4)


def servers(random, m, n):
    """Virtual machines come in a few sizes of cores and memory, and cost their latency."""
    cores = 2 ** random.integers(0, 5, n)
    needs = [cores, cores * 2 ** random.integers(0, 4, n)]
    return {
        "cost": depots(random, m, n)["cost"],
        "weight": np.broadcast_to(np.array(needs)[:, None], (2, m, n)),
        "capacity": np.array([capacities(random, m, need, 0.85) for need in needs]),
    }


def task_limit(random, m, n):
    """Nobody has more than an even share of the tasks."""
    return type_c(random, m, n) | {"max_tasks": -(-n // m)}


def least_load(random, m, n):
    """Every depot is at least four fifths full."""
    problem = depots(random, m, n, fill=0.87)
    return problem | {"min_load": np.floor(0.8 * problem["capacity"])}


def seminars(random, m, n):
    """A seminar is held only if it has enough students, which is more than the average."""
    sizes = {"min_tasks": round(1.2 * n / m), "capacity": round(1.8 * n / m)}
    return {"cost": wishes(random, m, n, 6), **sizes, "optional_agents": True}


def sites(random, m, n):
    """Facility location. A third of the capacity is needed, and a large site is cheaper a unit."""
    problem = freight(random, m, n, fill=1 / 3)
    rent = random.uniform(20, 24, m) * problem["capacity"] ** (2 / 3)
    return problem | {"cost": np.ceil(problem["cost"] / 10), "fixed_cost": rent.round()}


def medians(random, m, n):
    """The capacitated p-median: m of the n points serve all of them."""
    points, demand = places(random, n), random.integers(1, 20, n)
    room = np.ceil(demand.sum() / (0.88 * m))
    return {"cost": distances(points, points), "weight": demand, "capacity": room, "max_agents": m}


def overtime(random, m, n):
    """Regular hours are too few for the cheap agents, whose overtime has various prices."""
    return type_c(random, m, n, room=0.8) | {"overtime_cost": random.integers(2, 5, m)}


def makespan(random, m, n):
    """Unrelated machines, on each of which a job has the same set-up time."""
    minutes = random.integers(2, 20, n) + random.integers(1, 100, (m, n))
    return {"cost": np.zeros((m, n)), "weight": minutes, "objective": "makespan"}


def apart(random, m, n):
    """A task has two rivals on average."""
    task = random.integers(n, size=n)
    rival = (task + random.integers(1, n, n)) % n
    return type_c(random, m, n) | {"apart": np.column_stack([task, rival]).tolist()}


def together(random, m, n):
    """A third of the tasks come in couples."""
    couples = random.choice(n, (n // 6, 2), replace=False)
    return type_c(random, m, n) | {"together": couples.tolist()}


def crews(random, m, n):
    """A task needs one to three agents."""
    size = 1 + random.binomial(2, 0.5, n)
    return type_c(random, m, n, room=size.mean()) | {"agents_per_task": size}


def supervisors(random, m, n):
    """A project takes three students, but its supervisor only seven over four projects."""
    projects = random.permutation(m).reshape(-1, 4).tolist()
    quotas = [{"agents": own, "max": 7} for own in projects]
    return {"cost": wishes(random, m, n, 10), "capacity": 3, "quotas": quotas}


def mixed_teams(random, m, n):
    """Every team has its own leader, and nearly its share of the experienced fifth."""
    people = random.permutation(n).tolist()
    leaders, experienced = people[:m], people[-(n // 5) :]
    least = len(experienced) // m - 1
    return type_c(random, m, n) | {
        "pinned": {leader: team for team, leader in enumerate(leaders)},
        "quotas": [{"agents": [team], "tasks": experienced, "min": least} for team in range(m)],
    }


# By generator, its m and n.
PLAIN = {
    students: (150, 3000),
    depots: (25, 300),
    freight: (15, 150),
    wages: (12, 80),
    machines: (10, 100),
    knapsacks: (10, 60),
    packing: (40, 120),
}
RULED = {
    two_resources: (10, 100),
    four_resources: (10, 100),
    servers: (15, 150),
    task_limit: (10, 200),
    least_load: (15, 150),
    seminars: (40, 400),
    sites: (30, 150),
    medians: (10, 100),
    overtime: (10, 150),
    makespan: (20, 200),
    apart: (10, 200),
    together: (10, 200),
    crews: (15, 100),
    supervisors: (120, 200),
    mixed_teams: (10, 200),
}
FAMILIES = {family.__name__: (family, size) for family, size in (PLAIN | RULED).items()}
GROUPS = {
    "plain": [family.__name__ for family in PLAIN],
    "ruled": [family.__name__ for family in RULED],
}


def arguments(name, seed, times=1):
    """Of `GAP`, for this family with so many times its tasks."""
    family, (m, n) = FAMILIES[name]
    return family(np.random.default_rng(seed), m, n * times)
