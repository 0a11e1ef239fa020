"""Reads a file in the format `cpmodels-model`, which `storage.py` describes.

Nothing in a file is trusted, and none of its text is run. Each node is built and checked as it is when a user
states it, and an error names the place, such as `nodes[12]`.
"""

import datetime
import math
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from cpmodels.errors import Error, quoted
from cpmodels.files.documents import Document
from cpmodels.files.streams import Path
from cpmodels.model.definitions import GLOBALS
from cpmodels.model.expression import Expr
from cpmodels.model.model import Model, real_bounds
from cpmodels.model.operators import OPERATORS
from cpmodels.model.ranges import LARGEST_EXPONENT
from cpmodels.model.reals import is_fixed
from cpmodels.model.requirements import Horizon
from cpmodels.model.storage import MODEL_FORMAT, type_of
from cpmodels.model.variables import BOOLEAN, LARGEST_VALUE, Array, Domain, Shape, integer_array, real_array

_MOST_AXES = 32
_MEMBERS = ("format", "version", "variables", "nodes", "constraints")
_OPTIONAL_MEMBERS = ("objective", "labels", "horizon")
_TYPE_NAMES = {
    int: "an integer",
    float: "a number",
    bool: "true or false",
    str: "a string",
    list: "a list",
    dict: "an object",
}


def read_model(source: Path | Document) -> Model:
    """Return the model in a file of the format `cpmodels-model`.

    Raises `Error`, with the place in the file, if it is damaged or has another format or version.
    """
    with MODEL_FORMAT.reading(source) as document:
        _require_members(document, _MEMBERS, _OPTIONAL_MEMBERS)
        reader = _Reader()
        _read_each(document, "variables", reader.variable)
        _read_each(document, "nodes", reader.node)
        _read_each(document, "constraints", reader.constraint)
        _read_each(document, "labels", reader.label_orders)
        for key, read in ("objective", reader.objective), ("horizon", reader.horizon):
            if document.get(key) is not None:
                with _place(key):
                    read(document[key])
        return reader.model


