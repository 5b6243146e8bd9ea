"""Threads with a run each, which report to one. Kernels and solvers release the GIL."""

import queue
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mipgap.search.run import Run, Solution
from mipgap.search.settings import Settings


class Board:
    """What the members have found, for each other and for the thread that reports."""

    def __init__(self, run: Run) -> None:
        self.best, self.bound, self.stopped = run.best, run.bound, False
        self.news: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._lock = threading.Lock()

    def post(self, best: Solution | None, bound: float) -> None:
        with self._lock:
            if best is not None and (self.best is None or best.value < self.best.value):
                self.best = best
            self.bound = max(self.bound, bound)
        self.news.put(None)

    def read(self, run: Run) -> None:
        # A bound may rest on a solution, so the two must be taken together, and that one first.
        with self._lock:
            best, bound = self.best, self.bound
        if best is not None:
            run.accept(best)
        run.raise_bound(bound)


class Member(Run):
    """An independent member does not hear what the others find."""

    def __init__(self, leader: Run, board: Board, settings: Settings, independent: bool) -> None:
        super().__init__(leader.form, settings, leader.clock)
        self.best, self.bound, self.starts = leader.best, leader.bound, list(leader.starts)
        self.board, self.independent, self.judge = board, independent, leader.judge
        self.remote: list[Member] = []  # those that this one may have to relieve

    def record(self, objective: float | None, bound: float | None, event: str = "") -> None:
        self.shown = objective, bound
        self.board.post(self.best, self.bound)

    def exhausted(self) -> None:
        super().exhausted()
        self.board.post(self.best, self.bound)

    def should_stop(self) -> bool:
        if not self.independent:
            self.board.read(self)
        return self.board.stopped or super().should_stop()

    @property
    def iterations_left(self) -> int:
        if super().iterations_left == 0:
            self.relieve()
        return super().iterations_left

    def relieve(self) -> None:
        """Take over from those that have not begun: a cluster may never give them a worker."""
        for other in self.remote:
            if other.iterations == 0:
                share, other.settings = (
                    other.settings.iterations,
                    replace(other.settings, iterations=0),
                )
                if share and self.settings.iterations is not None:
                    self.settings = replace(
                        self.settings, iterations=self.settings.iterations + share
                    )


def seeded(settings: Settings, member: int) -> Settings:
    """The first member keeps the seed, so that more workers never do worse than one."""
    seed = int(np.random.SeedSequence([settings.seed, member]).generate_state(1)[0])
    return replace(settings, seed=seed if member else settings.seed, workers=1)


def as_team(run: Run, jobs: Sequence[Callable[[Member], None]], *, independent: bool) -> None:
    """Run the jobs until all have ended. Independent ones each get the whole iteration limit."""
    board, members = Board(run), []
    for k in range(len(jobs)):
        settings = seeded(run.settings, k)
        if settings.iterations is not None and not independent:
            share = (run.iterations_left + len(jobs) - 1 - k) // len(jobs)
            settings = replace(settings, iterations=share)
        members.append(Member(run, board, settings, independent))
    if run.client is not None and not independent:
        members[0].remote = members[1:]

    def work(job: Callable[[Member], None], member: Member) -> None:
        run.clock.follow()
        try:
            job(member)
            member.relieve()
            board.news.put(member)
        except BaseException as error:
            board.news.put(error)

    ended, failure = 0, None
    try:
        for pair in zip(jobs, members, strict=True):
            threading.Thread(target=work, args=pair, daemon=True).start()
        while ended < len(jobs):
            try:
                item = board.news.get(timeout=0.05)
            except queue.Empty:
                item = None
            ended += item is not None
            failure = failure or (item if isinstance(item, BaseException) else None)
            board.read(run)
            board.stopped = failure is not None or run.should_stop()
    finally:
        board.stopped = True
    for member in members:
        run.iterations += member.iterations
        for key, amount in member.stats.items():
            run.count(key, amount)
    if failure is not None:
        raise failure
