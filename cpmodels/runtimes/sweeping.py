"""Cost and satisfiability against one parameter of a spec."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from typing import Any

from cpmodels import progress
from cpmodels.errors import Error, quoted, unknown_name
from cpmodels.files.figures import figure_to, line_style, plain_numbers, require_plottable
from cpmodels.files.streams import Path
from cpmodels.limits import Deadline
from cpmodels.problems.specs import parse_spec, spec_parameters, specs, with_parameter
from cpmodels.runtime.forks import SECONDS
from cpmodels.runtimes.distribution import by_solver
from cpmodels.runtimes.plots import cost_scale, legend
from cpmodels.runtimes.reporting import Profile, profile
from cpmodels.runtimes.sampling import sample

MOST_VALUES = 1000


@dataclass(frozen=True, kw_only=True)
class Point(Profile):
    """At least the share `satisfiable` has a solution; the runs with no answer may add `undecided`."""

    value: float
    unit: str
    satisfiable: float
    undecided: float


def sweep(
    spec: str,
    parameter: str,
    values: Iterable[float] | str,
    *,
    plot: Path | None = None,
    time_limit: float | None = None,
    **options: Any,
) -> list[Point]:
    """Sample the spec at each value, with a fresh instance for each run if it takes a seed.

    `values` may be text: `1,2,5`, or `FIRST:LAST:STEP`. The options are those of `sample`.
    """
    if not (parameters := spec_parameters(str(spec))):
        raise unknown_name("spec", str(spec).partition(":")[0], specs())
    if (parameter := str(parameter).strip().lower()) not in parameters:
        raise unknown_name("parameter", parameter, parameters)
    listed = isinstance(values, Iterable) and not isinstance(values, str)
    steps = _numbers(",".join(map(str, values)) if listed else str(values))
    for step in steps:
        parse_spec(with_parameter(spec, parameter, step))
    if plot is not None:
        require_plottable(plot)
    deadline, points = Deadline(time_limit), []
    options = {"fresh": "seed" in parameters and parameter != "seed"} | options
    for number, step in enumerate(steps):
        if not deadline.remaining:
            break
        with progress.part(f"{parameter}={step}", number, len(steps)):
            limit = None if time_limit is None else max(1e-6, deadline.remaining)
            found = sample(with_parameter(spec, parameter, step), time_limit=limit, **options)
        points += [
            Point(
                **vars(profile(solver, runs)),
                value=float(step),
                unit=runs[0].unit,
                satisfiable=sum(run.status in ("sat", "optimal") for run in runs) / len(runs),
                undecided=sum(run.status == "unknown" for run in runs) / len(runs),
            )
            for solver, runs in by_solver(found).items()
        ]
    if plot is not None and points:
        _draw_sweep(points, parameter, plot)
    return points


def _numbers(text: str) -> list[str]:
    """
    >>> _numbers("0.1:0.3:0.1"), _numbers("5, 20")
    (['0.1', '0.2', '0.3'], ['5', '20'])
    """
    try:
        numbers = [Decimal(word) for word in text.split(":" if ":" in text else ",")]
        if not all(abs(number.adjusted()) < 20 and number.is_finite() for number in numbers):
            raise ValueError
        if ":" in text:
            first, last, step = numbers if len(numbers) != 2 else [*numbers, Decimal(1)]
            count = int((last - first) / step // 1) + 1 if (last - first) * step >= 0 else 0
            numbers = [first + i * step for i in range(min(count, MOST_VALUES + 1))]
    except (InvalidOperation, ValueError, ZeroDivisionError):
        raise Error(f"expected values such as 1,2,5 or FIRST:LAST:STEP, not {quoted(text)}") from None
    if not numbers:
        raise Error(f"the step of {quoted(text)} leads away from its last value")
    if len(numbers) > MOST_VALUES:
        raise Error(f"a sweep takes at most {MOST_VALUES:,} values, and {quoted(text)} has more")
    return list(dict.fromkeys(f"{number.normalize():f}" for number in numbers))


def _draw_sweep(points: Sequence[Point], parameter: str, path: Path) -> None:
    with figure_to(path) as figure:
        left, right = figure.subplots(1, 2)
        lines, unit = {}, points[0].unit
        for number, solver in enumerate(dict.fromkeys(point.solver for point in points)):
            own = sorted((point for point in points if point.solver == solver), key=lambda point: point.value)
            values, style = [point.value for point in own], line_style(number)
            (lines[solver],) = left.plot(values, [point.mean for point in own], marker=".", **style)
            bounded = [point for point in own if point.unfinished]
            left.plot([p.value for p in bounded], [p.mean for p in bounded], "^", color=style["color"])
            medians = [math.nan if point.median is None else point.median for point in own]
            left.plot(values, medians, alpha=0.5, linewidth=1, **style)
            low, high = ([p.satisfiable + k * p.undecided for p in own] for k in (0, 1))
            right.plot(values, low, marker=".", **style)
            right.fill_between(values, low, high, color=style["color"], alpha=0.2, linewidth=0)
        cost_scale(left.set_yscale, unit)
        if unit != SECONDS:
            left.set_ylim(bottom=0)
        plain_numbers(left.yaxis)
        left.set(xlabel=parameter, ylabel=unit.replace("_", " "))
        left.set_title("mean (▲ at least this) and median (thin)", fontsize="medium")
        right.set(xlabel=parameter, ylim=(-0.02, 1.02))
        right.set_title("share satisfiable (shaded: cut off, so unknown)", fontsize="medium")
        for axes in left, right:
            axes.grid(alpha=0.3)
        legend(figure, lines)
