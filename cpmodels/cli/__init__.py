"""The command line. Each command parses its arguments, calls the library and prints.

Commands import the library when they run, so that `--help` is quick.
"""

import atexit
import gc
import os
import signal
import sys
import traceback
import warnings
from contextlib import suppress
from typing import TYPE_CHECKING, NoReturn

from cpmodels.cli import output, progress_bar, statuses
from cpmodels.cli.preloading import likely_modules
from cpmodels.errors import Error, InternalError
from cpmodels.files.inputs import inputs_protected

if TYPE_CHECKING:
    from typer import Typer


def main() -> NoReturn:
    """Set up the process, run the command in `sys.argv`, and exit with its status."""
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # nothing here uses it, and its threads would make a fork unsafe
    gc.set_threshold(100_000)  # the imports make many objects and no garbage
    signal.signal(signal.SIGTERM, _terminate)
    if signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN:  # nohup asks for it to be ignored
        signal.signal(signal.SIGHUP, _terminate)

    outcome: list[int] = []  # it gets the exit status, unless an exception ends the command
    atexit.register(_exit_at_once, outcome)  # the first to be registered is the last to run
    outcome.append(run(sys.argv[1:], owns_process=True))
    sys.exit(outcome[0])


def _exit_at_once(outcome: list[int]) -> None:
    """Spare the interpreter the work of taking every module apart."""
    if outcome:
        with suppress(OSError, ValueError):  # the usual exit then reports the stream that cannot be written
            for stream in filter(None, [sys.stdout, sys.stderr]):
                stream.flush()
            os._exit(outcome[0])


def _start_fork_server(modules: tuple[str, ...]) -> None:
    """Import what the command and its workers both need. The server then imports the rest of theirs."""
    import cpmodels.engines.catalogue  # noqa: F401
    from cpmodels.runtime import launching, processes

    launching.start_by_forking()
    processes.start_spare(modules)


def _terminate(signal_number: int, frame: object) -> NoReturn:
    raise SystemExit(128 + signal_number)  # unwinds, so that temporary files are removed


def _app_for(arguments: list[str]) -> "Typer":
    """Return the program with at least the command that is called.

    Typer builds every command that it is given, so those that scripts call most often are loaded alone.
    """
    from cpmodels.cli import program

    alone = program.without_commands()
    match arguments:
        case ["solve", *_]:
            from cpmodels.cli import search

            alone.command("solve")(search.solve)
        case ["count", *_]:
            from cpmodels.cli import counts

            alone.command("count")(counts.count)
        case ["minizinc", *_]:
            from cpmodels.cli import minizinc

            alone.add_typer(minizinc.app, name="minizinc")
        case _:
            from cpmodels.cli.app import app

            return app
    return alone


def run(arguments: list[str], owns_process: bool = False) -> int:
    """Run one command and return its exit status. If it `owns_process`, no other code has run in this one."""
    try:
        if owns_process and (modules := likely_modules(arguments)):
            _start_fork_server(modules)
        app = _app_for(arguments)
        with warnings.catch_warnings(), progress_bar.shown_on_terminal(), inputs_protected():
            warnings.showwarning = lambda message, *_: output.note(f"warning: {message}")
            app(arguments, prog_name="cpmodels")
    except SystemExit as request:
        return request.code if isinstance(request.code, int) else statuses.SUCCESS
    except KeyboardInterrupt:
        return statuses.INTERRUPTED
    except Error as error:
        output.note(f"error: {error}")
        return statuses.BAD_INPUT
    except MemoryError:
        output.note("error: out of memory")
        return statuses.BAD_INPUT
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        output.note(f"error: {place}{error.strerror or error}")
        return statuses.BAD_INPUT
    except Exception as error:
        if not isinstance(error, InternalError):
            traceback.print_exc()
        output.note(f"internal error: {error}")
        return statuses.INTERNAL_ERROR
    return statuses.SUCCESS
