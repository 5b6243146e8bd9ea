"""What a column, sheet or parameter holds, going by its name."""

import re
import unicodedata
from collections.abc import Mapping

from mipgap.common.errors import InputError

KEYS = ("agent", "task")
# Every amount that a table may hold, by its argument of `GAP`, and the keys that it goes by.
AMOUNTS = {
    "cost": ("agent", "task"),
    "weight": ("agent", "task"),
    "capacity": ("agent",),
    "unassigned_cost": ("task",),
}
REQUIRED = ("cost", "weight", "capacity")
ROLES = (*KEYS, *AMOUNTS)

_KEY_WORDS = {
    "agent": "agent machine worker team employee person staff server bin knapsack depot facility "
    "vehicle truck processor plant warehouse crew",
    "task": "task job item project order customer client activity",
}
_FILLERS = {"id", "name", "no", "nr", "number", "code", "index", "label"}
_PROFIT = {"profit", "revenue", "benefit", "gain", "reward", "utility"}
_AMOUNT_WORDS = {  # the first that matches wins, so "available hours" is a capacity
    "unassigned_cost": {"unassigned"},
    "capacity": {
        "capacity",
        "cap",
        "limit",
        "budget",
        "available",
        "availability",
        "supply",
        "max",
    },
    "cost": {"cost", "price", "expense", "distance", *_PROFIT},
    "weight": {"weight", "resource", "size", "time", "hour", "minute", "day", "duration", "demand"}
    | {"effort", "load", "workload", "consumption", "usage", "requirement"},
}
_UNITS = {
    "seconds": "s sec second",
    "minutes": "min minute",
    "hours": "h hr hour",
    "days": "day",
    "grams": "g gram",
    "kilograms": "kg",
    "tonnes": "t ton tonne",
    "megabytes": "mb",
    "gigabytes": "gb",
}


def _words(name: object) -> list[str]:
    text = unicodedata.normalize("NFKC", str(name))
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|ID$)", " ", re.sub(r"[(\[].*?[)\]]", " ", text))
    found = re.findall(r"[^\W\d_]+|\d+", text.casefold())
    return [
        re.sub(r"ies$", "y", word) if word.endswith("ies") else word.removesuffix("s")
        for word in found
    ]


def key_role(name: object) -> str | None:
    """For "Worker ID", but not for "Worker 1", which is a label."""
    words = [word for word in _words(name) if word not in _FILLERS]
    return next(
        (r for r in _KEY_WORDS if len(words) == 1 and words[0] in _KEY_WORDS[r].split()), None
    )


def corner_role(name: object) -> str | None:
    """What the rows of a matrix are, from a corner such as "machine / job"."""
    roles = [key_role(word) for word in _words(name) if word not in _FILLERS]
    return roles[0] if roles and all(roles) else None


def is_profit(name: object) -> bool:
    """Whether a cost under this name is to be maximised."""
    return not _PROFIT.isdisjoint(_words(name))


def require_one_unit(weight: str, capacity: str) -> None:
    """Refuse minutes against hours, going by the names that end these two places."""

    def unit(source: str) -> str | None:
        name = re.split(r"""[/\\]|, (?=column|sheet|param)""", source)[-1].casefold()
        name = re.split(r"[ _]per[ _]", name)[0]
        bracketed = re.findall(r"[(\[]\s*([a-z]+?)s?\s*[)\]]", name)
        words = bracketed or re.findall(r"(?<![a-z])(second|minute|hour|day)s(?![a-z])", name)
        return next((u for u in _UNITS for word in words if word in _UNITS[u].split()), None)

    if unit(weight) and unit(capacity) and unit(weight) != unit(capacity):
        raise InputError(
            f"{weight} is in {unit(weight)}, but {capacity} is in {unit(capacity)}. "
            "Give both in one unit."
        )


class Roles:
    """The everyday names, overruled by the user's `--map`."""

    def __init__(self, given: Mapping[str, str] | None) -> None:
        if given is not None and not isinstance(given, Mapping):
            raise InputError('map must be a mapping, such as {"cost": "Price"}.')
        self.mapped = {str(role).lower(): str(name) for role, name in (given or {}).items()}
        self.profit = "profit" in self.mapped
        if self.profit:
            self.mapped["cost"] = self.mapped.pop("profit")
        if unknown := [role for role in self.mapped if role not in ROLES]:
            raise InputError(f'--map: unknown role "{unknown[0]}". Choose from {", ".join(ROLES)}.')
        self._used: set[str] = set()

    def of(self, name: object, convention: Mapping[str, str] | None = None) -> str | None:
        """The role of a name. `convention` holds names that only this layout knows."""
        text = str(name).strip().casefold()
        for role, wanted in self.mapped.items():
            if wanted.strip().casefold().removesuffix(".csv") == text:
                self._used.add(role)
                return role
        words = set(_words(name))
        amount = next((role for role in _AMOUNT_WORDS if words & _AMOUNT_WORDS[role]), None)
        found = (convention or {}).get(text) or key_role(name) or amount
        return None if found in self.mapped else found

    def require_used(self, source: object) -> None:
        """Refuse a `--map` that no name has matched."""
        for role in self.mapped.keys() - self._used:
            raise InputError(f"{source}: --map {role}={self.mapped[role]} matches no name in it.")
