"""The prior or a noise in whichever form a filter wants: as a covariance, its factor, or the inverse factor."""

from functools import cached_property

import numpy as np

from numeric.arithmetic import Arithmetic
from numeric.errors import Unsupported
from numeric.kernels import covariance_factor, eliminate, solve_triangular, triangularize
from numeric.problems.model import Spread
from numeric.problems.numbers import Array


class Forms:
    """A random vector z, given as `U z = b + e`. Each form is worked out when first used, and must exist."""

    def __init__(self, name: str, spread: Spread, arithmetic: Arithmetic) -> None:
        self.name, self.spread, self.arithmetic = name, spread, arithmetic

    @cached_property
    def mean(self) -> Array:
        assert self.spread.b is not None, "only the prior has a mean"
        return self._solved(self.spread.b)

    @cached_property
    def covariance(self) -> Array:
        return self.factor @ self.factor.T if self.spread.W is None else self.spread.W

    @cached_property
    def factor(self) -> Array:
        """S with S S' the covariance. It may have any number of columns."""
        U, S, W = self.spread.U, self.spread.S, self.spread.W
        if W is not None:
            return covariance_factor(W)
        if S is not None:
            return self._solved(S)
        assert U is not None
        return self._solved(self.arithmetic.eye(len(U)))

    @cached_property
    def inverse_factor(self) -> Array:
        """V with V'V the inverse covariance. It may have fewer rows than columns."""
        return self._whitened(self.arithmetic.eye(len(self.factor)) if self.spread.U is None else self.spread.U)

    @cached_property
    def whitened_mean(self) -> Array:
        """c in `V z = c + u`, u ~ (0, I), for the inverse factor V."""
        assert self.spread.b is not None, "only the prior has a mean"
        return self._whitened(self.spread.b)

    def marginal(self, kept: Array) -> "Forms":
        """The entries of a noise that a mask keeps."""
        if self.spread.W is not None:
            return Forms(self.name, Spread(W=self.spread.W[np.ix_(kept, kept)]), self.arithmetic)
        return Forms(self.name, Spread(S=self.factor[kept]), self.arithmetic)

    def _solved(self, right: Array) -> Array:
        return right if self.spread.U is None else eliminate(self.spread.U, right)[0]

    def _whitened(self, right: Array) -> Array:
        S = self.spread.S if self.spread.W is None else self.factor
        if S is None:
            return right
        if S.shape[1] < len(S):
            raise Unsupported(f"{self.name} is singular to within rounding, and this filter needs its inverse")
        return solve_triangular(lower_factor(S), right, lower=True)


def upper_factor(M: Array) -> Array:
    """U, square and upper triangular, with T M = [U; O] for an orthogonal T. Rows that M lacks are zero."""
    U = triangularize(M)
    return U if len(U) == M.shape[1] else np.vstack([U, np.zeros_like(M, shape=(M.shape[1] - len(U), M.shape[1]))])


def lower_factor(M: Array) -> Array:
    """S, square and lower triangular, with M T = [S, O] for an orthogonal T. So S S' = M M'."""
    return upper_factor(M.T).T
