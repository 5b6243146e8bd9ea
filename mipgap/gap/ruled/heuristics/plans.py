"""A first plan, and ever better ones. Efforts are about nanoseconds.

A `guide` has a Lagrangean reduced cost for each pair of the decomposition: lower is better, and it
is infinite if the pair is in no improving plan. Changes made to it in place are taken up.
"""

import heapq
from collections.abc import Iterator

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.gap.ruled.decomposition import Decomposition
from mipgap.gap.ruled.heuristics.attempt import Attempt
from mipgap.gap.ruled.heuristics.openings import ROUNDS, Opening, Openings
from mipgap.gap.ruled.heuristics.table import new_table
from mipgap.search.run import Run, Solution
from mipgap.search.settings import ENDLESS

TURN = 1_000_000
TASK_TURN = 500  # a turn's effort for each task, if that is more: the check of a plan must not rule
CHECK_EFFORT = 300_000
NEAR = 4  # pairs for each task, beyond those it needs; good plans seldom use a dearer one
FINE_ROUNDS = 8 * ROUNDS  # of the ascent before a long search
FIRST_TURNS = 5  # after which a first plan is given up
TRIAL_TURNS = 3  # for a new set of open agents
STALE_TURNS = 100  # without a gain, after which a search starts afresh
WALK_TURNS = 4


def first_plan(parts: Decomposition, run: Run, guide: Floats | None = None) -> None:
    """Construct a plan, repair it and descend. It gives up soon if the rules are hard to keep."""
    for _ in _Search(parts, run, guide).first():
        if run.should_stop():
            return


def improvements(parts: Decomposition, run: Run, guide: Floats | None = None) -> Iterator[int]:
    """Offer plans, and take up those of other searches. It ends only if there plainly is none."""
    return (effort for effort, _ in turns(parts, run, guide))


def turns(
    parts: Decomposition, run: Run, guide: Floats | None = None, counted: bool = False
) -> Iterator[tuple[int, int]]:
    """Each turn's effort and steps. If they are `counted`, the run's limit holds them."""
    if parts.form.makespan_price.any():
        return _falling_makespans(parts, run, guide, counted)
    return _Search(parts, run, guide, counted).endless()


def _falling_makespans(
    parts: Decomposition, run: Run, guide: Floats | None, counted: bool
) -> Iterator[tuple[int, int]]:
    """Bisect on the largest load. After a miss just below the incumbent, be more patient."""
    low, patience = max(run.bound, 0.0), TRIAL_TURNS
    while True:
        aim = np.inf if run.best is None else min((low + run.cutoff) / 2, run.cutoff)
        search = _Search(parts.within_makespan(max(aim, 0.0)), run, guide, counted, aim)
        if not search.is_possible:
            return
        for _, turn in zip(range(patience), search.endless(), strict=False):
            yield turn
            if run.value <= aim and run.best is not None:
                break
        else:
            patience += patience // 2 if aim >= run.cutoff else 0
            low = parts.form.scale.above(aim) if run.best is not None else low