class _Reader:
    """Builds a model from the entries of a file, one by one."""

    def __init__(self) -> None:
        self.model = Model()
        self._nodes: list[Expr] = []

    def variable(self, entry: Any) -> None:
        common = ("name", "type", "shape")
        _require_members(entry, common, ("range", "values", "low", "high", "integral"))
        name = _typed(entry["name"], str, "the name")
        shape = _shape(entry["shape"])
        match entry["type"]:
            case "bool":
                _require_members(entry, common)
                self.model.declare(name, shape, BOOLEAN, True)
            case "int":
                _require_members(entry, (*common, "values" if "values" in entry else "range"))
                self.model.declare(name, shape, _domain(entry), False)
            case "real":
                _require_members(entry, (*common, "low", "high", "integral"))
                low = _real_array(entry["low"], for_null=-math.inf)
                high = _real_array(entry["high"], for_null=math.inf)
                integral = _typed(entry["integral"], bool, '"integral"')
                bounds = replace(real_bounds(name, shape, low, high), integral=integral)
                self.model.declare(name, shape, bounds, False)
            case other:
                raise Error(f"the type of a variable is bool, int or real, not {quoted(other)}")

    def node(self, entry: Any) -> None:
        common = ("id", "op", "type", "shape")
        _require_members(entry, common, ("args", "data", "name"))
        if _typed(entry["id"], int, "the id") != len(self._nodes):
            raise Error(f"the id must be {len(self._nodes)}, since nodes are numbered in order")
        op = _typed(entry["op"], str, "the operator")
        if op == "var":
            _require_members(entry, (*common, "name"))
            node = self.model[_typed(entry["name"], str, "the name")]
        elif op == "const":
            _require_members(entry, (*common, "data"))
            node = Expr(op, (), _constants(entry["data"], entry["type"]))
        else:
            node = self._application(op, entry, common)
        if type_of(node) != entry["type"] or node.shape != _shape(entry["shape"]):
            subject = f"the variable {quoted(entry['name'])}" if op == "var" else f"this {op}"
            raise Error(
                f"{subject} has the type {type_of(node)} and the shape {list(node.shape)}, not those given"
            )
        self._nodes.append(node)

    def _application(self, op: str, entry: dict[str, Any], common: tuple[str, ...]) -> Expr:
        arity: int | None
        if definition := GLOBALS.get(op):
            arity = len(definition.lines)
            lines = definition.lines
            has_payload = definition.has_payload
        elif operator := OPERATORS.get(op):
            arity = operator.arity
            lines = (operator.has_line,)
            has_payload = operator.has_payload
        else:
            raise Error(f"unknown operator {quoted(op)}")
        _require_members(entry, (*common, "args", "data") if has_payload else (*common, "args"))
        operands = [self._earlier_node(number) for number in _typed(entry["args"], list, '"args"')]
        if not operands or arity not in (None, len(operands)):
            raise Error(f"{op} takes {arity or 'one or more'} operands, not {len(operands)}")
        if any(is_line and not operand.shape for operand, is_line in zip(operands, lines, strict=False)):
            raise Error(f"{op} works along an axis, and is given a single value")
        payload: Any = _integer_array(entry["data"]) if has_payload else None
        if definition:
            definition.validate(operands, payload)
        else:
            _validate(op, operands, payload)
        return Expr(op, operands, payload)

    def _earlier_node(self, number: Any) -> Expr:
        if not 0 <= _typed(number, int, "the id of a node") < len(self._nodes):
            raise Error(f"there is no node {quoted(number)} before this place")
        node: Expr = self._nodes[number]
        return node

    def constraint(self, entry: Any) -> None:
        _require_members(entry, ("node",), ("name", "element_names"))
        condition = self._earlier_node(entry["node"])
        name = _typed(entry["name"], str, "the name") if "name" in entry else None
        self.model.add(condition, name=name)
        if "element_names" in entry:
            names = _list_of(entry["element_names"], {str}, "a name")
            if len(names) != condition.size:
                raise Error(f"there are {len(names)} names for {condition.size} elements")
            self.model.requirements[-1].element_names = tuple(names)

    def objective(self, entry: Any) -> None:
        _require_members(entry, ("node", "sense"), ("is_makespan",))
        if entry["sense"] not in ("minimize", "maximize"):
            raise Error(f"the sense is minimize or maximize, not {quoted(entry['sense'])}")
        self.model.minimize(self._earlier_node(entry["node"]))
        assert self.model.goal
        is_makespan = _typed(entry.get("is_makespan", False), bool, '"is_makespan"')
        self.model.goal = replace(
            self.model.goal, maximise=entry["sense"] == "maximize", is_makespan=is_makespan
        )

    def label_orders(self, entry: Any) -> None:
        orders = [_label(order) for order in _list_of(entry, {list}, "an order")]
        if len({frozenset(order) for order in orders}) != 1:
            raise Error("expected one or more orders of the same labels")
        self.model.label_orders[frozenset(orders[0])] = orders

    def horizon(self, entry: Any) -> None:
        _require_members(entry, ("time", "constraints"))
        time = _typed(entry["time"], int, "the time")
        self.model.horizon = Horizon(time, _typed(entry["constraints"], int, "the number of constraints"))


def _validate(op: str, operands: list[Expr], payload: Array) -> None:
    """Check what an operator's own function ensures, and building its node does not."""
    first = operands[0]
    last = operands[-1]
    match op:
        case "take" if ((payload < 0) | (payload >= first.size)).any():
            raise Error(f"a position is outside the {first.size} elements of the operand")
        case "over" if first.op != "const" or type_of(first) != "int" or payload.shape or payload < 1:
            raise Error("over takes integer constants, and one positive denominator")
        case "fixed_pow" if payload.shape or not 0 <= payload <= LARGEST_EXPONENT:
            raise Error(f"the exponent is one integer from 0 to {LARGEST_EXPONENT}")
        case "position" if payload.shape != (len(operands),) or (payload < 1).any():
            raise Error("position takes a positive length for each index")
        case "position" if math.prod(payload.tolist()) > LARGEST_VALUE:
            raise Error("the lengths are too large")
        case "position" if any(index.boolean and index.shape for index in operands):
            raise Error("an array of Booleans cannot be an index")
        case "element" if not first.shape[-1]:
            raise Error("an empty array has no element for an index to pick")
        case "partial" if not last.boolean or np.broadcast_shapes(first.shape, last.shape) != first.shape:
            raise Error("partial takes a value, and a Boolean condition that fits its shape")
        case "div" if not first.real or not is_fixed(last) or not np.all(last.value({})):
            raise Error("div divides a real term by constants that are not 0")


