"""What a column, sheet or parameter holds, going by its name."""

import re
import shlex
import unicodedata
from collections.abc import Iterable, Mapping
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from mipgap.common.errors import InputError
from mipgap.files.tables import words as vocabulary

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
# A rate is a cost for each unit of weight. These three are no arguments of `GAP`.
DERIVED = ("rate", "allowed", "forbidden")
ROLES = (*KEYS, *AMOUNTS, *DERIVED, *OTHER_RULES, "quotas")
PAIRWISE = ("cost", "weight", *DERIVED)  # what a matrix can hold
SURE, LIKELY = 3.0, 2.0  # how strongly a word speaks for its role
_CACHED = 1 << 15  # names: more than a sheet has columns


def _stem(word: str) -> str:
    return word[:-3] + "y" if word.endswith("ies") else word.removesuffix("s")


def _unaccented(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


def word_set(*texts: str) -> set[str]:
    return {_stem(word) for text in texts for word in text.split()}


_KEY_WORDS = vocabulary.KEYS
_FILLERS = word_set(vocabulary.FILLERS)
_AMOUNT_WORDS = {role: word_set(text) for role, text in vocabulary.AMOUNTS.items()}
_LIKELY_WORDS = {role: word_set(text) for role, text in vocabulary.LIKELY_AMOUNTS.items()}
_SIDES = {w: k for k in KEYS for w in word_set(_KEY_WORDS[k], vocabulary.LIKELY_KEYS[k])}
OF_A_WEIGHT = word_set(vocabulary.OF_A_WEIGHT)
_KNOWN = word_set(vocabulary.COMMON).union(
    _SIDES, _FILLERS, OF_A_WEIGHT, *_AMOUNT_WORDS.values(), *_LIKELY_WORDS.values()
)
_ENGLISH = {
    word: english.split()
    for language in vocabulary.LANGUAGES.values()
    for english, own in language.items()
    for word in word_set(own)
}
_COMPOUNDED = vocabulary.COMPOUNDED.split()
_MONEY = re.compile(r"[$€£¥]|\b(eur|usd|gbp|brl|chf)\b", re.IGNORECASE)
_UNITS = {word: unit for unit, text in vocabulary.UNITS.items() for word in text.split()}
_PERIODS = {"hourly": "hour", "daily": "day", "weekly": "week", "monthly": "month"}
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
    "min_load": f"(agent )?min ({'|'.join(sorted(_AMOUNT_WORDS['weight']))})( per agent)?",
    "fixed_cost": "(agent )?(fixed|open|opening|setup|set up|activation) (cost|charge|fee|price)",
    "overtime_cost": "overtime (cost|price|rate|pay)( per .*)?|(cost|price)( per)? overtime.*",
    "max_overtime": "max overtime.*|overtime (hour )?(max|cap|capacity|allowed|available)",
    "agents_per_task": "agent (needed|required|per task)|(needed|required) agent|crew size"
    "|review (needed|required|per task)",
    "apart": r"(keep )?(apart|separate|conflict|incompatible)( group| from| with)?( \d+)?",
    "together": r"((keep )?together|same agent)( group| with| a)?( \d+)?",
    "pinned": "(pin|pinned|lock|locked|preassigned|pre assigned)( to| agent)?|fixed (to|agent)"
    "|must (be done by|go to)",
    "max_agents": "max agent (used|open)|max (used|open) agent",
    "quotas": "quota",
}


def words_of(name: object) -> list[str]:
    text = unicodedata.normalize("NFKC", str(name))
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|ID$)", " ", re.sub(r"[(\[].*?[)\]]", " ", text))
    found = re.findall(r"[^\W\d_]+|\d+", text.casefold())
    return list(map(_stem, found))


@lru_cache(_CACHED)
def english(name: object, brackets: bool = False) -> tuple[str, ...]:
    """Its words, translated. What stands in brackets counts only on request."""
    text = re.sub(r"[][()]", " ", str(name).replace("/", " per ")) if brackets else str(name)
    found: list[str] = []
    for word in words_of(text if text.isascii() else _unaccented(text)):
        if word not in _ENGLISH and word not in _KNOWN:
            ends = (w for w in _COMPOUNDED if word.endswith(_stem(w)) or word == w + "matrix")
            word = _stem(next(ends, word))
        found += _ENGLISH.get(word, [word]) if word not in _KNOWN else [word]
    return tuple(found)


