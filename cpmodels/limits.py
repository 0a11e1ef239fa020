"""The size limit, time limits, and the checks that numeric options share."""

import math
import numbers
import os
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from cpmodels.errors import Error, LimitError, quoted
from cpmodels.frozen import frozen
from cpmodels.watchdog import run_within

DEFAULT_SIZE_LIMIT = 50_000_000
LARGEST_SIZE_LIMIT = 2**31 - 2  # variables are 32-bit numbers

_GRACE_SECONDS = 0.5  # past a time limit, for work to end by itself before it is interrupted
_MEMORY_SIZE = r"(?P<number>[0-9]{1,12}(?:\.[0-9]*)?) *(?:(?P<unit>[kmgt])i?b?)?"
_BYTES_IN = {"k": 2**10, "m": 2**20, "g": 2**30, "t": 2**40}

Value = TypeVar("Value")

_size_limit: ContextVar[int | None] = ContextVar("size_limit", default=None)


def current_size_limit() -> int:
    """Return the limit that `size_limit` set, or else the environment's, or else the default."""
    limit = _size_limit.get()
    if limit is not None:
        return limit
    text = os.environ.get("CPMODELS_SIZE_LIMIT")
    if text is None:
        return DEFAULT_SIZE_LIMIT
    text = text.strip()
    number = int(text) if re.fullmatch("[0-9]{1,18}", text) else text
    return integer("CPMODELS_SIZE_LIMIT", number, 1, LARGEST_SIZE_LIMIT)


@contextmanager
def size_limit(limit: int) -> Iterator[None]:
    """Within this block, allow up to `limit` variables, clauses or array elements.

    Work that needs more raises `LimitError` before it takes the memory. Outside any such block, the limit is
    the environment variable `CPMODELS_SIZE_LIMIT`, or 50,000,000. Raises `Error` unless `limit` is a whole
    number from 1 to 2**31 - 2.
    """
    token = _size_limit.set(integer("the size limit", limit, 1, LARGEST_SIZE_LIMIT))
    try:
        yield
    finally:
        _size_limit.reset(token)


def require_size(size: float, unit: str, subject: str, advice: str = "") -> None:
    """Refuse work that needs more than the size limit. Call it before the memory is taken."""
    limit = current_size_limit()
    if size > limit:
        amount = f"{math.ceil(size):,}" if size < 1e18 else "more than 10^18"
        remedy = "raise the limit with --size-limit or cm.size_limit()"
        if advice:
            remedy = f"{advice}, or {remedy}"
        raise LimitError(f"{subject} needs {amount} {unit}, past the size limit of {limit:,}; {remedy}")


def require_few_unused(count: int, subject: str, units: int = 200) -> None:
    """Refuse many variables that a file declares and cannot use, since a few digits can ask for millions.

    Each counts as `units` towards the size limit. The default suits a named variable with a domain.
    """
    subject = f"{subject}, with at least {count:,} that nothing uses,"
    require_size(units * count, "units", subject, "declare fewer")


def integer(name: str, value: object, low: int | None = None, high: int | None = None) -> int:
    """Return `value` as an int, or say why it is not a whole number from `low` to `high`."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise Error(f"{name} must be a whole number, not {quoted(value)}")
    number = int(value)
    if low is not None and number < low:
        raise Error(f"{name} must be at least {low}, not {number}")
    if high is not None and number > high:
        raise Error(f"{name} must be at most {high}, not {number}")
    return number


def finite(name: str, value: object) -> float:
    """Return a finite number, as an int if it is whole."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not abs(float(value)) < 2.0**62:
        raise Error(f"{name} must be a number within ±2**62, not {quoted(value)}")
    return int(value) if value == int(value) else float(value)  # type: ignore[call-overload]


def fraction(name: str, value: object) -> float:
    """Return `value` as a float, or say that it is not a number from 0 to 1."""
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= 1:
        raise Error(f"{name} must be a number from 0 to 1, not {quoted(value)}")
    return float(value)


def random_seed(value: object) -> int:
    """Return `value` as an int, or say why it is not a seed that every solver takes."""
    return integer("seed", value, 0, 2**31 - 1)


def job_count(jobs: int | None) -> int:
    """Return the number of cores to use: by default, those this process may run on, up to 8."""
    if jobs is not None:
        return integer("jobs", jobs, 1, 1024)
    return min(8, available_cores())


def available_cores() -> int:
    """Return the number of cores on which this process may run."""
    if hasattr(os, "sched_getaffinity"):  # macOS lacks it
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def byte_count(amount: float | str) -> int:
    """Read a memory limit: a number of megabytes, or text with a unit.

    >>> byte_count(2), byte_count("2"), byte_count("1.5 GB")
    (2097152, 2097152, 1610612736)
    """
    match = re.fullmatch(_MEMORY_SIZE, str(amount).strip().lower())
    if not match or float(match["number"]) == 0:
        raise Error(f"the memory limit must be a size such as 500M or 4G, not {quoted(amount)}")
    return int(float(match["number"]) * _BYTES_IN[match["unit"] or "m"])


@frozen
class Deadline:
    """A time limit that started when this object was made. With None for `seconds`, it is never reached.

    It also counts as reached once `is_stopped` returns True, as the `is_set` of a `threading.Event` may.
    """

    seconds: float
    start: float  # by the monotonic clock
    is_stopped: Callable[[], bool] | None

    def __init__(
        self,
        seconds: float | None = None,
        name: str = "the time limit",
        is_stopped: Callable[[], bool] | None = None,
    ) -> None:
        if seconds is not None and not (isinstance(seconds, numbers.Real) and seconds > 0):
            raise Error(f"{name} must be a positive number of seconds, not {quoted(seconds)}")
        object.__setattr__(self, "seconds", math.inf if seconds is None else float(seconds))
        object.__setattr__(self, "start", time.monotonic())
        object.__setattr__(self, "is_stopped", is_stopped)

    def part(self, seconds: float, is_stopped: Callable[[], bool] | None = None) -> "Deadline":
        """Return a limit that starts now, and ends after `seconds`, when it is stopped, or with this one."""

        def is_either_stopped() -> bool:
            return any(test() for test in (is_stopped, self.is_stopped) if test)

        length = max(1e-6, min(seconds, self.remaining))
        return Deadline(length, is_stopped=is_either_stopped if is_stopped else self.is_stopped)

    def enforced(self, work: Callable[[], Value], otherwise: Callable[[], Value]) -> Value:
        """Return `work()`; but if it runs past the limit, interrupt it and return `otherwise()`.

        This is for loading and building, which do not watch the clock as searches do.
        """
        return run_within(self.remaining + _GRACE_SECONDS, work, otherwise)

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.start

    @property
    def remaining(self) -> float:
        if self.is_stopped and self.is_stopped():
            return 0.0
        return max(0.0, self.seconds - self.elapsed)

    @property
    def reason(self) -> str:
        """What to tell the user once the limit is reached."""
        return f"the time limit of {self.seconds:g} s was reached"
