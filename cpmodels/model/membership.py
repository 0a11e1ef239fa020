"""Catches `x in {1, 2}`, for which Python gives a plain False without asking the expression.

All that an expression sees of it is that it is hashed, as it also is to be a key of a dict. So it looks at
the instructions that asked for the hash, and works out from them what stands right of `in`.
"""

import dis
import functools
import numbers
from collections.abc import Collection, KeysView
from types import CodeType, FrameType
from typing import Any, TypeAlias

from cpmodels.errors import Error
from cpmodels.model.node import Node

_CONTAINS = dis.opmap["CONTAINS_OP"]
_NAME_LOADS = ("LOAD_FAST", "LOAD_DEREF", "LOAD_NAME", "LOAD_GLOBAL")
_REFUSAL = (
    "Python's `in` cannot make a constraint; write `cm.allowed(x, [1, 2])` for `x in {1, 2}`, "
    "and `cm.forbidden(x, [1, 2])` for `not in`"
)

_Step: TypeAlias = tuple[str, Any]  # what an instruction does, and its argument


def refuse_in_numbers(caller: FrameType) -> None:
    """Raise an Error if the caller is looking for an expression among what may be numbers."""
    if caller.f_code.co_name == "__contains__" and caller.f_globals.get("__name__", "").startswith("pandas."):
        raise Error(_REFUSAL)
    if caller.f_code.co_code[caller.f_lasti] != _CONTAINS:
        return
    steps, places = _steps_of(caller.f_code)
    try:
        collection, _ = _value_before(places[caller.f_lasti], steps, caller)
    except (LookupError, AttributeError):
        raise Error(
            f"{_REFUSAL}. To look for an expression among keys, give their set a name first"
        ) from None
    if not isinstance(collection, set | frozenset | dict | KeysView) or _holds_only_values(collection):
        raise Error(_REFUSAL)


def _holds_only_values(keys: Collection[Any]) -> bool:
    """Return whether there are numbers among the keys, or among their parts, and no expression."""
    has_number = False
    for key in keys:
        parts = key if isinstance(key, tuple) else (key,)
        for part in parts:
            if isinstance(part, Node):
                return False
            has_number = has_number or isinstance(part, numbers.Number)
        if not has_number:  # names, say, which no expression equals
            return False
    return has_number


def _value_before(end: int, steps: list[_Step], frame: FrameType) -> tuple[Any, int]:
    """Work out again what the steps before `end` left on the stack. Return it, and where they start.

    It knows constants, names, attributes and items. Anything else, such as a call, raises a LookupError.
    """
    kind, argument = steps[end - 1]
    if kind == "constant":
        return argument, end - 1
    if kind == "name":
        names = frame.f_locals if argument in frame.f_locals else frame.f_globals
        return names[argument], end - 1
    if kind == "attribute":
        owner, start = _value_before(end - 1, steps, frame)
        return getattr(owner, argument), start
    if kind == "item":
        key, start = _value_before(end - 1, steps, frame)
        owner, start = _value_before(start, steps, frame)
        return owner[key], start
    raise LookupError(kind)


@functools.lru_cache(maxsize=64)
def _steps_of(code: CodeType) -> tuple[list[_Step], dict[int, int]]:
    """Return the steps, and how many come before each instruction's offset."""
    steps: list[_Step] = []
    places = {}
    for instruction in dis.get_instructions(code):
        places[instruction.offset] = len(steps)
        steps += _as_steps(instruction)
    return steps, places


def _as_steps(instruction: dis.Instruction) -> list[_Step]:
    name, argument = instruction.opname, instruction.argval
    if name == "EXTENDED_ARG":
        return []
    if name in ("LOAD_CONST", "LOAD_SMALL_INT"):
        return [("constant", argument)]
    if any(load in name for load in _NAME_LOADS):  # from Python 3.13, one may name two variables
        names = argument if isinstance(argument, tuple) else [argument]
        return [("name", each) for each in names]
    if name == "LOAD_ATTR":
        return [("attribute", argument)]
    if name == "BINARY_SUBSCR" or (name == "BINARY_OP" and instruction.argrepr == "[]"):
        return [("item", None)]
    return [(name, None)]
