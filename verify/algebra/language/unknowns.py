"""Linear equations between sizes, solved for the sizes of bare `I`, `O` and `0`."""

from collections import Counter
from dataclasses import dataclass

from verify.algebra.language.tree import Size

MAX_PARTS = 200


class TooManyParts(Exception):
    """A size is a sum of more than `MAX_PARTS` terms."""


@dataclass(eq=False)
class Unknown:
    """A size that is still to be found."""

    value: "Extent | None" = None


Extent = tuple[int | str | Unknown, ...]


def resolve(extent: Extent) -> Extent:
    """The same sum with every solved unknown replaced."""
    parts: list[int | str | Unknown] = []
    stack = list(reversed(extent))
    while stack:
        part = stack.pop()
        if isinstance(part, Unknown) and part.value is not None:
            stack.extend(reversed(part.value))
        else:
            parts.append(part)
        if len(parts) > MAX_PARTS:
            raise TooManyParts
    return tuple(parts)


def known(extent: Extent) -> Size | None:
    parts = resolve(extent)
    fixed = tuple(part for part in parts if not isinstance(part, Unknown))
    return Size(fixed) if len(fixed) == len(parts) else None


def describe(extent: Extent) -> str:
    parts = ["?" if isinstance(part, Unknown) else str(part) for part in resolve(extent)]
    return parts[0] if len(parts) == 1 else f"({' + '.join(parts)})"


def equate(left: Extent, right: Extent) -> bool | None:
    """Make two sums equal. False if they cannot be; None if the equation leaves a choice for now."""
    left, right = resolve(left), resolve(right)
    left, right = _without(left, right), _without(right, left)
    if not left or not right:
        return not left and not right
    for one, other in ((left, right), (right, left)):
        if isinstance(one[0], Unknown) and len(set(one)) == 1 and (share := _share(other, len(one))):
            one[0].value = share
            return True
    return False if known(left) and known(right) else None


def align(left: Extent, right: Extent) -> bool:
    """Settle a choice by matching the blocks of two sums one to one, if there are as many on each side."""
    pairs = list(zip(resolve(left), resolve(right), strict=False))
    if len(resolve(left)) != len(resolve(right)):
        return False
    if any(one != other and known((one, other)) for one, other in pairs):
        return False
    return all(equate((one,), (other,)) for one, other in pairs)


def _without(extent: Extent, other: Extent) -> Extent:
    """What is left of a sum after cancelling what it shares with another."""
    common = Counter(other)
    number = sum(part for part in other if isinstance(part, int))
    rest: list[int | str | Unknown] = []
    for part in extent:
        if isinstance(part, int):
            rest += [part - number] if part > number else []
            number = max(0, number - part)
        elif common[part]:
            common[part] -= 1
        else:
            rest.append(part)
    return tuple(rest)


def _share(extent: Extent, count: int) -> Extent:
    """The sum divided by `count`, or nothing if it does not divide."""
    if count == 1:
        return extent
    number = sum(part for part in extent if isinstance(part, int))
    others = Counter(part for part in extent if not isinstance(part, int))
    if number % count or any(times % count for times in others.values()):
        return ()
    parts = [part for part, times in others.items() for _ in range(times // count)]
    return (*parts, number // count) if number else tuple(parts)
