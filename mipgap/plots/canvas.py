"""Figures that need no window, and leave pyplot's state alone."""

import io
import warnings

from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotSpec
from matplotlib.text import Text

from mipgap.common.text import shortened
from mipgap.plots.fonts import add_fallback_fonts

MARKERS = "osD^v<>Ph*"
PANEL = 5.5, 4.0  # inches, wide and high; two fit side by side on a screen
DPI = 110  # sharp on a screen, in a small file
GRID_OPACITY = 0.25  # so that the grid stays behind the data
LEGEND_COLUMNS = 4  # that fit across a panel
LONGEST_NAME = 60  # characters; what fits above a panel


class Canvas(Figure):
    """A figure that shows itself in a notebook."""

    _has_fonts = False

    def draw(self, renderer: RendererBase) -> None:
        if not self._has_fonts:
            self._has_fonts = True
            add_fallback_fonts(self.findobj(Text))
        with warnings.catch_warnings():  # our own warning says it once, and names the cure
            warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
            super().draw(renderer)

    def encoded(self, format: str) -> bytes:
        """The contents of a png, svg or pdf file."""
        buffer = io.BytesIO()
        self.savefig(buffer, format=format)
        return buffer.getvalue()

    def _repr_png_(self) -> bytes:
        return self.encoded("png")


def panels(count: int, size: tuple[float, float] = PANEL) -> tuple[Canvas, list[Axes]]:
    """A figure with so many panels of this size, three to a row."""
    (width, height), columns = size, min(count, 3)
    rows = -(-count // columns)
    canvas = Canvas(figsize=(width * columns, height * rows), dpi=DPI, layout="constrained")
    grid = canvas.add_gridspec(rows, columns)
    return canvas, [add_panel(canvas, grid[k]) for k in range(count)]


def add_panel(canvas: Canvas, place: SubplotSpec) -> Axes:
    panel = canvas.add_subplot(place)
    panel.spines[["top", "right"]].set_visible(False)
    panel.grid(alpha=GRID_OPACITY)
    panel.set_axisbelow(True)
    return panel


def legend_above(axes: Axes) -> None:
    axes.legend(loc="lower center", bbox_to_anchor=(1 / 2, 1), ncols=LEGEND_COLUMNS, frameon=False)


def literal(name: object, most: int = LONGEST_NAME) -> str:
    """The name, cut to fit, and escaped: Matplotlib would read $x$ as mathematics."""
    return shortened(name, most, "…").replace("$", r"\$")
