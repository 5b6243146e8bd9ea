"""`auto` beside plain HiGHS on problems with rules: python -m benchmarks.rules PART ...

    families [SECONDS] [SEEDS] [NAMES]   the generated families, as in: families 20 1-3 sites,apart
    pyomo [SECONDS] [SEEDS] [NAMES]      the same, but `auto` gets the rules in a Pyomo model
    large [SECONDS] [SEEDS] [NAMES]      with ten times the tasks
    public SET [SECONDS] [NAMES]         holmberg, diaz, yang, pmedcap or sjc, from MIPGAP_DATA

The names `plain` and `ruled` stand for all such families. A run without a proof counts as its
limit. The exit status is 1 if an answer is wrong, or `auto` falls below the floor.
"""

import csv
import math
import sys
from statistics import geometric_mean
from typing import NamedTuple

import mipgap
from benchmarks.common import data, header, ours, plain, row, textbook
from benchmarks.families import FAMILIES, GROUPS, arguments

# The floor. Where HiGHS gives a proof, `auto` takes at most so many times as long,
MEAN_SLOWDOWN = 1.5
WORST_SLOWDOWN, GRACE_SECONDS = 4, 0.3
WORST_LOSS = 0.1  # and its value is never worse by more than this, in per cent.
NOISE = 1e-6  # relative, in a value from HiGHS
LAST_DIGIT = 0.01  # of a published optimum
LARGE = 10  # times the tasks
PUBLIC = {  # by format, how the names of its files begin
    "holmberg": "sites/holmberg/",
    "diaz": "sites/diaz/",
    "yang": "sites/yang/",
    "pmedcap": "medians/pmedcap",
    "sjc": "medians/SJC",
}


class Case(NamedTuple):
    name: str
    problem: mipgap.GAP
    given: dict  # to `solve`: the problem as `auto` gets it, and perhaps a model
    optimum: float | None = None  # as published


class Side(NamedTuple):
    """What one solver reached. The value is to be minimised, and infinite without a plan."""

    seconds: float
    value: float
    proven: bool


class Race(NamedTuple):
    case: Case
    auto: Side
    highs: Side
    bound: float  # of `auto`, as the values are


def sign(problem):
    return -1 if problem.maximize and problem.objective == "cost" else 1


def above(value, other):
    """In per cent."""
    if value == other:
        return 0.0
    finite = math.isfinite(other) and other != 0
    return 100 * (value - other) / abs(other) if finite else math.copysign(math.inf, value - other)


def run(case, limit):
    """The plan is valued by `check`, so a rule that a model lacks shows as a wrong answer."""
    seconds, result = ours(repeats=1, time_limit=limit, **case.given)
    value, proven, sense = math.inf, result.status == "optimal", sign(case.problem)
    if result.assignment is not None:
        report = mipgap.check(case.problem, result.assignment)
        assert report.feasible, f"{case.name}: {report.violations}"
        value = sense * report.objective
    unbounded = math.inf if result.status == "infeasible" else -math.inf
    return Race(
        case,
        Side(seconds if proven else limit, value, proven),
        Side(*plain("highs", textbook(case.problem), limit)),
        unbounded if result.bound is None else sense * result.bound,
    )


def errors(race):
    """Where the two solvers and the published optimum contradict each other."""
    case, auto, highs, bound = race
    known = min(auto.value, highs.value)
    noise = NOISE * max(1, abs(known))
    if bound > known + noise:
        yield f"the bound {bound} passes a plan of {known}"
    if highs.proven and auto.value < highs.value - noise:
        yield f"HiGHS proves {highs.value}, but a plan has {auto.value}"
    if case.optimum and not bound - LAST_DIGIT <= case.optimum <= auto.value + LAST_DIGIT:
        yield f"the published optimum {case.optimum} is not from {bound} to {auto.value}"


def shortfalls(race):
    """Where `auto` falls below the floor."""
    _, auto, highs, _ = race
    if highs.proven and not auto.proven:
        yield f"no proof, where HiGHS takes {highs.seconds:.3g} s"
    elif highs.proven and auto.seconds > WORST_SLOWDOWN * highs.seconds + GRACE_SECONDS:
        yield f"{auto.seconds:.3g} s, where HiGHS takes {highs.seconds:.3g} s"
    if (loss := above(auto.value, highs.value)) > WORST_LOSS:
        yield f"{loss:.3g} % worse than HiGHS"


def speedup(races):
    return geometric_mean(race.highs.seconds / race.auto.seconds for race in races)


