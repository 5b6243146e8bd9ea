"""The local search on one set of open agents, and on the pairs that are promising at its rates."""

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.gap.ruled.heuristics.assignment import new_assignment, pairs_in, place
from mipgap.gap.ruled.heuristics.construction import construct
from mipgap.gap.ruled.heuristics.focused import HOPELESS, Tuning, look_everywhere, new_focus, search
from mipgap.gap.ruled.heuristics.openings import Opening, Openings
from mipgap.gap.ruled.heuristics.prices import new_ranking, rank
from mipgap.gap.ruled.heuristics.table import subset

SETUP_EFFORT, PAIR_EFFORT = 400_000, 300
RATE_PENALTY = 1.5  # times the rate; up to 1, a violation would pay
SCALE_PENALTY = 0.2  # cost scales for a usual coefficient, so that no violation is free
LENGTH, BREADTH = 8, 20  # of a chain; wider searches gain less than further kicks
# Until there is a plan no penalty falls, or violations can go round for ever.
REPAIRING = Tuning(rise=1.5, fall=1.0, reach=0.0, give_up=0.0, kick_effort=100_000)
KICKING = REPAIRING._replace(rise=1.3, fall=0.9)
# These are in each open agent's share of the gap between the best plan and the rates' value.
REACH, GIVE_UP, WARMTH = 2.0, 1.5, 0.2


class Attempt:
    """Its pairs are given and returned as those of the whole table."""

    def __init__(
        self,
        openings: Openings,
        opening: Opening,
        near: int,
        guide: Floats | None,
        start: Ints | None,
        random: np.random.Generator,
        noise: float,
    ) -> None:
        """Each task gets `near` pairs more than it needs.

        Without a `start`, it constructs one, on costs blurred by `noise` cost scales.
        """
        self.opening, table, rate = opening, openings.table, opening.rate
        is_open, constraints = openings.spread(opening.is_open), openings.constraints
        self.pairs = _promising(openings, opening, near, guide, start)
        table = subset(table, self.pairs)
        priced = table.cost + rate[table.agent] * table.weight
        entry_pair = np.repeat(np.arange(len(priced)), np.diff(table.entry_start))
        priced += np.bincount(entry_pair, rate[table.constraint] * table.coefficient, len(priced))
        ranking = new_ranking(table.need, np.inf)
        rank(table, is_open, rate, ranking)
        reduced = priced - ranking.cut[table.task]
        order = np.lexsort((reduced, table.agent))
        self.pairs, table, reduced = self.pairs[order], subset(table, order), reduced[order]

        constraints = constraints._replace(least=constraints.least * is_open)
        self.now = new_assignment(table, constraints, reduced, rate)
        scale = openings.scale
        fair = RATE_PENALTY * np.abs(rate) + SCALE_PENALTY * scale / constraints.size
        self.focus = new_focus(self.now, fair, REPAIRING, (LENGTH, BREADTH), random)
        self.fixed = float(openings.agents.fixed_cost @ opening.is_open)
        if start is None:
            desire = reduced if guide is None else reduced + guide[self.pairs].clip(max=scale)
            construct(self.now, desire + noise * scale * random.random(len(desire)), fair)
        else:
            place(self.now, np.flatnonzero(np.isin(self.pairs, start)))
            self.focus.best[:], self.focus.best_value[0] = self.now.used, self.now.value[0]
        look_everywhere(self.now, self.focus)
        self.effort = SETUP_EFFORT + PAIR_EFFORT * len(self.pairs)

    @property
    def value(self) -> float:
        """Of its best plan; infinite if it has none."""
        return float(self.focus.best_value[0]) + self.fixed

    @property
    def best(self) -> Ints:
        return self.pairs[pairs_in(self.focus.best)]

    @property
    def is_settled(self) -> bool:
        return not self.focus.waiting[0]

    @property
    def is_stuck(self) -> bool:
        """It has no plan, and higher penalties would not help."""
        return self.value == np.inf and bool((self.now.penalty >= HOPELESS * self.focus.fair).any())

    def advance(self, budget: int, kicks: bool) -> int:
        """Returns the effort, the first time with that of the construction."""
        now, focus, unit = self.now, self.focus, 0.0
        if self.value < np.inf:
            unit = max(self.value - self.opening.value, 0.0) / self.opening.is_open.sum()
            tuning = KICKING._replace(reach=REACH * unit, give_up=GIVE_UP * unit)
            focus = focus._replace(tuning=tuning)
        search(now, focus, budget, kicks, float(WARMTH * unit))
        effort, self.effort = self.effort + int(focus.chain.effort[0]), 0
        return effort


def _promising(
    openings: Openings, opening: Opening, near: int, guide: Floats | None, start: Ints | None
) -> Ints:
    """Sorted. The guide adds to the priced costs, and what it rules out comes last."""
    table = openings.table
    if guide is not None:
        table = table._replace(cost=table.cost + guide.clip(max=openings.prices.chosen.missing))
    choices = np.bincount(table.task, minlength=len(table.need))
    ranking = new_ranking(np.minimum(table.need + near, choices), np.inf)
    rank(table, openings.spread(opening.is_open), opening.rate, ranking)
    kept = ranking.pair >= 0
    if guide is not None:
        places = np.diff(ranking.start)
        needed = np.arange(len(kept)) < np.repeat(ranking.start[:-1] + table.need, places)
        kept &= needed | np.isfinite(guide[ranking.pair])
    return np.sort(ranking.pair[kept]) if start is None else np.union1d(ranking.pair[kept], start)
