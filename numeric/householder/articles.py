"""The procedures of the two Householder articles as they describe them, faults included, as subjects for audits.

"Restructuring State Models, part 2" builds I - beta u u' in prose and in an Octave listing.
"Householder transformation" builds I - 2 omega omega' in C#, and solves a system with it.
"""

from typing import Any

import numpy as np

from numeric.arithmetic import arithmetic_of
from numeric.errors import Unsupported
from numeric.householder.restructuring import with_positive_subdiagonal
from numeric.problems.limits import MAX_STATES
from numeric.problems.numbers import Array


def prose_reflector(w: Array, t: int) -> tuple[Array, Any]:
    """u and beta by the first article's text. As sign(0) = 0, a zero pivot gives an H that is not orthogonal."""
    u = w.copy()
    u[:t] *= 0
    S, sign = np.sqrt(u @ u), _sign(w[t])
    u[t] = w[t] + sign * S
    return u, 1 / (S * sign * w[t] + S * S)


def octave_reflector(w: Array, t: int) -> tuple[Array, Any]:
    """u and beta by the first article's listing, which does not zero u[:t] and sums the squares of all of w."""
    u = w.copy()
    S, sign = np.sqrt(u @ u), _sign(w[t])
    u[t] = S * sign + w[t]
    return u, 1 / (u[t] * sign * S)


def prose_hessenberg(A: Array) -> tuple[Array, Array]:
    """Q and H by the first article's H A H', with each reflector formed, one column after another."""
    Q = identity = _identity(A)
    for t in range(1, len(A) - 1):
        u, beta = prose_reflector(A[:, t - 1], t)
        H = identity - np.outer(u * beta, u)
        A, Q = H @ A @ H.T, Q @ H.T
    return with_positive_subdiagonal(Q, np.triu(A, -1))


def csharp_triangle(M: Array, Y: Array) -> tuple[Array, Array]:
    """U M and U Y by the second article's `RunHouseholder`, which forms each reflector in full.

    It squares the entries unscaled, and divides by zero on a column that is zero from the diagonal down.
    """
    rows, columns = M.shape
    identity = _identity(M)
    for j in range(min(columns, rows - 1)):
        h = M[:, j].copy()
        h[:j] *= 0
        gamma = np.sqrt(h @ h) * (-1 if M[j, j] < 0 else 1)
        h[j] += gamma
        omega = h / np.sqrt(2 * gamma * (gamma + M[j, j]))
        U = identity - 2 * np.outer(omega, omega)
        M, Y = U @ M, U @ Y
    return M, Y


def csharp_qr(A: Array) -> tuple[Array, Array]:
    """The thin Q and R that the second article's reflections amount to."""
    R, U = csharp_triangle(A, _identity(A))
    k = min(A.shape)
    return U[:k].T, np.triu(R[:k])


def csharp_solve(M: Array, y: Array) -> Array:
    """x by the second article's `Solve`, which sets an unknown to 0, without a word, where its pivot is zero."""
    M, y = csharp_triangle(M, y)
    x = arithmetic_of(M).zeros(M.shape[1])
    for k in reversed(range(len(x))):
        if M[k, k] != 0:
            x[k] = (y[k] - M[k, k + 1 :] @ x[k + 1 :]) / M[k, k]
    return x


def _identity(M: Array) -> Array:
    if len(M) > MAX_STATES:
        raise Unsupported(f"this method forms each reflector in full, so it takes at most {MAX_STATES} rows")
    return arithmetic_of(M).eye(len(M))


def _sign(value: Any) -> int:
    return int(value > 0) - int(value < 0)
