"""Frozen dataclasses that are quick to define.

`dataclass(frozen=True)` compiles six methods for each class, which is a quarter of the time of a command on
an easy file. These classes have the same behaviour from methods that are written once. A class that users may
extend stays a plain dataclass, since `dataclass(frozen=True)` refuses one of these as a base.
"""

from collections.abc import Callable
from dataclasses import MISSING, Field, FrozenInstanceError, dataclass, field, fields
from inspect import Parameter, Signature, signature
from operator import attrgetter
from typing import Any, TypeVar, dataclass_transform, get_type_hints, overload

T = TypeVar("T")


@overload
def frozen(cls: type[T], /) -> type[T]: ...
@overload
def frozen(*, eq: bool = True, kw_only: bool = False) -> Callable[[type[T]], type[T]]: ...
@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def frozen(cls: Any = None, /, *, eq: bool = True, kw_only: bool = False) -> Any:
    """As `dataclass(frozen=True)`. A subclass that adds fields takes this decorator too.

    >>> @frozen
    ... class Point:
    ...     x: int
    ...     y: int = 0
    >>> Point(3)
    Point(x=3, y=0)
    """

    def decorate(cls: Any) -> Any:
        cls.__doc__ = cls.__doc__ or cls.__name__  # or `dataclass` would take long to make one up
        dataclass(cls, init=False, repr=False, eq=False, kw_only=kw_only)
        methods: dict[str, Callable[..., Any]] = {
            "__init__": _initialiser(cls),
            "__repr__": _repr,
            "__setattr__": _refuse_change,
            "__delattr__": _refuse_change,
        }
        if eq:
            methods |= _comparisons(fields(cls))
        for name, method in methods.items():
            if vars(cls).get(name) is None:
                setattr(cls, name, method)
        cls.__signature__ = _FieldSignature()
        return cls

    return decorate if cls is None else decorate(cls)


class _FieldSignature:
    """Gives `inspect.signature` the fields as the parameters of the class."""

    def __get__(self, instance: object, cls: Any) -> Signature:
        try:
            types = get_type_hints(cls)  # `eval_str` has no effect on a signature that is ready made
        except NameError:  # some type is imported only for type checkers
            types = {each.name: each.type for each in fields(cls)}
        parameters = []
        for each in sorted(fields(cls), key=lambda each: bool(each.kw_only)):
            kind = Parameter.KEYWORD_ONLY if each.kw_only else Parameter.POSITIONAL_OR_KEYWORD
            default = Parameter.empty if each.default is MISSING else each.default
            if each.default_factory is not MISSING:
                default = each.default_factory()
            parameters.append(Parameter(each.name, kind, default=default, annotation=types[each.name]))
        return Signature(parameters, return_annotation=None)


def _initialiser(cls: Any) -> Callable[..., Any]:
    declared = fields(cls)
    names = {each.name for each in declared}
    positional = [each.name for each in declared if not each.kw_only]
    defaults = {each.name: each.default for each in declared if each.default is not MISSING}
    factories = [
        (each.name, each.default_factory) for each in declared if each.default_factory is not MISSING
    ]
    post_init = getattr(cls, "__post_init__", None)

    def initialise(self: Any, /, *args: Any, **named: Any) -> None:
        values = self.__dict__
        values |= defaults
        for name, factory in factories:
            values[name] = factory()
        fits = True
        if args:
            values |= zip(positional, args)  # noqa: B905 (the other fields have defaults or are named)
            is_repeated = named and not named.keys().isdisjoint(positional[: len(args)])
            fits = len(args) <= len(positional) and not is_repeated
        if named:
            values |= named
            fits = fits and names.issuperset(named)
        if not fits or len(values) != len(names):
            signature(cls).bind(*args, **named)  # it raises the TypeError that names the argument
        if post_init:
            self.__post_init__()

    return initialise


def _comparisons(declared: tuple[Field[Any], ...]) -> dict[str, Callable[..., Any]]:
    names = [each.name for each in declared if each.compare]
    key = attrgetter(*names) if names else lambda _: None

    def equals(self: object, other: object) -> Any:
        # In a tuple, a lone field equals itself even if it is NaN or an array, as it does in a dataclass.
        return (key(self),) == (key(other),) if type(self) is type(other) else NotImplemented

    return {"__eq__": equals, "__hash__": lambda self: hash(key(self))}


def _repr(self: Any) -> str:
    shown = [f"{each.name}={getattr(self, each.name)!r}" for each in fields(self) if each.repr]
    return f"{type(self).__qualname__}({', '.join(shown)})"


def _refuse_change(self: object, name: str, *_: object) -> None:
    raise FrozenInstanceError(f"cannot change {name!r}: a {type(self).__name__} is frozen")
