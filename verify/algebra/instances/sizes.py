"""Choosing sizes at which the hypotheses have a chance to hold."""

import random
from collections.abc import Iterator, Mapping
from itertools import pairwise

from verify.algebra.budget import tick
from verify.algebra.language import Claim, Expr, Size, walk

_MAX_ADJUSTMENTS = 40


class SizeChooser:
    """Knows pairs (small, large) that the ranks call for: a product has an inverse only if no inner size is smaller."""

    def __init__(self, claim: Claim) -> None:
        self.names = claim.size_names
        self.bounds = list(dict.fromkeys(_bounds(claim)))

    def allows(self, sizes: Mapping[str, int]) -> bool:
        return all(small.at(sizes) <= large.at(sizes) for small, large in self.bounds)

    def choose(self, rng: random.Random, largest: int) -> dict[str, int]:
        """Often all equal or all small."""
        top = rng.choice((1, 2, 2, 3, rng.randint(1, largest), rng.randint(1, largest), largest - 1, largest))
        equal = rng.random() < 0.3
        return self.adjusted({x: top if equal else rng.choice((top, rng.randint(1, top))) for x in self.names}, rng)

    def adjusted(self, sizes: dict[str, int], rng: random.Random) -> dict[str, int]:
        """Sizes near these that meet the bounds, if a short walk finds some."""
        for _ in range(_MAX_ADJUSTMENTS):
            tick()
            if not (broken := [(small, large) for small, large in self.bounds if small.at(sizes) > large.at(sizes)]):
                break
            small, large = rng.choice(broken)
            if moves := [(name, -1) for name in small.names if sizes[name] > 1] + [(name, 1) for name in large.names]:
                name, change = rng.choice(moves)
                sizes[name] += change
        return sizes


def _bounds(claim: Claim) -> Iterator[tuple[Size, Size]]:
    for variable in claim.variables:
        if "full row rank" in variable.properties:
            yield variable.rows, variable.cols
        if "full column rank" in variable.properties:
            yield variable.cols, variable.rows
    invertible = [node.args[0] for node in walk(*claim.written) if node.op == "inv"]
    for left, right in (pair for assumption in claim.assumptions for pair in pairwise(assumption.sides)):
        invertible += [one for one, other in ((left, right), (right, left)) if other.op == "identity"]
    for root in invertible:
        yield from ((root.rows, size) for size in _inner_sizes(root))


def _inner_sizes(root: Expr) -> Iterator[Size]:
    seen, stack = set(), [root]
    while stack:
        if (node := stack.pop()) not in seen and node.op in ("let", "transpose", "negate", "multiply"):
            seen.add(node)
            stack += [arg for arg in node.args if not arg.is_scalar]
            if node.op == "multiply" and not any(arg.is_scalar for arg in node.args):
                yield node.args[0].cols
