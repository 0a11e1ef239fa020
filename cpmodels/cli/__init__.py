"""The command line. Each command parses its arguments, calls the library and prints.

Commands import the library when they run, so that `--help` is quick.
"""

import gc
import os
import signal
import sys
import warnings
from typing import TYPE_CHECKING, NoReturn

from cpmodels.cli.preloading import likely_modules

if TYPE_CHECKING:
    from typer import Typer


def main() -> NoReturn:
    """Set up the process, run the command in `sys.argv`, and exit with its status."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # nothing here uses it, and its threads slow the start
    gc.set_threshold(100_000)  # the imports make many objects and no garbage
    signal.signal(signal.SIGTERM, _terminate)
    if signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN:  # nohup asks for it to be ignored
        signal.signal(signal.SIGHUP, _terminate)

    arguments = sys.argv[1:]
    if modules := likely_modules(arguments):
        from cpmodels.runtime import launching

        launching.request(modules)
    status = run(arguments)
    gc.freeze()  # spares the collection at exit
    sys.exit(status)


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


def run(arguments: list[str]) -> int:
    """Run one command and return its exit status."""
    # These come only after `main` has started the fork server, whose imports take longer than ours.
    import traceback

    from cpmodels.cli import output, progress_bar, statuses
    from cpmodels.errors import Error, InternalError
    from cpmodels.files.inputs import inputs_protected

    try:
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
