"""The progress bar, which is drawn on standard error if that is a terminal."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from cpmodels import progress
from cpmodels.cli.formatting import escaped

if TYPE_CHECKING:
    from rich.progress import Progress

_DELAY_SECONDS = 1.0  # work that ends sooner shows no bar


class _ProgressBar:
    def __init__(self) -> None:
        self._display: Progress | None = None
        self._start = time.monotonic()

    def update(self, activity: str, done: float, total: float | None) -> None:
        if time.monotonic() - self._start < _DELAY_SECONDS:
            return
        if self._display is None:
            self._display = _new_display()
            self._display.start()
        display = self._display

        # Rich cannot take a task's total away, so a bar with a total and one without are different tasks.
        for task in display.tasks:
            if (task.total is None) != (total is None):
                display.remove_task(task.id)
        if not display.tasks:
            display.add_task("", total=total)
        display.update(display.task_ids[0], description=escaped(activity), completed=done, total=total)

    def clear(self) -> None:
        if self._display is not None:
            self._display.stop()
            self._display = None


def _new_display() -> "Progress":
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    return Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )


_bar = _ProgressBar()


def clear() -> None:
    """Erase the bar, to make way for a line of output. The next report of progress draws it again."""
    _bar.clear()


@contextmanager
def shown_on_terminal() -> Iterator[None]:
    """Within this block, show the library's reports of progress."""
    listener = _bar.update if sys.stderr and sys.stderr.isatty() else None
    try:
        with progress.listening(listener):
            yield
    finally:
        _bar.clear()
