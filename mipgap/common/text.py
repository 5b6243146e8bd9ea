"""Users' text and numbers, as a person should see them."""


def printable(text: str) -> str:
    """With control characters spelt out, so that it cannot steer a terminal."""
    return "".join(c if c.isprintable() or c == "\xa0" else repr(c)[1:-1] for c in text)


def figure(number: float | None, digits: int = 12) -> str:
    return "-" if number is None else f"{number + 0.0:.{digits}g}"


def percent(gap: float | None) -> str:
    return "-" if gap is None else f"{100 * gap:.3f} %"
