"""Converts among the three forms of a program's values: a solution, an assignment and a model's arrays.

A solution has the outputs by name, as the user sees them. An assignment has a value for each operand, and is
what the checker judges.
"""

import hashlib
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from cpmodels.errors import Error, quoted
from cpmodels.formats.flatzinc.checker.assignment import Assignment
from cpmodels.formats.flatzinc.checker.evaluator import Evaluator
from cpmodels.formats.flatzinc.program import Output, Program
from cpmodels.formats.flatzinc.solutions import OBJECTIVE
from cpmodels.formats.flatzinc.translation import Translation
from cpmodels.model.variables import Array, integer_array, real_array


class FlatZincSolution(dict[str, Any]):
    """A solution of a MiniZinc or FlatZinc problem: a dict of the outputs' values, by name.

    It also keeps the values of the other variables, so that `check` needs no search unless it is changed.
    """

    assignment: Assignment
    digest: bytes  # of the file whose operands the assignment numbers
    cost: Any  # what the model that was solved minimises, if it has an objective


class Invalid(Exception):
    """A solution is not valid. The message gives the first thing that is wrong with it."""


def _is_same(made: Any, given: Any) -> bool:
    if type(made) is not type(given):
        return False
    return np.array_equal(made, given) if isinstance(made, np.ndarray) else bool(made == given)


class Projection:
    """Reads the values of some outputs from an assignment. `members` has the operands of each output."""

    def __init__(self, program: Program, outputs: Mapping[str, Output]) -> None:
        self._outputs = outputs
        self.members = {name: np.array(output.operands, np.int64) for name, output in outputs.items()}
        self.kinds = {name: _kind(program, output) for name, output in outputs.items()}

    def values(self, assignment: Assignment) -> dict[str, Any]:
        values = {}
        for name, (_, ranges) in self._outputs.items():
            kind = self.kinds[name]
            numbers = assignment.floats if kind is float else assignment.integers
            array: Array = numbers[self.members[name]].astype(kind)
            shape = [high - low + 1 for low, high in ranges]
            values[name] = array.reshape(shape) if ranges else array.item()
        return values


def _kind(program: Program, output: Output) -> type:
    kinds = {program.operands[operand].kind for operand in output.operands}
    if float in kinds:
        return float
    return bool if kinds == {bool} else int


class Values:
    """Converts among a solution, an assignment to the operands, and the arrays of the model."""

    def __init__(self, program: Program, translation: Translation) -> None:
        self._program = program
        self._translation = translation
        self._constants = Assignment.of_constants(program)
        self._digest = hashlib.sha256(program.document.data).digest()
        self._outputs = Projection(program, program.outputs)
        self.shown = np.concatenate([np.empty(0, np.int64), *self._outputs.members.values()])

        # For each array of the model: its name, the operands that it holds, and where.
        names, blocks, places = translation.places(np.arange(len(program.operands)))
        order = np.argsort(blocks, kind="stable")
        runs = np.split(order, np.searchsorted(blocks[order], range(len(names))))[1:]
        self._layout = [(name, run, places[run]) for name, run in zip(names, runs, strict=True)]

    @cached_property
    def evaluator(self) -> Evaluator:
        return Evaluator(self._program)

    def assignment(self, values: Mapping[str, Array]) -> Assignment:
        """Return the assignment for the model's arrays. An eliminated objective variable is computed."""
        assignment = self._constants.copy()
        for name, operands, places in self._layout:
            array = values[name] if name in values else np.ravel(self._translation.objective.value(values))
            assignment.assign(operands, np.asarray(array)[places])
        return assignment

    def solution(self, assignment: Assignment, cost: Any = None) -> FlatZincSolution:
        """Return the outputs of an assignment. `cost` is the value of what the solver minimised."""
        solution = FlatZincSolution(self._outputs.values(assignment))
        solution.assignment = assignment
        solution.digest = self._digest
        solution.cost = cost
        return solution

    def given(self, solution: Mapping[str, Any], whole: bool) -> Assignment:
        """Return the values that a user's solution states, or raise Invalid.

        If `whole` is set, every output must have a value and these must be consistent. A hint need not be so.
        """
        program = self._program
        for name in solution:
            if name not in program.outputs and name != OBJECTIVE:
                raise Invalid(f"the model has no output variable named {quoted(name)}")
        numbers = {name: self._numbers(name, solution[name]) for name in program.outputs if name in solution}
        assignment = self._constants.copy()
        for name, array in numbers.items():
            members = self._outputs.members[name]
            is_variable = ~self._constants.known[members]
            assignment.assign(members[is_variable], array[is_variable])
        if not whole:
            return assignment
        for name, members in self._outputs.members.items():
            if name in numbers:
                self._require_agreement(assignment, name, numbers[name])
            elif not assignment.known[members].all():
                raise Invalid(f"{name} has no value")
        return assignment

    def _numbers(self, name: str, value: Any) -> Array:
        convert = real_array if self._outputs.kinds[name] is float else integer_array
        try:
            numbers: Array = convert(value).ravel()
        except Error as error:
            raise Invalid(f"{name}: {error}") from None
        if len(numbers) != len(self._outputs.members[name]):
            raise Invalid(f"{name} has {len(numbers):,} values, not {len(self._outputs.members[name]):,}")
        return numbers

    def _require_agreement(self, assignment: Assignment, name: str, numbers: Array) -> None:
        """Refuse a value that differs from a constant, or from what another output gives the variable."""
        members = self._outputs.members[name]
        kept = assignment.floats if self._outputs.kinds[name] is float else assignment.integers
        differing = np.flatnonzero(kept[members] != numbers)
        if len(differing):
            place = differing[0]
            cell = self._program.outputs[name].cell_names(name)[place]
            raise Invalid(f"{cell} cannot be {numbers[place]}, by its declaration")

    def remembers(self, solution: FlatZincSolution) -> bool:
        """Return whether the solution was made for this file, and has not been changed since."""
        if solution.digest != self._digest:
            return False
        made = self.solution(solution.assignment)
        if made.keys() != solution.keys():
            return False
        return all(_is_same(value, solution[name]) for name, value in made.items())

    def arrays(self, assignment: Assignment) -> dict[str, Array]:
        """Return the arrays of the model, with None where a value is not known."""
        arrays = {}
        for name, operands, places in self._layout:
            is_float = self._program.operands[operands[0]].kind is float
            numbers = assignment.floats if is_float else assignment.integers
            known = assignment.known[operands]
            arrays[name] = np.full(places.max() + 1, None)
            arrays[name][places[known]] = numbers[operands[known]]
        return arrays
