"""Further resources, which pairs of names such as "volume" and "volume capacity" show."""

from mipgap.files.tables.roles import PER_RESOURCE, Roles, is_limit

_OF_A_WEIGHT = {"weight", "demand", "need", "needed", "required", "requirement", "use", "used"}
_OF_A_WEIGHT |= {"usage", "consumption"}


def pair_resources(roles: Roles, sure: list[str], others: list[str]) -> None:
    """Give their roles to the names of each resource. Only a `sure` name can be a capacity's.

    A capacity with no such partner belongs to the first resource. Without one, the first pair does.
    """
    mapped = {name.strip().casefold() for name in roles.mapped.values()}
    words = {n: roles.telling_words(n) for n in (*sure, *others) if n.casefold() not in mapped}
    limits = [name for name in sure if name in words and roles.everyday(name) == "capacity"]
    found: dict[tuple[str, ...], dict[str, str]] = {}
    has_first = "capacity" in roles.mapped
    for limit in limits:
        resource = tuple(word for word in words[limit] if not is_limit(word))
        own = {name: role for name in words if (role := _role(roles, name, words[name], resource))}
        if "weight" in own.values():
            found[resource] = own
        else:
            has_first |= not any(limit in names for names in found.values())
    # Numbered resources go by their numbers, whatever the order of their files' names.
    for resource in sorted(found, key=lambda r: int(r[0]) if r[0].isdecimal() else 0):
        ending = f" of {' '.join(resource)}" if has_first else ""
        roles.of_resources |= {n.casefold(): role + ending for n, role in found[resource].items()}
        roles.resources += [ending] * has_first
        has_first = True


def _role(roles: Roles, name: str, words: list[str], resource: tuple[str, ...]) -> str | None:
    """What the name holds of this resource, if it speaks of it."""
    if not resource or not set(resource) <= set(words):
        return None
    rest = [word for word in words if word not in resource]
    if rest and all(map(is_limit, rest)):
        return "capacity"
    if set(rest) <= _OF_A_WEIGHT and roles.everyday(name) in (None, "weight"):
        return "weight" if rest or not resource[0].isdecimal() else None
    rule = roles.rule(rest) or roles.rule([*rest, "load"])
    return rule if rule in PER_RESOURCE else None
