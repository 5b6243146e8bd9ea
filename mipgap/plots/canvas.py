"""Figures that need no window, and leave pyplot's state alone."""

import io
import warnings

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mipgap.common.text import printable

MARKERS = "osD^v<>Ph*"
PANEL = 5.5, 4.0  # inches, wide and high; two fit side by side on a screen
DPI = 110  # sharp on a screen, in a small file
GRID_OPACITY = 0.25  # so that the grid stays behind the data
LONGEST_NAME = 60  # characters; what fits above a panel


class Canvas(Figure):
    """A figure that shows itself in a notebook."""

    def encoded(self, format: str) -> bytes:
        """The contents of a png, svg or pdf file."""
        buffer = io.BytesIO()
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
            self.savefig(buffer, format=format)
        return buffer.getvalue()

    def _repr_png_(self) -> bytes:
        return self.encoded("png")


def panels(count: int, size: tuple[float, float] = PANEL) -> tuple[Canvas, list[Axes]]:
    """A figure with so many panels of this size, three to a row."""
    (width, height), columns = size, min(count, 3)
    rows = -(-count // columns)
    canvas = Canvas(figsize=(width * columns, height * rows), dpi=DPI, layout="constrained")
    axes = [canvas.add_subplot(rows, columns, k + 1) for k in range(count)]
    for panel in axes:
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(alpha=GRID_OPACITY)
        panel.set_axisbelow(True)
    return canvas, axes


def literal(name: object, most: int = LONGEST_NAME) -> str:
    """The name, cut to fit, and escaped: Matplotlib would read $x$ as mathematics."""
    text = printable(str(name))
    if len(text) > most:  # names often differ only at the end
        text = f"{text[: most // 2 - 1]}…{text[-most // 2 :]}"
    return text.replace("$", r"\$")
