"""Tests an assignment against the domains and the constraints of a program."""

from collections import defaultdict
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from cpmodels.errors import InternalError
from cpmodels.formats.flatzinc.checker.assignment import LARGEST, Assignment
from cpmodels.formats.flatzinc.checker.rows import ON_FLOATS, ON_INTEGERS, TOLERANCE, Numbers
from cpmodels.formats.flatzinc.checker.single import ONE_BY_ONE, Constants, is_member
from cpmodels.formats.flatzinc.program import Call, Intervals, Program
from cpmodels.frozen import frozen

_DEFINITIONS = ON_INTEGERS | ON_FLOATS | ONE_BY_ONE


class Evaluator:
    """Checks assignments. The program's calls must already be known to have well-typed arguments."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._domains = _Domains(program)
        self._arguments = _Arguments(program)
        self._batches: list[_Batch] = []
        by_name = defaultdict(list)
        for number, call in enumerate(program.constraints):
            by_name[call.name, len(call.arguments)].append(number)
        for (written_name, arity), numbers in by_name.items():
            name, mode = _definition_and_mode(written_name, arity)
            self._add_batches(name, mode, numbers)

    def _add_batches(self, name: str, mode: str | None, numbers: list[int]) -> None:
        calls = self._program.constraints
        if name in ONE_BY_ONE:
            slots = [list(map(self._arguments.slot, calls[number].arguments)) for number in numbers]
            self._batches.append(_Batch(name, mode, np.array(numbers), list(np.array(slots).T)))
            return
        for alike in _by_lengths(calls, numbers):
            columns = zip(*(calls[number].arguments for number in alike), strict=True)
            operands = [np.array(column, np.int64) for column in columns]
            self._batches.append(_Batch(name, mode, np.array(alike), operands))

    def violation(self, assignment: Assignment) -> str | None:
        """Return the first thing that is wrong. A constraint on a variable with no value is passed over."""
        program = self._program
        outside = self._domains.first_outside(assignment)
        if outside is not None:
            value = assignment.floats.item(outside)
            if value == assignment.integers[outside] and program.operands[outside].kind is not float:
                value = assignment.integers.item(outside)
            return f"{program.name_of(outside)} cannot be {value}, by its declaration"
        arguments = self._arguments.values(assignment)
        broken = []
        for batch in self._batches:
            broken += batch.numbers[~batch.holds(assignment, arguments)].tolist()
        for number in sorted(broken):
            call = program.constraints[number]
            if all(assignment.known[x].all() for x in call.arguments if not isinstance(x, tuple)):
                return f"{program.describe(call)} does not hold"
        return None


def _definition_and_mode(name: str, count: int) -> tuple[str, str | None]:
    """Return the name of a call's definition, and "reif" if it is reified, "imp" if half-reified, or None."""
    base = name.replace("_nonshifted", "")
    mode = None
    if base.endswith(("_reif", "_imp")):
        base, _, mode = base.rpartition("_")
    if base not in _DEFINITIONS:
        raise InternalError(f"the checker has no definition of {name}")
    if mode is None and count > _DEFINITIONS[base][0]:
        mode = "reif"  # as in bool_or(a, b, r)
    return base, mode


def _by_lengths(calls: list[Call], numbers: list[int]) -> list[list[int]]:
    """Split the calls of one predicate, so that each of their arrays makes a matrix."""
    first = calls[numbers[0]].arguments
    arrays = [place for place, argument in enumerate(first) if isinstance(argument, list)]
    if not arrays:
        return [numbers]
    lengths = [[len(calls[number].arguments[place]) for number in numbers] for place in arrays]
    alike = defaultdict(list)
    for number, key in zip(numbers, zip(*lengths, strict=True), strict=True):
        alike[key].append(number)
    return list(alike.values())


@frozen(eq=False)
class _Batch:
    """Calls of one predicate that are checked together.

    `columns` has the operands of each argument, with a row for each call. For a predicate that is checked one
    call at a time, it has the arguments' slots instead; see `_Arguments`.
    """

    name: str
    mode: str | None
    numbers: Numbers  # of the calls, in the program
    columns: list[Numbers]

    def holds(self, assignment: Assignment, arguments: Numbers) -> Numbers:
        count, definition = _DEFINITIONS[self.name]
        truths = self._truths(definition, self.columns[:count], assignment, arguments)
        if self.mode is None:
            return truths
        control: Numbers = assignment.integers[self.columns[-1]] == 1
        if self.mode == "reif":
            return np.asarray(control == truths)
        return ~control | truths

    def _truths(
        self,
        definition: Callable[..., Any],
        columns: list[Numbers],
        assignment: Assignment,
        arguments: Numbers,
    ) -> Numbers:
        if self.name in ONE_BY_ONE:
            return np.fromiter(map(definition, *(arguments[column] for column in columns)), bool)
        if self.name in ON_FLOATS:
            with np.errstate(over="ignore", invalid="ignore"):  # the definitions reject an overflow
                return np.asarray(definition(*(assignment.floats[column] for column in columns)), bool)
        return np.asarray(
            definition(*_without_overflow([assignment.integers[column] for column in columns])), bool
        )


