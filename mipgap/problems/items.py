"""Which item each option belongs to. A GAP's items are its tasks, and its options are pairs."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from mipgap.common.arrays import Floats, Ints, Mask


class Items(ABC):
    """`values` has an entry for each option."""

    count: int

    @abstractmethod
    def of(self, options: Ints) -> Ints:
        """The item of each of these options."""

    @abstractmethod
    def least(self, values: Floats) -> Floats:
        """By item; infinite for one without options."""

    @abstractmethod
    def spread(self, by_item: np.ndarray) -> np.ndarray:
        """For each option, its item's entry."""

    def subtract(self, values: Floats, by_item: Floats) -> None:
        """In place, from each option its item's entry."""
        values -= self.spread(by_item)

    def least_positive(self, values: Floats) -> Floats:
        """By item; infinite for one that has none."""
        return self.least(np.where(values > 0, values, np.inf))

    def take_off_cheapest(self, values: Floats, whole: bool) -> Floats:
        """Shift all solutions alike, in place, so that no value is below 0. Returns the shifts."""
        cheapest = self.least(values)
        cheapest[np.isinf(cheapest)] = 0
        self.subtract(values, cheapest)
        return cheapest

    def subset(self, options: Ints) -> "Items":
        return ListedItems(self.of(options), self.count)

    def cheapest(self, values: Floats) -> Ints:
        """By item, the first option with the least value; −1 if it has none."""
        best = np.flatnonzero(values == self.spread(self.least(values)))[::-1]
        choice = np.full(self.count, -1)
        choice[self.of(best)] = best
        return choice

    def covered(self, keep: Mask) -> Mask:
        """By item, whether any of its options is kept."""
        found = np.zeros(self.count, bool)
        found[self.of(np.flatnonzero(keep))] = True
        return found


@dataclass(frozen=True, eq=False)
class ListedItems(Items):
    """Options in any order."""

    item: Ints  # by option
    count: int

    def of(self, options: Ints) -> Ints:
        return self.item[options]

    def least(self, values: Floats) -> Floats:
        least = np.full(self.count, np.inf)
        np.minimum.at(least, self.item, values)
        return least

    def spread(self, by_item: np.ndarray) -> np.ndarray:
        return by_item.take(self.item)


@dataclass(frozen=True, eq=False)
class CrewItems(ListedItems):
    """An item takes several options, until they `fill` what it `need`s."""

    need: Ints  # by item
    fill: Ints  # by option: 1, or all that its item needs

    def take_off_cheapest(self, values: Floats, whole: bool) -> Floats:
        each = values / self.fill
        cheapest = self.least(np.floor(each) if whole else each)
        cheapest[np.isinf(cheapest)] = 0
        np.maximum(values - self.spread(cheapest) * self.fill, 0, out=values)
        return cheapest.repeat(self.need)

    def subset(self, options: Ints) -> "CrewItems":
        return CrewItems(self.item[options], self.count, self.need, self.fill[options])


@dataclass(frozen=True, eq=False)
class EqualItems(Items):
    """Each item has `size` options, one after the other. They are many, so copies are spared."""

    size: int
    count: int

    def of(self, options: Ints) -> Ints:
        return options // self.size

    def least(self, values: Floats) -> Floats:
        return values.reshape(self.count, self.size).min(axis=1)

    def spread(self, by_item: np.ndarray) -> np.ndarray:
        return np.repeat(by_item, self.size)

    def subtract(self, values: Floats, by_item: Floats) -> None:
        values.reshape(self.count, self.size)[:] -= by_item[:, None]

    def least_positive(self, values: Floats) -> Floats:
        rows = values.reshape(self.count, self.size)
        return rows.min(axis=1, where=rows > 0, initial=np.inf)
