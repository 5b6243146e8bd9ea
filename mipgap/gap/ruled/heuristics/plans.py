"""A first plan, and ever better ones. Efforts are about nanoseconds.

A `guide` has a Lagrangean reduced cost for each pair of the decomposition: lower is better, and it
is infinite if the pair is in no improving plan. Changes made to it in place are taken up.
"""

import heapq
from collections.abc import Iterator
from itertools import count, islice

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.gap.ruled.decomposition import Decomposition
from mipgap.gap.ruled.heuristics.attempt import Attempt
from mipgap.gap.ruled.heuristics.openings import ROUNDS, Opening, Openings
from mipgap.gap.ruled.heuristics.table import new_table
from mipgap.search.run import Run

TURN = 1_000_000
TASK_TURN = 1000  # a turn's effort for each task, if that is more: else checking plans would rule
NEAR = 4  # pairs for each task, beyond those it needs; good plans seldom use a dearer one
FINE_ROUNDS = 8 * ROUNDS  # of the ascent before a long search,
FINE_PAIRS = 20_000_000  # or as many as look at so many pairs, so that a stop is not kept waiting
FIRST_TURNS = 30  # after which a first plan is given up
FIRST_AIMS = 4  # makespans tried for a first plan
AIM_SHARE = 0.25  # of the way up to the incumbent's makespan; the best lies near the lower end
TRIAL_TURNS = 2  # for a new set of open agents, or a new makespan
STALE_TURNS = 100  # without a gain, after which a search starts afresh
WALK_TURNS = 8  # among the sets of open agents, between two trials
EXPLORING_TURNS = 3  # for each turn on the incumbent's agents, whose choice matters more
NOISE = 0.5  # cost scales, for each search that has ended without a gain
MOST_NOISE = 10.0  # by then a construction is as good as random
WALKS = 10  # after so many, the next begins at the best set again


def first_plan(parts: Decomposition, run: Run, guide: Floats | None = None) -> None:
    """Construct a plan, repair it and descend. It gives up soon if the rules are hard to keep."""
    for search, _ in islice(_searches(parts, run, guide), FIRST_AIMS):
        for _ in search.first():
            if run.should_stop():
                return


def improvements(parts: Decomposition, run: Run, guide: Floats | None = None) -> Iterator[int]:
    """Offer plans, and take up those of other searches. It ends only if there plainly is none."""
    patience = TRIAL_TURNS
    for search, aim in _searches(parts, run, guide):
        for age, effort in enumerate(search.endless()):
            yield effort
            if aim is not None and run.best is not None and run.value <= aim:
                break
            if aim is not None and run.best is not None and age > patience:
                patience += 1 + patience // 4
                break


def _searches(
    parts: Decomposition, run: Run, guide: Floats | None
) -> Iterator[tuple["_Search", float | None]]:
    """One search, or one for each makespan that a bisection aims at."""
    form, price = parts.form, parts.form.makespan_price
    if parts.plainly_infeasible or not (search := _Search(parts, run, guide)).is_possible:
        return
    if not price.any():
        yield search, None
        return
    if run.best is None:
        yield search, np.inf
    low = float(form.items.least(price @ form.weight) @ form.items.need) / form.capacity.size
    while run.best is not None and run.cutoff >= 0:
        low = max(low, run.bound)
        aim = min(low + AIM_SHARE * (run.cutoff - low), run.cutoff)
        yield _Search(parts.within_makespan(aim), run, guide), aim
        low = form.scale.above(aim) if run.value > aim else low


