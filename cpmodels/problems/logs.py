"""The solution in the output of a solver that follows a competition's rules."""

from fractions import Fraction
from typing import Any

from cpmodels.dimacs.outputs import Log
from cpmodels.files.documents import Document
from cpmodels.frozen import frozen
from cpmodels.problems.problem import Problem
from cpmodels.problems.protocols import objective_of


@frozen
class _LoggedSolution(Document):
    """The values that were taken from a solver's output."""

    cost: str | None = None  # from the last `o` line


def last_solution(document: Document) -> Document:
    """Return the bare values of the last solution, each on the line where it stood.

    A document that has no `v` lines is returned as it is. `s UNKNOWN` is an error only in such a document,
    since a solver that has not proved its solution optimal may print it beside that status.
    """
    if b"<instantiation" in document.data:  # the reader of XCSP3 solutions takes the whole log
        return document
    log = Log.of(document)
    if not log.values and None in log.answers:  # None stands for `s UNKNOWN`
        raise document.error("found no solution: the file says unknown")
    if not any(text.strip() for text in log.values.values()):
        return document
    lines = (log.values.get(number, "") for number in range(1, max(log.values) + 1))
    return _LoggedSolution(document.name, "\n".join(lines).encode(), cost=log.cost)


def compare_cost(document: Document, problem: Problem[Any], solution: Any) -> None:
    """Warn if the solver's `o` line is not the objective of its solution, which is valid all the same."""
    if not isinstance(document, _LoggedSolution) or document.cost is None:
        return
    if problem.family not in ("maxsat", "pseudo-boolean") or problem.violation(solution):
        return
    objective = objective_of(problem, solution)
    if objective is not None and Fraction(document.cost) != Fraction(str(objective)):
        document.warn(f"the last o line claims {document.cost}, but the solution's objective is {objective}")
