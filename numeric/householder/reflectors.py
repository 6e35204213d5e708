"""The two orthogonal transformations that make zeros: Householder's reflector and Givens' rotation."""

from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from numeric import kernels
from numeric.arithmetic import arithmetic_of
from numeric.errors import InputError, Unsupported
from numeric.householder.operands import operands
from numeric.problems.numbers import Array, describe


@dataclass(frozen=True, eq=False)
class Reflector:
    """H = I - beta u u' = I - 2 omega omega' = I - tau v v', which maps w to `image`.

    With S = |w[t:]| and s = 1 if w[t] >= 0, else -1:

        u     = [0, ..., 0, w[t] + s S, w[t+1], ...]        beta = 1 / (S (S + |w[t]|))
        image = [w[0], ..., w[t-1], -s S, 0, ..., 0]

    H is kept as v = u / u[t] and tau, which lie within [-2, 2] whatever the size of w.
    If S = 0, then u, beta, omega and tau are zero, and H = I.
    """

    w: Array
    t: int
    v: Array
    tau: Any
    image: Array

    @property
    def u(self) -> Array:
        return self.w - self.image

    @property
    def beta(self) -> Any:
        """Rounds to 0 for a huge w. Unsupported for a w so tiny that it overflows."""
        if not self.tau:
            return self.tau
        S = abs(self.image[self.t])
        with np.errstate(over="ignore"):
            beta = 1 / self.tau / S / S
        if beta == np.inf:
            raise Unsupported(f"beta is too large for {self.w.dtype}; scale w up, which leaves H as it is")
        return beta

    @property
    def omega(self) -> Array:
        """The unit normal of the mirror, u / |u|."""
        return self.v * (np.sqrt(self.tau / 2) * (1 if self.w[self.t] >= 0 else -1))

    def apply(self, A: ArrayLike) -> Array:
        """H A for a vector or a matrix A, without forming H. As H is symmetric, A H is `apply(A.T).T`."""
        _, A = operands(w=(self.w, 1), A=(A, 1 if np.ndim(A) == 1 else 2))
        if len(A) != len(self.w):
            raise InputError(f"A is {describe(A.shape)}, but must have one row for each of the {len(self.w)} in w")
        # Columns near 1 in size cannot overflow on the way.
        e = kernels.exponents(abs(A[self.t :]).max(axis=0))
        A[self.t :] = kernels.scaled(kernels.reflect(self.v[self.t :], self.tau, kernels.scaled(A[self.t :], -e)), e)
        return A

    def matrix(self) -> Array:
        """H itself."""
        return kernels.reflect(self.v, self.tau, arithmetic_of(self.w).eye(len(self.w)))


def reflector(w: ArrayLike, t: int = 0) -> Reflector:
    """The reflector that keeps w[:t] and clears w[t+1:]. The pivot t counts from 0."""
    (w,) = operands(w=(w, 1))
    if not len(w):
        raise InputError("w is empty")
    if not (isinstance(t, Integral) and 0 <= t < len(w)):
        raise InputError(f"t must be from 0 to {len(w) - 1}, as w has {len(w)} entries")
    v, image = arithmetic_of(w).zeros(2, len(w))
    image[:t] = w[:t]
    v[t:], tau, image[t] = kernels.reflector(w[t:])
    return Reflector(w, t, v, tau, image)


def givens(a: Any, b: Any) -> tuple[Any, Any, Any]:
    """c, s and r >= 0 with [c, s; -s, c] [a; b] = [r; 0]. If a = b = 0, the rotation is the identity."""
    (pair,) = operands(pair=([a, b], 1))
    e = kernels.exponents(abs(pair).max())
    unit = kernels.scaled(pair, -e)
    r = kernels.norm(unit)
    return (unit[0] / r, unit[1] / r, kernels.scaled(r, e)) if r else (r + 1, r, r)
