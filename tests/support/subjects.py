"""Code to be audited: a textbook filter and a least-squares solver, each with bugs that can be switched on."""

import json
from fractions import Fraction
from pathlib import Path

import numpy as np

PROBLEMS = Path(__file__).parents[1] / "cases" / "problems"
LINE = {"kind": "lstsq", "A": [[1.0, 0.3], [0.9, -1.1], [-0.4, 0.7]], "b": [0.5, 1.7, -0.2]}


def case_file(name):
    return PROBLEMS / f"{name}.json"


def expected(name):
    """The exact answer to a stored problem, rounded, and its other fields."""
    content = json.loads((PROBLEMS / f"{name}.expected.json").read_text())
    rounded = np.vectorize(lambda text: np.nan if text is None else float(Fraction(text)), otypes=[float])
    return {key: rounded(np.array(value, dtype=object)) if key[0] in "xP" else value for key, value in content.items()}


def textbook(bug=None):
    def kf(A, C, Q, R, x0, P0, y):
        x, P, xs, Ps = x0, P0, [], []
        for k, z in enumerate(y):
            if k or bug == "predicts first":
                x = (A.T if bug == "A transposed" else A) @ x
                P = A @ P @ (A if bug == "transpose dropped" else A.T) + (0 if bug == "Q dropped" else Q)
            before = x, P
            noise = {"R dropped": 0.01 * R, "R diagonal": np.diag(np.diag(R)), "R squared": R @ R}.get(bug, R)
            S = C @ P @ C.T + noise
            K = P @ C.T @ (1 / S if bug == "inverse by entries" else np.linalg.inv(S))
            x = x + K @ (C @ x - z if bug == "innovation negated" else z - C @ x)
            J = np.eye(len(x), dtype=P.dtype) - K @ C
            P = {"Joseph term dropped": J @ P @ J.T, "product by entries": J * P, "order swapped": P @ J}.get(
                bug, P - K @ C @ P
            )
            estimate = before if bug == "stores the prediction" else (x, P)
            xs.append(estimate[0])
            Ps.append(estimate[1])
        return np.array(xs), np.array(Ps)

    return kf


def householder_solver(bug=None):
    def fit(A, b):
        n = A.shape[1]
        for j in range(n - (bug == "last column skipped")):
            u = A[j:, j].copy()
            u[0] += np.copysign(u @ u if bug == "root dropped" else np.linalg.norm(u), u[0])
            beta = (1 if bug == "two dropped" else 2) / (u @ u)
            A[j:] -= beta * np.outer(u, u @ A[j:])
            if bug != "b not reflected":
                b[j:] -= beta * u * (u @ b[j:])
        return np.linalg.solve(np.triu(A[:n]), b[:n])

    return fit
