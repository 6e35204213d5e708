"""Householder's reflector and what is built on it: QR, least squares, and restructured state models.

Every function works in the arithmetic of its arguments: float32, mpmath, or else float64.
"""

from numeric.householder.factorization import QR, qr
from numeric.householder.least_squares import lstsq, polyfit, solve
from numeric.householder.reflectors import Reflector, givens, reflector
from numeric.householder.restructuring import StateModel, clear_column, hessenberg, tridiagonal

__all__ = [
    "QR",
    "Reflector",
    "StateModel",
    "clear_column",
    "givens",
    "hessenberg",
    "lstsq",
    "polyfit",
    "qr",
    "reflector",
    "solve",
    "tridiagonal",
]
