"""The textbook ways to factor a matrix and to fit, without pivoting or refinement, as subjects for audits.

Each factorization returns the thin Q and R of A, with any signs on the diagonal.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from numeric import kernels
from numeric.arithmetic import arithmetic_of
from numeric.householder.reflectors import givens
from numeric.householder.restructuring import with_positive_subdiagonal
from numeric.problems.numbers import Array


def reflections(A: Array, mirror: Callable[[Array], tuple[Array, Any, Any]] = kernels.reflector) -> tuple[Array, Array]:
    """Householder's QR. `mirror(w)` gives v, tau and r with (I - tau v v') w = r e1."""
    R, k, mirrors = A.copy(), min(A.shape), []
    for j in range(k):
        v, tau, R[j, j] = mirror(R[j:, j])
        R[j:, j + 1 :] = kernels.reflect(v, tau, R[j:, j + 1 :])
        mirrors.append((j, v, tau))
    Q = arithmetic_of(A).eye(len(A), k)
    for j, v, tau in reversed(mirrors):
        Q[j:] = kernels.reflect(v, tau, Q[j:])
    return Q, np.triu(R[:k])


def cancelling_reflections(A: Array) -> tuple[Array, Array]:
    """Householder's QR with the other sign: u[0] = w[0] - sign(w[0]) |w| cancels when w is close to the axis."""

    def mirror(w: Array) -> tuple[Array, Any, Any]:
        r = kernels.norm(w) * (1 if w[0] >= 0 else -1)
        u = np.concatenate([[w[0] - r], w[1:]])
        length = kernels.norm(u)
        return (u / length, 2, r) if length else (u, 0, r)

    return reflections(A, mirror)


def gram_schmidt(A: Array, modified: bool = False) -> tuple[Array, Array]:
    """Gram-Schmidt. The classical form projects the original columns, the modified one what is left of them."""
    k = min(A.shape)
    Q, R = A.copy(), arithmetic_of(A).zeros(k, A.shape[1])
    for j in range(k):
        R[j, j] = kernels.norm(Q[:, j])
        Q[:, j] /= R[j, j]
        R[j, j + 1 :] = Q[:, j] @ (Q if modified else A)[:, j + 1 :]
        Q[:, j + 1 :] -= np.outer(Q[:, j], R[j, j + 1 :])
    return Q[:, :k], R


def normal_equations(A: Array, b: Array) -> Array:
    """x from A'A x = A'b, which squares the condition number and the range of A."""
    return kernels.eliminate(A.T @ A, A.T @ b)[0]


def rotations_hessenberg(A: Array) -> tuple[Array, Array]:
    """Q and H = Q'A Q by Givens rotations. Rotating states j+1 and i leaves the columns up to j, and their zeros."""
    H, Q = A.copy(), arithmetic_of(A).eye(len(A))
    for j in range(len(A) - 2):
        for i in range(j + 2, len(A)):
            c, s, r = givens(H[j + 1, j], H[i, j])
            for states in (H, H.T, Q.T):
                states[[j + 1, i]] = np.array([[c, s], [-s, c]]) @ states[[j + 1, i]]
            H[j + 1, j], H[i, j] = r, r * 0
    return with_positive_subdiagonal(Q, H)
