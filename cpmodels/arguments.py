"""Texts such as `name:key=value,...`, as the arguments of a function."""

import inspect
import re
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from cpmodels.errors import Error, quoted, unknown_name

Built = TypeVar("Built")

_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_INTEGER = r"[-+]?[0-9](?:_?[0-9]){0,39}"  # up to 40 digits, perhaps grouped by underscores


def argument_items(text: str) -> list[str]:
    """Return the items after the colon.

    >>> argument_items("qwh: order=5, holes=2,")
    ['order=5', 'holes=2']
    """
    _, _, arguments = text.partition(":")
    return [item.strip() for item in arguments.split(",") if item.strip()]


def call_with(build: Callable[..., Built], text: str, example: str, positional: bool = False) -> Built:
    """Call `build` with the arguments after the colon, converted to its parameters' types.

    If `positional`, an argument may be given without its key. An `Error` is raised again with the text in
    front, and shows the `example` if an argument is missing.
    """
    parameters = inspect.signature(build, eval_str=True).parameters
    try:
        values = _read_arguments(text, parameters, positional)
        required = [key for key, parameter in parameters.items() if parameter.default is parameter.empty]
        missing = [key for key in required if key not in values]
        if missing:
            raise Error(f"{' and '.join(missing)} must be given, as in {example}")
        return build(**values)
    except Error as error:
        shown = quoted(text, 100)[1:-1]  # escaped and shortened, but without the quotes
        raise type(error)(f"{shown}: {error}") from None


def _read_arguments(
    text: str, parameters: Mapping[str, inspect.Parameter], positional: bool
) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for position, item in enumerate(argument_items(text)):
        if "=" in item:
            key, _, value = map(str.strip, item.partition("="))
        elif not positional:
            raise Error(f"{quoted(item)} is not key=value")
        elif position < len(parameters):
            key = list(parameters)[position]
            value = item
        else:
            raise Error(f"{quoted(item)} is one argument too many")

        key = key.lower()
        if key not in parameters:
            raise unknown_name("parameter", key, parameters)
        if key in values:
            raise Error(f"{key} is given twice")
        values[key] = _convert(key, value, parameters[key].annotation)
    return values


def _convert(key: str, value: str, annotation: Any) -> Any:
    """Convert a value to the type of its parameter. For any type but these three, it stays text."""
    if annotation is bool:
        if value.lower() not in _TRUTH:
            raise Error(f"{key} must be true or false, not {quoted(value)}")
        return _TRUTH[value.lower()]
    if annotation in (float, float | None):
        try:
            return float(value[:-1]) / 100 if value.endswith("%") else float(value)
        except ValueError:
            raise Error(f"{key} must be a number, not {quoted(value)}") from None
    if annotation in (int, int | None):
        if not re.fullmatch(_INTEGER, value):
            raise Error(f"{key} must be a whole number, not {quoted(value)}")
        return int(value)
    return value