def _without_overflow(columns: list[Numbers]) -> list[Numbers]:
    """Change to Python's integers if a sum of products of these could overflow 64 bits."""
    largest = max(int(abs(column).max(initial=1)) for column in columns)
    terms = sum(column[0].size for column in columns)
    if terms * largest**2 < 2**63:
        return columns
    return [column.astype(object) for column in columns]


class _Arguments:
    """The arguments of the calls that are judged one by one, so that those they share are read once.

    An operand's slot is its number. The arrays and the sets come after the operands.
    """

    def __init__(self, program: Program) -> None:
        self._program = program
        self._slots: dict[int, int] = {}  # by the identity of an array or a set
        self._scalars: set[int] = set()
        self._constants: dict[int, Any] = {}
        self._arrays: dict[int, Numbers] = {}

    def slot(self, argument: Any) -> int:
        if isinstance(argument, int):
            self._scalars.add(argument)
            return argument
        if id(argument) not in self._slots:
            slot = len(self._program.operands) + len(self._slots)
            self._slots[id(argument)] = slot
            self._keep(slot, argument)
        return self._slots[id(argument)]

    def _keep(self, slot: int, argument: Any) -> None:
        program = self._program
        if isinstance(argument, tuple):
            self._constants[slot] = argument
        elif all(program.operands[operand].name is None for operand in argument):
            self._constants[slot] = Constants([int(program.value(operand)) for operand in argument])
        else:
            self._arrays[slot] = np.array(argument, np.int64)

    @cached_property
    def _table(self) -> tuple[Numbers, Numbers, Numbers]:
        """A table with the constant slots filled in, and the slots of the integers and of the floats."""
        operands = self._program.operands
        table = np.empty(len(operands) + len(self._slots), object)
        for slot, constant in self._constants.items():
            table[slot] = constant
        floats = {operand for operand in self._scalars if operands[operand].kind is float}
        return table, np.fromiter(self._scalars - floats, np.int64), np.fromiter(floats, np.int64)

    def values(self, assignment: Assignment) -> Numbers:
        """Return what each slot holds, as Python's numbers, lists and tuples."""
        constants, integers, floats = self._table
        table = constants.copy()
        table[integers] = assignment.integers[integers]
        table[floats] = assignment.floats[floats]
        for slot, operands in self._arrays.items():
            table[slot] = assignment.integers[operands].tolist()
        return table


class _Domains:
    """The declared domains of all the operands, in a form that can be tested at once."""

    def __init__(self, program: Program) -> None:
        distinct: dict[tuple[type, Intervals], int] = {}  # numbers the types, of which there are few
        types = [distinct.setdefault((kind, domain), len(distinct)) for _, kind, domain in program.operands]
        which = np.array(types, np.int64)
        is_float = np.array([kind is float for kind, _ in distinct], bool)
        hulls = [(domain[0][0], domain[-1][1]) if domain else (1, 0) for _, domain in distinct]
        # Each of these has a row for each operand, with its least and its greatest value.
        self._float_ends = np.array(hulls, float).reshape(-1, 2)[which]
        clipped = np.array(hulls, object).reshape(-1, 2).clip(-LARGEST, LARGEST)
        self._integer_ends = clipped.astype(np.int64)[which]
        self._is_float = is_float[which]
        self._with_gaps = [
            (number, operand.domain)
            for number, operand in enumerate(program.operands)
            if len(operand.domain) > 1
        ]

    def first_outside(self, assignment: Assignment) -> int | None:
        """Return the first operand whose value is known and outside its domain."""
        integers = assignment.integers
        floats = assignment.floats
        low, high = self._integer_ends.T
        inside = (low <= integers) & (integers <= high) & (integers == floats)
        if self._is_float.any():
            low, high = self._float_ends.T
            near = (low - TOLERANCE <= floats) & (floats <= high + TOLERANCE) & np.isfinite(floats)
            inside = np.where(self._is_float, near, inside)
        for number, domain in self._with_gaps:
            if not is_member(integers.item(number), domain):
                inside[number] = False
        outside = np.flatnonzero(assignment.known & ~inside)
        return int(outside[0]) if len(outside) else None
