"""The problem families, and what each of them registers."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

from cpmodels.engines.contract import Engine
from cpmodels.files.documents import Document
from cpmodels.frozen import frozen
from cpmodels.problems.problem import Problem
from cpmodels.problems.streamliner import Streamliner


@frozen
class Spec:
    """A generator of problems, written `name:key=value,...`. The keys are the parameters of `build`."""

    name: str
    build: Callable[..., Problem[Any]]
    example: str
    summary: str


@frozen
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


@frozen
class StreamlinerKind:
    """A named streamliner, written `name:argument,...`. The arguments are those of `build`."""

    name: str
    build: Callable[..., Streamliner]
    example: str
    summary: str


@frozen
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


# The packages that register families. Each is imported only when it is asked for, so that reading one kind of
# problem does not load the others. These are the only imports from this layer to those above it.


def _general() -> tuple[Family, ...]:
    from cpmodels.problems.general import FAMILIES

    return FAMILIES


def _erdos() -> tuple[Family, ...]:
    from cpmodels.erdos.family import FAMILIES

    return FAMILIES


def _agents() -> tuple[Family, ...]:
    from cpmodels.agents.family import FAMILIES

    return FAMILIES


def _formats() -> tuple[Family, ...]:
    from cpmodels.formats.family import FAMILIES

    return FAMILIES


def _latin() -> tuple[Family, ...]:
    from cpmodels.latin.family import FAMILIES

    return FAMILIES


def _scheduling() -> tuple[Family, ...]:
    from cpmodels.scheduling.family import FAMILIES

    return FAMILIES


def _stochastic() -> tuple[Family, ...]:
    from cpmodels.stochastic.family import FAMILIES

    return FAMILIES


class _Package(NamedTuple):
    """What is known of a package's families before it is imported."""

    load: Callable[[], tuple[Family, ...]]
    names: tuple[str, ...]
    has_formats: bool = False


# Formats are tried in this order, so those that accept the most come last.
_PACKAGES = (
    _Package(_general, ("model", "cnf", "cnf-plus", "maxsat", "pseudo-boolean"), has_formats=True),
    _Package(_erdos, ("erdos", "erdos-mod")),
    _Package(_agents, ("discsp", "allocation")),
    _Package(_formats, ("flatzinc", "formats"), has_formats=True),
    _Package(_latin, ("latin",), has_formats=True),
    _Package(_scheduling, ("scheduling",)),
    _Package(_stochastic, ("stochastic",)),
)


def each_family() -> Iterator[Family]:
    """Yield the families. Each is imported when it is reached."""
    for package in _PACKAGES:
        yield from package.load()


def each_format() -> Iterator[Format]:
    """Yield the formats in the order in which they are tried. A family is imported when it is reached."""
    for package in _PACKAGES:
        if package.has_formats:
            for family in package.load():
                yield from family.formats


def family_named(name: str) -> Family:
    """Return the family with this name, or raise KeyError."""
    for package in _PACKAGES:
        if name in package.names:
            families = {family.name: family for family in package.load()}
            return families[name]
    raise KeyError(name)