def show(race):
    case, auto, highs, bound = race

    def cells(side):
        value = f"{sign(case.problem) * side.value + 0:.8g}" if side.value < math.inf else "none"
        return value, side.seconds if side.proven else "–"

    gap = -above(bound, auto.value) + 0 if auto.value < math.inf else "–"
    published = [max(above(auto.value - LAST_DIGIT, case.optimum), 0.0)] if case.optimum else []
    row(case.name, *cells(auto), gap, *cells(highs), speedup([race]), *published)


def compare(cases, limit, *more_columns):
    """Print the table, its means and all faults. Returns the exit status."""
    columns = "mipgap", "Proof, s", "Gap, %", "HiGHS", "Proof, s", "Times faster"
    header("Problem", *columns, *more_columns)
    races = []
    for case in cases:
        races.append(run(case, float(limit)))
        show(races[-1])
    by_highs = [race for race in races if race.highs.proven]
    by_auto = sum(race.auto.proven for race in races)
    print(f"\nProven, of {len(races)}: {by_auto} by mipgap, {len(by_highs)} by HiGHS")
    print(f"Geometric mean: {speedup(races):.3g} times faster")
    faults = [f"Wrong: {r.case.name}: {text}" for r in races for text in errors(r)]
    faults += [f"Below the floor: {r.case.name}: {text}" for r in races for text in shortfalls(r)]
    if by_highs:
        print(f"Where HiGHS gives a proof: {speedup(by_highs):.3g} times faster")
        if 1 / speedup(by_highs) > MEAN_SLOWDOWN:
            faults.append(f"Below the floor: more than {MEAN_SLOWDOWN} times as long in the mean")
    print("\n".join(faults) or "The floor holds")
    return int(bool(faults))


def generated(seeds, names, times=1):
    """Each case's name and the arguments of its `GAP`. Seeds are such as 1-3 or 1,4."""
    ranges = [[*map(int, part.split("-"))] for part in seeds.split(",")]
    seeds = [seed for ends in ranges for seed in range(ends[0], ends[-1] + 1)]
    names = [name for given in names.split(",") for name in GROUPS.get(given, [given])]
    if unknown := [name for name in names if name not in FAMILIES]:
        sys.exit(f"There is no family {unknown[0]}. Choose from {', '.join([*GROUPS, *FAMILIES])}.")
    return ((f"{name} {seed}", arguments(name, seed, times)) for name in names for seed in seeds)


def built_in(name, problem, optimum=None):
    return Case(name, problem, {"problem": problem}, optimum)


def families(limit=20, seeds="1-3", names="ruled", *, times=1):
    drawn = generated(seeds, names, times)
    return compare((built_in(name, mipgap.GAP(**stated)) for name, stated in drawn), limit)


def large(limit=30, seeds="1", names="sites,apart,overtime"):
    return families(limit, seeds, names, times=LARGE)


def pyomo(limit=20, seeds="1-3", names=None):
    """Building the model is not timed, but reading it is."""
    from benchmarks.pyomo_rules import UNWRITABLE, in_pyomo

    writable = [name for name in GROUPS["ruled"] if name not in UNWRITABLE]
    if names and not set(names.split(",")) <= set(writable):
        sys.exit(f"Choose from {', '.join(writable)}.")

    def case(name, stated):
        problem, model = in_pyomo(stated)
        return Case(name, mipgap.GAP(**stated), {"problem": problem, "model": model})

    return compare((case(*drawn) for drawn in generated(seeds, names or ",".join(writable))), limit)


def public(layout=None, limit=60, names=None):
    """A name is that of a file without its ending. For pmedcap it is an index, from 0."""
    if layout not in PUBLIC:
        sys.exit(f"Choose a set from {', '.join(PUBLIC)}.")
    with (data() / "relatives_reference.csv").open() as file:
        entries = [e for e in csv.DictReader(file) if e["file"].startswith(PUBLIC[layout])]
    listed = {entry["index"] or (data() / entry["file"]).stem: entry for entry in entries}
    chosen = names.split(",") if names else listed
    if unknown := [name for name in chosen if name not in listed]:
        sys.exit(f"{layout} has no problem {unknown[0]}. Choose from {', '.join(listed)}.")

    def case(name):
        entry = listed[name]
        index = int(entry["index"]) if entry["index"] else None
        problem = mipgap.read(data() / entry["file"], format=layout, index=index)
        return built_in(f"{layout} {name}", problem, float(entry["optimum"]))

    return compare(map(case, chosen), limit, "Above the optimum, %")


if __name__ == "__main__":
    part, *given = sys.argv[1:] or ["families"]
    parts = {"families": families, "pyomo": pyomo, "large": large, "public": public}
    sys.exit(parts[part](*given) if part in parts else __doc__)
