"""The commands `erdos check`, `erdos lift` and `erdos longest`."""

import os
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option, Typer

import cpmodels as cm
from cpmodels.cli import options, output, paths, statuses
from cpmodels.errors import attached_result
from cpmodels.limits import integer

if TYPE_CHECKING:
    from cpmodels.erdos.checker import Progression
    from cpmodels.erdos.growth import Longest
    from cpmodels.model.variables import Array

SequenceFile = Annotated[
    str,
    Argument(metavar="FILE", help="The file holds a sequence of + and -, ±1 or 0/1; - is standard input."),
]

# For each kind of sequence, the answer to whether it is multiplicative.
_IS_MULTIPLICATIVE = {
    "general": "no",
    "multiplicative": "yes, but not completely",
    "completely-multiplicative": "yes, completely",
}

app = Typer(
    help="Check, lift and grow ±1 sequences of low discrepancy.", no_args_is_help=True, rich_markup_mode=None
)


@app.command()
def check(
    path: SequenceFile,
    discrepancy: Annotated[
        int | None, Option(metavar="C", help="Exit with 1 if the discrepancy is larger.")
    ] = None,
    plot: options.Plot = None,
    width: Annotated[
        int | None, Option(metavar="P", help="Fold the plot into rows of P.  [default: the clearest period]")
    ] = None,
    size_limit: options.SizeLimit = None,
    as_json: options.Json = False,
) -> None:
    """Give a sequence's length, discrepancy, worst progression and kind.

    \b
    Example:
      echo +--+-++--+- | cpmodels erdos check -
    """
    from cpmodels.erdos.checker import kind_of, worst_progression
    from cpmodels.erdos.sequences import read_sequence_file

    paths.require_distinct(inputs=[path], outputs=[plot])
    if discrepancy is not None:
        integer("--discrepancy", discrepancy, 0)
    if width is not None:
        integer("--width", width, 1, 10_000)
    with options.size_limited(size_limit):
        signs = read_sequence_file(path)
    worst = worst_progression(signs)
    kind = kind_of(signs)
    if plot is not None:
        _draw(signs, width, plot)
    if as_json:
        output.show_json(_sequence_record(len(signs), worst, kind))
    else:
        _show_sequence_facts(len(signs), worst, kind)
    if discrepancy is not None and abs(worst.total) > discrepancy:
        raise Exit(statuses.FAILED)


def _draw(signs: "Array", width: int | None, path: str) -> None:
    from cpmodels.erdos.plots import draw_sequence
    from cpmodels.files.figures import figure_to

    with figure_to(path) as figure:
        draw_sequence(figure, signs, width)


def _sequence_record(length: int, worst: "Progression", kind: str) -> dict[str, object]:
    return {
        "length": length,
        "discrepancy": abs(worst.total),
        "worst": asdict(worst),
        "multiplicative": kind != "general",
        "completely_multiplicative": kind == "completely-multiplicative",
    }


def _show_sequence_facts(length: int, worst: "Progression", kind: str) -> None:
    output.show(f"length {length}")
    output.show(f"discrepancy {abs(worst.total)}")
    output.show(f"worst progression step {worst.step}, {worst.terms} terms: {worst}")
    output.show(f"multiplicative {_IS_MULTIPLICATIVE[kind]}")


@app.command()
def lift(
    path: SequenceFile,
    modulus: Annotated[
        int, Option(metavar="P", help="Lift by this odd number; 9 adds 1 to the discrepancy, and 81 adds 2.")
    ] = 9,
    destination: options.Destination = "-",
    time_limit: options.TimeLimit = None,
    jobs: options.Jobs = None,
    size_limit: options.SizeLimit = None,
    as_json: options.Json = False,
) -> None:
    """Make a checked sequence P times as long, of slightly larger discrepancy.

    \b
    Example:
      echo +--+-++--+- | cpmodels erdos lift - --modulus 9 -o lifted.txt
    """
    from cpmodels.erdos.sequences import read_sequence_file, sequence_text
    from cpmodels.files.writing import write_text

    paths.require_distinct(inputs=[path], outputs=[destination])
    with options.size_limited(size_limit):
        lifted = cm.erdos.lift(read_sequence_file(path), modulus, time_limit=time_limit, jobs=jobs)
    text = sequence_text(lifted)
    discrepancy = cm.erdos.discrepancy(lifted)
    if as_json and destination == "-":
        output.show_json({"length": len(lifted), "discrepancy": discrepancy, "solution": text})
        return
    write_text(destination, text + "\n")
    if as_json:
        output.show_json({"length": len(lifted), "discrepancy": discrepancy, "path": destination})
    else:
        output.note(f"{len(lifted):,} terms, discrepancy {discrepancy}; checked")


@app.command()
def longest(
    discrepancy: Annotated[int, Option(metavar="C", help="Keep the discrepancy at most C.")],
    kind: Annotated[
        str, Option(metavar="K", help="Grow a general, multiplicative or completely-multiplicative sequence.")
    ] = "general",
    start: Annotated[str | None, Option("--from", metavar="FILE", help="Begin with this sequence.")] = None,
    path: Annotated[
        str | None,
        Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Save to this file, and resume from it.  [default: longest-K-C.txt]",
        ),
    ] = None,
    length: Annotated[int | None, Option(metavar="N", help="Stop at this length.")] = None,
    time_limit: options.TimeLimit = None,
    seed: options.Seed = 0,
    size_limit: options.SizeLimit = None,
    as_json: options.Json = False,
) -> None:
    """Grow a sequence as far as it will go, saving each improvement.

    \b
    Example:
      cpmodels erdos longest --discrepancy 2 --kind completely-multiplicative
    """
    from cpmodels.erdos.sequences import read_sequence_file, sequence_text

    if not path:
        standard_kind = cm.erdos.Problem(0, discrepancy, kind).kind  # a kind has several spellings
        path = f"longest-{standard_kind}-{discrepancy}.txt"
    if path == "-":
        raise cm.Error("each improvement replaces the last, so --output needs a file name")
    if os.path.isfile(path):
        output.note(f"resuming from {path}")
    try:
        with options.size_limited(size_limit):
            best = cm.erdos.longest(
                discrepancy,
                kind=kind,
                start=None if start is None else read_sequence_file(start),
                output=path,
                length=length,
                time_limit=time_limit,
                seed=seed,
            )
    except cm.Error as error:
        if unsaved := attached_result(error):
            output.show(sequence_text(unsaved.sequence))
        raise
    _show_longest(best, path, as_json)
    is_long_enough = length is not None and len(best.sequence) >= length
    raise Exit(statuses.SUCCESS if best.maximal or is_long_enough else statuses.UNKNOWN)


def _show_longest(best: "Longest", path: str, as_json: bool) -> None:
    length = len(best.sequence)
    if as_json:
        output.show_json({"length": length, "maximal": best.maximal, "reason": best.reason, "path": path})
        return
    output.show(f"length {length}")
    if best.maximal:
        output.show("maximal: a longer one is refuted by a verified proof")
    else:
        output.show(f"a lower bound: {best.reason}")
    output.note(f"the sequence is in {path}")
