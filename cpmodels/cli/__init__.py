"""The command line. Each command parses its arguments, calls the library and prints.

Commands import the library when they run, so that `--help` is quick.
"""

import gc
import os
import signal
import sys
import traceback
import warnings
from typing import NoReturn

from cpmodels.errors import Error, InternalError
from cpmodels.files.inputs import inputs_protected


def _terminate(number: int, frame: object) -> NoReturn:
    raise SystemExit(128 + number)  # unwinds, so that temporary files are removed


def main() -> NoReturn:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # nothing here uses it, and its threads slow the start
    gc.set_threshold(100_000)  # the imports make many objects and no garbage
    signal.signal(signal.SIGTERM, _terminate)
    if signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN:  # as it is under nohup
        signal.signal(signal.SIGHUP, _terminate)
    solves = sys.argv[1:2] in (["solve"], ["count"]) or sys.argv[1:3] == ["minizinc", "run"]
    if solves and {"-h", "--help", "--cluster"}.isdisjoint(sys.argv):
        from cpmodels.runtime import launching

        launching.request()
    status = run(sys.argv[1:])
    gc.freeze()  # spares the collection at exit
    sys.exit(status)


def run(arguments: list[str]) -> int:
    """Run one command and return its exit status."""
    from cpmodels.cli import output

    try:
        from cpmodels.cli.app import app

        with warnings.catch_warnings(), output.progress_on_terminal(), inputs_protected():
            warnings.showwarning = lambda message, *_: output.note(f"warning: {message}")
            app(arguments, prog_name="cpmodels")
    except SystemExit as ending:
        return ending.code if isinstance(ending.code, int) else 0
    except KeyboardInterrupt:
        return output.INTERRUPTED
    except Error as error:
        output.note(f"error: {error}")
        return output.BAD_INPUT
    except MemoryError:
        output.note("error: out of memory")
        return output.BAD_INPUT
    except OSError as error:
        output.note(f"error: {f'{error.filename}: ' if error.filename else ''}{error.strerror or error}")
        return output.BAD_INPUT
    except Exception as error:
        if not isinstance(error, InternalError):
            traceback.print_exc()
        output.note(f"internal error: {error}")
        return output.INTERNAL_ERROR
    return 0
