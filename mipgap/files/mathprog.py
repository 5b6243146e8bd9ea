"""The model section of a MathProg file, as far as it states the textbook GAP."""

import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

from mipgap.common.errors import InputError
from mipgap.files.disk import QUOTED
from mipgap.problems.validate import require_size

COMMENT = r"\#[^\n]*|/\*.*?\*/"
STRING = r"""'(?:[^'\n]|'')*'|"(?:[^"\n]|"")*\""""
_UNSIGNED = r"(?:\d+(?:\.(?!\.)\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_TOKEN = re.compile(rf"{COMMENT}|({STRING}|s\.t\.|{_UNSIGNED}|\w+|\.\.|[:<>=]=|\S)", re.DOTALL)
_HARMLESS = {"solve", "display", "print", "printf", "for", "check", "option", "model", "end"}

# These match a statement's words, joined by spaces, with no indexing and no round brackets.
_ENTRY = r"\w+ \[ \w+(?: , \w+)? \]"
_SUM = rf"(?:sum )+({_ENTRY})(?: \* ({_ENTRY}))?"
_HEAD = rf"\w+(?: (?:{STRING}))?"
_OBJECTIVE = re.compile(rf"(?:minimize|maximize) {_HEAD} : {_SUM}")
_RULE = re.compile(rf"(?:s\.t\. |subj(?:ect)? to )?{_HEAD} : (.+?)(?: ,)? (<=|>=|==?) (.+)")
_ATTRIBUTE = re.compile(r"binary|integer|>= 0(\.0*)?(?!\S)|<= 1(\.0*)?(?!\S)|,")
_VALUE = re.compile(rf"(?:default|:=|=) ((?:[-+] )?{_UNSIGNED})(?: (?:,|[<>]=?|integer|binary).*)?")
_ADVICE = "To solve the plain GAP on these data, remove the model section."


class Token(NamedTuple):
    """A word, and its offset in the file."""

    text: str
    at: int

    @property
    def name(self) -> str:
        """Without its quotes."""
        quote = self.text[0]
        return self.text[1:-1].replace(quote * 2, quote) if quote in "'\"" else self.text


class Use(NamedTuple):
    """What the model does with a parameter."""

    role: str
    kinds: tuple[str, ...]  # "agent" or "task", for each index


def sections(text: str) -> tuple[list[list[Token]], int]:
    """The statements before `data;`, and where the data start."""
    statements: list[list[Token]] = [[]]
    if not re.search(r"(?i)\bdata\s*;", text):  # spares a large file a second pass
        return [], 0
    for match in _TOKEN.finditer(text):
        words = statements[-1]
        if match[1] == ";":
            if words and words[-1].text.lower() == "data":
                line = text[text.rfind("\n", 0, words[-1].at) + 1 : words[-1].at]
                if len(words) == 1 or not line.strip():
                    return [s for s in (*statements[:-1], words[:-1]) if s], match.end()
            statements.append([])
        elif match[1] and (words or match[1] != "}"):  # that ends the block of a `for`
            words.append(Token(match[1], match.start()))
    return [], 0


def _taken_apart(words: list[Token]) -> tuple[str, list[str]]:
    """A statement's bare words, and what stands in each pair of braces."""
    bare, depth = [], 0
    braces: list[list[str]] = []
    for text, _ in words:
        depth -= text == "}"
        if depth > 0:
            braces[-1].append(text)
        elif text == "{":
            braces.append([])
        elif text not in ("(", ")", "}"):
            bare.append(text)
        depth += text == "{"
    return " ".join(bare), [" ".join(inside) for inside in braces]


