"""The loop for libraries that are driven one step at a time."""

from collections.abc import Callable

import numpy as np

from numeric.problems.numbers import Array

Outputs = dict[str, Array]


def at(array: Array, k: int, rank: int = 2) -> Array:
    """A copy, since libraries write into what they are given, of an input at step k."""
    return (array[k] if array.ndim > rank else array).copy()


def run_steps(
    y: Array,
    predict: Callable[[int], None],
    update: Callable[[int], None],
    estimate: Callable[[], tuple[Array, Array]],
) -> Outputs:
    """Update first, as the prior describes the first state. `predict(k)` leads from step k to the next."""
    history: dict[str, list[Array]] = {}

    def record(stage: str) -> None:
        for letter, value in zip("xP", estimate(), strict=True):
            history.setdefault(f"{letter}_{stage}", []).append(np.array(value))

    for k, row in enumerate(y):
        if k:
            predict(k - 1)
        record("predicted")
        if not np.isnan(row).any():
            update(k)
        record("filtered")
    return {key: np.array(values) for key, values in history.items()}
