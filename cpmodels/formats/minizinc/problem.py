"""A MiniZinc model as a problem: its FlatZinc is solved, and the model itself has the last word."""

import os
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from cpmodels.errors import Error, LimitError, MachineError, quoted
from cpmodels.files.documents import Document, blamed, read_document
from cpmodels.files.streams import Path
from cpmodels.formats.flatzinc.literals import Undeclared
from cpmodels.formats.flatzinc.problem import FlatZincProblem
from cpmodels.formats.flatzinc.solutions import OBJECTIVE, last_solution, solution_text, value_in, value_text
from cpmodels.formats.flatzinc.values import Invalid, Projection, Solution
from cpmodels.formats.minizinc.compiling import Compiler
from cpmodels.formats.minizinc.driver import Driver
from cpmodels.formats.minizinc.evaluation import Claim, Evaluation
from cpmodels.formats.minizinc.hints import hinted_numbers
from cpmodels.formats.minizinc.outputs import OutputModel
from cpmodels.formats.minizinc.randomness import require_no_draws
from cpmodels.formats.minizinc.refusals import negation_to_blame
from cpmodels.formats.minizinc.solutions import Data, assignments, require_literal
from cpmodels.formats.minizinc.sources import gather
from cpmodels.limits import Deadline
from cpmodels.problems.protocols import CheckedAgainstSource
from cpmodels.watchdog import Expired

_GRACE_SECONDS = 3.0  # for a check, past the time limit or after Ctrl-C; then the watchdog comes again
_UNCHECKED = "the solution was checked only against the FlatZinc, with no time to check it against the model"


class _OutOfTime(Exception):
    """The check against the model was cut short, so it says nothing about the solution."""


