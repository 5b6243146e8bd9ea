"""Read AMPL and MathProg data files."""

import logging
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile
from pathlib import Path
from typing import cast

import numpy as np

from mipgap.common.errors import InputError
from mipgap.files.disk import QUOTED
from mipgap.files.mathprog import COMMENT, STRING, Model, Token, sections
from mipgap.files.tables.recognise import Hints, Unused, problem_from_tables
from mipgap.files.tables.roles import AMOUNTS, KEYS, REQUIRED, is_profit, named_unit, plain_amount
from mipgap.files.tables.table import Axis, Table
from mipgap.problems.decimals import loses_digits
from mipgap.problems.dispatch import with_changes
from mipgap.problems.gap import GAP
from mipgap.problems.plan_tables import names
from mipgap.problems.validate import require_size

CONVENTION = {"c": "cost", "a": "weight", "r": "weight", "w": "weight", "b": "capacity"}
AGENTS_FIRST = "# The first index is the agent."
_TOKEN = re.compile(rf"{COMMENT}|({STRING}|:=|[:;\[\]()*]|[^\s,:;\[\]()*\#]+)", re.DOTALL)
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_NO_HEADER = {":", ":=", "["}  # after "(tr)", a header may go without its colon
_DIMENSIONS = {role: (len(keys),) for role, keys in AMOUNTS.items()} | {"weight": (2, 1)}
_SCALAR_WORDS = (3, 4)  # "param n 5" and "param n := 5"


@dataclass
class Parameter:
    """A `param` statement of the data section."""

    name: Token
    default: Token | None = None
    entries: list[tuple[Token, ...]] = field(default_factory=list)  # the indices, then the value


def read(path: Path, text: str, hints: Hints) -> GAP:
    return _Reader(path, text, hints).problem()


def _declared(statement: list[Token]) -> list[Token]:
    """The names in a `param` statement: one, or those side by side."""
    if statement[1].text.lower() not in (":", "default"):
        return statement[1:2]
    return list(takewhile(lambda word: word.text != ":=", statement[2:]))


