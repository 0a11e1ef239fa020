"""Cost and satisfiability against one parameter of a spec."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from decimal import Decimal, InvalidOperation
from typing import Any

from cpmodels import progress
from cpmodels.errors import Error, quoted, unknown_name
from cpmodels.files.figures import figure_to, line_style, plain_numbers, require_plottable
from cpmodels.files.streams import Path
from cpmodels.limits import Deadline
from cpmodels.problems.specs import parse_spec, spec_parameters, specs, with_parameter
from cpmodels.runtime.forks import SECONDS
from cpmodels.runtimes.plots import add_legend, set_cost_scale, unit_label
from cpmodels.runtimes.profiles import Profile, profile
from cpmodels.runtimes.runs import Run, by_solver
from cpmodels.runtimes.sampling import sample

MOST_VALUES = 1000


@dataclass(frozen=True, kw_only=True)
class Point(Profile):
    """One solver's `Profile` at one value of the parameter.

    Attributes:
        value: The parameter's value.
        unit: What the costs count.
        satisfiable: The share of the runs that found a solution.
        undecided: The share that gave no answer. Their instances may be satisfiable too.
    """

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
    """Sample a spec at each value of one parameter, and return a point for each value and solver.

    If the spec takes a seed, each run gets a fresh instance.

    Args:
        spec: A family of instances with its other parameters, such as `qwh:order=20`.
        parameter: The name of the parameter to vary.
        values: Up to 1,000 numbers, as a list or as text: `1,2,5` or `FIRST:LAST:STEP`.
        plot: A .png, .svg or .pdf file to draw the costs and the share of satisfiable instances to.
        time_limit: The most seconds to take in all. At the limit, the points so far are returned.
        **options: The other options of `sample`.

    Raises:
        Error: The spec or the parameter is unknown, or a value does not suit it.
    """
    parameters = spec_parameters(str(spec))
    if not parameters:
        raise unknown_name("spec", str(spec).partition(":")[0], specs())
    parameter = str(parameter).strip().lower()
    if parameter not in parameters:
        raise unknown_name("parameter", parameter, parameters)
    is_list = isinstance(values, Iterable) and not isinstance(values, str)
    steps = _parse_values(",".join(map(str, values)) if is_list else str(values))
    for step in steps:
        parse_spec(with_parameter(spec, parameter, step))  # refuses a bad value before any run
    if plot is not None:
        require_plottable(plot)
    options.setdefault("fresh", "seed" in parameters and parameter != "seed")

    deadline = Deadline(time_limit)
    points = []
    for number, step in enumerate(steps):
        if not deadline.remaining:
            break
        with progress.part(f"{parameter}={step}", number, len(steps)):
            seconds_left = None if time_limit is None else max(1e-6, deadline.remaining)
            runs = sample(with_parameter(spec, parameter, step), time_limit=seconds_left, **options)
        for solver, solver_runs in by_solver(runs).items():
            points.append(_point(solver, solver_runs, float(step)))
    if plot is not None and points:
        _draw_sweep(points, parameter, plot)
    return points


def _point(solver: str, runs: Sequence[Run], value: float) -> Point:
    return Point(
        **asdict(profile(solver, runs)),
        value=value,
        unit=runs[0].unit,
        satisfiable=sum(run.status in ("sat", "optimal") for run in runs) / len(runs),
        undecided=sum(run.status == "unknown" for run in runs) / len(runs),
    )


def _parse_values(text: str) -> list[str]:
    """Return the distinct values as text for a spec. Decimal arithmetic keeps the steps exact.

    >>> _parse_values("0.1:0.3:0.1"), _parse_values("5, 20")
    (['0.1', '0.2', '0.3'], ['5', '20'])
    """
    try:
        if ":" in text:
            numbers = _inclusive_range([_decimal(word) for word in text.split(":")])
        else:
            numbers = [_decimal(word) for word in text.split(",")]
    except (InvalidOperation, ValueError, ZeroDivisionError):
        raise Error(f"expected values such as 1,2,5 or FIRST:LAST:STEP, not {quoted(text)}") from None
    if not numbers:
        raise Error(f"the step of {quoted(text)} leads away from its last value")
    if len(numbers) > MOST_VALUES:
        raise Error(f"a sweep takes at most {MOST_VALUES:,} values, and {quoted(text)} has more")
    return list(dict.fromkeys(f"{number.normalize():f}" for number in numbers))


def _decimal(word: str) -> Decimal:
    number = Decimal(word)
    if not number.is_finite() or abs(number.adjusted()) >= 20:
        raise ValueError(word)
    return number


def _inclusive_range(numbers: list[Decimal]) -> list[Decimal]:
    """Return the values of FIRST:LAST or FIRST:LAST:STEP, but no more than it takes to see too many."""
    if len(numbers) == 2:
        numbers = [*numbers, Decimal(1)]
    first, last, step = numbers
    if (last - first) * step < 0:
        return []
    count = int((last - first) / step // 1) + 1
    return [first + place * step for place in range(min(count, MOST_VALUES + 1))]


def _draw_sweep(points: Sequence[Point], parameter: str, path: Path) -> None:
    unit = points[0].unit
    solvers = dict.fromkeys(point.solver for point in points)
    in_order = sorted(points, key=lambda point: point.value)
    with figure_to(path) as figure:
        left, right = figure.subplots(1, 2)
        lines = {}
        for number, solver in enumerate(solvers):
            solver_points = [point for point in in_order if point.solver == solver]
            lines[solver] = _draw_costs(left, solver_points, line_style(number))
            _draw_satisfiability(right, solver_points, line_style(number))
        set_cost_scale(left.set_yscale, unit)
        if unit != SECONDS:
            left.set_ylim(bottom=0)
        plain_numbers(left.yaxis)
        left.set(xlabel=parameter, ylabel=unit_label(unit))
        left.set_title("mean (▲ at least this) and median (thin)", fontsize="medium")
        right.set(xlabel=parameter, ylim=(-0.02, 1.02))
        right.set_title("share satisfiable (shaded: cut off, so unknown)", fontsize="medium")
        for axes in left, right:
            axes.grid(alpha=0.3)
        add_legend(figure, lines)


def _draw_costs(axes: Any, points: Sequence[Point], style: Any) -> Any:
    """Draw one solver's means and medians, and return its line for the legend."""
    values = [point.value for point in points]
    (line,) = axes.plot(values, [point.mean for point in points], marker=".", **style)
    censored = [point for point in points if point.unfinished]
    axes.plot(
        [point.value for point in censored], [point.mean for point in censored], "^", color=style["color"]
    )
    medians = [math.nan if point.median is None else point.median for point in points]
    axes.plot(values, medians, alpha=0.5, linewidth=1, **style)
    return line


def _draw_satisfiability(axes: Any, points: Sequence[Point], style: Any) -> None:
    values = [point.value for point in points]
    at_least = [point.satisfiable for point in points]
    at_most = [point.satisfiable + point.undecided for point in points]
    axes.plot(values, at_least, marker=".", **style)
    axes.fill_between(values, at_least, at_most, color=style["color"], alpha=0.2, linewidth=0)