# Plain values


@contextmanager
def _place(name: str) -> Iterator[None]:
    """Name this place in any error in the block."""
    try:
        yield
    except Error as error:
        raise type(error)(f"{name}: {error}") from None
    except (ValueError, OverflowError, RecursionError) as error:
        raise Error(f"{name}: {error}") from None


def _read_each(document: dict[str, Any], key: str, read: Callable[[Any], None]) -> None:
    for number, entry in enumerate(_typed(document.get(key, []), list, f'"{key}"')):
        with _place(f"{key}[{number}]"):
            read(entry)


def _typed(value: Any, wanted: type, subject: str) -> Any:
    if type(value) is not wanted:
        raise Error(f"{subject} must be {_TYPE_NAMES[wanted]}, not {quoted(value)}")
    return value


def _list_of(items: Any, types: set[type], subject: str) -> list[Any]:
    if type(items) is not list:
        raise Error(f"expected a list, not {quoted(items)}")
    if not types.issuperset(map(type, items)):
        wrong = next(item for item in items if type(item) not in types)
        _typed(wrong, float if float in types else next(iter(types)), subject)
    return items


def _require_members(entry: Any, required: Collection[str], optional: Collection[str] = ()) -> None:
    """A member that is not understood could change the model's meaning, so it is refused."""
    _typed(entry, dict, "this")
    for key in required:
        if key not in entry:
            raise Error(f'the member "{key}" is missing')
    for key in entry:
        if key not in required and key not in optional:
            raise Error(f"the member {quoted(key)} does not belong here")


def _shape(lengths: Any) -> Shape:
    shape = tuple(_list_of(lengths, {int}, "a length"))
    if len(shape) > _MOST_AXES or not all(0 <= length <= LARGEST_VALUE for length in shape):
        raise Error(f"{quoted(lengths)} is not the shape of an array")
    return shape


def _domain(entry: dict[str, Any]) -> Domain:
    if "values" in entry:
        return Domain.of(_list_of(entry["values"], {int}, "a value"))
    bounds = _list_of(entry["range"], {int}, "a bound")
    if len(bounds) != 2:
        raise Error("a range is a least and a greatest value")
    return Domain.of(range(bounds[0], bounds[1] + 1))


def _array_items(entry: Any, types: set[type]) -> tuple[list[Any], Shape]:
    _require_members(entry, ("shape", "values"))
    shape = _shape(entry["shape"])
    values = _list_of(entry["values"], types, "a value")
    if len(values) != math.prod(shape):
        raise Error(f"an array of shape {list(shape)} cannot have {len(values)} values")
    return values, shape


def _integer_array(entry: Any) -> Array:
    values, shape = _array_items(entry, {int})
    return integer_array(values).reshape(shape)


def _real_array(entry: Any, for_null: float) -> Array:
    values, shape = _array_items(entry, {int, float, type(None)})
    numbers = [for_null if value is None else value for value in values]
    return real_array(numbers, infinite=math.isinf(for_null)).reshape(shape)


def _constants(entry: Any, type_name: Any) -> Array:
    if type_name == "real":
        return _real_array(entry, for_null=math.nan)
    if type_name == "bool":
        values, shape = _array_items(entry, {bool})
        return np.array(values, bool).reshape(shape)
    return _integer_array(entry)


def _label(entry: Any) -> Any:
    match entry:
        case list():
            return tuple(map(_label, entry))
        case {"datetime": str(text)}:
            return datetime.datetime.fromisoformat(text)
        case {"date": str(text)}:
            return datetime.date.fromisoformat(text)
        case dict():
            raise Error(f"{quoted(entry)} is not a label")
    return entry