class Model:
    """Refuses a statement that is not the GAP's, and warns of one that may not be."""

    def __init__(self, statements: list[list[Token]], place: Callable[[Token], str]) -> None:
        self.place = place
        self.warnings: list[str] = []  # shown only if the file is not refused
        self.maximize: bool | None = None
        self.relation = "="  # of each task's sum to 1
        self.uses: dict[str, Use] = {}  # by parameter
        self.parts: dict[str, Token] = {}  # where the objective and the two rules stand
        self.declared: dict[str, dict[str, list[Token]]] = {"param": {}, "set": {}, "var": {}}
        self._sets: dict[str, tuple[str, Token]] = {}  # that the agents and the tasks run over
        self._variable, self._kinds = "", ("", "")
        rules = []
        for words in statements:
            first, texts = words[0].text.lower(), {word.text for word in words}
            if first in self.declared and len(words) > 1:
                self.declared[first][words[1].text] = words[1:]
            elif texts & {"let", "fix", "drop"} or not (
                first in _HARMLESS or (first == "table" and "OUT" in texts)
            ):
                rules.append(words)
        # The constraints come first, because they show which index is the agent.
        for words in sorted(rules, key=lambda words: words[0].text in ("minimize", "maximize")):
            self._take(words)
        if rules:
            self._check_variable()
            for part in ("objective", "assignment rule", "capacity rule"):
                if part not in self.parts:
                    self._warn(rules[0][0], f"the model has no {part}, but the usual one is used.")

    def refusal(self, token: Token, cause: str) -> InputError:
        return InputError(f"{self.place(token)}: {cause} {_ADVICE}")

    def _warn(self, token: Token, cause: str) -> None:
        self.warnings.append(f"{self.place(token)}: {cause}")

    def _take(self, words: list[Token]) -> None:
        bare, braces = _taken_apart(words)
        part = None
        if objective := _OBJECTIVE.fullmatch(bare):
            part = self._take_objective(objective, braces, words[0])
        elif (rule := _RULE.fullmatch(bare)) and braces:
            part = self._take_rule(rule, braces, words[0])
        if part is None or part in self.parts:
            shown = bare.split(" :")[0][:QUOTED]
            cause = "is not the GAP's objective, assignment rule or capacity rule."
            raise self.refusal(words[0], f'the model\'s "{shown}" {cause}')
        self.parts[part] = words[0]

    def _take_objective(self, match: re.Match[str], braces: list[str], at: Token) -> str | None:
        indices, factors = self._product(match)
        self.maximize = at.text == "maximize"
        fits = indices and len(factors) == 1 and self._use(factors[0], "cost", indices, indices)
        self._take_sets(braces, indices, at)
        return "objective" if fits else None

    def _take_rule(self, match: re.Match[str], braces: list[str], at: Token) -> str | None:
        left, relation, right = match.groups()
        if right.startswith("sum "):
            left, relation, right = right, {"<=": ">=", ">=": "<="}.get(relation, "="), left
        indices, factors = self._product(re.fullmatch(_SUM, left))
        if (row := braces[0].split(" ")[0]) not in indices:
            return None
        own, other = ("agent", "task") if factors else ("task", "agent")
        kinds = (own, other) if indices[0] == row else (other, own)
        if any(self._kinds) and kinds != self._kinds:
            return None
        self._kinds = kinds
        self._take_sets(braces, indices, at)
        if not factors:
            self.relation = relation.replace("==", "=")
            return "assignment rule" if re.fullmatch(r"1(\.0*)?", right) else None
        summed = [index for index in indices if index != row]
        fits = (
            relation == "<="
            and re.fullmatch(_ENTRY, right)
            and self._use(right, "capacity", indices, [row])
            and any(self._use(factors[0], "weight", indices, own) for own in (indices, summed))
        )
        return "capacity rule" if fits else None

    def _product(self, match: re.Match[str] | None) -> tuple[list[str], list[str]]:
        """The two indices of the variable in a sum, and its other factors."""
        factors = [factor for factor in match.groups() if factor] if match else []
        for factor in factors:
            name, *indices = re.findall(r"\w+", factor)
            named = len(set(indices)) == 2 and all(map(str.isidentifier, indices))
            if named and name in self.declared["var"] and self._variable in ("", name):
                self._variable = name
                factors.remove(factor)
                return indices, factors
        return [], []

    def _use(self, entry: str, role: str, indices: list[str], wanted: list[str]) -> bool:
        name, *own = re.findall(r"\w+", entry)
        if sorted(own) != sorted(wanted) or name in self.uses or name in self.declared["var"]:
            return False
        self.uses[name] = Use(role, tuple(self._kinds[indices.index(index)] for index in own))
        return True

    def _take_sets(self, braces: list[str], indices: list[str], at: Token) -> None:
        """Every statement must run over all the agents and all the tasks."""
        loops = [loop.partition(" in ") for loop in " , ".join(braces).split(" , ")]
        sets = {index: members for index, _, members in loops if " : " not in members}
        if len(loops) != len(indices) or sets.keys() != set(indices):
            if indices:
                self._warn(at, "the indexing is not applied: every pair with a cost is allowed.")
            return
        for index, kind in zip(indices, self._kinds, strict=True):
            if kind and self._sets.setdefault(kind, (sets[index], at))[0] != sets[index]:
                both = f"{sets[index]} here, but {self._sets[kind][0]} elsewhere"
                raise self.refusal(at, f"the model's {kind}s are {both}.")

    def _check_variable(self) -> None:
        name, *words = self.declared["var"][self._variable]
        bare, braces = _taken_apart([word for word in words if word.name == word.text])
        if _ATTRIBUTE.sub("", bare).strip():
            raise self.refusal(name, f'the model limits {name.text} by "{bare[:QUOTED]}".')
        if "binary" not in bare and not ("integer" in bare and ">= 0" in bare):
            self._warn(name, f"{name.text} is not binary in the model, but is taken to be.")
        if any(" : " in inside for inside in braces):
            self._warn(name, "the indexing is not applied: every pair with a cost is allowed.")

    def value(self, name: str) -> Token | None:
        """The number that a parameter's declaration gives it, by `default` or `:=`."""
        words = self.declared["param"].get(name, [])
        bare, _ = _taken_apart([word for word in words if word.name == word.text])
        if not (given := re.search(r"(?<= )(default|:=|=) .*", bare)):
            return None
        if not (number := _VALUE.fullmatch(given[0])) or " default " in number[0]:
            raise self.refusal(words[0], f"the model computes {name}, and only a number is read.")
        return Token(number[1].replace(" ", ""), words[0].at)

    def members(
        self, sets: Mapping[str, list[Token]], scalars: Mapping[str, Token]
    ) -> dict[str, list[Token]]:
        """The agents and the tasks, where the model or the data's `sets` list them."""
        found = {}
        for kind, (text, at) in self._sets.items():
            if text in sets:
                found[kind] = sets[text]
                continue
            if text in self.declared["set"]:
                at, *words = self.declared["set"][text]
                starts = [k for k, w in enumerate(words) if w.text in (":=", "=", "default")]
                if not starts:
                    continue
                text = " ".join(word.text for word in words[starts[0] + 1 :])
            if (listed := self._listed(text.strip("{ }"), scalars)) is None:
                self._warn(at, f"the set is not worked out: the {kind}s are those of the tables.")
            else:
                found[kind] = [Token(member, at.at) for member in listed]
        return found

    def _listed(self, text: str, scalars: Mapping[str, Token]) -> list[str] | None:
        """The members of a set such as `1 .. n` or `'a' , 'b'`."""
        member = rf"(?:{STRING}|\d+)"
        if re.fullmatch(rf"{member}(?: , {member})*", text):
            return re.findall(member, text)
        if span := re.fullmatch(r"(\w+) \.\. (\w+)", text):
            ends = [
                (scalars.get(end) or self.value(end) or Token(end, 0)).text for end in span.groups()
            ]
            if all(map(str.isdecimal, ends)):
                first, last = map(int, ends)
                require_size(last - first, f"The set {text}")
                return [str(k) for k in range(first, last + 1)]
        return None
