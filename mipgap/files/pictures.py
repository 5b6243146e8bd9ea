"""Save a plot."""

from pathlib import Path
from typing import Protocol

from mipgap.common.errors import InputError
from mipgap.files.disk import check_writable, replacing

SUFFIXES = (".png", ".svg", ".pdf")


class Picture(Protocol):
    def encoded(self, kind: str, /) -> bytes:
        """The content of a file of this kind, such as "png"."""


def check_picture_path(path: Path) -> None:
    """Refuse now what would fail after a long search."""
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: a plot's name must end in {', '.join(SUFFIXES)}.")
    check_writable(path)


def write_picture(canvas: Picture, path: Path) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(canvas.encoded(path.suffix.lower()[1:]))
