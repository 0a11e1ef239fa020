"""The errors and the warning that cpmodels raises, and the wording that their messages share."""

import difflib
import importlib
import inspect
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import ModuleType
from typing import Any

_CHOICES_SHOWN = 30


class Error(Exception):
    """Raised for what the user can put right, such as bad input, a wrong option or a crashed solver."""


class LimitError(Error):
    """Raised if the work would pass a limit on size, time or memory."""


class MachineError(Error):
    """A process died, or a disk or a cluster failed. What the search had found before still holds."""


class SolverError(MachineError):
    """A solver crashed, or gave output that makes no sense."""


class OutOfMemory(LimitError):
    """A solver reached the memory limit. That gives `unknown`, whereas the size limit gives an error."""


# The failures that end a search without putting its checked solutions in doubt.
MACHINE_FAILURES = (MachineError, OSError, MemoryError)


class InternalError(RuntimeError):
    """Raised if an answer fails its independent check. This is a fault in cpmodels or in a solver."""


class InputWarning(UserWarning):
    """Issued if a file, a constraint or an option is irregular. The message says how it was taken."""


def attach_result(exception: BaseException, result: object) -> None:
    """Give the exception a `result`, so that whoever catches it has the best that was found until then."""
    exception.result = result  # type: ignore[attr-defined]


def attached_result(exception: BaseException) -> Any:
    """Return what `attach_result` gave the exception, or None."""
    return getattr(exception, "result", None)


_suppressed = ContextVar("warnings_suppressed", default=False)


@contextmanager
def warnings_suppressed() -> Iterator[None]:
    """Within this block, suppress this thread's InputWarnings."""
    token = _suppressed.set(True)
    try:
        yield
    finally:
        _suppressed.reset(token)


def warn(message: str) -> None:
    """Issue an InputWarning at the user's line that called cpmodels. Python shows it once for each line."""
    if _suppressed.get():
        return
    frame = inspect.currentframe()
    level = 1
    # A public function may be wrapped by a decorator from contextlib.
    while frame and frame.f_globals.get("__name__", "").startswith(("cpmodels.", "contextlib")):
        frame = frame.f_back
        level += 1
    warnings.warn(message, InputWarning, stacklevel=level)


def quoted(text: object, longest: int = 40) -> str:
    """Return a user's text in a form that is safe and short enough for a message.

    >>> print(quoted("a\\x1bb"), quoted("x" * 100, longest=3))
    'a\\x1bb' 'xxx...'
    """
    shown = str(text)
    return repr(shown if len(shown) <= longest else shown[:longest] + "...")


def quoted_if_needed(name: str) -> str:
    """Return a name as it can stand in a sentence: in quotes if it has spaces or cannot be printed.

    >>> print(quoted_if_needed("x[1]"), quoted_if_needed("two words"))
    x[1] 'two words'
    """
    return name if name.isprintable() and " " not in name else repr(name)


def one_line(text: str) -> str:
    """Return the text with line breaks and other unprintable characters escaped.

    >>> print(one_line("a b\\nc"))
    a b\\nc
    """
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def unknown_name(what: str, name: object, choices: Iterable[str]) -> Error:
    """Return the error for a name that is not among the choices, with the nearest one as a hint."""
    known = list(choices)
    nearest = difflib.get_close_matches(str(name).lower(), known, n=1)
    hint = f"did you mean {nearest[0]!r}? " if nearest else ""
    listed = one_line(", ".join(known[:_CHOICES_SHOWN]))
    if len(known) > _CHOICES_SHOWN:
        listed += ", ..."
    return Error(f"unknown {what} {quoted(name)}; {hint}choose from: {listed or 'none'}")


def import_extra(module: str, extra: str) -> ModuleType:
    """Import a module that belongs to an optional extra, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise Error(f"this needs the {extra} extra; {install_hint(extra)}") from None


def install_hint(extra: str) -> str:
    """Return the words that tell the user how to install an extra."""
    return f'install it from a checkout of cpmodels with: pip install ".[{extra}]"'
