"""One quantity of a problem, as one reading of a table gives it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from mipgap.common.arrays import Floats, Ints


@dataclass(frozen=True)
class Axis:
    """The rows or the columns of a table."""

    size: int
    labels: tuple[str, ...] | None = None
    kind: str | None = None  # "agent" or "task", if the table says so
    place: Callable[[int], str] | None = None  # of a label
    guessed: bool = False  # the labels could be numbers of the table instead


@dataclass(frozen=True)
class Table:
    """A list with one axis, or a matrix with two. A sparse matrix has `entries`.

    A list runs along the kind that its axis names, or else along its role's last key.
    """

    role: str
    source: str
    axes: tuple[Axis, ...]
    read: Callable[[], Floats]  # NaN where empty; called only for a reading that fits
    place: Callable[..., str]  # of an entry, by its indices
    profit: bool = False
    listed: bool = False  # a list of entries, whose order says little
    default: float | None = None  # for entries and labels that are missing
    turned: bool = False
    entries: tuple[Ints, ...] = ()  # along each axis, the index of each value that `read` gives
    name: str = ""  # for `--map`
    heading: str = ""  # the user's own word for it
    unit: str | None = None
    per: str | None = None  # the "hour" of a rate, or the "week" of hours per week
    written: bool = False  # its cells, and not only its heading, show the unit

    def transposed(self) -> "Table":
        return replace(
            self,
            axes=self.axes[::-1],
            read=lambda: self.read().T,
            place=lambda i, j: self.place(j, i),
            turned=not self.turned,
            entries=self.entries[::-1],
        )
