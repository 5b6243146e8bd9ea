"""Bring a weight, its limits and its prices into one unit."""

import logging
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mipgap.common.arrays import Floats
from mipgap.common.errors import InputError
from mipgap.files.tables.numbers import SECONDS
from mipgap.files.tables.roles import amount_of, flag, unit_word
from mipgap.files.tables.table import Table

Tables = dict[str, Table]
_LOADS = ("weight", "capacity", "min_load", "max_overtime")
_PERIODS = ("day", "week", "month", "year")
_DECIMALS = 6  # a time that needs more, as 0:20 does in hours, counts in a smaller unit
_LARGEST_SHARE = 10  # a number beside percentages may be a count of people, but not 80
log = logging.getLogger("mipgap")


def in_one_unit(tables: Tables) -> tuple[Tables, float]:
    """The tables, and what the first resource's weights were multiplied by. Rates follow them."""
    tables, factors = dict(tables), {}
    for role, weight in [(r, t) for r, t in tables.items() if amount_of(r) == "weight"]:
        ending = role.removeprefix("weight")
        loads = [tables[a + ending] for a in _LOADS if a + ending in tables]
        for limit in loads[1:]:
            _require_comparable(weight, limit)
        if not (timed := [table for table in loads if table.unit in SECONDS]):
            continue
        own = {table.role: str(table.unit if table in timed else timed[0].unit) for table in loads}
        units = [u for u in SECONDS if SECONDS[u] <= min(SECONDS[u] for u in own.values())][::-1]
        exact = (
            u
            for u in units
            if all(_is_exact(t, SECONDS[own[t.role]] / SECONDS[u]) for t in timed if t.written)
        )
        unit = next(exact, units[0])
        if set(own.values()) != {unit}:
            sources = " and ".join(f"{t.source} is in {t.unit}" for t in timed)
            log.warning("%s. Loads are counted in %s.", sources, unit)
        for table in loads:
            factor = SECONDS[own[table.role]] / SECONDS[unit]
            tables[table.role] = replace(_scaled(table, factor), unit=unit)
        factors[role] = SECONDS[own[role]] / SECONDS[unit]
        if price := tables.get("overtime_cost" + ending):
            per = SECONDS.get(
                unit_word(price.per or "") or "", SECONDS[own.get("capacity" + ending, own[role])]
            )
            tables[price.role] = _scaled(price, SECONDS[unit] / per)
    return tables, factors.get("weight", 1)


def rate_divisor(rate: Table, quantity: Table, factor: float) -> float:
    """How many of the quantity's units the rate pays for. `factor` is from `in_one_unit`."""
    per = unit_word(rate.per or "")
    if per in SECONDS and quantity.unit in SECONDS:
        return SECONDS[per] / SECONDS[quantity.unit]
    if per and quantity.unit and per != quantity.unit and "pieces" not in (per, quantity.unit):
        raise InputError(
            f"{rate.source} is per {rate.per}, but {quantity.source} is in {quantity.unit}. "
            "Give both in one unit. If it is the cost of a whole task, give "
            f"{flag('cost', rate.name)}."
        )
    return factor


def _require_comparable(weight: Table, limit: Table) -> None:
    units, periods = {weight.unit, limit.unit}, {weight.per, limit.per}
    if len(periods) == 2 and periods <= set(_PERIODS):
        raise InputError(
            f"{weight.source} is per {weight.per}, but {limit.source} is per {limit.per}. "
            "Give both for the same period."
        )
    if units == {"%", None} or units == {"%", "FTE"}:
        bare = weight if limit.unit == "%" else limit
        if np.nanmax(bare.read(), initial=0) <= _LARGEST_SHARE:
            return
    elif len(units) == 1 or units <= SECONDS.keys() or "pieces" in units:
        return
    elif None in units:
        for table in (weight, limit):
            if table.written and table.unit in ("minutes", "seconds"):
                log.warning(
                    "%s is in %s, and so are all loads. Name another unit in their headings.",
                    table.source,
                    table.unit,
                )
        return
    raise InputError(
        f"{weight.source} is in {weight.unit or 'plain numbers'}, but {limit.source} is in "
        f"{limit.unit or 'plain numbers'}. Give both in one unit."
    )


def _is_exact(table: Table, factor: float) -> bool:
    values = table.read() * factor
    return not (np.abs(values - values.round(_DECIMALS)) > 1e-9).any()


def tidy(values: Floats) -> Floats:
    """Products, without the noise that floats give them: 15 digits, as a spreadsheet has."""
    distinct, inverse = np.unique(values, return_inverse=True)
    return np.array([float(f"{value:.15g}") for value in distinct.tolist()])[inverse].reshape(
        values.shape
    )


def _scaled(table: Table, factor: float) -> Table:
    read: Callable[[], Floats] = table.read
    return table if factor == 1 else replace(table, read=lambda: tidy(read() * factor))
