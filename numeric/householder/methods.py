"""The functions of this package as methods: each takes a problem and an arithmetic, and returns the result keys."""

from collections.abc import Callable
from typing import Any

from numeric import kernels
from numeric.arithmetic import Arithmetic, Run
from numeric.errors import Unsupported
from numeric.householder import factorization, least_squares, reflectors, restructuring
from numeric.problems.numbers import Array
from numeric.problems.problem import Problem
from numeric.ranks import modular

Factor = Callable[[Array], tuple[Array, Array]]


def reflector(problem: Problem, arithmetic: Arithmetic) -> dict[str, Array]:
    H = reflectors.reflector(arithmetic.array(problem["w"]), problem.t)
    return {"u": H.u, "beta": H.beta, "Hw": H.image}


def qr(problem: Problem, arithmetic: Arithmetic) -> dict[str, Array]:
    Q, R, _ = factorization.qr(arithmetic.array(problem["A"]))
    return {"Q": Q, "R": R}


def hessenberg(problem: Problem, arithmetic: Arithmetic) -> dict[str, Array]:
    model = restructuring.hessenberg(arithmetic.array(problem["A"]))
    return {"Q": model.Q, "H": model.A}


def lstsq(problem: Problem, arithmetic: Arithmetic) -> dict[str, Array]:
    return {"x": least_squares.lstsq(arithmetic.array(problem["A"]), arithmetic.array(problem["b"]))}


def reflector_by(build: Callable[[Array, int], tuple[Array, Any]]) -> Run:
    def run(problem: Problem, arithmetic: Arithmetic) -> dict[str, Array]:
        w = arithmetic.array(problem["w"])
        u, beta = build(w, problem.t)
        return {"u": u, "beta": beta, "Hw": kernels.reflect(u, beta, w)}

    return run


def qr_by(factor: Factor, needs_independence: bool = False) -> Run:
    def run(problem: Problem, arithmetic: Arithmetic) -> dict[str, Array]:
        if needs_independence:
            _require_independent(problem["A"][:, : len(problem["A"])])
        Q, R = factorization.with_positive_diagonal(*factor(arithmetic.array(problem["A"])))
        return {"Q": Q, "R": R}

    return run


def hessenberg_by(reduce: Factor) -> Run:
    def run(problem: Problem, arithmetic: Arithmetic) -> dict[str, Array]:
        Q, H = reduce(arithmetic.array(problem["A"]))
        return {"Q": Q, "H": H}

    return run


def lstsq_by(fit: Callable[[Array, Array], Array]) -> Run:
    def run(problem: Problem, arithmetic: Arithmetic) -> dict[str, Array]:
        _require_independent(problem["A"])
        return {"x": fit(arithmetic.array(problem["A"]), arithmetic.array(problem["b"]))}

    return run


def lstsq_through(factor: Factor) -> Run:
    """Least squares as R x = Q'b."""

    def fit(A: Array, b: Array) -> Array:
        Q, R = factor(A)
        return kernels.solve_triangular(R, b @ Q)

    return lstsq_by(fit)


def _require_independent(A: Array) -> None:
    if modular(A).rank() < A.shape[1]:
        raise Unsupported("the columns of A are dependent, and this method needs them independent")
