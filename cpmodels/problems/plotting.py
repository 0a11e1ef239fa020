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
    if not isinstance(problem, Drawable) and not has_objective(problem):
        hint = "; to draw the agents' messages, use --trace and `discsp draw`" * (problem.family == "discsp")
        raise Error(f"there is no plot for a problem of the kind {problem.family} with no objective{hint}")
    require_plottable(path)


@inputs_protected()
def plot(problem: AnyProblem, solution: Any, path: Path) -> None:
    """Draw a solution, or a Result's solution or partial square, to a .png, .svg or .pdf file.

    For a problem with an objective and no picture of its own, it is the Result's objective against time.
    """
    problem = as_problem(problem)
    require_drawable(problem, path)
    if not isinstance(problem, Drawable):
        return _draw_history(problem, solution, path)
    partial = getattr(solution, "partial", None)
    solution = partial or getattr(solution, "solution", solution)
    if not partial and (violation := problem.violation(solution)):
        raise Error(f"only a solution can be drawn, and this is none: {violation}")
    with figure_to(path) as figure:
        problem.draw(figure, solution)


def _draw_history(problem: Problem[Any], result: Any, path: Path) -> None:
    stats = getattr(result, "stats", {})
    if not stats.get("history", {}).get("points"):
        raise Error("to draw the objective against time, give the Result of a search that found a solution")
    unit, (times, objectives) = stats["history"]["unit"], zip(*stats["history"]["points"], strict=True)
    end = max(times[-1], stats.get("ticks", 0) if unit == "ticks" else result.seconds)
    better = "higher" if maximises(problem) else "lower"
    with figure_to(path) as figure:
        figure.set_size_inches(7, 4)
        axes = figure.subplots()
        axes.step([*times, end], [*objectives, objectives[-1]], where="post", color=BLUE)
        axes.plot(times, objectives, ".", color=BLUE)
        axes.set(xlabel=unit, ylabel=f"best objective ({better} is better)")
        axes.set(title=f"{result.solver}: {result.status}, {result.objective}", xlim=(0, None))
        axes.grid(alpha=0.3)
