"""Figures that need no window, and leave pyplot's state alone."""

import io
import warnings
from typing import Any

from matplotlib.figure import Figure

from mipgap.common.text import printable

MARKERS = "osD^v<>Ph*"


class Canvas(Figure):
    def encoded(self, format: str) -> bytes:
        buffer = io.BytesIO()
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
            self.savefig(buffer, format=format)
        return buffer.getvalue()

    def _repr_png_(self) -> bytes:
        return self.encoded("png")


def panels(count: int, width: float = 5.5, height: float = 4.0) -> tuple[Canvas, list[Any]]:
    columns = min(count, 3)
    rows = -(-count // columns)
    canvas = Canvas(figsize=(width * columns, height * rows), dpi=110, layout="constrained")
    axes = [canvas.add_subplot(rows, columns, k + 1) for k in range(count)]
    for panel in axes:
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(alpha=0.25)
        panel.set_axisbelow(True)
    return canvas, axes


def literal(name: object, most: int = 60) -> str:
    """Matplotlib would read $x$ as mathematics."""
    text = printable(str(name))
    if len(text) > most:  # names often differ only at the end
        text = f"{text[: most // 2 - 1]}…{text[-most // 2 :]}"
    return text.replace("$", r"\$")
