"""The program's own help and options."""

from typing import Annotated

import typer

from cpmodels import __version__

_ABOUT = """Encode, solve, check and prove combinatorial problems.

A PROBLEM is a file, - for standard input, or a spec; `cpmodels list` shows the specs.

\b
Example:
  cpmodels solve erdos:length=12,discrepancy=1 --proof proof.drat

\b
Exit status:
  0    There is an answer, or the check passed.
  1    The check failed.
  2    The usage or the input was bad.
  3    The answer is unknown.
  70   There was an internal error.
  129  The terminal hung up (SIGHUP).
  130  The command was interrupted (SIGINT).
  141  Nobody reads the output any more (SIGPIPE).
  143  The command was terminated (SIGTERM)."""


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"cpmodels {__version__}")
        raise typer.Exit


def _global_options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    pass


def without_commands() -> typer.Typer:
    """Return the program, for the caller to add commands to."""
    return typer.Typer(
        callback=_global_options,
        help=_ABOUT,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
