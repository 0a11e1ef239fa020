"""The problem families, and what each of them registers."""

import importlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from cpmodels.engines.contract import Engine
from cpmodels.files.documents import Document
from cpmodels.problems.problem import Problem
from cpmodels.problems.streamliner import Streamliner

# Each module lists its FAMILIES. Formats are tried in this order, so those that accept the most come last.
FAMILY_MODULES = (
    "cpmodels.problems.general",
    "cpmodels.erdos.family",
    "cpmodels.agents.family",
    "cpmodels.formats.family",
    "cpmodels.latin.family",
    "cpmodels.scheduling.family",
    "cpmodels.stochastic.family",
)


@dataclass(frozen=True)
class Spec:
    """`name:key=value,...`. The keys and their types are those of `build`'s parameters."""

    name: str
    build: Callable[..., Problem[Any]]
    example: str
    summary: str


@dataclass(frozen=True)
class Format:
    name: str
    summary: str
    recognises: Callable[[Document], bool]
    read: Callable[..., Problem[Any]]
    write: Callable[[Any], str] | None = None
    suffixes: tuple[str, ...] = ()  # these choose the format to write, and settle a doubt about a bare one
    families: tuple[str, ...] | None = ()  # of the problems that `write` takes; None for all
    option: str | None = None  # that `read` takes: colors or data
    lenient: bool = False  # whether `recognises` may take a file of another kind for its own
    bare: bool = False  # whether a lenient format may have the better claim to a file that it recognises
    has_headings: bool = False  # whether it is a table, to whose columns the user can give meanings


@dataclass(frozen=True)
class StreamlinerKind:
    """`name:argument,...`. The arguments are those of `build`."""

    name: str
    build: Callable[..., Streamliner]
    example: str
    summary: str


@dataclass(frozen=True)
class Family:
    name: str
    from_record: Callable[[dict[str, Any]], Problem[Any]] | None = None
    specs: tuple[Spec, ...] = ()
    formats: tuple[Format, ...] = ()
    streamliners: tuple[StreamlinerKind, ...] = ()
    solvers: tuple[Engine, ...] = ()


def each_family() -> Iterator[Family]:
    """Each is imported only when it is reached, so that a search for one can stop early."""
    for module in FAMILY_MODULES:
        yield from importlib.import_module(module).FAMILIES


def family_named(name: str) -> Family:
    for family in each_family():
        if family.name == name:
            return family
    raise KeyError(name)
