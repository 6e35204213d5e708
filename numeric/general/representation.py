"""Paige's general representation of what is known about a vector, (3.11), for use on its own."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from numeric import kernels
from numeric.arithmetic import arithmetic_of
from numeric.errors import InputError, Unsupported
from numeric.general.batch import solved
from numeric.general.equations import Equations
from numeric.general.steps import Reduced, reduced, written_out
from numeric.general.tableau import Tableau, cholesky, joined, sizes
from numeric.general.units import balanced
from numeric.householder.operands import operands
from numeric.problems.covariances import check_covariances
from numeric.problems.model import Spread
from numeric.problems.numbers import Array, describe, exact_array


class Split(NamedTuple):
    """Three sets of orthonormal columns that together span the space of x.

    `known' x` is exactly `value`. `random' x` has this `mean`, and the nonsingular covariance `factor factor'`.
    Nothing is known of `unknown' x`.
    """

    known: Array
    random: Array
    unknown: Array
    value: Array
    mean: Array
    factor: Array


class Representation:
    """U x = b + S u with u ~ (0, I). U is r × n and S is r × s, of any shape and rank; S defaults to I.

    U = I is the covariance form (3.9), and S = I the information form (3.10). The numbers are float32 or mpmath if
    those of U are, and otherwise float64. Raises InconsistentModel if no x and u satisfy the equations.
    The attributes U, b and S are an equivalent form, (4.17), in which U has full row rank.
    """

    @np.errstate(all="ignore")
    def __init__(self, U: ArrayLike, b: ArrayLike, S: ArrayLike | None = None) -> None:
        U, b = operands(U=(U, 2), b=(b, 1))
        S = np.eye(len(U)) if S is None else operands(U=(U, 2), S=(S, 2))[1]
        for name, array in (("b", b), ("S", S)):
            if len(array) != len(U):
                raise InputError(f"{name} is {describe(array.shape)}, but must have the {len(U)} rows of U")
        self._equations = solved(*written_out(Spread(U, b, S), U.shape[1], arithmetic_of(U)))

    @classmethod
    @np.errstate(all="ignore")
    def from_covariance(cls, x: ArrayLike, P: ArrayLike) -> "Representation":
        """The mean x and the covariance P, which may be singular."""
        x, P = _mean_and_matrix(x, P, "P")
        return represented(solved(*written_out(Spread(b=x, W=P), len(x), arithmetic_of(x))))

    @classmethod
    @np.errstate(all="ignore")
    def from_information(cls, x: ArrayLike, Y: ArrayLike) -> "Representation":
        """The mean x and the inverse covariance Y. Where Y is singular, nothing is known, whatever x holds."""
        x, Y = _mean_and_matrix(x, Y, "Y")
        G = cholesky(Y, arithmetic := arithmetic_of(x))
        U = Tableau(G.values.T, G.residues.T, arithmetic)
        noise = np.column_stack([U.values @ x, arithmetic.eye(len(U))])
        equations = Equations(joined([U, U.zeros(len(U), 1)], axis=1), noise)
        return represented(reduced(equations, balanced(sizes(U.values), np.zeros(len(U)))))

    @property
    def U(self) -> Array:
        return self._equations.U.copy()

    @property
    def b(self) -> Array:
        return self._equations.b

    @property
    def S(self) -> Array:
        return self._equations.S.copy()

    def mean(self) -> Array:
        """The solution of (3.17), with NaN for each entry that is not determined."""
        return self._equations.estimate.x.copy()

    def covariance(self) -> Array:
        """The covariance, with NaN in the row and column of each entry that is not determined."""
        return self._equations.estimate.P.copy()

    def information(self) -> Array:
        """The inverse covariance, which is singular where x is unknown. Unsupported if x is known exactly anywhere."""
        if not self._equations.random.all():
            raise Unsupported("some combination of x is known exactly, so there is no inverse covariance")
        whitened = kernels.solve_triangular(self.S, self.U, lower=True)
        return whitened.T @ whitened

    def split(self) -> Split:
        """The subspaces that the generalized SVD of U and S reveals. Their dimensions are exact."""
        random, (r, n) = self._equations.random, self.U.shape
        order, k = np.argsort(random, kind="stable"), int((~random).sum())
        RQ = kernels.triangularize(np.hstack([self.U[order].T, self._equations.arithmetic.eye(n)]))
        Q = RQ[:, r:].T
        along = kernels.solve_triangular(RQ[:r, :r].T, np.column_stack([self.b, self.S])[order], lower=True)
        return Split(Q[:, :k], Q[:, k:r], Q[:, r:], along[:k, 0], along[k:, 0], along[k:, 1:])

    def __repr__(self) -> str:
        (r, n), random = self.U.shape, int(self._equations.random.sum())
        return f"<Representation: {r - random} known, {random} random and {n - r} unknown directions>"


def represented(equations: Reduced) -> Representation:
    """The representation that these equations are, with their exact zeros."""
    representation = Representation.__new__(Representation)
    representation._equations = equations
    return representation


def _mean_and_matrix(x: ArrayLike, W: ArrayLike, name: str) -> tuple[Array, Array]:
    x, W = operands(**{"x": (x, 1), name: (W, 2)})
    if W.shape != (len(x), len(x)) or not len(x):
        raise InputError(f"{name} is {describe(W.shape)}, but must be square, with a row for each of the {len(x)} in x")
    try:
        check_covariances({"prior.P": exact_array(W, name)})
    except InputError as error:
        raise InputError(str(error).replace("prior.P", name)) from None
    return x, (W + W.T) / 2
