"""Giving a state model a structure by an orthogonal change of its states.

    x[k+1] = A x[k] + B u[k]        y[k] = C x[k]

With the new states q = Q'x, the model (Q'A Q, Q'B, C Q) has the same outputs for the same inputs.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from numeric import kernels
from numeric.arithmetic import arithmetic_of
from numeric.errors import InputError
from numeric.householder.operands import normalized, operands, within_range
from numeric.householder.reflectors import reflector
from numeric.problems.numbers import Array, describe


class StateModel(NamedTuple):
    """The model in its new states q, where x = Q q. B and C are None if they were not given."""

    A: Array
    B: Array | None
    C: Array | None
    Q: Array


def clear_column(
    A: ArrayLike, B: ArrayLike | None = None, C: ArrayLike | None = None, *, column: int, t: int
) -> StateModel:
    """Clear A[t+1:, column] with one reflector, which changes only the states from t on. Both count from 0.

    t must lie below the diagonal. Otherwise the product from the right would fill the column again.
    """
    A = _square(A)
    if not 0 <= column < t < len(A):
        raise InputError(f"column and t must have 0 <= column < t < {len(A)}, but are {column} and {t}")
    H = reflector(A[:, column], t)
    cleared = H.apply(H.apply(A).T).T
    cleared[:, column] = H.image
    return _model(cleared, B, C, H.matrix())


def hessenberg(A: ArrayLike, B: ArrayLike | None = None, C: ArrayLike | None = None) -> StateModel:
    """Make A zero below its subdiagonal, and that non-negative. The first state stays as it is."""
    Q, H = within_range(_reduce, _square(A))
    return _model(H, B, C, Q)


def tridiagonal(A: ArrayLike, B: ArrayLike | None = None, C: ArrayLike | None = None) -> StateModel:
    """The Hessenberg form of a symmetric A, which is symmetric and so tridiagonal."""
    A = _square(A)
    unit = kernels.scaled(A, -kernels.exponents(abs(A).max(initial=0)))
    if abs(unit - unit.T).max(initial=0) > 4 * len(A) * arithmetic_of(A).eps:
        raise InputError("A is not symmetric, and reflections make only a symmetric A tridiagonal; use hessenberg")
    model = hessenberg(A, B, C)
    return model._replace(A=np.where(np.tri(len(A), dtype=bool), model.A, model.A.T))


def with_positive_subdiagonal(Q: Array, H: Array) -> tuple[Array, Array]:
    """The same Q H Q', with the sign of each state after the first chosen to make H[j+1, j] >= 0."""
    flipped = np.logical_xor.accumulate(np.concatenate([[False], H.diagonal(-1) < 0])[: len(H)])
    return np.where(flipped, 0 - Q, Q), np.where(flipped[:, None] != flipped, 0 - H, H)


def _reduce(A: Array) -> tuple[Array, ...]:
    """Q and H = Q'A Q. Each step first exchanges two states to pivot on the largest entry, which suits graded A."""
    H, e = normalized(A)
    Q = arithmetic_of(A).eye(len(A))
    for t in range(1, len(A) - 1):
        pivot = t + int(np.argmax(abs(H[t:, t - 1])))
        for states in (H, H.T, Q.T):
            states[[t, pivot]] = states[[pivot, t]]
        v, tau, survivor = kernels.reflector(H[t:, t - 1])
        for states in (H, H.T, Q.T):
            states[t:] = kernels.reflect(v, tau, states[t:])
        H[t, t - 1], H[t + 1 :, t - 1] = survivor, abs(survivor) * 0
    return with_positive_subdiagonal(Q, kernels.scaled(H, e))


def _square(A: ArrayLike) -> Array:
    (A,) = operands(A=(A, 2))
    if A.shape[0] != A.shape[1]:
        raise InputError(f"A is {describe(A.shape)}, but must be square")
    return A


def _model(A: Array, B: ArrayLike | None, C: ArrayLike | None, Q: Array) -> StateModel:
    def checked(name: str, given: ArrayLike, axis: int) -> Array:
        _, matrix = operands(A=(A, 2), **{name: (given, 2)})
        if matrix.shape[axis] != len(A):
            raise InputError(
                f"{name} is {describe(matrix.shape)} and A is {describe(A.shape)}, "
                f"but {name} must have one {('row', 'column')[axis]} for each state"
            )
        return matrix

    return StateModel(
        A, None if B is None else Q.T @ checked("B", B, 0), None if C is None else checked("C", C, 1) @ Q, Q
    )
