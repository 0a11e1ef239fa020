"""Checks a solution that a user gives as MiniZinc data against the model."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from cpmodels.errors import Error, quoted
from cpmodels.files.documents import locating_errors
from cpmodels.formats.flatzinc.completion import Completer
from cpmodels.formats.flatzinc.instance import Instance
from cpmodels.formats.flatzinc.solutions import OBJECTIVE, value_in
from cpmodels.formats.flatzinc.values import Invalid
from cpmodels.formats.minizinc.evaluation import Claim, Evaluation
from cpmodels.formats.minizinc.outputs import OutputModel
from cpmodels.formats.minizinc.solutions import Data, require_literal
from cpmodels.limits import Deadline


@dataclass
class DataChecker:
    """Has MiniZinc evaluate the model on the data, once the data's names and shapes are known to fit."""

    instance: Instance
    completer: Completer
    output: OutputModel
    evaluation: Evaluation
    has_floats: bool

    def violation(self, data: Data) -> str | None:
        """Return the first thing that is wrong with the solution, or None."""
        try:
            self._require_right_names(data)
            self._require_valid_numbers(data)
        except Invalid as invalid:
            return str(invalid)
        try:
            objective = self._stated_objective(data)
        except Invalid as invalid:  # a broken constraint matters more
            return self.evaluation.violation(Claim(data.values), Deadline()) or str(invalid)
        return self.evaluation.violation(Claim(data.values, objective), Deadline())

    def _require_right_names(self, data: Data) -> None:
        known = self.evaluation.declared | self.evaluation.defined
        for name, value in data.values.items():
            if name not in known:
                raise Invalid(f"the model has no variable named {quoted(name)}")
            require_literal(data.document, name, value)
        for name in self.output.names:
            if name not in data.values and name not in self.evaluation.defined:
                raise Invalid(f"{name} has no value")

    def _require_valid_numbers(self, data: Data) -> None:
        """If the data gives every output as plain numbers, hold them to the FlatZinc's declarations."""
        outputs = self.instance.program.outputs
        numbers: dict[str, Any] = {}
        for name in data.values.keys() & outputs.keys():
            with suppress(Error):
                numbers[name] = value_in(data.values[name])
        if numbers.keys() != outputs.keys():
            return
        self.instance.values.given(numbers, whole=True)
        if self.has_floats:  # only the FlatZinc checker holds floats to the tolerance
            self.completer.checked_assignment(numbers, best=False)

    def _stated_objective(self, data: Data) -> float | None:
        if data.objective is None:
            return None
        require_literal(data.document, OBJECTIVE, data.objective)
        with locating_errors(data.document):  # MiniZinc prints an objective that is an enum by its name
            number = self.evaluation.numbers([data.objective])[data.objective]
        return self.completer.claimed_objective(number)
