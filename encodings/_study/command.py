"""A study's command line: the options that every study takes, and how it is run."""

import argparse
import signal
import sys
import warnings
from collections.abc import Callable

import cpmodels as cm
from _study.reports import Report, print_report


class _HelpWithDefaults(argparse.RawDescriptionHelpFormatter):
    def _get_help_string(self, action: argparse.Action) -> str:
        text = action.help or ""
        if action.nargs == 0 or action.default is None:
            return text
        return text + "; by default %(default)s"


def parser(description: str | None) -> argparse.ArgumentParser:
    """Return a parser with the options that every study takes."""
    result = argparse.ArgumentParser(description=description, formatter_class=_HelpWithDefaults)
    result.add_argument("file", nargs="?", help="your own data; by default, an instance is generated")
    result.add_argument(
        "--column",
        action="append",
        type=_heading_and_meaning,
        dest="meanings",
        metavar="HEADING=MEANING",
        help="what a column of the file holds, or ignore",
    )
    result.add_argument("--json", action="store_true", help="print one JSON object")
    result.add_argument("--seed", type=at_least(0), default=0, help="of all that is random")
    result.add_argument("--plot", metavar="FILE", help="draw to a .png, .svg or .pdf file")
    result.add_argument(
        "--experiment", action="store_true", help="repeat the paper's experiment; takes minutes"
    )
    return result


_COLUMN_USAGE = '--column takes a heading of the file and its meaning, as in "Owner=ignore"'


def _heading_and_meaning(text: str) -> tuple[str, str]:
    heading, equals, meaning = text.rpartition("=")
    if not equals:
        raise argparse.ArgumentError(None, _COLUMN_USAGE)
    return heading, meaning


def at_least(low: int) -> Callable[[str], int]:
    """Return an argparse type for integers of at least `low`."""

    def integer(text: str) -> int:
        if not text.isdecimal() or not low <= int(text) < 2**31:
            raise argparse.ArgumentTypeError(f"expected a whole number of at least {low}, not {text!r}")
        return int(text)

    return integer


def between(low: float, high: float) -> Callable[[str], float]:
    """Return an argparse type for numbers from `low` to `high`."""

    def number(text: str) -> float:
        if not low <= float(text) <= high:
            raise argparse.ArgumentTypeError(f"expected a number from {low:g} to {high:g}, not {text!r}")
        return float(text)

    return number


def only_with(present: object, requirement: str, **options: object) -> None:
    """Refuse each of the `options` that was given, unless the `requirement` that it has is `present`."""
    for name, value in options.items():
        if value and not present:
            raise cm.Error(f"--{name} is only for use with {requirement}")


def run(command_line: argparse.ArgumentParser, main: Callable[[argparse.Namespace], Report]) -> None:
    """Call `main` with the parsed options and print its report. A `cm.Error` ends with exit status 2."""
    options = command_line.parse_args()
    if options.plot and not options.plot.lower().endswith((".png", ".svg", ".pdf")):
        command_line.error("a plot's name must end in .png, .svg or .pdf")
    if options.meanings and not options.file:
        command_line.error(_COLUMN_USAGE)

    warnings.showwarning = _print_warning
    inputs = [options.file] if options.file else []
    outputs = [options.plot] if options.plot else []
    try:
        with cm.inputs_protected(inputs=inputs, outputs=outputs):
            report = main(options)
    except cm.Error as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
    print_report(report, as_json=options.json)


def _print_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"warning: {message}", file=sys.stderr)