class MiniZincProblem(FlatZincProblem, CheckedAgainstSource):
    trusts = ("reader", "minizinc")

    def __init__(self, model: Document, data: Sequence[Document]) -> None:
        driver = Driver.find()
        if driver is None:
            raise model.error(
                "this is a MiniZinc model; install MiniZinc, or give the FlatZinc that it makes of it"
            )
        self._model = model
        self._driver = driver
        compiler = Compiler(driver, gather(driver, model, data))
        require_no_draws(compiler.sources)
        try:
            self._compile(compiler)
        except (LimitError, MachineError):
            raise
        except Error as error:
            raise negation_to_blame(compiler) or error from None
        self._marked = Projection(self.program, self.program.marked)
        self._has_floats = any(operand.kind is float for operand in self.program.operands)
        self._evaluation = Evaluation(compiler, self._output.floats, self._has_floats)
        self._last_checked: dict[tuple[str, Any], Error | None] = {}  # one solution, and what came of it
        self._last_unchecked: object = None  # a solution for which there was no time, and the search's limit
        self._last_texts: dict[str, str] = {}  # from the FlatZinc's terms to the model's
        self._last_hint: dict[Data, dict[str, Any]] = {}  # likewise, the other way

    def _compile(self, compiler: Compiler) -> None:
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

    def _flat_text(self, solution: dict[str, Any]) -> str:
        values = self._marked.values(self.assignment_of(solution))
        return solution_text(self.program.marked, values)

    def _texts(self, solutions: Sequence[dict[str, Any]], deadline: Deadline | None = None) -> list[str]:
        flat = [self._flat_text(solution) for solution in solutions]
        if not self._last_texts.keys() >= set(flat):
            with blamed(self._model):
                self._last_texts = dict(
                    zip(flat, self._output.texts(self._driver, flat, deadline), strict=True)
                )
        return [self._last_texts[text] for text in flat]

    def solution_text(self, solution: dict[str, Any]) -> str:
        return self._texts([solution])[0]

    def _claims(self, solutions: Sequence[dict[str, Any]], deadline: Deadline) -> list[Claim]:
        """Plain numbers need no MiniZinc to write them, which saves starting it."""
        outputs = self.program.outputs
        names = [name for name in self._output.names if name not in self._evaluation.parameters]
        if outputs.keys() >= set(names) and not self._evaluation.has_enums:
            written = []
            for solution in solutions:
                numbers = self.shown_values.solution(self.assignment_of(solution))
                written.append({name: value_text(outputs[name], numbers[name]) for name in names})
        else:
            texts = [assignments(self._model, text) for text in self._texts(solutions, deadline)]
            written = [{name: values[name] for name in names if name in values} for values in texts]
        return list(map(Claim, written, map(self.objective, solutions)))

    # Checking what is reported

    def check_against_source(self, solutions: Sequence[dict[str, Any]]) -> None:
        self._check(solutions, Deadline())

    def check_in_time(self, solution: dict[str, Any], deadline: Deadline) -> str | None:
        key = self._flat_text(solution), self.objective(solution)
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
        if failure := self._last_checked[key]:
            raise failure
        return None

    def _check_with_grace(self, solution: dict[str, Any], deadline: Deadline) -> None:
        """A search that was stopped, by Ctrl-C or its time limit, waits only a little for its solution."""
        is_interrupted = isinstance(sys.exception(), KeyboardInterrupt | SystemExit)
        grace = Deadline(_GRACE_SECONDS + (0 if is_interrupted else deadline.remaining))
        while grace.remaining:
            try:
                return self._check([solution], grace)
            except Expired:
                # The watchdog ends whatever runs at the time limit, and would take the solution with it.
                if deadline.remaining:
                    raise
        raise _OutOfTime

    def _check(self, solutions: Sequence[dict[str, Any]], deadline: Deadline) -> None:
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

    def _numbers(self, data: Data) -> dict[str, Any]:
        """Return what it gives as plain numbers."""
        numbers: dict[str, Any] = {}
        for name in data.values.keys() & self.program.outputs.keys():
            with suppress(Error):
                numbers[name] = value_in(data.values[name])
        return numbers

    def _flat_hint(self, hint: Any) -> Any:
        if not isinstance(hint, Data):
            return hint
        if hint not in self._last_hint:
            numbers = hinted_numbers(hint, self._output, self.program.outputs, self._evaluation)
            self._last_hint = {hint: numbers}
        return self._last_hint[hint]

    def model_values(self, hint: Any) -> Mapping[str, Any]:
        return super().model_values(self._flat_hint(hint))

    def completed(self, hint: Any, time_limit: float) -> Solution | None:
        return super().completed(self._flat_hint(hint), time_limit)

    def violation(self, solution: Any) -> str | None:
        if isinstance(solution, Data):
            return self._violation_in_data(solution)
        if self.is_own(solution):  # `check_against_source` follows, if it is reported
            return super().violation(solution)
        try:
            complete = self.shown_values.solution(self.checked_assignment(solution, best=False))
        except Invalid as invalid:
            return str(invalid)
        claim = self._claims([complete], Deadline())[0]
        return self._evaluation.violation(Claim(claim.values), Deadline()) or self.false_objective(solution)

    def _violation_in_data(self, data: Data) -> str | None:
        evaluation = self._evaluation
        for name, value in data.values.items():
            if name not in evaluation.declared | evaluation.defined:
                return f"the model has no variable named {quoted(name)}"
            require_literal(data.document, name, value)
        for name in self._output.names:
            if name not in data.values and name not in evaluation.defined:
                return f"{name} has no value"
        numbers = self._numbers(data)
        if numbers.keys() == self.program.outputs.keys():
            try:
                self.shown_values.given(numbers, whole=True)
                # Only the FlatZinc checker holds floats to the tolerance.
                if self._has_floats:
                    self.checked_assignment(numbers, best=False)
            except Invalid as invalid:
                return str(invalid)
        claim = Claim(data.values)
        if data.objective is not None:
            try:
                claim = replace(claim, objective=self.claimed_objective(self._objective_given(data)))
            except Invalid as invalid:
                return evaluation.violation(claim, Deadline()) or str(invalid)
        return evaluation.violation(claim, Deadline())

    def _objective_given(self, data: Data) -> float:
        """MiniZinc prints an objective that is an enum by its name."""
        assert data.objective is not None
        require_literal(data.document, OBJECTIVE, data.objective)
        with blamed(data.document):
            return self._evaluation.numbers([data.objective])[data.objective]


def read_minizinc(document: Document, data: Sequence[Path] | Path = ()) -> MiniZincProblem:
    paths = [data] if isinstance(data, str | os.PathLike) else data
    return MiniZincProblem(document, [read_document(path) for path in paths])
