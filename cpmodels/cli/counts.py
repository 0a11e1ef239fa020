"""The command `count`."""

import sys
from typing import TYPE_CHECKING, Annotated, TypeAlias

from typer import Exit, Option

import cpmodels as cm
from cpmodels.cli import options, output, statuses
from cpmodels.cli.formatting import digits

if TYPE_CHECKING:
    from cpmodels.search.counts import Count, DecimalCount, WeightedCount

AnyCount: TypeAlias = "Count | WeightedCount | DecimalCount"


def count(
    problem: options.Problem,
    limit: Annotated[int | None, Option(metavar="N", help="Stop at this many solutions.")] = None,
    over: Annotated[
        list[str] | None,
        Option(
            metavar="NAME", help="Count only the values of this variable, such as x or x[2] (repeatable)."
        ),
    ] = None,
    weighted: Annotated[
        bool | None,
        Option(
            "--weighted/--unweighted",
            help="Use the weights in a CNF's `c p weight` lines, or leave them out.",
        ),
    ] = None,
    solver: options.Solver = "auto",
    streamliners: options.Streamliners = None,
    encoding: options.Encoding = None,
    time_limit: options.TimeLimit = None,
    memory_limit: options.MemoryLimit = None,
    seed: options.Seed = 0,
    format: options.Format = None,
    colors: options.Colors = None,
    columns: options.Columns = None,
    data: options.Data = None,
    size_limit: options.SizeLimit = None,
    as_json: options.Json = False,
) -> None:
    """Count the solutions by enumeration, or with Ganak if they are many.

    \b
    Example:
      cpmodels count erdos:length=11,discrepancy=1
    """
    with options.size_limited(size_limit):
        total = cm.count(
            options.source(problem, format, colors, columns, data),
            limit=limit,
            over=over or None,
            weighted=weighted,
            solver=solver,
            streamliners=streamliners or (),
            encoding=encoding,
            time_limit=time_limit,
            memory_limit=memory_limit,
            seed=seed,
        )
    sys.set_int_max_str_digits(0)  # each variable that no clause uses doubles the count
    if as_json:
        output.show_json(_count_record(total))
    else:
        _show_count(total, weighted)
    raise Exit(statuses.SUCCESS if total.complete or total == limit else statuses.UNKNOWN)


def _value(total: AnyCount) -> int | float | str:
    """Return the count; past a float's range, as text, which no reader of JSON takes for 0 or infinity."""
    return total if isinstance(total, int | float) else f"{total:e}"


def _count_record(total: AnyCount) -> dict[str, object]:
    return {
        "count": _value(total),
        "complete": total.complete,
        "reason": total.reason,
        "counter": total.counter,
        "proved": total.proved,
        "trusts": total.trusts,
    }


def _show_count(total: AnyCount, weighted: bool | None) -> None:
    text = digits(total) if isinstance(total, int) else str(_value(total))
    if total.complete:
        output.show(text)
    elif weighted:
        output.show("unknown")
    else:
        output.show(f"at least {text}")

    if total.reason:
        output.note(total.reason)
    elif total.counter == "ganak":
        output.note("counted by ganak, without listing or checking the solutions")