def foreign_words(wanted: set[str]) -> set[str]:
    """These English words, and those of other languages for them."""
    return wanted | {word for word, own in _ENGLISH.items() if wanted & set(own)}


def mentions(name: object, *texts: str) -> bool:
    """Whether the name has one of these words, in any language."""
    return not _word_set(texts).isdisjoint(english(name))


@lru_cache
def _word_set(texts: tuple[str, ...]) -> set[str]:
    return word_set(*texts)


_RULE_NAME = re.compile("|".join(f"(?P<{role}>{name})" for role, name in _RULE_NAMES.items()))
_SPELT = {"".join(words_of(role)): role for role in ROLES if role not in (*KEYS, *REQUIRED)}


def amount_of(role: str | None) -> str:
    """A further resource's roles read "capacity of volume". This gives the "capacity"."""
    return (role or "").partition(" of ")[0]


def keys_of(role: str | None) -> tuple[str, ...]:
    """The keys that a role's column stands beside; none if it is no amount and no rule."""
    if amount_of(role) in (*DERIVED, "distance"):
        return KEYS
    return (OTHER_RULES[role],) if role in OTHER_RULES else AMOUNTS.get(amount_of(role), ())


def key_role(name: object) -> str | None:
    """For "Worker ID", but not for "Worker 1", which is a label."""
    words = [word for word in english(name) if word not in _FILLERS and word != "of"]
    return next(
        (r for r in _KEY_WORDS if len(words) == 1 and words[0] in _KEY_WORDS[r].split()), None
    )


def likely_side(name: object) -> str | None:
    """The side that a name hints at, as "Nurses" and "Open jobs" do, if it hints at only one."""
    sides = {_SIDES[word] for word in english(name) if word in _SIDES}
    return sides.pop() if len(sides) == 1 else None


def heads_labels(name: object) -> bool:
    """Whether it says no more than "ID", "#" or "Nurse no." does."""
    if not (own := english(name) or english(name, brackets=True)):
        return name in ("", "#")
    return all(word in _FILLERS or word in _SIDES or word == "of" for word in own)


def corner_role(name: object) -> str | None:
    """What the rows of a matrix are, from a corner such as "machine / job"."""
    roles = [key_role(word) for word in english(name) if word not in _FILLERS]
    return roles[0] if roles and all(roles) else None


def is_limit(word: str) -> bool:
    """Whether the word makes a name a capacity's."""
    return word in _AMOUNT_WORDS["capacity"]


def is_profit(name: object) -> bool:
    """Whether a cost under this name is surely to be maximised."""
    return mentions(name, vocabulary.PROFITS)


def per_what(name: object) -> str | None:
    """The "hour" of "Cost per hour", "€/h" and "Hourly rate"."""
    words = english(name, brackets=True)
    after = [word for before, word in pairwise(words) if before == "per"]
    found = [_PERIODS[word] for word in words if word in _PERIODS] + after
    if not found and len(words) == 2 and words[1] in ("rate", "cost", "price", "value"):
        found = [word for word in words[:1] if word in ("unit", "hour", "day")]
    return next(({"h": "hour", "hr": "hour"}.get(word, word) for word in found), None)


def unit_word(word: str) -> str | None:
    """The unit that "h" or "mins" stands for."""
    word = _unaccented(word.casefold()) if word != "m³" else word
    return _UNITS.get(word) or _UNITS.get(word.removesuffix("s"))


def named_unit(name: str) -> str | None:
    """The unit that a heading or a title names. The "day" of "Hours per day" is none."""
    name = re.sub(r"(?:[ _](?:per|pro|por|par|a)[ _]|/)\s*[^\W_]+", " ", name.casefold())
    bracketed = re.findall(r"[(\[]\s*(?:in |en |em )?(\w+)\.?\s*[)\]]", name)
    # Outside brackets, "min" is a minimum, and "day" or "second" may mean anything.
    spelt = r"seconds|minute[sn]|minutos|mins|hours|hrs|horas|heures|stunden|days|d[ií]as|jours|kg"
    words = bracketed + re.findall(rf"(?<![a-z])({spelt}|fte|(?<=[ _])min$)(?![a-z])", name)
    return next(filter(None, map(unit_word, words + re.findall("stunden", name))), None)


