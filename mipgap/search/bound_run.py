"""One run of a bounding method: its best bound so far, and the prices that gave it."""

import logging
import math
from typing import Any

from mipgap.common.arrays import Floats
from mipgap.common.clock import Clock
from mipgap.problems.dispatch import Form
from mipgap.result import BoundResult, BoundStatus, Column, Stop
from mipgap.search.limits import OnProgress, Watch


class BoundRun(Watch):
    """All values here are in the method's minimisation form."""

    def __init__(
        self,
        form: Form,
        solver: str = "highs",
        clock: Clock | None = None,
        time_limit: float | None = None,
        on_progress: OnProgress | None = None,
    ) -> None:
        super().__init__(clock or Clock(), time_limit, on_progress)
        self.form, self.solver = form, solver
        self.bound = -math.inf
        self.prices: Floats | None = None
        self.columns: list[Column] | None = None
        self._ending: tuple[BoundStatus, Stop] | None = None
        self.stats["iterations"] = 0

    def raise_bound(self, bound: float, prices: Floats | None = None) -> None:
        """A bound above the cost of the dearest solution proves that there is none."""
        if bound > self.form.ceiling:
            self.infeasible()
        elif bound > self.bound and self._ending is None:
            self.bound, self.prices = bound, None if prices is None else prices.copy()
            self.shown = self.shown[0], self.form.scale.to_user(bound)
            self.history.append([self.clock.seconds, None, self.shown[1]])
            self.report()

    def show_master(self, value: float) -> None:
        """The master's value is neither a bound nor a solution, so it stays out of `history`."""
        self.stats["master_value"] = self.form.scale.to_user(value)
        self.shown = self.stats["master_value"], self.shown[1]
        self.report()

    def infeasible(self) -> None:
        self._ending = "infeasible", "solved"

    def converged(self, stop: Stop = "solved") -> None:
        self._ending = self._ending or ("converged", stop)

    def stop_early(self) -> None:
        self._ending = self._ending or ("stopped", "finished")

    def stop_reason(self) -> Stop | None:
        return self._ending[1] if self._ending else super().stop_reason()

    def result(self, method: str) -> BoundResult:
        if self.stop_reason() is None:
            logging.getLogger("mipgap").warning(
                "The numbers span more digits than the method can resolve. The bound is valid, "
                "but short of its best. Forbid pairs instead of giving them a huge cost."
            )
        status, stop = self._ending or ("stopped", self.stop_reason() or "finished")
        known: dict[str, Any] = dict.fromkeys(("bound", "prices", "columns"))
        if status == "infeasible":
            self.history.clear()
            self.stats.pop("master_value", None)
        else:
            prices = None if self.prices is None else self.form.user_prices(self.prices).tolist()
            known = {"bound": self.shown[1], "prices": prices, "columns": self.columns}
        return BoundResult(
            status=status,
            stop=stop,
            seconds=self.clock.seconds,
            compile_seconds=self.clock.compile_seconds,
            history=self.history,
            method=method,
            solver=self.solver,
            stats=self.stats,
            **known,
        )
