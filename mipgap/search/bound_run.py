"""One run of a bounding method: its best bound so far, and the prices that gave it."""

import logging
from typing import Any

from mipgap.common.arrays import Floats
from mipgap.result import BoundResult, BoundStatus, Column, Stop
from mipgap.search.run import Run


class BoundRun(Run):
    """A run whose bound is not rounded, and which ends when the method says so."""

    prices: Floats | None = None
    columns: list[Column] | None = None
    _ending: tuple[BoundStatus, Stop] | None = None

    def raise_bound(self, bound: float, prices: Floats | None = None) -> None:
        """A bound above the cost of the dearest solution proves that there is none."""
        if bound > self.form.ceiling:
            self.exhausted()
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

    def exhausted(self) -> None:
        self._ending = "infeasible", "solved"

    @property
    def is_infeasible(self) -> bool:
        return self._ending is not None and self._ending[0] == "infeasible"

    def converged(self, stop: Stop = "solved") -> None:
        self._ending = self._ending or ("converged", stop)

    def stop_early(self) -> None:
        self._ending = self._ending or ("stopped", "finished")

    def stop_reason(self) -> Stop | None:
        return self._ending[1] if self._ending else super().stop_reason()

    def bound_result(self) -> BoundResult:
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
            method=self.settings.method,
            solver=self.settings.solver,
            stats={"iterations": self.iterations, **self.stats},
            **known,
        )
