"""The arguments and options that several commands share, and what the library makes of them."""

from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from cpmodels.errors import Error, quoted
from cpmodels.limits import DEFAULT_SIZE_LIMIT, size_limit

if TYPE_CHECKING:
    from cpmodels.problems.loading import Source

# Reading the problem

Problem = Annotated[
    str, Argument(metavar="PROBLEM", help="The problem is a file, a spec, or - for standard input.")
]
Format = Annotated[
    str | None,
    Option("--format", metavar="NAME", help="Read the input in this format.  [default: detect it]"),
]
Colors = Annotated[
    int | None,
    Option("--colors", metavar="K", help="Colour a DIMACS graph with K colours.  [default: the fewest]"),
]
Data = Annotated[
    list[str] | None,
    Option(
        "--data", "-d", metavar="FILE", help="Read data for a MiniZinc model from this file (repeatable)."
    ),
]
Columns = Annotated[
    list[str] | None,
    Option(
        "--column",
        metavar="HEADING=MEANING",
        help="Say what a table's column holds; the meaning `ignore` skips it (repeatable).",
    ),
]
Agents = Annotated[int | None, Option("--agents", metavar="K", help="Share the variables among K agents.")]

# Searching

Solver = Annotated[
    str,
    Option(
        "--solver",
        metavar="NAME",
        help="Use this solver: a name from `cpmodels list`, NAME:KEY=VALUE or exec:COMMAND.",
    ),
]
Streamliners = Annotated[
    list[str] | None,
    Option(
        "--streamliner", metavar="NAME:ARGS", help="Narrow the search with this streamliner (repeatable)."
    ),
]
Encoding = Annotated[
    str | None,
    Option("--encoding", metavar="NAME", help="Use these encodings from `cpmodels list`, joined by +."),
]
SymmetryBreaking = Annotated[bool, Option(help="Leave out solutions that are symmetric to others.")]
Seed = Annotated[int, Option("--seed", metavar="N", help="Seed the random choices with N.")]

# Resources

TimeLimit = Annotated[
    float | None, Option("--time-limit", metavar="SECONDS", help="Give up after this long.")
]
MemoryLimit = Annotated[
    str | None,
    Option(
        "--memory-limit",
        metavar="SIZE",
        help="Allow each solver this much memory: megabytes, or a size such as 4G.",
    ),
]
SizeLimit = Annotated[
    int | None,
    Option(
        "--size-limit",
        metavar="N",
        help=f"Allow at most N variables or clauses.  [default: {DEFAULT_SIZE_LIMIT}]",
    ),
]
Jobs = Annotated[
    int | None, Option("--jobs", "-j", metavar="N", help="Use N cores.  [default: all, up to 8]")
]
Cluster = Annotated[
    str | None, Option("--cluster", metavar="ADDRESS", help="Run on the workers of this Dask scheduler.")
]

# Output

Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
SolutionFile = Annotated[
    str | None, Option("--output", "-o", metavar="FILE", help="Write the solution to this file.")
]
Destination = Annotated[
    str,
    Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Write to this file instead of standard output.",
        show_default=False,
    ),
]
Plot = Annotated[
    str | None, Option("--plot", metavar="FILE", help="Draw a picture in this .png, .svg or .pdf file.")
]
Trace = Annotated[
    str | None,
    Option("--trace", metavar="FILE", help="Log the agents' messages to this file, as JSON Lines."),
]

# Proofs

Certify = Annotated[bool, Option("--certify", help="Verify a proof of unsat or optimal, and do not keep it.")]
Binary = Annotated[bool, Option("--binary", help="Write proofs in binary instead of text.")]


def source(
    problem: str,
    format: str | None,
    colors: int | None,
    columns: list[str] | None,
    data: list[str] | None,
    agents: int | None = None,
) -> "Source":
    """Return the problem unread, so that the library can load it within the time limit."""
    from cpmodels.problems.loading import Source

    return Source(
        problem, format=format, colors=colors, agents=agents, data=data, columns=column_meanings(columns)
    )


def column_meanings(columns: list[str] | None) -> dict[str, str] | None:
    """Return the meaning that `--column` gives to each heading, or None if it was not used.

    >>> column_meanings(["Blocked by=predecessors", "crew<=4 = ignore"])
    {'Blocked by': 'predecessors', 'crew<=4': 'ignore'}
    """
    if not columns:
        return None
    meanings: dict[str, str] = {}
    for text in columns:
        heading, _, meaning = map(str.strip, text.rpartition("="))
        if not heading or not meaning:
            raise Error(f'--column takes a heading and its meaning, as in "Owner=ignore", not {quoted(text)}')
        if heading in meanings and meanings[heading] != meaning:
            raise Error(f"--column gives {quoted(heading)} two meanings")
        meanings[heading] = meaning
    return meanings


def size_limited(limit: int | None) -> AbstractContextManager[None]:
    """Return a context in which `--size-limit` applies, if it was given."""
    return nullcontext() if limit is None else size_limit(limit)