class _Reader:
    def __init__(self, path: Path, text: str, hints: Hints) -> None:
        self.path, self.text, self.hints = path, text, hints
        statements, self.start = sections(text)
        self.model = Model(statements, self.place)
        self.missing: set[str] = set()  # the roles that no parameter's name has

    def place(self, token: Token) -> str:
        return f"{self.path}, line {self.text.count(chr(10), 0, token.at) + 1}"

    def error(self, token: Token, cause: str) -> InputError:
        return InputError(f"{self.place(token)}: {cause}")

    def role(self, name: Token) -> str | None:
        """`--map` outranks what the model does with a parameter, and that outranks its name."""
        roles, uses = self.hints.roles, self.model.uses
        if roles.ignores(name.name):
            return None
        role = roles.of(name.name, CONVENTION)
        if role not in roles.mapped and (plain := plain_amount(name.name)) in self.missing:
            role = plain  # "setup_cost" is the cost itself, where there is no other
        if role not in roles.mapped:
            if name.name in uses and uses[name.name].role not in roles.mapped:
                role = uses[name.name].role
            elif len(uses) == len(REQUIRED) or any(role == use.role for use in uses.values()):
                role = None
        return role if role in AMOUNTS else None

    def _missing(self, names: list[Token]) -> set[str]:
        named = {*map(self.role, names), *self.hints.given, *self.hints.roles.mapped}
        possible = named | {plain_amount(n.name) for n in names if n.name != "max_tasks"}
        # With no weight, "max_jobs" limits the count, and with no capacity "min_hours" the load.
        wanted = set(REQUIRED) if {"weight", "capacity"} <= possible else {"cost"}
        return wanted - named

    def dimensions(self, name: Token) -> tuple[int, ...]:
        """How many indices a parameter with a role may have."""
        use = self.model.uses.get(name.name)
        return (len(use.kinds),) if use else _DIMENSIONS[str(self.role(name))]

    def problem(self) -> GAP:
        everything = list(self._statements())
        statements = [words for words in everything if words[0].text.lower() == "param"]
        self.missing = self._missing([word for words in statements for word in _declared(words)])
        scalars = {
            s[1].text: s[-1] for s in statements if len(s) in _SCALAR_WORDS and s[1].text != ":"
        }
        sets = {
            words[1].text: [word for word in words[2:] if word.text != ":="]
            for words in everything
            if words[0].text.lower() == "set"
        }
        members = self.model.members(sets, scalars)
        ignored, tables = [], []
        for parameter in self._all_parameters(statements):
            if role := self.role(parameter.name):
                parameter.default = parameter.default or self.model.value(parameter.name.text)
                tables.append([self._table(parameter, role, members)])
            elif parameter.name.text.lower() not in ("m", "n"):
                name = parameter.name.text
                if not self.hints.roles.ignores(name):
                    keys = () if name in scalars else KEYS
                    ignored.append(Unused(f"{self.path}, param {name}", name, keys=keys))
        hints = replace(
            self.hints, rows=self.hints.rows or ("agents" if AGENTS_FIRST in self.text else None)
        )
        problem = problem_from_tables(self.path, tables, ignored, hints)
        for name in {"m", "n", "M", "N"} & scalars.keys() if len(members) < 2 else ():
            if _NUMBER.fullmatch(scalars[name].text) and float(scalars[name].text) not in (
                problem.n_agents,
                problem.n_tasks,
            ):
                sizes = f"{problem.n_agents} agents and {problem.n_tasks} tasks"
                raise self.error(
                    scalars[name], f"{name} is {scalars[name].text}, but the tables have {sizes}."
                )
        for listed in sets.values():
            self._require_listed(listed, problem)
        return self._as_modelled(problem, members)

    def _all_parameters(self, statements: list[list[Token]]) -> list[Parameter]:
        """Those of the data, and those that only the model's declarations give a value."""
        found: list[Parameter] = []
        # One-index parameters come first: their labels tell how many indices a bare list has.
        known: set[str] = set()
        for words in sorted(statements, key=lambda s: self.role(s[1]) == "weight"):
            for parameter in self._parameters(words[1:], known):
                found.append(parameter)
                known.update(token.name for entry in parameter.entries for token in entry[:-1])
        given = {parameter.name.text for parameter in found}
        return found + [
            Parameter(words[0])
            for name, words in self.model.declared["param"].items()
            if name in self.model.uses and name not in given
        ]

    def _as_modelled(self, problem: GAP, members: dict[str, list[Token]]) -> GAP:
        """With the sense and the assignment rule that the model section states."""
        model, maximize, optional = self.model, problem.maximize, {}
        for kind, side in zip(("agent", "task"), names(problem), strict=True):
            if members.get(kind) and (odd := {m.name for m in members[kind]} ^ set(side)):
                cause = f'{kind} "{min(odd)}" must be in both the model\'s set and the tables.'
                raise self.error(members[kind][0], cause)
        if model.maximize is not None and not self.hints.roles.profit:
            maximize = model.maximize
        if model.relation == "<=":
            optional["unassigned_cost"] = 0
        gains = problem.pairs.cost > 0 if maximize else problem.pairs.cost < 0
        if model.relation == ">=" and gains.any():
            cause = "the model gains by giving a task to several agents."
            raise model.refusal(model.parts["assignment rule"], cause)
        for warning in model.warnings:
            logging.getLogger("mipgap").warning("%s", warning)
        if not model.parts:
            return problem
        return cast(GAP, with_changes(problem, maximize=maximize, **optional))

    def _require_listed(self, members: list[Token], problem: GAP) -> None:
        """A set that holds all the tasks, and more, shows that the tables have lost one."""
        listed, sides = {m.name for m in members}, [set(side) for side in names(problem)]
        if any(side < listed for side in sides):
            for member in members:
                if member.name not in sides[0] | sides[1] and member.text not in "()":
                    raise self.error(member, f"{member.text} is in a set, but in no table.")

    def _statements(self) -> Iterator[list[Token]]:
        """The `param` and `set` statements of the data section."""
        words: list[Token] = []
        for match in _TOKEN.finditer(self.text, self.start):
            if match[1] == ";":
                first = words[0].text.lower() if words else "data"
                if first == "end":
                    return
                if first != "data" and (first not in ("param", "set") or len(words) == 1):
                    raise self.error(
                        words[0], f'expected "param" or "set" and a name, not "{first}".'
                    )
                if first != "data":
                    yield words
                words = []
            elif match[1]:
                if match[1].lower() == "param" and words:
                    raise self.error(words[-1], 'expected ";" before the next "param".')
                words.append(Token(match[1], match.start()))
        if words and words[0].text.lower() != "end":
            if words[0].text.lower() not in ("param", "set") or len(words) == 1:
                raise self.error(words[-1], 'the file is cut off: the last statement has no ";".')
            cause = 'the last statement has no ";". Add it, if the file is not cut off'
            logging.getLogger("mipgap").warning("%s: %s.", self.place(words[-1]), cause)
            yield words

    def _parameters(self, words: list[Token], known: set[str]) -> list[Parameter]:
        if words[0].text.lower() == "default" or words[0].text == ":":
            return self._side_by_side(words, known)
        parameter, rest = Parameter(words[0]), words[1:]
        if len(rest) > 1 and rest[0].text.lower() == "default":
            parameter.default, rest = rest[1], rest[2:]
        if self.role(parameter.name):
            parameter.entries = self._entries(rest, self.dimensions(parameter.name), known)
        return [parameter]

    def _side_by_side(self, words: list[Token], known: set[str]) -> list[Parameter]:
        """param : SET : a b := index a b ..."""
        texts = [word.text for word in words]
        if ":=" not in texts or ":" not in texts[: texts.index(":=")]:
            raise self.error(words[0], 'expected the names between ":" and ":=".')
        split = texts.index(":=")
        names, body = words[split - texts[:split][::-1].index(":") : split], words[split + 1 :]
        parameters = [Parameter(name, words[1] if texts[0] != ":" else None) for name in names]
        if counts := [set(self.dimensions(name)) for name in names if self.role(name)]:
            options = set.intersection(*counts) or {2}
            indices = self._indices(sorted(options, reverse=True), body, len(names), known)
            for row in self._records(body, indices + len(names), words[0]):
                for parameter, value in zip(parameters, row[indices:], strict=True):
                    parameter.entries.append((*row[:indices], value))
        return parameters

    def _entries(
        self, words: list[Token], counts: tuple[int, ...], known: set[str]
    ) -> list[tuple[Token, ...]]:
        """A parameter's lists, tables and slices, as indices and a value for each entry."""
        entries: list[tuple[Token, ...]] = []
        turned, template, at = False, None, 0
        texts = [word.text for word in words]

        def until(marks: tuple[str, ...]) -> list[Token]:
            nonlocal at
            start, at = (
                at,
                next((k for k in range(at, len(texts)) if texts[k] in marks), len(texts)),
            )
            return words[start:at]

        while at < len(words):
            mark = words[at]
            at += mark.text in (":=", "(", "[", ":", ")", "]")
            if mark.text == "(":
                turned = bool(until((")",)))
            elif mark.text == "[":
                turned, template = False, until(("]",))
            elif mark.text == ":" or (mark.text == ")" and set(texts[at : at + 1]) - _NO_HEADER):
                if template and [token.text for token in template] != ["*", "*"]:
                    raise self.error(mark, "a table can only follow the slice [*,*].")
                columns, at = until((":=",)), at + 1
                for name, *row in self._records(until((":", "[", "(")), len(columns) + 1, mark):
                    pairs = zip(columns, row, strict=True)
                    entries += [(c, name, v) if turned else (name, c, v) for c, v in pairs]
            elif mark.text not in (":=", ")", "]"):
                body = until((":", "[", "(", ":="))
                stars = template or [Token("*", 0)] * self._indices(counts, body, 1, known)
                for row in self._records(body, sum(t.text == "*" for t in stars) + 1, mark):
                    given = iter(row)
                    entries.append((*(next(given) if t.text == "*" else t for t in stars), row[-1]))
        return entries

    @staticmethod
    def _indices(options: Sequence[int], body: list[Token], values: int, known: set[str]) -> int:
        """How many indices each record of a bare list has. A weight may have one or two."""

        def fits(count: int) -> bool:
            step = count + values
            keys = [tuple(t.name for t in body[k : k + count]) for k in range(0, len(body), step)]
            familiar = not known or all(name in known for key in keys for name in key)
            return len(body) % step == 0 and familiar and len(set(keys)) == len(keys)

        fitting = [count for count in options if fits(count)] if len(options) > 1 else []
        return min(fitting, default=options[0])

    def _records(self, body: list[Token], width: int, start: Token) -> list[list[Token]]:
        if len(body) % width:
            cause = (
                f"each row needs {width} items, but {len(body) % width} are left over at the end."
            )
            raise self.error(start, f"{cause} Is a value missing?")
        return [body[k : k + width] for k in range(0, len(body), width)]

    def _number(self, token: Token) -> float:
        if token.text == ".":
            return np.nan
        if not _NUMBER.fullmatch(token.text) or np.isinf(float(token.text)):
            raise self.error(
                token, f'"{token.text[:QUOTED]}" is not a number. For no value, write ".".'
            )
        if token.text.isdigit() and loses_digits(int(token.text)):
            raise self.error(token, f"{token.text} has too many digits. Use a larger unit.")
        return float(token.text)

    def _table(self, parameter: Parameter, role: str, members: dict[str, list[Token]]) -> Table:
        entries, source = parameter.entries, f"{self.path}, param {parameter.name.text}"
        use = self.model.uses.get(parameter.name.name)
        counts = {len(entry) - 1 for entry in entries}
        if use and parameter.default and all(members.get(kind) for kind in use.kinds):
            counts.add(len(use.kinds))
        if not counts:
            raise self.error(parameter.name, f"the {role} needs at least one entry with indices.")
        if len(counts) != 1 or not counts <= set(self.dimensions(parameter.name)):
            wanted = " or ".join(map(str, self.dimensions(parameter.name)))
            raise self.error(
                parameter.name, f"expected the {role} with {wanted} indices per value."
            )
        axes, positions = [], []
        for index, kind in enumerate(use.kinds if use else [""] * counts.pop()):
            labels: dict[str, Token] = {}
            # A default holds for the whole set, also for members that no entry names.
            covered = members.get(kind, []) if parameter.default else []
            for token in (*covered, *(entry[index] for entry in entries)):
                labels.setdefault(token.name, token)
            positions.append({name: k for k, name in enumerate(labels)})
            first = list(labels.values())
            place = lambda k, first=first: self.place(first[k])  # noqa: E731
            axes.append(Axis(len(labels), tuple(labels), kind or None, place))
        given, tokens = [], {}
        for *keys, value in entries:
            at = tuple(position[key.name] for position, key in zip(positions, keys, strict=True))
            if at in tokens:
                raise self.error(
                    value, f"[{', '.join(k.text for k in keys)}] is a duplicate. Keep one."
                )
            tokens[at] = value
            given.append(self._number(value))
        values, stored = np.array(given), tuple(np.array(list(tokens), np.int32).T)
        if len(axes) == 1 or not given:
            shape = [axis.size for axis in axes]
            require_size(math.prod(shape), source)
            values, stored = np.full(shape, np.nan), ()
            values.flat[[at[0] for at in tokens]] = given
        return Table(
            role,
            source,
            tuple(axes),
            lambda: values,
            lambda *at: self.place(tokens[at]) if at in tokens else source,
            is_profit(parameter.name.text),
            default=None if parameter.default is None else self._number(parameter.default),
            entries=stored,
            name=parameter.name.text,
            unit=named_unit(parameter.name.text),
        )
