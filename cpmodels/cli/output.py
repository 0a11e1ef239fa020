"""Printing: answers go to standard output, and notes go to standard error."""

import json
import os
import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TextIO

from cpmodels.cli import progress_bar, statuses
from cpmodels.cli.formatting import escaped

_STYLE_CODE = r"\x1b\[[0-9;]*m"
_WIDTH_WITHOUT_TERMINAL = 160


def show(text: str) -> None:
    """Print part of the answer."""
    _write(text, sys.stdout)


def note(text: str) -> None:
    """Print a remark that is not part of the answer."""
    _write(text, sys.stderr)


def _write(text: str, stream: TextIO | None) -> None:
    if stream is None:  # the command was started with it closed
        return
    progress_bar.clear()
    encoding = stream.encoding or "utf-8"
    encodable = escaped(text).encode(encoding, "backslashreplace").decode(encoding)
    try:
        print(encodable, file=stream, flush=True)
    except BrokenPipeError:
        # Python flushes the stream again when it exits, which must then succeed.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        raise SystemExit(statuses.BROKEN_PIPE) from None


def show_lines(lines: Iterable[str]) -> None:
    show("\n".join(lines))


def show_json(record: Mapping[str, object]) -> None:
    show(json.dumps(record, default=float))


def show_table(rows: Sequence[Sequence[str]], headings: Sequence[str] = ()) -> None:
    """Print rows in aligned columns, followed by a blank line."""
    from rich.console import Console
    from rich.table import Column, Table

    titles = headings or [""] * max(map(len, rows), default=0)
    columns = [Column(title, overflow="fold") for title in titles]
    table = Table(*columns, box=None, show_header=bool(headings))
    for row in rows:
        table.add_row(*map(escaped, row))

    width = None if sys.stdout.isatty() else _WIDTH_WITHOUT_TERMINAL
    console = Console(markup=False, highlight=False, emoji=False, width=width)
    with console.capture() as captured:
        console.print(table)
    lines = re.sub(_STYLE_CODE, "", captured.get()).splitlines()
    show("".join(f" {line.rstrip()}\n" for line in lines))


@contextmanager
def log_shown(verbose: bool) -> Iterator[None]:
    """If `verbose`, print what the library logs within this block as notes."""
    if not verbose:
        yield
        return
    import logging  # `--help` should not wait for it

    class NoteHandler(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            for line in record.getMessage().splitlines():
                note(line)

    logger = logging.getLogger("cpmodels")
    handler = NoteHandler()
    previous_level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.setLevel(previous_level)
        logger.removeHandler(handler)
