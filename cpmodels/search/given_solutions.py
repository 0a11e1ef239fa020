"""A solution as a user may give it: in the problem's own terms, as a Result, or in a file."""

import os
from typing import Any

from cpmodels.problems.problem import Problem
from cpmodels.search.result import Result


def as_solution(problem: Problem[Any], given: Any) -> Any:
    """Return all or part of a solution, which may also be given as a Result or as the name of a file."""
    if isinstance(given, Result):
        given = given.solution
    if not _is_file_name(given):
        return given

    # Every search comes here for its hint, and few have one in a file.
    from cpmodels.problems.logs import compare_cost
    from cpmodels.problems.solution_files import solution_document

    document = solution_document(given, may_be_empty=not problem.violation(""))
    solution = problem.read_solution(document)
    compare_cost(document, problem, solution)
    return solution


def _is_file_name(given: object) -> bool:
    if not isinstance(given, str):
        return isinstance(given, os.PathLike)
    # Text such as "+-+" is a sequence of signs, but "-" alone is standard input.
    return given == "-" or bool(given.strip("+-"))
