"""The two-stage problem that was made from SMPS, with the files' own checker."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from cpmodels.errors import InternalError
from cpmodels.formats.mps.checking import FileChecker, Uncertainty
from cpmodels.formats.mps.problem import CheckedProblem
from cpmodels.formats.mps.reader import Core
from cpmodels.model.model import Model
from cpmodels.model.variables import Array
from cpmodels.problems.own_model import ModelProblem
from cpmodels.stochastic.evaluation import evaluate_decision, first_stage_violation
from cpmodels.stochastic.problem import TwoStage
from cpmodels.stochastic.program import StochasticProgram
from cpmodels.stochastic.scenarios import Scenarios


class _CheckedExtensiveForm(CheckedProblem):
    def violation(self, solution: Any) -> str | None:
        """A given decision's outcomes are worked out from the model, so its objective is checked here too."""
        violation = super().violation(solution)
        if violation is None:
            self.check_against_source([solution])
        return violation


def _with_checker(
    core: Core, uncertainty: Uncertainty, model: Model, scenarios: Scenarios, first: tuple[str, ...]
) -> ModelProblem:
    """Return the extensive form of these scenarios, as a problem that the files check."""
    uncertainty = replace(
        uncertainty, scenarios=scenarios.items, chances=scenarios.probabilities, title=scenarios.title
    )
    return _CheckedExtensiveForm(model, FileChecker(core, first, uncertainty))


class SmpsProblem(TwoStage):
    """Its samples share its stages, so they are checked against the files too."""

    trusts = ("reader",)

    def read_from(self, core: Core, uncertainty: Uncertainty) -> None:
        """Have every solution checked against these contents of the files."""
        stages = replace(self._program.stages, with_checker=partial(_with_checker, core, uncertainty))
        self._program = StochasticProgram(stages, self._program.source)

    def violation(self, solution: Any) -> str | None:
        program = self.program
        if self.with_recourse(solution) is not None or self.blocks:
            return super().violation(solution)
        # With no blocks, each recourse is searched for in a plain Model, which the files do not check.
        if violation := first_stage_violation(program, solution):
            return violation
        evaluation = evaluate_decision(program.on(program.distinct), solution)
        if evaluation.reason:
            return evaluation.reason
        recourses = [evaluation.repair(place) or {} for place in range(len(program.distinct.items))]
        if violation := self.extensive.violation({**solution, **self._stacked(recourses)}):
            raise InternalError(f"the repairs failed their check: {violation}")
        return None

    def _stacked(self, recourses: Sequence[dict[str, Any]]) -> dict[str, Array]:
        """Return the extensive form's second-stage arrays, each of the shape (scenarios, columns)."""
        form = self.program.extensive_form
        (group,) = form.groups
        arrays = {}
        for array_name, columns in form.cells.items():
            rows = [[recourse[column] for column in columns] for recourse in recourses]
            arrays[group.names[array_name]] = np.array(rows)
        return arrays
