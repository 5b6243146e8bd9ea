"""Check a solver's answer against a user's rules, in exact arithmetic."""

import math
from collections import defaultdict
from fractions import Fraction

from mipgap.mip.linear import Box, Exact, Inequality, magnitude, narrow

TOLERANCE = Fraction(1, 10**6)  # of the continuous terms of a rule that has several

Values = dict[int, Exact]  # by column; the others are 0
Uses = dict[int, list[tuple[int, Exact]]]  # by column: its rules, with its coefficient in each


class RuleCheck:
    """`step` has the size of a continuous column's natural unit, if that is not 1.

    `whole` marks the columns that are integers to the solver too. The others count as continuous.
    """

    def __init__(
        self, rules: list[Inequality], box: Box, step: dict[int, Exact], whole: list[bool]
    ) -> None:
        self.rules, self.box, self.step = rules, box, step
        self._uses: Uses = defaultdict(list)  # of the integer columns
        self._continuous_uses: Uses = defaultdict(list)
        self._continuous: dict[int, dict[int, Exact]] = defaultdict(dict)  # each rule's terms
        self._continuous_columns = [k for k, integer in enumerate(whole) if not integer]
        for r, rule in enumerate(rules):
            for column, coefficient in rule.terms.items():
                if whole[column]:
                    self._uses[column].append((r, coefficient))
                else:
                    self._continuous[r][column] = coefficient
                    self._continuous_uses[column].append((r, coefficient))

    def broken(self, values: Values) -> list[Inequality]:
        """The rules that these values break.

        The integers are taken as they are. A continuous value is first moved, in `values`, into
        the range that they leave it, which undoes what the solver's tolerance allowed.
        """
        room = self._room(values, self._uses)
        short = (r for r, left in enumerate(room) if left < 0 and r not in self._continuous)
        if broken := [self.rules[r] for r in short]:
            return broken
        rest = [
            Inequality(self.rules[r].name, terms, room[r]) for r, terms in self._continuous.items()
        ]
        box = self.box.copy() if rest else self.box
        if impossible := narrow(box, rest):
            return [next(rule for rule in self.rules if rule.name == impossible.name)]
        for column in self._continuous_columns:
            value = round(values.get(column, 0)) if box.integer[column] else values.get(column, 0)
            inside = min(max(value, box.lower[column]), box.upper[column])
            values[column] = Fraction(inside)
        rows = zip(self._continuous, rest, strict=True)
        return [self.rules[r] for r, row in rows if not self._nearly_holds(row, values)]

    def cheapen(self, values: Values, cost: dict[int, Exact]) -> None:
        """Move each of these columns in turn the cheaper way, as far as its rules allow.

        A solver leaves a continuous value a rounding error away from there.
        """
        room = self._room(values, self._uses, self._continuous_uses) if cost else []
        for column, price in cost.items():
            way, uses = -1 if price > 0 else 1, self._uses[column] or self._continuous_uses[column]
            edge, now = self.box.least_at(column, price), values.get(column, 0)
            stops = [Fraction(room[r], way * c) for r, c in uses if way * c > 0]
            stops += [] if isinstance(edge, float) else [Fraction(way * (edge - now))]
            far: Exact = max(min(stops, default=Fraction(0)), Fraction(0))
            move = way * (math.floor(far) if self.box.integer[column] else far)
            values[column] = now + move
            for r, coefficient in uses if move else ():
                room[r] -= coefficient * move

    def _room(self, values: Values, *counted: Uses) -> list[Exact]:
        """By rule: what the counted columns leave of its limit."""
        room = [rule.limit for rule in self.rules]
        for uses in counted:
            for column, value in values.items():
                for r, coefficient in uses.get(column, ()) if value else ():
                    room[r] -= coefficient * value
        return room

    def _nearly_holds(self, row: Inequality, values: Values) -> bool:
        terms = [coefficient * values[column] for column, coefficient in row.terms.items()]
        if all(self.box.integer[column] for column in row.terms):
            return sum(terms) <= row.limit
        finest = min(magnitude(c * self.step.get(column, 1)) for column, c in row.terms.items())
        return sum(terms) - row.limit <= TOLERANCE * max(sum(map(magnitude, terms)), finest)
