"""Further resources, which pairs of names such as "volume" and "volume capacity" show."""

from mipgap.files.tables.lines import BY_FLAG, Line
from mipgap.files.tables.numbers import Kind
from mipgap.files.tables.roles import (
    LIKELY,
    OF_A_WEIGHT,
    PER_RESOURCE,
    SURE,
    Roles,
    is_limit,
)


def pair_resources(lines: list[Line], roles: Roles) -> None:
    """Give the lines of each resource their roles.

    A weight and a capacity with no such partner are the first resource, and else the first pair is.
    """
    free = [line for line in lines if line.strength < BY_FLAG and line.holds != Kind.TEXT]
    told = {
        line: roles.telling_words(line.said or line.heading or line.part.names[0]) for line in free
    }
    found: dict[tuple[str, ...], dict[Line, str]] = {}
    for limit in [line for line in free if line.role == "capacity"]:
        resource = tuple(word for word in told[limit] if not is_limit(word))
        own = {
            line: role for line in free if (role := _of_resource(line, told[line], resource, roles))
        }
        if "weight" in own.values() and resource not in found:
            found[resource] = own
    paired = {line for own in found.values() for line in own}
    rest = {line.role for line in lines if line not in paired and line.strength >= LIKELY}
    has_first = {"weight", "capacity"} <= rest
    if not has_first and "capacity" in rest and found:  # "Capacity" beside "Hours" and "Max hours"
        plain = [
            line
            for line in lines
            if line not in paired
            and line.role == "capacity"
            and line.strength >= SURE
            and roles.is_plain(line.said)
        ]
        if plain and len(found) == 1:
            return
    # Numbered resources go by their numbers, whatever the order of their files' names.
    for resource in sorted(found, key=lambda r: int(r[0]) if r[0].isdecimal() else 0):
        ending = f" of {' '.join(resource)}" if has_first else ""
        for line, role in found[resource].items():
            line.take(
                role + ending,
                max(line.strength, LIKELY) + (role == "weight" or line.strength >= SURE) * 1,
                line.said or line.heading,
                line.doubt,
            )
        roles.resources += [ending] * has_first
        has_first = True


def _of_resource(
    line: Line, told: list[str], resource: tuple[str, ...], roles: Roles
) -> str | None:
    """What the line holds of this resource, if it speaks of it."""
    if not resource or not set(resource) <= set(told):
        return None
    rest = [word for word in told if word not in resource]
    if all(map(is_limit, rest)) and line.role == "capacity":
        return "capacity"
    if set(rest) <= {
        *OF_A_WEIGHT,
        "weight",
        "demand",
        "requirement",
        "usage",
        "consumption",
    } and line.role in (None, "weight"):
        return (
            "weight" if line.keys != ("agent",) and (rest or not resource[0].isdecimal()) else None
        )
    rule = roles.rule(rest) or roles.rule([*rest, "load"])
    return rule if rule in PER_RESOURCE and line.may_hold(rule) else None
