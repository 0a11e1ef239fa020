"""Type-checks a program's constraints against their predicates, and groups those that are alike.

A FlatZinc file has thousands of calls of a few predicates. Each group is translated by one array expression.
"""

from collections import defaultdict
from typing import Any

import numpy as np

from cpmodels.errors import Error
from cpmodels.files.documents import locating_errors
from cpmodels.formats.flatzinc.predicates import PREDICATES, REIFIED_BY_ARITY, refusal
from cpmodels.formats.flatzinc.program import Call, Program
from cpmodels.formats.flatzinc.reader import NO_SETS
from cpmodels.frozen import frozen
from cpmodels.model.variables import Array

_TYPE_NAMES = {"b": "Boolean", "i": "integer", "f": "float", "c": "integer constant", "r": "float constant"}
_SHARED = "kKs"  # the letters, in a signature, of the arguments that all the calls of a group have in common


@frozen(eq=False)
class Group:
    """Calls of one predicate whose arrays have the same lengths, and whose shared arguments are equal.

    `mode` says how a call is tied to its last argument: "reif" if it is reified, "imp" if it is half-reified,
    and "" if it simply holds.

    `columns` has an entry for each argument. That is an array of operands, of the shape (calls,) for a single
    value and (calls, length) for an array. For a shared argument it is the integer, list or set itself.
    """

    name: str
    mode: str
    calls: list[Call]
    columns: list[Any]

    @property
    def signature(self) -> str:
        return _signature(self.name, self.mode)

    def rows(self, chosen: Array) -> "Group":
        """Return the group of the calls at these positions."""
        columns = [column[chosen] if isinstance(column, np.ndarray) else column for column in self.columns]
        return Group(self.name, self.mode, [self.calls[row] for row in chosen.tolist()], columns)

    def arguments(self, row: int) -> list[Any]:
        """Return the arguments of one call, as Python's integers, lists and tuples."""
        return [column[row].tolist() if isinstance(column, np.ndarray) else column for column in self.columns]

    def matrices(self) -> list[Array]:
        """Return the operands of each argument that is not shared, as a matrix with a row for each call."""
        arrays = [column for column in self.columns if isinstance(column, np.ndarray)]
        return [array.reshape(len(array), array[0].size) for array in arrays]

    def operands(self) -> Array:
        """Return a matrix with a row for each call, which has all its operands."""
        return np.hstack(self.matrices())


def type_letters(program: Program) -> Array:
    """Return the type of each operand as the letter that a signature has for it: b, i or f."""
    letters = {bool: "b", int: "i", float: "f"}
    return np.array([letters[operand.kind] for operand in program.operands], "U1")


def grouped(program: Program) -> list[Group]:
    """Return the program's constraints in groups. Raise Error for an unknown or ill-typed call."""
    by_name: dict[tuple[str, int], list[Call]] = defaultdict(list)
    for call in program.constraints:
        by_name[call.name, len(call.arguments)].append(call)
    checker = _TypeChecker(program)
    groups = []
    for (written_name, arity), calls in by_name.items():
        with locating_errors(program.document, calls[0].line):
            name, written_mode = _predicate_and_mode(written_name, arity)
        for (mode, *_), members in _by_shape(program, calls, name, written_mode).items():
            letters = _signature(name, mode)
            columns = [checker.column(members, place, letter) for place, letter in enumerate(letters)]
            groups.append(Group(name, mode, members, columns))
    return groups


def _signature(name: str, mode: str) -> str:
    signature = PREDICATES[name].signature
    return signature + "b" if mode else signature


def _predicate_and_mode(name: str, arity: int) -> tuple[str, str]:
    """Split a name such as int_le_reif, and check the number of arguments."""
    name = name.replace("_element_nonshifted", "_element")  # in FlatZinc, every array starts at 1
    predicate, _, mode = name.rpartition("_")
    if mode not in ("reif", "imp") or "float" in name:
        predicate = name
        mode = ""
    if predicate not in PREDICATES:
        raise refusal(name)
    if name in REIFIED_BY_ARITY and arity > len(PREDICATES[name].signature):
        mode = "reif"
    expected = len(_signature(predicate, mode))
    if arity != expected:
        raise Error(f"{name} takes {expected} arguments, not {arity}")
    return predicate, mode


def _by_shape(program: Program, calls: list[Call], name: str, mode: str) -> dict[tuple[Any, ...], list[Call]]:
    """Split the calls of one predicate by their mode, then by their arrays' lengths and shared arguments."""
    signature = PREDICATES[name].signature
    varying = [
        (place, letter) for place, letter in enumerate(signature) if letter.isupper() or letter in _SHARED
    ]
    alike = defaultdict(list)
    for call in calls:
        shape = [_shape(letter, call.arguments[place]) for place, letter in varying]
        # A call that is reified by the constant true simply holds.
        last = call.arguments[-1]
        simply_holds = not mode or (type(last) is int and program.value(last) is True)
        alike["" if simply_holds else mode, *shape].append(call)
    return alike


def _shape(letter: str, argument: Any) -> Any:
    """Return a key that is equal for two arguments if their calls can be in one group."""
    if type(argument) is not list:
        return argument
    if letter == "K":
        return (list, *map(repr, argument))
    return (list, len(argument))


class _TypeChecker:
    """Makes the columns of a group, and checks that each has the type that the signature asks for."""

    def __init__(self, program: Program) -> None:
        self._program = program
        types = type_letters(program)
        is_constant = np.array([operand.name is None for operand in program.operands], bool)
        is_float = types == "f"
        # For each letter of a signature, whether each operand may stand there.
        self._fits = {
            "b": types == "b",
            "i": ~is_float,
            "f": is_float | is_constant,
            "c": ~is_float & is_constant,
            "r": is_constant,
        }

    def column(self, calls: list[Call], place: int, letter: str) -> Any:
        """Return the entry of `Group.columns` for the argument at this place."""
        shared = calls[0].arguments[place]
        if letter == "s":
            if type(shared) is not tuple:
                raise self._program.document.error(NO_SETS, calls[0].line)
            return shared
        if letter == "k":
            self._operands(calls[:1], place, "c")
            return int(self._program.value(shared))
        if letter == "K":
            self._operands(calls[:1], place, "C")
            return [int(self._program.value(operand)) for operand in shared]
        return self._operands(calls, place, letter)

    def _operands(self, calls: list[Call], place: int, letter: str) -> Array:
        operands = self._array_if_typed([call.arguments[place] for call in calls], letter)
        if operands is not None:
            return operands
        call = next(call for call in calls if self._array_if_typed([call.arguments[place]], letter) is None)
        type_name = _TYPE_NAMES[letter.lower()]
        expected = f"an array of {type_name}s" if letter.isupper() else f"one {type_name}"
        raise self._program.document.error(
            f"argument {place + 1} of {call.name} must be {expected}", call.line
        )

    def _array_if_typed(self, arguments: list[Any], letter: str) -> Array | None:
        if any(type(argument) is tuple for argument in arguments):  # a set
            return None
        try:
            operands = np.array(arguments, np.int64)
        except (ValueError, TypeError, OverflowError):
            return None
        dimensions = 2 if letter.isupper() else 1
        if operands.ndim != dimensions or not self._fits[letter.lower()][operands].all():
            return None
        return operands
