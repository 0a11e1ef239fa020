"""The errors and the warning that cpmodels raises."""

import difflib
import importlib
import inspect
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import ModuleType
from typing import Any


class Error(Exception):
    """Something that the user can put right: bad input, a wrong option, a crashed solver."""


class LimitError(Error):
    """The work would pass a limit on size, time or memory."""


class MachineError(Error):
    """A process died, or a disk or a cluster failed. What the search had found before still holds."""


class SolverError(MachineError):
    """A solver crashed, or gave output that makes no sense."""


class OutOfMemory(LimitError):
    """A solver reached the memory limit. That gives `unknown`, whereas the size limit gives an error."""


# What ends a search without putting its checked solutions in doubt.
MISHAPS = (MachineError, OSError, MemoryError)


class InternalError(RuntimeError):
    """An answer failed its independent check. This is a fault in cpmodels or in a solver."""


class InputWarning(UserWarning):
    """A file, a constraint or an option was irregular, and was taken in the way that the message states."""


def attach_result(exception: BaseException, result: object) -> None:
    """Give the exception a `result`, so that whoever catches it has the best that was found until then."""
    exception.result = result  # type: ignore[attr-defined]


def attached_result(exception: BaseException) -> Any:
    """Return what `attach_result` gave the exception, or None."""
    return getattr(exception, "result", None)


_quiet = ContextVar("quiet", default=False)


@contextmanager
def quietly() -> Iterator[None]:
    """Hold back this thread's InputWarnings."""
    token = _quiet.set(True)
    try:
        yield
    finally:
        _quiet.reset(token)


def warn(message: str) -> None:
    """Issue an InputWarning at the caller's line. Python shows a warning once for each line."""
    if _quiet.get():
        return
    frame, level = inspect.currentframe(), 1
    # A public function may be wrapped by a decorator from contextlib.
    while frame and frame.f_globals.get("__name__", "").startswith(("cpmodels.", "contextlib")):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)


def quoted(text: object, longest: int = 40) -> str:
    """Return a user's text in a form that is safe and short enough for a message.

    >>> print(quoted("a\\x1bb"), quoted("x" * 100, longest=3))
    'a\\x1bb' 'xxx...'
    """
    shown = str(text)
    return repr(shown if len(shown) <= longest else shown[:longest] + "...")


def spoken(name: str) -> str:
    """Return a name as it can stand in a sentence: in quotes if it has spaces or cannot be printed.

    >>> print(spoken("x[1]"), spoken("two words"))
    x[1] 'two words'
    """
    return name if name.isprintable() and " " not in name else repr(name)


def one_line(text: str) -> str:
    """
    >>> print(one_line("a b\\nc"))
    a b\\nc
    """
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def unknown_name(what: str, name: object, choices: Iterable[str]) -> Error:
    """Return the error for a name that is not among the choices, with the nearest one as a hint."""
    known = list(choices)
    nearest = difflib.get_close_matches(str(name).lower(), known, n=1)
    hint = f"did you mean {nearest[0]!r}? " if nearest else ""
    listed = one_line(", ".join(known[:30])) + (", ..." if len(known) > 30 else "")
    return Error(f"unknown {what} {quoted(name)}; {hint}choose from: {listed or 'none'}")


def import_extra(module: str, extra: str) -> ModuleType:
    """Import a module that belongs to an optional extra, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise Error(f"this needs the {extra} extra; {install_hint(extra)}") from None


def install_hint(extra: str) -> str:
    return f'install it from a checkout of cpmodels with: pip install ".[{extra}]"'
