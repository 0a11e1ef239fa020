"""The commands that design a strategy from sampled runs: `runtimes portfolio` and `restarts`."""

import math
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

from typer import Option

import cpmodels as cm
from cpmodels.cli import options, output, paths
from cpmodels.cli.formatting import rounded
from cpmodels.cli.runtimes.runs import RunFiles, cost_text, read_runs, without_infinities

if TYPE_CHECKING:
    from cpmodels.runtimes import Design, Mix, Plan

_MIXES_SHOWN = 12  # the table has the best so many, and every efficient one
_NEGLIGIBLE_PROBABILITY = 1e-12


def portfolio(
    files: RunFiles,
    processors: Annotated[int, Option(metavar="N", help="Design for N runs side by side.")],
    file: Annotated[
        str | None,
        Option("--output", "-o", metavar="FILE", help="Save the best mix, for `solve --portfolio`."),
    ] = None,
    plot: options.Plot = None,
    columns: options.Columns = None,
    as_json: options.Json = False,
) -> None:
    """Find the best mixes of the sampled solvers.

    \b
    Example:
      cpmodels runtimes portfolio runs.csv --processors 4 -o mix.json
    """
    paths.require_distinct(inputs=files, outputs=[file, plot])
    design = cm.runtimes.portfolio(read_runs(files, columns), processors=processors, plot=plot)
    if file is not None:
        design.best.save(file)
    if as_json:
        mixes = [_mix_record(design, mix) for mix in design.mixes]
        output.show_json({"unit": design.unit, "costs": design.costs.tolist(), "mixes": mixes})
    else:
        _show_design(design)


def _mix_record(design: "Design", mix: "Mix") -> dict[str, object]:
    record: dict[str, object] = {
        "copies": dict(mix.copies),
        "unit": mix.unit,
        "mean": mix.mean,
        "deviation": mix.deviation,
        "unfinished": mix.unfinished,
        "efficient": mix.efficient,
    }
    if mix.efficient:
        record["probabilities"] = design.probabilities(mix).tolist()
    return record


def _show_design(design: "Design") -> None:
    output.show(f"cost in {design.unit}; * marks the efficient frontier of the {len(design.mixes):,} mixes")
    shown = [mix for rank, mix in enumerate(design.mixes) if mix.efficient or rank < _MIXES_SHOWN]
    rows = [_mix_row(design, mix) for mix in shown]
    output.show_table(rows, ["", "mean", "deviation", "past cutoff", "mix"])
    output.show_lines(f"{letter} is {solver}" for solver, letter in design.letters.items())


def _mix_row(design: "Design", mix: "Mix") -> list[str]:
    is_lower_bound = mix.unfinished > _NEGLIGIBLE_PROBABILITY
    return [
        "*" if mix.efficient else "",
        cost_text(mix.mean, is_lower_bound),
        cost_text(mix.deviation, is_lower_bound),
        f"{mix.unfinished:.2g}",
        " + ".join(f"{count}{design.letters[solver]}" for solver, count in mix.copies.items()),
    ]


def restarts(
    files: RunFiles,
    policies: Annotated[
        list[str] | None,
        Option(
            "--policy",
            metavar="POLICY",
            help="Evaluate this restart policy (repeatable).  [default: luby and geometric]",
        ),
    ] = None,
    columns: options.Columns = None,
    as_json: options.Json = False,
) -> None:
    """Find the best fixed cutoff, and the expected cost of restart policies.

    \b
    Example:
      cpmodels runtimes restarts runs.csv --policy luby:10 --policy fixed:500
    """
    plans = cm.runtimes.restarts(read_runs(files, columns), policies=policies or ("luby", "geometric"))
    if as_json:
        output.show_json({"plans": [without_infinities(asdict(plan)) for plan in plans]})
    else:
        rows = [_plan_row(plan) for plan in plans]
        output.show_table(rows, ["solver", "policy", f"expected {plans[0].unit}", ""])


def _plan_row(plan: "Plan") -> list[str]:
    remark = "the best fixed cutoff" if plan.optimal else ""
    return [plan.solver, plan.policy or "no restarts", _expected_cost_text(plan), remark]


def _expected_cost_text(plan: "Plan") -> str:
    """Return the expected cost, which runs that were cut off may leave known only within a range."""
    if plan.least == math.inf:
        return "never ends"
    if plan.most == math.inf:
        return cost_text(plan.least, is_lower_bound=True)
    least = rounded(plan.least)
    most = rounded(plan.most)
    return least if least == most else f"{least} to {most}"
