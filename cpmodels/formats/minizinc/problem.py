"""A MiniZinc model as a problem: its FlatZinc is solved, and solutions are checked against the model."""

import os
import sys
from collections.abc import Mapping, Sequence
from typing import Any

from cpmodels.errors import Error, LimitError, MachineError, quoted
from cpmodels.files.documents import Document, read_document
from cpmodels.files.streams import Path
from cpmodels.formats.flatzinc.literals import Undeclared
from cpmodels.formats.flatzinc.problem import FlatZincProblem
from cpmodels.formats.flatzinc.solutions import OBJECTIVE, last_solution
from cpmodels.formats.flatzinc.values import FlatZincSolution, Invalid
from cpmodels.formats.minizinc.compiling import Compiler
from cpmodels.formats.minizinc.data_checker import DataChecker
from cpmodels.formats.minizinc.driver import Driver
from cpmodels.formats.minizinc.evaluation import Claim, Evaluation
from cpmodels.formats.minizinc.hints import hinted_numbers
from cpmodels.formats.minizinc.outputs import OutputModel
from cpmodels.formats.minizinc.randomness import require_no_draws
from cpmodels.formats.minizinc.refusals import negation_to_blame
from cpmodels.formats.minizinc.solution_writer import SolutionWriter
from cpmodels.formats.minizinc.solutions import Data, assignments
from cpmodels.formats.minizinc.sources import gather
from cpmodels.limits import Deadline
from cpmodels.problems.protocols import CheckedAgainstSource
from cpmodels.watchdog import Expired

_GRACE_SECONDS = 3.0  # for a check, past the time limit or after Ctrl-C; then the watchdog comes again
_UNCHECKED = "the solution was checked only against the FlatZinc, with no time to check it against the model"


class _OutOfTime(Exception):
    """The check against the model was cut short, so it says nothing about the solution."""


