"""Pictures of solutions."""

from typing import Any

from cpmodels.errors import Error
from cpmodels.files.figures import figure_to, require_plottable
from cpmodels.files.streams import Path
from cpmodels.problems.loading import AnyProblem, as_problem
from cpmodels.problems.problem import Problem


def require_drawable(problem: Problem[Any], path: Path) -> None:
    if type(problem).draw is Problem.draw:
        raise Error(f"there is no plot for a problem of the kind {problem.family}")
    require_plottable(path)


def plot(problem: AnyProblem, solution: Any, path: Path) -> None:
    """Draw a solution, or a Result's solution or partial square, to a .png, .svg or .pdf file."""
    problem = as_problem(problem)
    require_drawable(problem, path)
    partial = getattr(solution, "partial", None)
    solution = partial or getattr(solution, "solution", solution)
    if not partial and (violation := problem.violation(solution)):
        raise Error(f"only a solution can be drawn, and this is none: {violation}")
    with figure_to(path) as figure:
        problem.draw(figure, solution)
