"""A filter problem seen step by step, in any arithmetic.

E x[k+1] = A x[k] + d + B w[k]        n states, m process noises
    y[k] = C x[k] + v[k]              p sensors
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from numeric.problems.numbers import Array
from numeric.problems.problem import Problem


@dataclass(frozen=True, eq=False)
class Spread:
    """What is known of a vector z, in the form it was given: `U z = b + e`, where e has mean zero.

    U None is the identity and b None is zero. The covariance of e is W (symmetric), or else `S S'`,
    or the identity if both are None.
    """

    U: Array | None = None
    b: Array | None = None
    S: Array | None = None
    W: Array | None = None


class Model:
    """The inputs of a filter problem, each passed once through `convert`, such as `Arithmetic.array`.

    An input that does not vary with time is the same object at every step, so work on it can be kept.
    """

    def __init__(self, problem: Problem, convert: Callable[[Array], Array]) -> None:
        self.problem = problem
        self.steps, self.p = problem["y"].shape
        self.n = problem["A"].shape[-1]
        self.m = problem["B"].shape[-1] if "B" in problem else self.n
        self._arrays = {key: convert(array) for key, array in problem.arrays.items()}
        for key in self._arrays.keys() & {"prior.P", "Q", "R"}:
            self._arrays[key] = _symmetric_part(self._arrays[key])
        self._varying = {key for key in problem.arrays if problem.varies(key)}
        self._constant = {name: self._spread(name, 0) for name in ("Q", "R", "noise") if not self.varies(name)}
        self.y = self._arrays["y"]
        self.observed = np.ones(self.y.shape, dtype=bool) if problem.missing is None else ~problem.missing
        x, b, U, S, P = (self.at(f"prior.{part}", 0) for part in "xbUSP")
        self.prior = None if x is None and b is None else Spread(U, b if x is None else x, S, P)

    def varies(self, *names: str) -> bool:
        """Whether any of these inputs (`A`, `Q`, `noise`, ...) changes with time, in whatever form it is given."""
        return any(key.partition(".")[0] in names for key in self._varying)

    def __getitem__(self, key_and_step: tuple[str, int]) -> Array:
        """`model["A", k]`: an input that is present, at step k."""
        key, k = key_and_step
        array = self._arrays[key]
        # The last step leads nowhere, so an input that leaves it out repeats the one before, to no effect.
        return array[min(k, len(array) - 1)] if key in self._varying else array

    def at(self, key: str, k: int) -> Array | None:
        """An optional input (`B`, `E`, `d`, `N`) at step k, or None where the problem leaves it at its default."""
        return self[key, k] if key in self._arrays else None

    def spread(self, name: str, k: int) -> Spread | None:
        """`Q`, `R` or `noise` (the stack [v; w]) at step k. A problem has either the first two or the last."""
        return self._constant[name] if name in self._constant else self._spread(name, k)

    def _spread(self, name: str, k: int) -> Spread | None:
        U, S, W = self.at(f"{name}.U", k), self.at(f"{name}.S", k), self.at(name, k)
        return None if U is None and S is None and W is None else Spread(U, None, S, W)


def _symmetric_part(W: Array) -> Array:
    mirrored = W.swapaxes(-1, -2)
    return np.where(np.equal(W, mirrored), W, W / 2 + mirrored / 2)
