"""Where no heading names a role that is needed: the one line that can stand in for it."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from mipgap.files.tables import words
from mipgap.files.tables.lines import BY_FLAG, Line
from mipgap.files.tables.numbers import Kind, dressings, roughly
from mipgap.files.tables.parts import folded
from mipgap.files.tables.roles import (
    KEYS,
    LIKELY,
    SURE,
    Roles,
    english,
    mentions,
    named_unit,
    per_what,
    plain_amount,
    unit_word,
)

_GENERIC = re.compile(
    r"(sheet|tabelle|planilha|hoja|feuil|table|data|matrix|plan)\w{0,2} ?\d*", re.I
)


class StandIns:
    def __init__(self, lines: list[Line], roles: Roles, given: Collection[str]) -> None:
        self.lines, self.roles, self.given = lines, roles, given
        self.is_makespan = "makespan" in given or bool(self.having("objective"))

    def fill(self) -> None:
        self._distance()
        self._capacity_among_weights()
        if self.lacks("allowed", "forbidden"):
            self._allowed()
        if self.lacks("cost", "rate") and not self.is_makespan:
            self._cost()
        if self.lacks("weight") and not self.lacks("capacity"):
            self._weight_by_name()
        if self.lacks("capacity") and not self.is_makespan:
            self._capacity()
        if self.lacks("weight") and self.having("capacity"):
            self._weight_by_elimination()

    def having(self, *roles: str) -> list[Line]:
        return [line for line in self.lines if line.role in roles]

    def lacks(self, *roles: str) -> bool:
        return not self.having(*roles) and {*self.given, *self.roles.mapped}.isdisjoint(roles)

    def _spare(self, *keys: str) -> list[Line]:
        """The numbers by these keys whose headings mean nothing to us."""
        own = [line for line in self.having_none() if line.keys == keys]
        tied = [line for line in own if any(side.peers for side in line.part.sides)]
        return [line for line in tied if not self.roles.meanings(line.heading)]

    def having_none(self) -> list[Line]:
        return [line for line in self.lines if line.role is None and line.holds == Kind.NUMBER]

    def _named_like(self, role: str, *rules: str) -> Iterator[tuple[Line, str]]:
        """The lines with a rule's name, such as "Setup cost", whose words also give this role."""
        for line in self.lines:
            name = line.said or line.heading or line.part.names[0]
            is_free = (
                line.strength < BY_FLAG and line.role in (*rules, None) and name != "max_tasks"
            )
            if is_free and plain_amount(name) == role and self.roles.rule_of(name) in rules:
                yield line, name

    def _distance(self) -> None:
        """Beside a rate by the kilometre, a distance is no cost itself."""
        units = {unit_word(per_what(rate.said) or "") for rate in self.having("rate")}
        for line in self.having("cost") if units & {"kilometres", "miles"} else ():
            if line.strength < BY_FLAG and mentions(line.said, "distance km mile"):
                line.take("distance", SURE)

    def _capacity_among_weights(self) -> None:
        weights = self.having("weight")
        limits = [w for w in weights if self.roles.may_limit(w.said) and w.may_hold("capacity")]
        if len(weights) > len(limits) == 1 and self.lacks("capacity"):
            limits[0].take("capacity", LIKELY)

    def _allowed(self) -> None:
        """A matrix of ticks, unless its name speaks against that, or it has one for each task."""
        for line in self.lines:
            part, block = line.part, line.part.block
            is_tied = len(part.sides) == 2 and all(side.peers for side in part.sides[1:])
            if line.role is None and line.is_matrix and line.holds == Kind.MARK and is_tied:
                ticks = np.count_nonzero(block.code[1:, part.items])
                is_plan = ticks in (len(part.items), len(block.body))
                if not is_plan and not any(mentions(name, words.ABSENCES) for name in part.names):
                    line.guess("allowed", "forbidden", "ignore")

    def _cost(self) -> None:
        for line, name in self._named_like("cost", "fixed_cost", "overtime_cost"):
            if len(line.keys) == 2 or line.column is None:
                line.take("cost", SURE, name)
        unnamed = [line for line in self.having_none() if line.is_matrix]
        if len(unnamed) == 1 and self.lacks("cost"):
            (line,) = unnamed
            is_money = any(own.currency for own in dressings(line.cells).values())
            is_usual = is_money or line.part.margin or _GENERIC.fullmatch(line.part.names[0])
            if is_usual or "maximize" in self.given:
                line.take("cost", 1)
            else:
                line.guess("cost", "profit")

    def _weight_by_name(self) -> None:
        for line in self.having("cost"):  # with `--map cost=Hours`, they are limited too
            is_weight = [m.role for m in self.roles.meanings(line.said)[:1]] == ["weight"]
            if is_weight and line.strength == BY_FLAG and self.having("capacity"):
                self.lines.append(replace(line, role="weight"))
                return
        for line, name in self._named_like("weight", "min_load"):
            if line.may_hold("weight"):
                line.take("weight", SURE, name)

    def _capacity(self) -> None:
        weights = self.having("weight")
        if weights and not self.having("min_load", "rate"):
            for line, _ in self._named_like("capacity", "max_tasks"):
                # Two jobs are no limit on hours, if most jobs would not fit.
                most, usual = (
                    np.nanmax(roughly(line.cells), initial=0),
                    np.nanmedian(roughly(weights[0].cells)),
                )
                if most >= usual or not named_unit(weights[0].said):
                    line.guess("capacity", "max_tasks")
        if not self.lacks("capacity", "max_tasks"):
            return
        spare = self._spare("agent")
        alike = {folded(line.heading) for line in (*self._spare("task"), *weights)}
        is_only = len(spare) == 1 and not self.having(
            "min_tasks", "min_load", "fixed_cost", "max_agents"
        )
        for line in [line for line in spare if folded(line.heading) in alike] or spare * is_only:
            line.guess("capacity")

    def _weight_by_elimination(self) -> None:
        """Unless tasks are counted, or a capacity's name already points to it."""
        limits, spare = self.having("capacity"), self._spare("task") or self._spare(*KEYS)
        is_counted = any(mentions(line.said, words.PLACES) for line in limits)
        is_counted |= any(mentions(line.said, words.CHOICES) for line in self.having("cost"))
        named = {word for line in limits for word in english(line.said)}
        if len(spare) == 1 and not is_counted and named.isdisjoint(english(spare[0].heading)[:1]):
            spare[0].guess("weight", "ignore")
