"""The commands that learn to predict a run's length: `runtimes predict` and `dynamic`."""

import math
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

from typer import Option

import cpmodels as cm
from cpmodels.cli import options, output, paths
from cpmodels.cli.formatting import rounded
from cpmodels.cli.runtimes.runs import RunFiles, read_runs, without_infinities

if TYPE_CHECKING:
    from cpmodels.runtimes import Dynamic, Prediction

Solver = Annotated[
    str | None,
    Option(
        "--solver", metavar="NAME", help="Learn from this solver's runs, if the files have several solvers."
    ),
]
ModelFile = Annotated[
    str | None,
    Option("--output", "-o", metavar="FILE", help="Save the model, for `--restarts dynamic:FILE`."),
]


def predict(
    files: RunFiles,
    file: ModelFile = None,
    solver: Solver = None,
    limit: Annotated[
        int | None, Option(metavar="COST", help="Call a run short up to this cost.  [default: the median]")
    ] = None,
    seed: options.Seed = 0,
    columns: options.Columns = None,
    as_json: options.Json = False,
) -> None:
    """Learn a decision tree that tells short runs from long ones.

    \b
    Example:
      cpmodels runtimes sample qwh:order=24,holes=210 --unit choice_points --horizon 10 -o seen.csv
      cpmodels runtimes predict seen.csv
    """
    paths.require_distinct(inputs=files, outputs=[file])
    prediction = cm.runtimes.predict(read_runs(files, columns), solver=solver, limit=limit, seed=seed)
    _report_prediction(prediction, file, as_json)


def dynamic(
    files: RunFiles,
    file: ModelFile = None,
    solver: Solver = None,
    seed: options.Seed = 0,
    columns: options.Columns = None,
    as_json: options.Json = False,
) -> None:
    """Learn a policy that restarts the runs that look long.

    \b
    Example:
      cpmodels runtimes dynamic seen.csv -o model.json
    """
    paths.require_distinct(inputs=files, outputs=[file])
    policy = cm.runtimes.dynamic(read_runs(files, columns), solver=solver, seed=seed)
    _report_prediction(policy, file, as_json)
    if not as_json:
        _show_expected_costs(policy)


def _report_prediction(prediction: "Prediction", file: str | None, as_json: bool) -> None:
    """Save the model, and print it with its scores on the held-out runs."""
    model = prediction.model
    if file is not None:
        model.save(file)
    if as_json:
        output.show_json(without_infinities(asdict(prediction)))
        return
    output.show(f"a run is observed for {model.horizon:,} {model.unit}, and is short up to {model.limit:,}")
    output.show(str(model))
    output.show(f"trained on {prediction.trained:,} runs; tested on {prediction.held_out:,} others")
    rows = [
        ["tree", f"{prediction.accuracy:.3f}", f"{prediction.log_score:.3f}"],
        ["marginal", f"{prediction.marginal_accuracy:.3f}", f"{prediction.marginal_log_score:.3f}"],
    ]
    output.show_table(rows, ["model", "accuracy", "log score"])


def _show_expected_costs(policy: "Dynamic") -> None:
    output.show(f"a run goes on if its probability is at least {policy.model.threshold:.3f}")
    rows = [
        ["dynamic", _expected_cost_text(policy.cost)],
        ["dynamic, the bound of Horvitz et al.", _expected_cost_text(policy.bound)],
        [f"the best fixed cutoff, {policy.fixed_cutoff:,}", _expected_cost_text(policy.fixed_cost)],
    ]
    output.show_table(rows, ["policy", f"expected {policy.model.unit}, held out"])


def _expected_cost_text(cost: float) -> str:
    return rounded(cost) if cost < math.inf else "no run ended"