class _Search:
    def __init__(
        self,
        parts: Decomposition,
        run: Run,
        guide: Floats | None,
        counted: bool = False,
        aim: float = np.inf,
    ) -> None:
        """`aim` is the makespan to which `parts` is held."""
        self.parts, self.run, self.guide, self.counted, self.aim = parts, run, guide, counted, aim
        self.by_load = bool(parts.form.makespan_price.any())
        self.turn = max(TURN, TASK_TURN * parts.n_tasks)
        self.known: Solution | None = None  # the last incumbent that it has found or taken up
        self.is_possible = not parts.plainly_infeasible
        if self.is_possible:
            table, constraints, self.origin = new_table(parts)
            choices = np.bincount(table.task, minlength=parts.n_tasks)
            self.is_possible = bool((choices >= table.need).all())
        if self.is_possible:
            self.openings = Openings(parts, table, constraints)

    def first(self) -> Iterator[tuple[int, int]]:
        if not self.is_possible:
            return
        for self.opening in self.openings.first():
            yield self.openings.spent(), 0
        if not self.opening.shortfall:
            attempt = self._attempt(self.opening, NEAR)
            for _ in range(FIRST_TURNS):
                yield self._advance(attempt, kicks=0)
                if attempt.is_settled:
                    return

    def endless(self) -> Iterator[tuple[int, int]]:
        if not self.is_possible:
            return
        yield from self.first()
        searches = [self._deepen()]
        if self.openings.optional.any():
            searches.append(self._explore())
        while True:
            for search in searches:
                yield next(search)

    def _deepen(self) -> Iterator[tuple[int, int]]:
        """Search on the incumbent's agents: from it, and from a fresh start when that is stale."""
        run, openings, near, afresh = self.run, self.openings, NEAR, False
        while True:
            opening, start, self.known = self.opening, None, run.best
            if run.best is not None and not self.by_load:
                pairs = self.parts.pairs(run.best.choice)
                start = np.flatnonzero(np.isin(self.origin, pairs))
                is_open = ~openings.optional
                is_open[self.parts.agent[pairs]] = True
                opening = opening._replace(is_open=is_open)
            opening = openings.valued(opening.is_open, opening.rate, FINE_ROUNDS)
            if np.array_equal(opening.is_open, self.opening.is_open):
                self.opening = opening
            if opening.shortfall:
                yield openings.spent(), 1
                continue
            attempt = self._attempt(opening, near, None if afresh else start)
            age = gained_at = 0
            while run.best is self.known and age < 2 * gained_at + STALE_TURNS:
                before, best = attempt.value, run.best
                turn = self._advance(attempt, ENDLESS)
                age += 1
                gained_at = age if attempt.value < before else gained_at
                self.known = self.known if run.best is best else run.best
                yield turn
            afresh = run.best is self.known and not afresh
            near = NEAR if attempt.value < np.inf else min(2 * near, self.parts.n_agents)

    def _explore(self) -> Iterator[tuple[int, int]]:
        """Walk over the sets of open agents, and try the most promising that is still untried."""
        run, openings, now = self.run, self.openings, self.opening
        waiting: list[tuple[float, bytes, Opening]] = []
        seen = {now.key}
        while True:
            for _ in range(WALK_TURNS):
                effort = steps = 0
                while effort < TURN and not (self.counted and steps >= run.iterations_left):
                    now = openings.step(now, run.random)
                    effort, steps = effort + openings.spent(), steps + 1
                    if now[:2] < self.opening[:2]:
                        self.opening = now
                    if not now.shortfall and now.value < self._cutoff and now.key not in seen:
                        seen.add(now.key)
                        heapq.heappush(waiting, (now.value, now.key, now))
                yield effort, steps
            if waiting and waiting[0][0] < self._cutoff:
                attempt = self._attempt(heapq.heappop(waiting)[2], NEAR)
                for _ in range(TRIAL_TURNS):
                    yield self._advance(attempt, ENDLESS)

    @property
    def _cutoff(self) -> float:
        return np.inf if self.by_load else self.run.cutoff

    def _attempt(self, opening: Opening, near: int, start: Ints | None = None) -> Attempt:
        guide = None if self.guide is None else self.guide[self.origin]
        return Attempt(self.openings, opening, near, guide, start, self.run.random)

    def _advance(self, attempt: Attempt, kicks: int) -> tuple[int, int]:
        run, before = self.run, attempt.value
        done = attempt.advance(self.turn, run.portion(kicks) if self.counted else kicks)
        effort, attempt.effort = attempt.effort + self.openings.spent(), 0
        if attempt.value < before and attempt.value <= self._cutoff:
            run.offer(self.parts.choice(np.unique(self.origin[attempt.best])))
            effort += max(CHECK_EFFORT, self.turn // 4)
        return effort, max(done, kicks > 0)
