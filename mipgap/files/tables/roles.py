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
    **dict.fromkeys(("min_tasks", "max_tasks", "min_load", "fixed_cost"), ("agent",)),
    **dict.fromkeys(("overtime_cost", "max_overtime"), ("agent",)),
    "agents_per_task": ("task",),
}
PER_RESOURCE = ("weight", "capacity", "min_load", "overtime_cost", "max_overtime")
COUNTS = ("min_tasks", "max_tasks", "agents_per_task")
# The rules whose cells are no amounts, and the key that each stands beside.
OTHER_RULES = {
    **dict.fromkeys(("apart", "together", "pinned"), "task"),
    **dict.fromkeys(("max_agents", "optional_agents", "objective"), "agent"),
}
BESIDE_A_KEY = 'Give it a column in a table whose header also has "task" or "agent".'
REQUIRED = ("cost", "weight", "capacity")
ROLES = (*KEYS, *AMOUNTS, *OTHER_RULES, "quotas")

_KEY_WORDS = {
    "agent": "agent machine worker team employee person staff server bin knapsack depot facility "
    "vehicle truck processor plant warehouse crew reviewer referee",
    "task": "task job item project order customer client activity paper submission",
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
        "maximum",
    },
    "cost": {"cost", "price", "expense", "distance", *_PROFIT},
    "weight": {"weight", "resource", "size", "time", "hour", "minute", "day", "duration", "demand"}
    | {"effort", "load", "workload", "consumption", "usage", "requirement"},
}
_PLAIN_WORDS = {  # in the name of a rule, each of these stands for its key
    "max": "maximum most limit",
    "min": "minimum least fewest",
    "agent": "people",
    "task": "assignment review",
    "": "number num no nr of at count total",
}
_RULE_NAMES = {
    "min_tasks": "(agent )?(min task|task min)( per agent)?",
    "max_tasks": "(agent )?(max task|task max)( per agent)?",
    "min_load": f"(agent )?min ({'|'.join(_AMOUNT_WORDS['weight'])})( per agent)?",
    "fixed_cost": "(agent )?(fixed|open|opening|setup|set up|activation) (cost|charge|fee|price)",
    "overtime_cost": "overtime (cost|price|rate|pay)( per .*)?|(cost|price)( per)? overtime.*",
    "max_overtime": "max overtime.*|overtime (hour )?(max|cap|capacity|allowed|available)",
    "agents_per_task": "agent (needed|required|per task)|(needed|required) agent|crew size"
    "|review (needed|required|per task)",
    "apart": r"(keep )?(apart|separate|conflict|incompatible)( group| from| with)?( \d+)?",
    "together": r"((keep )?together|same agent)( group| with| a)?( \d+)?",
    "pinned": "(pin|pinned|lock|locked|preassigned|pre assigned)( to| agent)?|fixed (to|agent)",
    "max_agents": "max agent (used|open)|max (used|open) agent",
    "quotas": "quota",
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


def words_of(name: object) -> list[str]:
    text = unicodedata.normalize("NFKC", str(name))
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|ID$)", " ", re.sub(r"[(\[].*?[)\]]", " ", text))
    found = re.findall(r"[^\W\d_]+|\d+", text.casefold())
    return [
        re.sub(r"ies$", "y", word) if word.endswith("ies") else word.removesuffix("s")
        for word in found
    ]


_RULE_NAME = re.compile("|".join(f"(?P<{role}>{name})" for role, name in _RULE_NAMES.items()))
_SPELT = {"".join(words_of(role)): role for role in ROLES if role not in (*KEYS, *REQUIRED)}


def amount_of(role: str | None) -> str:
    """A further resource's roles read "capacity of volume". This gives the "capacity"."""
    return (role or "").partition(" of ")[0]


def keys_of(role: str | None) -> tuple[str, ...]:
    """The keys that a role's column stands beside; none if it is no amount and no rule."""
    return (OTHER_RULES[role],) if role in OTHER_RULES else AMOUNTS.get(amount_of(role), ())


def is_list_beside(role: str | None) -> bool:
    """Whether a row or column of a matrix is no agent and no task, if its name has this role."""
    return len(keys_of(role)) == 1 and role not in ("unassigned_cost", "objective")


def key_role(name: object) -> str | None:
    """For "Worker ID", but not for "Worker 1", which is a label."""
    words = [word for word in words_of(name) if word not in _FILLERS]
    return next(
        (r for r in _KEY_WORDS if len(words) == 1 and words[0] in _KEY_WORDS[r].split()), None
    )


def corner_role(name: object) -> str | None:
    """What the rows of a matrix are, from a corner such as "machine / job"."""
    roles = [key_role(word) for word in words_of(name) if word not in _FILLERS]
    return roles[0] if roles and all(roles) else None


def is_limit(word: str) -> bool:
    """Whether the word makes a name a capacity's."""
    return word in _AMOUNT_WORDS["capacity"]


def is_profit(name: object) -> bool:
    """Whether a cost under this name is to be maximised."""
    return not _PROFIT.isdisjoint(words_of(name))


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
        self.of_resources: dict[str, str] = {}  # by name, the roles that `resources.py` settles
        self.resources = [""]  # how the roles of each end, such as " of volume"
        self._plain = {word: role for role in KEYS for word in _KEY_WORDS[role].split()}
        self._plain |= {word: key for key in _PLAIN_WORDS for word in _PLAIN_WORDS[key].split()}
        self._plain |= {"".join(words_of(self.mapped[k])[:1]): k for k in KEYS if k in self.mapped}

    def of(self, name: object, convention: Mapping[str, str] | None = None) -> str | None:
        """The role of a name. `convention` holds names that only this layout knows."""
        text = str(name).strip().casefold()
        for role, wanted in self.mapped.items():
            if wanted.strip().casefold().removesuffix(".csv") == text:
                self._used.add(role)
                return role
        found = (convention or {}).get(text) or self.of_resources.get(text) or self.everyday(name)
        return None if found in self.mapped else found

    def everyday(self, name: object) -> str | None:
        """The role that the name has by itself."""
        words = words_of(name)
        amount = next((role for role, own in _AMOUNT_WORDS.items() if own & set(words)), None)
        return self.rule(words) or key_role(name) or amount

    def rule(self, words: list[str]) -> str | None:
        """The rule that these words name, as "max papers" does."""
        phrase = " ".join(filter(None, (self._plain.get(word, word) for word in words)))
        found = _RULE_NAME.fullmatch(phrase) or _RULE_NAME.fullmatch(" ".join(words))
        return _SPELT.get("".join(words)) or (found and found.lastgroup)

    def telling_words(self, name: object) -> list[str]:
        """Without those for the agent and the task."""
        return [w for w in words_of(name) if self._plain.get(w, w) not in (*KEYS, "", "per")]

    def require_used(self, source: object) -> None:
        """Refuse a `--map` that no name has matched."""
        for role in self.mapped.keys() - self._used:
            raise InputError(f"{source}: --map {role}={self.mapped[role]} matches no name in it.")