class MiniZincProblem(FlatZincProblem, CheckedAgainstSource):
    """A model with its data. MiniZinc's compiler has faults, so a solution of its FlatZinc may be wrong."""

    trusts = ("reader", "minizinc")

    def __init__(self, model: Document, data: Sequence[Document]) -> None:
        driver = Driver.find()
        if driver is None:
            raise model.error(
                "this is a MiniZinc model; install MiniZinc, or give the FlatZinc that it makes of it"
            )
        self._model = model
        compiler = Compiler(driver, gather(driver, model, data))
        require_no_draws(compiler.sources)
        try:
            self._compile(compiler)
        except (LimitError, MachineError):
            raise
        except Error as error:
            raise negation_to_blame(compiler) or error from None
        has_floats = any(operand.kind is float for operand in self.program.operands)
        self._evaluation = Evaluation(compiler, self._output.floats, has_floats)
        self._writer = SolutionWriter(model, driver, self.instance, self._output, self._evaluation)
        self._data_checker = DataChecker(
            self.instance, self.completer, self._output, self._evaluation, has_floats
        )
        # Each of these saves running MiniZinc again for the same solution or hint.
        self._last_checked: dict[tuple[str, Any], Error | None] = {}  # one solution, and what came of it
        self._last_unchecked: object = None  # a solution for which there was no time, and the search's limit
        self._last_hint: dict[Data, dict[str, Any]] = {}  # one hint, and its values for the FlatZinc

    def _compile(self, compiler: Compiler) -> None:
        """Compile the model, and set this problem up as its FlatZinc."""
        compiled = compiler.compile()
        self._minizinc = "MiniZinc " + ".".join(map(str, compiled.version))
        self._output = OutputModel(compiled.output_model)
        shown, added = self._output.shown()
        try:
            super().__init__(compiler.document(compiled.flatzinc + added), compiled=True, shown=shown)
        except Undeclared as error:
            raise Error(
                f"{error}; {self._minizinc} has written invalid FlatZinc, so try another version"
            ) from None

    # Solutions in the model's terms

    def solution_text(self, solution: dict[str, Any]) -> str:
        return self._writer.texts([self.assignment_of(solution)])[0]

    def _claims(self, solutions: Sequence[dict[str, Any]], deadline: Deadline) -> list[Claim]:
        """Return the values and the objective of each solution, for the model to judge."""
        literals = self._writer.literals([self.assignment_of(solution) for solution in solutions], deadline)
        objectives = [self.objective(solution) for solution in solutions]
        return list(map(Claim, literals, objectives))

    # Checking what is reported

    def check_against_source(self, solutions: Sequence[dict[str, Any]]) -> None:
        self._check(solutions, Deadline())

    def check_in_time(self, solution: dict[str, Any], deadline: Deadline) -> str | None:
        """Check a solution against the model. Return a note for the user if there was no time for that."""
        key = self._writer.flat_text(self.assignment_of(solution)), self.objective(solution)
        # One search may report a solution several times, and should wait for it only once.
        if self._last_unchecked == (key, deadline):
            return _UNCHECKED
        if key not in self._last_checked:
            try:
                self._check_with_grace(solution, deadline)
                self._last_checked = {key: None}
            except _OutOfTime:
                # To withhold it would lose the whole search's work, and it has passed the FlatZinc's checker.
                self._last_unchecked = key, deadline
                return _UNCHECKED
            except Error as error:
                self._last_checked = {key: error}
        failure = self._last_checked[key]
        if failure:
            raise failure
        return None

    def _check_with_grace(self, solution: dict[str, Any], deadline: Deadline) -> None:
        """Check a solution. After Ctrl-C or the time limit, allow that only a few seconds more."""
        is_interrupted = isinstance(sys.exception(), KeyboardInterrupt | SystemExit)
        time_left = 0 if is_interrupted else deadline.remaining
        grace = Deadline(time_left + _GRACE_SECONDS)
        while grace.remaining:
            try:
                return self._check([solution], grace)
            except Expired:
                # The watchdog ends whatever runs at the time limit, and would take the solution with it.
                if deadline.remaining:
                    raise
        raise _OutOfTime

    def _check(self, solutions: Sequence[dict[str, Any]], deadline: Deadline) -> None:
        """Raise `Error` if the model rejects one of the solutions, or `_OutOfTime`."""
        try:
            rejected = self._evaluation.first_rejected(self._claims(solutions, deadline), deadline)
        except Error as error:
            if not deadline.remaining:
                raise _OutOfTime from None
            cause = str(error).removeprefix(f"{self._model.name}: ")
            raise self._model.error(f"a solution cannot be checked against the model, as {cause}") from None
        if rejected:
            claim, violation = rejected
            values = " ".join(f"{name} = {value};" for name, value in claim.values.items())
            raise self._model.error(
                f"{self._minizinc} has compiled this model wrongly: its FlatZinc has the solution "
                f"{quoted(' '.join(values.split()), 200)}, but {violation}; try another version of MiniZinc"
            )

    # Checking what is given

    def read_solution(self, document: Document) -> Any:
        if document.text.lstrip().startswith("{"):
            return super().read_solution(document)
        values = assignments(document, last_solution(document))
        objective = values.pop(OBJECTIVE, None)
        if self._output.names and not values:
            raise document.error("found no solution: expected 'name = value;'")
        return Data(document, values, objective)

    def _flat_hint(self, hint: Any) -> Any:
        """Return a hint in the FlatZinc's terms, if it was given as MiniZinc data."""
        if not isinstance(hint, Data):
            return hint
        if hint not in self._last_hint:
            numbers = hinted_numbers(hint, self._output, self.program.outputs, self._evaluation)
            self._last_hint = {hint: numbers}
        return self._last_hint[hint]

    def model_values(self, hint: Any) -> Mapping[str, Any]:
        return super().model_values(self._flat_hint(hint))

    def completed(self, hint: Any, time_limit: float) -> FlatZincSolution | None:
        return super().completed(self._flat_hint(hint), time_limit)

    def violation(self, solution: Any) -> str | None:
        if isinstance(solution, Data):
            return self._data_checker.violation(solution)
        if self.completer.is_complete(solution):  # `check_against_source` follows, if it is reported
            return super().violation(solution)
        try:
            assignment = self.completer.checked_assignment(solution, best=False)
        except Invalid as invalid:
            return str(invalid)
        claim = Claim(self._writer.literals([assignment], Deadline())[0])
        return self._evaluation.violation(claim, Deadline()) or self.completer.objective_violation(solution)


def read_minizinc(document: Document, data: Sequence[Path] | Path = ()) -> MiniZincProblem:
    """Compile a model with its data files."""
    paths = [data] if isinstance(data, str | os.PathLike) else data
    return MiniZincProblem(document, [read_document(path) for path in paths])
