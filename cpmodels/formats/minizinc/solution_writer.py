"""States solutions of the FlatZinc in the terms of the MiniZinc model, whose variables may differ."""

from collections.abc import Sequence

from cpmodels.files.documents import Document, locating_errors
from cpmodels.formats.flatzinc.checker.assignment import Assignment
from cpmodels.formats.flatzinc.instance import Instance
from cpmodels.formats.flatzinc.solutions import solution_text, value_text
from cpmodels.formats.flatzinc.values import Projection
from cpmodels.formats.minizinc.driver import Driver
from cpmodels.formats.minizinc.evaluation import Evaluation
from cpmodels.formats.minizinc.outputs import OutputModel
from cpmodels.formats.minizinc.solutions import assignments
from cpmodels.limits import Deadline


class SolutionWriter:
    """Writes assignments to the FlatZinc's variables as MiniZinc data, by the model's output model."""

    def __init__(
        self, model: Document, driver: Driver, instance: Instance, output: OutputModel, evaluation: Evaluation
    ) -> None:
        self._model = model
        self._driver = driver
        self._instance = instance
        self._output = output
        self._evaluation = evaluation
        self._marked = Projection(instance.program, instance.program.marked)
        self._last_texts: dict[str, str] = {}  # by the flat text; a solution is checked, and then printed

    def flat_text(self, assignment: Assignment) -> str:
        """Return the assignment as a FlatZinc solver would print it."""
        return solution_text(self._instance.program.marked, self._marked.values(assignment))

    def texts(self, solutions: Sequence[Assignment], deadline: Deadline | None = None) -> list[str]:
        """Return each solution as MiniZinc would print it."""
        flat_texts = [self.flat_text(assignment) for assignment in solutions]
        if any(text not in self._last_texts for text in flat_texts):
            with locating_errors(self._model):
                texts = self._output.texts(self._driver, flat_texts, deadline)
            self._last_texts = dict(zip(flat_texts, texts, strict=True))
        return [self._last_texts[text] for text in flat_texts]

    def literals(self, solutions: Sequence[Assignment], deadline: Deadline) -> list[dict[str, str]]:
        """Return for each solution the value of each of the model's variables, as a MiniZinc literal."""
        names = [name for name in self._output.names if name not in self._evaluation.parameters]
        # Plain numbers need no MiniZinc to write them, which saves starting it.
        if self._instance.program.outputs.keys() >= set(names) and not self._evaluation.has_enums:
            return [self._numeric_literals(assignment, names) for assignment in solutions]
        literals = []
        for text in self.texts(solutions, deadline):
            values = assignments(self._model, text)
            literals.append({name: values[name] for name in names if name in values})
        return literals

    def _numeric_literals(self, assignment: Assignment, names: Sequence[str]) -> dict[str, str]:
        outputs = self._instance.program.outputs
        numbers = self._instance.values.solution(assignment)
        return {name: value_text(outputs[name], numbers[name]) for name in names}
