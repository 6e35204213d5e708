"""Seeded small filter models with every mix of singularities.

Entries are small multiples of 1/4, so products are exact in floats: a singular covariance is exactly singular,
and the measurements, which come from a simulated run, are exactly consistent with the model.
"""

import numpy as np

PRIORS = ("none", "covariance", "factor", "information", "general")
NOISES = ("covariance", "factor", "information", "general", "correlated", "stacked")


def _dense(rng, *shape):
    return rng.integers(-6, 7, shape) / 4


def _matrix(rng, rows, columns, singular):
    """Dense; or, with probability `singular`, of lower rank through zeros or through a repeated row."""
    M = _dense(rng, rows, columns)
    if M.size and rng.random() < singular:
        i, j, how = rng.integers(rows), rng.integers(columns), rng.integers(4)
        if how == 0:
            M[i] = 0
        elif how == 1:
            M[:, j] = 0
        elif how == 2:
            M[i] = 2 * M[i - 1]
        else:
            M *= rng.random(M.shape) < 0.5
    return M


def _factor(rng, rows, singular):
    return _matrix(rng, rows, rng.integers(1, rows + 1) if rng.random() < singular else rows + 1, singular)


def _noise(rng, form, size, singular):
    """Its entry in the problem, and a function that draws a value it allows."""
    S = _factor(rng, size, singular)
    if form in ("information", "general"):
        U = _matrix(rng, rng.integers(1, size + 2) if rng.random() < singular else size, size, singular)
        entry = {"U": U} if form == "information" else {"U": U, "S": U @ S}
    else:
        entry = S @ S.T if form == "covariance" else {"S": S}
    return entry, lambda: S @ _dense(rng, S.shape[1])


def _prior(rng, form, x, singular):
    S = _factor(rng, len(x), singular)
    if form in ("covariance", "factor"):
        return {"x": x + S @ _dense(rng, S.shape[1]), **({"S": S} if form == "factor" else {"P": S @ S.T})}
    U = _matrix(rng, rng.integers(1, len(x) + 2), len(x), singular)
    if form == "information":
        return {"U": U, "b": _dense(rng, len(U))}
    S = _factor(rng, len(U), singular)
    return {"U": U, "S": S, "b": U @ x + S @ _dense(rng, S.shape[1])} if form == "general" else None


def random_model(seed, singular=0.4, prior=None, noise=None, descriptor=None, steps=None):
    """The content of a problem file. What is left None is drawn; `singular=0` makes degeneracy a rare accident."""
    rng = np.random.default_rng(seed)
    n, p, m = rng.integers(1, 4, 3)
    steps = steps or int(rng.integers(1, 6))
    prior, noise = prior or rng.choice(PRIORS), noise or rng.choice(NOISES)
    descriptor = rng.random() < 0.25 if descriptor is None else descriptor
    model = {"kind": "filter"}
    if rng.random() < 0.5:
        model["B"] = _matrix(rng, n, m, singular)
    B = model.get("B", np.eye(n))
    m = B.shape[1]
    for key, rows in (("A", n), ("C", p)):
        varies = rng.random() < 0.25
        matrices = np.array([_matrix(rng, rows, n, singular) for _ in range(steps if varies else 1)])
        model[key] = matrices if varies else matrices[0]
    A, C = (np.broadcast_to(model[key], (steps, rows, n)) for key, rows in (("A", n), ("C", p)))

    if noise in ("correlated", "stacked"):
        W, draw = _noise(rng, "covariance" if noise == "correlated" else rng.choice(NOISES[1:4]), p + m, singular)
        model.update({"R": W[:p, :p], "Q": W[p:, p:], "N": W[p:, :p]} if noise == "correlated" else {"noise": W})
        noises = np.array([draw() for _ in range(steps)])
    else:
        (model["R"], v), (model["Q"], w) = _noise(rng, noise, p, singular), _noise(rng, noise, m, singular)
        noises = np.array([np.concatenate([v(), w()]) for _ in range(steps)])

    x = _dense(rng, steps + 1, n)
    if descriptor:
        model["E"] = _matrix(rng, n, n, singular)
        model["d"] = np.array([model["E"] @ x[k + 1] - A[k] @ x[k] - B @ noises[k, p:] for k in range(steps)])
    else:
        if rng.random() < 0.5:
            model["d"] = _dense(rng, n)
        for k in range(steps):
            x[k + 1] = A[k] @ x[k] + model.get("d", 0) + B @ noises[k, p:]
    model["prior"] = _prior(rng, prior, x[0], singular)
    model["y"] = np.array([C[k] @ x[k] + noises[k, :p] for k in range(steps)])
    if rng.random() < 0.3:
        model["y"][rng.random((steps, p)) < 0.3] = np.nan
    return model
