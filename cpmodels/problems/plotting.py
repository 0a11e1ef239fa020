"""Pictures of solutions."""

from typing import Any

from cpmodels.errors import Error
from cpmodels.files.figures import BLUE, figure_to, require_plottable
from cpmodels.files.inputs import inputs_protected
from cpmodels.files.streams import Path
from cpmodels.problems.loading import AnyProblem, as_problem
from cpmodels.problems.problem import Problem
from cpmodels.problems.protocols import Drawable, has_objective, maximises


def require_drawable(problem: Problem[Any], path: Path) -> None:
    """Refuse a problem that has no picture, or a path to which none can be written."""
    if not isinstance(problem, Drawable) and not has_objective(problem):
        message = f"there is no plot for a problem of the kind {problem.family} with no objective"
        if problem.family == "discsp":
            message += "; to draw the agents' messages, use --trace and `discsp draw`"
        raise Error(message)
    require_plottable(path)


@inputs_protected()
def plot(problem: AnyProblem, solution: Any, path: Path) -> None:
    """Draw a solution to a file.

    `problem` is anything that `solve` takes. `solution` is a solution of it, or a `Result`, whose solution or
    partial Latin square is drawn. `path` ends in .png, .svg or .pdf. If the problem has an objective and no
    picture of its own, `solution` must be a `Result`, and the plot shows its objective against time.

    Raises `Error` if the problem has nothing to draw, the solution is invalid, the path has another suffix,
    or the `plot` extra is not installed.
    """
    problem = as_problem(problem)
    require_drawable(problem, path)
    if not isinstance(problem, Drawable):
        _draw_history(problem, solution, path)
        return
    # `Result` is defined in a layer above this one, so it is recognised by its attributes.
    drawn = getattr(solution, "partial", None)
    if not drawn:
        drawn = getattr(solution, "solution", solution)
        if violation := problem.violation(drawn):
            raise Error(f"only a solution can be drawn, and this is none: {violation}")
    with figure_to(path) as figure:
        problem.draw(figure, drawn)


def _draw_history(problem: Problem[Any], result: Any, path: Path) -> None:
    """Draw the best objective so far against time, as steps."""
    stats = getattr(result, "stats", {})
    history = stats.get("history", {})
    if not history.get("points"):
        raise Error("to draw the objective against time, give the Result of a search that found a solution")
    unit = history["unit"]
    times, objectives = zip(*history["points"], strict=True)
    duration = stats.get("ticks", 0) if unit == "ticks" else result.seconds
    end = max(times[-1], duration)
    better = "higher" if maximises(problem) else "lower"
    with figure_to(path) as figure:
        figure.set_size_inches(7, 4)
        axes = figure.subplots()
        axes.step([*times, end], [*objectives, objectives[-1]], where="post", color=BLUE)
        axes.plot(times, objectives, ".", color=BLUE)
        axes.set(xlabel=unit, ylabel=f"best objective ({better} is better)")
        axes.set(title=f"{result.solver}: {result.status}, {result.objective}", xlim=(0, None))
        axes.grid(alpha=0.3)
