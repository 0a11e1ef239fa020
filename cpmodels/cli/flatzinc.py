"""Solving a FlatZinc file, with the output that the FlatZinc specification asks of a solver."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import cpmodels as cm
from cpmodels.cli import output
from cpmodels.cli.results import proof_summary
from cpmodels.errors import attached_result, one_line
from cpmodels.limits import Deadline

if TYPE_CHECKING:
    from cpmodels.formats.flatzinc.problem import FlatZincProblem


class _SolutionLimitReached(Exception):
    """As many solutions as were asked for have been printed."""


@dataclass(kw_only=True)
class FlatZincRun:
    """One call from MiniZinc: its flags, and the number of solutions printed so far."""

    all_solutions: bool
    intermediate: bool
    solution_limit: int | None  # 0 is no limit, and None is the usual one: a single solution, or the best
    free_search: bool
    statistics: bool
    solver: str
    seed: int
    jobs: int | None
    proof: str | None
    certify: bool
    deadline: Deadline
    printed: int = 0

    def solve_and_print(self, path: str) -> None:
        """Print the solutions, and then how the search ended."""
        unknown = cm.Result(status=cm.Status.UNKNOWN)
        try:
            problem = self._load(path)
            result = unknown if problem is None else self._search(problem)
        except _SolutionLimitReached:
            result = unknown
        except (KeyboardInterrupt, SystemExit) as interruption:  # this is how MiniZinc stops a solver
            result = attached_result(interruption) or unknown
        self._print_ending(result)

    # Searching

    def _load(self, path: str) -> "FlatZincProblem | None":
        """Return the problem, or None if the time runs out first."""
        from cpmodels.files.documents import read_document
        from cpmodels.formats.flatzinc.problem import FlatZincProblem

        return self.deadline.enforced(
            lambda: FlatZincProblem(read_document(path), compiled=True), lambda: None
        )

    def _time_limit(self) -> float | None:
        if self.deadline.seconds == math.inf:
            return None
        return max(self.deadline.remaining, 1e-3)  # a limit must be positive

    def _search(self, problem: "FlatZincProblem") -> "cm.Result":
        wants_several = self.all_solutions or self.solution_limit not in (None, 1)
        if problem.has_objective or not wants_several:
            return self._solve(problem)
        result = self._enumerate(problem)
        if result.status is cm.Status.UNSAT and (self.proof or self.certify):
            return self._solve(problem)  # enumeration writes no proof
        return result

    def _enumerate(self, problem: "FlatZincProblem") -> "cm.Result":
        """Return `optimal` if all have been printed, as MiniZinc has one marker for that and an optimum."""
        try:
            for solution in cm.solutions(
                problem, solver=self.solver, seed=self.seed, time_limit=self._time_limit()
            ):
                self._print_and_check_limit(problem, solution)
        except cm.LimitError as error:
            return cm.Result(status=cm.Status.UNKNOWN, reason=str(error))
        return cm.Result(status=cm.Status.OPTIMAL if self.printed else cm.Status.UNSAT)

    def _solve(self, problem: "FlatZincProblem") -> "cm.Result":
        def print_improvement(improvement: "cm.Result") -> None:
            self._print_and_check_limit(problem, improvement.solution)

        wants_improvements = self.all_solutions or self.intermediate or self.solution_limit is not None
        try:
            result = cm.solve(
                problem,
                on_solution=print_improvement if wants_improvements else None,
                solver=self.solver,
                seed=self.seed,
                time_limit=self._time_limit(),
                jobs=self.jobs,
                free_search=self.free_search,
                proof=self.proof,
                certify=self.certify,
            )
        except BaseException as failure:  # such as a signal, or no room for the proof
            self._print_best(problem, attached_result(failure))
            raise
        self._print_best(problem, result)
        return result

    # Printing solutions

    def _print_solution(self, problem: "FlatZincProblem", solution: Any) -> None:
        from cpmodels.formats.flatzinc.solutions import END_OF_SOLUTION

        text = problem.solution_text(solution)
        output.show(f"{text}\n{END_OF_SOLUTION}" if text else END_OF_SOLUTION)
        self.printed += 1

    def _print_and_check_limit(self, problem: "FlatZincProblem", solution: Any) -> None:
        self._print_solution(problem, solution)
        if self.printed == self.solution_limit:
            raise _SolutionLimitReached

    def _print_best(self, problem: "FlatZincProblem", result: "cm.Result | None") -> None:
        """Print the result's solution, unless each was printed as it came."""
        if result and not self.printed:
            self._print_solution(problem, result.solution)

    # Printing the ending

    def _print_ending(self, result: "cm.Result") -> None:
        lines = []
        if result.reason and self.deadline.remaining:
            lines.append(f"% {one_line(result.reason)}")
        if "proof" in result.stats:
            lines.append(f"% {proof_summary(result.stats['proof'])}")
        if self.statistics:
            lines += self._statistics_lines(result)
        if marker := self._status_marker(result):
            lines.append(marker)
        if lines:
            output.show_lines(lines)

    def _statistics_lines(self, result: "cm.Result") -> list[str]:
        figures = {
            "solveTime": round(self.deadline.elapsed, 3),
            "nSolutions": self.printed,
            "objective": result.objective,
            "objectiveBound": result.bound,
            "failures": result.stats.get("conflicts"),
            "nodes": result.stats.get("decisions"),
        }
        lines = [f"%%%mzn-stat: {name}={value}" for name, value in figures.items() if value is not None]
        return [*lines, "%%%mzn-stat-end"]

    def _status_marker(self, result: "cm.Result") -> str | None:
        from cpmodels.engines.highs import IS_UNBOUNDED
        from cpmodels.formats.flatzinc.solutions import END_OF_SEARCH

        if result.status is cm.Status.OPTIMAL:
            return END_OF_SEARCH
        if result.status is cm.Status.UNSAT:
            return "=====UNSATISFIABLE====="
        if result.reason == IS_UNBOUNDED:
            return "=====UNBOUNDED====="
        return None if self.printed else "=====UNKNOWN====="
