"""Users' text and numbers, as a person should see them."""

import unicodedata
from collections.abc import Sequence

PERCENT = 100
DIGITS = 12  # significant; more would show the rounding noise of sums


def printable(text: str) -> str:
    """With control characters spelt out, so that it cannot steer a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or _is_spacing(c) else repr(c)[1:-1] for c in text)


def _is_spacing(character: str) -> bool:
    """Japanese names hold a wide space, and Persian ones the marks that join or part letters."""
    return unicodedata.category(character) == "Zs" or character in "\u200c\u200d"


def width_of(text: str) -> int:
    """In columns, of which a Chinese character takes two."""
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def shortened(name: object, width: int, dots: str = "..") -> str:
    """Printable, and cut in the middle to fit, since names often differ only at the end."""
    text = printable(str(name))
    kept = min(len(text), width)
    cut = text
    while width_of(cut) > width and kept > 0:
        kept -= 1
        cut = text[: kept - kept // 2] + dots + text[len(text) - kept // 2 :]
    return cut


def listing(names: Sequence[object], width: int, lines: int = 1) -> tuple[list[str], bool]:
    """The names that fit these lines, and a count of the others; and whether all are whole."""
    texts = [printable(str(name)) for name in names[: width * lines]]
    comma = ";" if any("," in text for text in texts) else ","
    rows: list[list[str]] = [[]]
    room, longest = width, width - len(f"{comma} +{len(names)} more") * (len(names) > 1)
    for k, text in enumerate(texts, 1):
        text = shortened(text, longest) + comma * (k < len(names))
        if width_of(text) > room and rows[-1]:
            if len(rows) == lines:
                break
            rows.append([])
            room = width
        rows[-1].append(text)
        room -= width_of(text) + 1
    shown = sum(map(len, rows))
    if shown < len(names):
        while len(rows[-1]) > 1 and room < len(f"+{len(names) - shown} more"):
            room += width_of(rows[-1].pop()) + 1
            shown -= 1
        rows[-1].append(f"+{len(names) - shown} more")
    whole = shown == len(names) and all(width_of(text) <= longest for text in texts)
    return [" ".join(row) for row in rows], whole


def figure(number: float | None, digits: int = DIGITS) -> str:
    """A dash for None, and never -0."""
    return "-" if number is None else f"{number + 0.0:.{digits}g}"


def percent(gap: float | None) -> str:
    """A share such as 0.01 as "1.000 %", or a dash for None."""
    return "-" if gap is None else f"{PERCENT * gap:.3f} %"