class _Search:
    """With a makespan, it looks for any plan within the limits of `parts`."""

    def __init__(self, parts: Decomposition, run: Run, guide: Floats | None) -> None:
        self.parts, self.run, self.guide = parts, run, guide
        self.by_load = bool(parts.form.makespan_price.any())
        self.turn = max(TURN, TASK_TURN * parts.n_tasks)
        table, constraints, self.origin = new_table(parts)
        self.is_possible = (np.bincount(table.task, minlength=parts.n_tasks) >= table.need).all()
        self.openings = Openings(parts, table, constraints)

    def first(self) -> Iterator[int]:
        yield from self.openings.start()
        if not self.openings.best.shortfall:
            attempt = self._attempt(self.openings.best, NEAR)
            for _ in range(FIRST_TURNS):
                yield self._advance(attempt, kicks=False)
                if attempt.is_settled or attempt.is_stuck:
                    return

    def endless(self) -> Iterator[int]:
        yield from self.first() if self.run.best is None else self.openings.start()
        deepening, exploring = self._deepen(), self._explore()
        while True:
            yield next(deepening)
            yield from islice(exploring, EXPLORING_TURNS * self.openings.optional.any())

    def _deepen(self) -> Iterator[int]:
        """Search on the incumbent's agents: from it, and from a fresh start when that is stale."""
        run, openings, misses = self.run, self.openings, 0
        rounds = min(max(FINE_PAIRS // len(self.origin), ROUNDS), FINE_ROUNDS)
        while True:
            known, is_open, start = run.best, openings.best.is_open, None
            if known is not None and not self.by_load:
                pairs = self.parts.pairs(known.choice)
                start, is_open = np.flatnonzero(np.isin(self.origin, pairs)), ~openings.optional
                is_open[self.parts.agent[pairs]] = True
            opening = openings.refined(is_open, rounds)
            yield openings.spent()
            if opening.shortfall:
                continue
            near, noise = NEAR + misses, min(NOISE * misses, MOST_NOISE)
            attempt = self._attempt(opening, near, None if misses % 2 else start, noise)
            age, end, first = 0, STALE_TURNS, run.best
            while run.best is known and age < end and not attempt.is_stuck:
                before = attempt.value
                effort, age, known = self._advance(attempt), age + 1, run.best
                end = 2 * age + STALE_TURNS if attempt.value < before else end
                yield effort
            misses = misses + 1 if run.best is first else 0

    def _explore(self) -> Iterator[int]:
        """Walk over the sets of open agents, and try the most promising that is still untried."""
        openings, now = self.openings, self.openings.best
        waiting: list[tuple[float, bytes, Opening]] = []
        seen: set[bytes] = set()
        for walk in count():
            if walk % WALKS == 0:
                now = openings.best
            # With nothing left to try, the better plans must lie in sets that seem worse.
            leeway = 0.0 if waiting or not walk else self._cutoff - openings.best.value
            for _ in range(WALK_TURNS):
                effort = 0
                while effort < self.turn:
                    if not now.shortfall and now.value <= self._cutoff and now.key not in seen:
                        seen.add(now.key)
                        heapq.heappush(waiting, (now.value, now.key, now))
                    now = openings.step(now, self.run.random, leeway)
                    effort += openings.spent()
                yield effort
            if waiting and waiting[0][0] > self._cutoff:
                waiting.clear()
            if waiting:
                attempt = self._attempt(heapq.heappop(waiting)[2], NEAR)
                for _ in range(TRIAL_TURNS):
                    yield self._advance(attempt)

    @property
    def _cutoff(self) -> float:
        return np.inf if self.by_load else self.run.cutoff

    def _attempt(
        self, opening: Opening, near: int, start: Ints | None = None, noise: float = 0.0
    ) -> Attempt:
        guide = None if self.guide is None else self.guide[self.origin]
        return Attempt(self.openings, opening, near, guide, start, self.run.random, noise)

    def _advance(self, attempt: Attempt, kicks: bool = True) -> int:
        before = attempt.value
        effort = attempt.advance(self.turn, kicks)
        if attempt.value < before and attempt.value <= self._cutoff:
            self.run.offer(self.parts.choice(np.unique(self.origin[attempt.best])))
            effort += self.turn // 2  # for the check
        return effort
