"""Find installed fonts for the names that Matplotlib's own cannot draw."""

import logging
from collections.abc import Iterator
from contextlib import suppress

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

EXAMPLES = 8  # characters that the warning quotes


def add_fallback_fonts(texts: list[Text]) -> None:
    """Give the texts further font families as needed, and warn of what none can draw."""
    usual = FT2Font(font_manager.findfont(font_manager.FontProperties()))
    missing = _lacking(usual, {c for text in texts for c in text.get_text() if c != "\n"})
    if not missing:
        return
    families = []
    for path, font in _installed():
        if (still := _lacking(font, missing)) != missing:
            font_manager.fontManager.addfont(path)
            families.append(font.family_name)
            if not (missing := still):
                break
    for text in texts:
        text.set_fontfamily([*text.get_fontfamily(), *families])
    if missing:
        logging.getLogger("mipgap").warning(
            'No installed font has "%s", so the picture shows boxes there. Install a font for '
            "that script, such as Noto Sans CJK for Chinese, Japanese and Korean.",
            "".join(sorted(missing)[:EXAMPLES]),
        )


def _lacking(font: FT2Font, characters: set[str]) -> set[str]:
    return {c for c in characters if not font.get_char_index(ord(c))}


def _installed() -> Iterator[tuple[str, FT2Font]]:
    """From the disk, since Matplotlib's cached list lacks any font that was installed after it."""
    for path in sorted(font_manager.findSystemFonts()):
        with suppress(OSError, RuntimeError):  # a damaged font, or one of bitmaps
            font = FT2Font(path)
            # Last Resort has a box for every character.
            if font.scalable and not font.family_name.replace(" ", "").count("LastResort"):
                yield path, font
