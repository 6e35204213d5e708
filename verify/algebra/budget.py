"""Limits on time and work. Every long loop calls `tick` and no single step may grow long, so no signal is needed."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from numeric.errors import InputError

DEFAULT_SECONDS = 30.0

_deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)
_allowance: ContextVar[list[int] | None] = ContextVar("allowance", default=None)


class OutOfTime(Exception):
    """The budget has run out."""


class TooLarge(Exception):
    """A number, matrix or polynomial has outgrown what one short step can handle."""


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Make `tick` raise after so many seconds, or sooner if an enclosing limit ends first."""
    if not seconds > 0:
        raise InputError(f"the time budget must be a positive number of seconds, not {seconds}")
    token = _deadline.set(min(_deadline.get(), time.monotonic() + seconds))
    try:
        yield
    finally:
        _deadline.reset(token)


@contextmanager
def work_limit(ticks: int) -> Iterator[None]:
    """Make `tick` raise `TooLarge` after this much work. Unlike a time limit, it ends at the same place on every run."""
    token = _allowance.set([ticks])
    try:
        yield
    finally:
        _allowance.reset(token)


def tick(work: int = 1) -> None:
    if time.monotonic() > _deadline.get():
        raise OutOfTime
    if allowance := _allowance.get():
        allowance[0] -= work
        if allowance[0] < 0:
            raise TooLarge
