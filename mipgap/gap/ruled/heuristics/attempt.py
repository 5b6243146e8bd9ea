"""The local search on one set of open agents, and on the pairs that are promising at its rates."""

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.gap.ruled.heuristics.assignment import new_assignment, pairs_in, place
from mipgap.gap.ruled.heuristics.construction import construct
from mipgap.gap.ruled.heuristics.focused import Tuning, look_everywhere, new_focus, search
from mipgap.gap.ruled.heuristics.openings import Opening, Openings
from mipgap.gap.ruled.heuristics.prices import new_ranking, rank
from mipgap.gap.ruled.heuristics.table import subset

SETUP_EFFORT, PAIR_EFFORT = 400_000, 300
RATE_PENALTY = 1.5
SCALE_PENALTY = 0.2
RISE, FALL = 1.3, 0.9
REACH, GIVE_UP, WARMTH = 2.0, 1.0, 0.1
KICK_EFFORT = 100_000
LENGTH, BREADTH = 5, 20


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
    ) -> None:
        """Each task gets `near` pairs more than it needs. Without a `start`, it constructs one."""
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
        self.scale = openings.scale
        fair = RATE_PENALTY * np.abs(rate) + SCALE_PENALTY * self.scale / constraints.size
        tuning = Tuning(RISE, FALL, 0.0, 0.0, KICK_EFFORT)
        self.focus = new_focus(self.now, fair, tuning, (LENGTH, BREADTH), random)
        self.fixed = float(openings.agents.fixed_cost @ opening.is_open)
        if start is None:
            desire = reduced if guide is None else reduced + guide[self.pairs].clip(max=self.scale)
            construct(self.now, desire, fair)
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

    def advance(self, budget: int, kicks: bool) -> int:
        """Returns the effort, the first time with that of the construction."""
        now, focus, unit = self.now, self.focus, 0.0
        if self.value < np.inf:
            unit = max(self.value - self.opening.value, 0.0) / self.opening.is_open.sum()
            tuning = focus.tuning._replace(reach=REACH * unit, give_up=GIVE_UP * unit)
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
