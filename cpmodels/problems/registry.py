"""The problem families, and what each of them registers."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from cpmodels.engines.contract import Engine
from cpmodels.files.documents import Document
from cpmodels.problems.problem import Problem
from cpmodels.problems.streamliner import Streamliner


@dataclass(frozen=True)
class Spec:
    """A generator of problems, written `name:key=value,...`. The keys are the parameters of `build`."""

    name: str
    build: Callable[..., Problem[Any]]
    example: str
    summary: str


@dataclass(frozen=True)
class Format:
    """A file format: how to recognise it, read it and perhaps write it."""

    name: str
    summary: str
    recognises: Callable[[Document], bool]
    read: Callable[..., Problem[Any]]
    write: Callable[[Any], str] | None = None
    # A file's suffix chooses the format to write, and decides between a `bare` format and a `lenient` one.
    suffixes: tuple[str, ...] = ()
    families: tuple[str, ...] | None = ()  # the families of problem that `write` takes; None for all
    option: str | None = None  # the keyword that `read` takes, if any: "colors" or "data"
    lenient: bool = False  # whether `recognises` may also accept files of other formats
    bare: bool = False  # whether a file that it recognises may really be in a lenient format
    has_headings: bool = False  # whether it is a table, to whose columns the user can give meanings


@dataclass(frozen=True)
class StreamlinerKind:
    """A named streamliner, written `name:argument,...`. The arguments are those of `build`."""

    name: str
    build: Callable[..., Streamliner]
    example: str
    summary: str


@dataclass(frozen=True)
class Family:
    """A kind of problem, and what it adds to the names that users can give.

    `from_record` is the inverse of `Problem.record`. The streamliners and solvers are for this family only.
    """

    name: str
    from_record: Callable[[dict[str, Any]], Problem[Any]] | None = None
    specs: tuple[Spec, ...] = ()
    formats: tuple[Format, ...] = ()
    streamliners: tuple[StreamlinerKind, ...] = ()
    load_solvers: Callable[[], tuple[Engine, ...]] = tuple

    @cached_property
    def solvers(self) -> tuple[Engine, ...]:
        return self.load_solvers()


def each_family() -> Iterator[Family]:
    """Yield the families. Formats are tried in this order, so those that accept the most come last.

    Each is imported only when it is reached, so that reading a CNF does not load the other families.
    These are the only imports from this layer to those above it.
    """
    from cpmodels.problems.general import FAMILIES as GENERAL

    yield from GENERAL

    from cpmodels.erdos.family import FAMILIES as ERDOS

    yield from ERDOS

    from cpmodels.agents.family import FAMILIES as AGENTS

    yield from AGENTS

    from cpmodels.formats.family import FAMILIES as FORMATS

    yield from FORMATS

    from cpmodels.latin.family import FAMILIES as LATIN

    yield from LATIN

    from cpmodels.scheduling.family import FAMILIES as SCHEDULING

    yield from SCHEDULING

    from cpmodels.stochastic.family import FAMILIES as STOCHASTIC

    yield from STOCHASTIC


def family_named(name: str) -> Family:
    """Return the family with this name, or raise KeyError."""
    for family in each_family():
        if family.name == name:
            return family
    raise KeyError(name)
