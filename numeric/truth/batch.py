"""The problems without time: least squares, and orthogonal factors by Gram-Schmidt with the roots taken last."""

from numeric.problems.model import Spread
from numeric.problems.numbers import Array
from numeric.truth.fields import Field, Scalar
from numeric.truth.gaussians import canonical, described
from numeric.truth.tables import Moments, Table, Tables


def least_squares(field: Field, A: Array, b: Array) -> Tables:
    """The normal equations, on a basis V of the row space of A, where the solution of least norm lies."""
    m, n = A.shape
    F = field.lift(A)
    rows, _ = field.pivots(F)
    if not rows:
        return {"x": Table.of([0] * n, n)}
    V = field.eye(n) if len(rows) == n else field.lift(A[list(rows)].T)
    G, y = F * V, field.lift(b)
    x = V * (G.solve(y) if len(rows) == m else (G.transpose() * G).solve(G.transpose() * y))
    return {"x": Table.of(x.entries(), n)}


def generalized_least_squares(field: Field, F: Array, L: Array, y: Array) -> Tables:
    moments = Moments(F.shape[1])
    moments.add(*canonical(field, described(field, Spread(U=F, b=y, S=L), moments.n, None)))
    x, P = moments.tables(0)
    return {"x": x, "P": P}


def reflector(field: Field, w: Array, t: int) -> Tables:
    """`H = I - β u u'` that clears w after entry t. A zero pivot counts as positive; a zero tail gives H = I."""
    n, entries, tail = len(w), field.lift(w).entries(), field.lift(w[t:])
    if all(field.zeros(tail)):
        u, beta, image = [0] * n, 0, entries
    else:
        S = field.root((tail.transpose() * tail)[0, 0]) * (-1 if w[t] < 0 else 1)
        u = [0] * t + [entries[t] + S] + entries[t + 1 :]
        beta, image = 1 / (S * u[t]), entries[:t] + [-S] + [0] * (n - t - 1)
    return {"u": Table.of(u, n), "beta": Table.of([beta]), "Hw": Table.of(image, n)}


def qr(field: Field, A: Array) -> Tables:
    """From the first column that depends on those before it, Q is free, and so is most of R."""
    m, n = A.shape
    k = min(m, n)
    rest = field.lift(A)
    Q: list[list[Scalar]] = [[None] * m for _ in range(k)]
    R: list[list[Scalar]] = []
    for j in range(k):
        q = rest * field.pick([j], n).transpose()
        if all(field.zeros(q)):
            zeros = field.zeros(rest)
            R += [[0 if c < i or all(zeros[c::n]) else None for c in range(n)] for i in range(j, k)]
            break
        r = q.transpose() * rest
        norm = field.root(r[0, j])
        Q[j] = (q / norm).entries()
        R.append([0] * j + (r / norm).entries()[j:])
        rest = rest - q * (r / r[0, j])
    return {"Q": _from_columns(Q), "R": Table.of([entry for row in R for entry in row], k, n)}


def hessenberg(field: Field, A: Array) -> Tables:
    """Arnoldi's process from e1. Past the first zero on the subdiagonal, the columns of Q and H are free."""
    n = len(A)
    M, below_first = field.lift(A), field.pick(range(1, n), n)
    Q: list[list[Scalar]] = [[None] * n for _ in range(n)]
    H: list[list[Scalar]] = [[None if i <= j + 1 else 0 for i in range(n)] for j in range(n)]
    q, basis, dual, norms = field.pick([0], n).transpose(), field.null(n, 0), field.null(n, 0), []
    for j in range(n):
        square = (q.transpose() * q)[0, 0]
        norms.append(field.root(square))
        if j:
            H[j - 1][j] = norms[j] / norms[j - 1]
        Q[j] = (q / norms[j]).entries()
        basis, dual = field.beside(basis, q), field.beside(dual, q / square)
        h = basis.transpose() * (M * q)
        H[j][: j + 1] = [entry / (norm * norms[j]) for entry, norm in zip(h.entries(), norms, strict=True)]
        q = below_first.transpose() * (below_first * (M * q - dual * h))
        if j + 1 < n and all(field.zeros(q)):
            H[j][j + 1] = 0
            break
    return {"Q": _from_columns(Q), "H": _from_columns(H)}


def _from_columns(columns: list[list[Scalar]]) -> Table:
    return Table.of([entry for row in zip(*columns, strict=True) for entry in row], len(columns[0]), len(columns))