class Meaning(NamedTuple):
    role: str
    strength: float


class Roles:
    """The everyday names, overruled by the user's `--map` and `--ignore`."""

    def __init__(
        self, given: Mapping[str, str] | None, ignored: Iterable[str] | str | None = None
    ) -> None:
        if given is not None and not isinstance(given, Mapping):
            raise InputError('map must be a mapping, such as {"cost": "Price"}.')
        self.mapped = {str(role).lower(): str(name) for role, name in (given or {}).items()}
        self.profit = "profit" in self.mapped
        if self.profit:
            self.mapped["cost"] = self.mapped.pop("profit")
        if unknown := [role for role in self.mapped if role not in ROLES]:
            raise InputError(f'--map: unknown role "{unknown[0]}". Choose from {", ".join(ROLES)}.')
        self._used: set[str] = set()
        self.ignored = [ignored] if isinstance(ignored, str) else list(map(str, ignored or ()))
        self.resources = [""]  # how the roles of each end, such as " of volume"
        self._dropped: set[str] = set()
        self._meanings: dict[object, list[Meaning]] = {}
        self._plain = {word: role for role in KEYS for word in _KEY_WORDS[role].split()}
        self._likely = {w: k for k in KEYS for w in word_set(vocabulary.LIKELY_KEYS[k])}
        self._plain |= {word: key for key in _PLAIN_WORDS for word in _PLAIN_WORDS[key].split()}
        self._plain |= {
            "".join(words_of(self.mapped[k].split(":")[-1])[:1]): k
            for k in KEYS
            if k in self.mapped
        }

    def given(self, name: object, within: Iterable[str] = ()) -> list[str]:
        """The roles that `--map` gives to a name, in a sheet or table of these names."""
        found = [role for role, wanted in self.mapped.items() if _names(wanted, name, within)]
        self._used.update(found)
        return found

    def ignores(self, name: object, within: Iterable[str] = ()) -> bool:
        found = [wanted for wanted in self.ignored if _names(wanted, name, within)]
        self._dropped.update(found)
        return bool(found)

    def of(self, name: object, convention: Mapping[str, str] | None = None) -> str | None:
        """The one sure role of a name. `convention` holds names that only this layout knows."""
        if given := self.given(name):
            return given[0]
        found = (convention or {}).get(str(name).strip().casefold()) or self.everyday(name)
        return None if found in self.mapped else found

    def everyday(self, name: object) -> str | None:
        """The role that the name surely has by itself."""
        return self.rule(words_of(name)) or key_role(name) or plain_amount(name)

    def key(self, name: object, within: Iterable[str] = ()) -> str | None:
        """Whether the name heads the agents or the tasks."""
        if given := self.given(name, within):
            return given[0] if given[0] in KEYS else None
        return key_role(name)

    def meanings(self, name: object) -> list[Meaning]:
        """All that a name may head, the likeliest first. Where it stands then decides."""
        if name not in self._meanings:
            self._meanings[name] = self._find_meanings(name) if isinstance(name, str) else []
        return self._meanings[name]

    def _find_meanings(self, name: str) -> list[Meaning]:
        words, own = english(name), set(words_of(name))
        if rule := self.rule(words_of(name)) or self._foreign_rule(words):
            return [Meaning(rule, SURE)]
        known = set(words) or set(english(name, brackets=True))
        found = [
            Meaning(role, SURE if theirs & own else LIKELY)
            for role, theirs in _AMOUNT_WORDS.items()
            if theirs & known
        ]
        likely = [role for role, theirs in _LIKELY_WORDS.items() if theirs & known]
        if "allowed" in likely and known & {"not", "t", "nicht", "nao", "no", "non"}:
            likely[likely.index("allowed")] = "forbidden"
        found += [Meaning(role, LIKELY) for role in likely]
        if _MONEY.search(name):
            found.append(Meaning("cost", LIKELY - 1))
        roles = [meaning.role for meaning in found]
        if "capacity" in roles and known & OF_A_WEIGHT:
            found.insert(0, Meaning("weight", LIKELY))
        per = per_what(name)
        if {"cost", "rate"} & set(roles) and "unassigned_cost" not in roles:
            if per == "unit" or unit_word(per or "") or ("rate" in roles and per not in _SIDES):
                strength = max(m.strength for m in found if m.role in ("cost", "rate"))
                return [Meaning("rate", strength - 1 / 2)]
            found = [m._replace(role="cost") if m.role == "rate" else m for m in found]
        # "Penalty cost" is no cost of a pair, and "Contracted hours" no weight, if both fit.
        return sorted(found, key=lambda m: m.role not in ("unassigned_cost", *DERIVED))

    def _foreign_rule(self, words: tuple[str, ...]) -> str | None:
        """In other words or another order, as "Max students" and "Custo fixo" are."""
        plain = [self._likely.get(word, word) for word in words]
        return self.rule(plain) or (self.rule(plain[::-1]) if len(plain) == 2 else None)

    def may_limit(self, name: object) -> bool:
        """Whether a weight's name could be a capacity's, as "Weekly hours" could."""
        is_own = likely_side(name) == "agent" or per_what(name) in ("week", "month")
        is_limit = any(meaning.role == "capacity" for meaning in self.meanings(name))
        return (is_own or is_limit) and OF_A_WEIGHT.isdisjoint(english(name))

    def is_plain(self, name: object) -> bool:
        """Whether it can only head an amount, as "Hours needed" does and "Cost review" does not."""
        if not (meanings := self.meanings(name)):
            return False
        is_rule = meanings[0].role not in (*PAIRWISE, "capacity", "unassigned_cost")
        return is_rule or all(word in _KNOWN for word in english(name))

    def rule_of(self, name: object) -> str | None:
        return self.rule(words_of(name))

    def rule(self, words: list[str]) -> str | None:
        """The rule that these words name, as "max papers" does."""
        phrase = " ".join(filter(None, (self._plain.get(word, word) for word in words)))
        found = _RULE_NAME.fullmatch(phrase) or _RULE_NAME.fullmatch(" ".join(words))
        return _SPELT.get("".join(words)) or (found and found.lastgroup)

    def telling_words(self, name: object) -> list[str]:
        """Without those for the agent and the task."""
        return [w for w in english(name) if self._plain.get(w, w) not in (*KEYS, "", "per")]

    def require_used(self, source: object) -> None:
        """Refuse a `--map` that no name has matched."""
        for role in self.mapped.keys() - self._used:
            raise InputError(f"{source}: --map {role}={self.mapped[role]} matches no name in it.")
        for name in set(self.ignored) - self._dropped:
            raise InputError(f"{source}: --ignore {name} matches no name in it.")


def plain_amount(name: object) -> str | None:
    """The role that its words give a name, if it is not taken for a rule's."""
    words = set(words_of(name))
    return next((role for role, own in _AMOUNT_WORDS.items() if own & words), None)


def _names(wanted: str, name: object, within: Iterable[str]) -> bool:
    """Whether a flag's NAME or SHEET:COLUMN means this name."""

    def tidy(text: str) -> str:
        return " ".join(text.casefold().split()).removesuffix(".csv")

    own = tidy(f"{name:g}" if isinstance(name, float) else str(name))
    colons = [k for k, character in enumerate(wanted) if character == ":"]
    return tidy(wanted) == own or any(
        tidy(wanted[k + 1 :]) == own and tidy(wanted[:k]) in map(tidy, within) for k in colons
    )


def flag(role: str, name: str) -> str:
    """The `--map` or `--ignore` that a message advises, quoted for a shell."""
    name = " ".join(name.split())
    quoted = shlex.quote(name) if re.search(r'["$`\\!]', name) else f'"{name}"'
    return f"--ignore {quoted}" if role == "ignore" else f"--map {role}={quoted}"
