"""Users' text and numbers, as a person should see them."""

PERCENT = 100
DIGITS = 12  # significant; more would show the rounding noise of sums


def printable(text: str) -> str:
    """With control characters spelt out, so that it cannot steer a terminal."""
    return "".join(c if c.isprintable() or c == "\xa0" else repr(c)[1:-1] for c in text)


def figure(number: float | None, digits: int = DIGITS) -> str:
    """A dash for None, and never -0."""
    return "-" if number is None else f"{number + 0.0:.{digits}g}"


def percent(gap: float | None) -> str:
    """A share such as 0.01 as "1.000 %", or a dash for None."""
    return "-" if gap is None else f"{PERCENT * gap:.3f} %"
