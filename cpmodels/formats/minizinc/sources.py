"""Gathers the user's files: a model, its data, and all that they include.

MiniZinc gets copies under names of ours, in a folder with nothing else. So no neighbour of the model stands
in for a file of the library, no name is taken for a flag, and a later check sees the same text.
"""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

from cpmodels.errors import one_line, quoted
from cpmodels.files.documents import Document, read_document
from cpmodels.formats.minizinc.driver import CONFIGURATION, Driver
from cpmodels.formats.minizinc.syntax import Item, blank, items_of
from cpmodels.formats.minizinc.workarounds import with_workarounds


@dataclass(frozen=True)
class Source:
    """One of the user's files, with the items that MiniZinc is to see in its place."""

    document: Document
    copy: str  # the name under which MiniZinc sees it
    items: list[Item]  # none for JSON; an `include` of the user's own file names its copy
    is_included: bool

    @property
    def is_json(self) -> bool:
        return self.copy.endswith(".json")

    @property
    def text(self) -> str:
        return self.document.text if self.is_json else ";".join(item.text for item in self.items)

    @property
    def text_without_output(self) -> str:
        if self.is_json:
            return self.text
        texts = []
        for number, item in enumerate(self.items, 1):
            if item.keyword == "output":
                texts.append(blank(item.text))
            else:
                texts.append(item.text if number == len(self.items) else item.text + ";")
        return "".join(texts)

    def line_of(self, item: Item, place: int) -> int:
        """Return the line of a place in one of the items."""
        earlier = takewhile(lambda other: other is not item, self.items)
        return 1 + sum(other.text.count("\n") for other in earlier) + item.text.count("\n", 0, place)


def gather(driver: Driver, model: Document, data: Sequence[Document]) -> list[Source]:
    """Return the model, its data files, and then the files that they include."""
    sources = _Gatherer(driver, [model, *data]).sources()
    models = [source for source in sources if source.copy.endswith(".mzn")]
    rewritten = with_workarounds([source.items for source in models], driver)
    items = {source.copy: items for source, items in zip(models, rewritten, strict=True)}
    return [replace(source, items=items.get(source.copy, source.items)) for source in sources]


def _suffix(document: Document) -> str:
    if document.name.lower().endswith(".mzn"):
        return ".mzn"
    return ".json" if document.head.lstrip().startswith("{") else ".dzn"


@dataclass(frozen=True)
class _AmbiguousInclude:
    """An `include` whose name is both in MiniZinc's library and beside the model."""

    document: Document
    name: str
    neighbour: str
    in_library: str

    def require_harmless(self) -> None:
        """Refuse a neighbour that has items and differs from the library's file, which is the one taken."""
        own = _statements(read_document(self.neighbour))
        if not own:
            return
        if os.path.isfile(self.in_library) and own == _statements(read_document(self.in_library)):
            return
        raise self.document.error(
            f'`include "{one_line(self.name)}"` could mean your file {one_line(self.neighbour)} or '
            f"MiniZinc's {one_line(self.in_library)}; for yours write "
            f'`include "./{one_line(self.name)}"`, and for MiniZinc\'s rename or move yours'
        )


def _statements(document: Document) -> list[list[str]]:
    """Return the words of each item, so that the layout, and comments between items, do not count."""
    statements = []
    for item in items_of(document.text):
        start = len(item.code) - len(item.code.lstrip())
        if words := item.text[start:].split():
            statements.append(words)
    return statements


class _Gatherer:
    """Follows the `include` items breadth first, and gives each of the user's files the name of a copy."""

    def __init__(self, driver: Driver, given: list[Document]) -> None:
        self._driver = driver
        self._given_count = len(given)
        self._queue: list[tuple[Document, str]] = []  # each file with the name of its copy
        self._copies: dict[str, str] = {}  # by the real path
        self._in_library: dict[str, str | None] = {}
        self._ambiguous: list[_AmbiguousInclude] = []
        self._enqueue(given[0], ".mzn")
        for document in given[1:]:
            self._enqueue(document, _suffix(document))

    def _enqueue(self, document: Document, suffix: str) -> None:
        copy = f"cpmodels-input-{len(self._queue)}{suffix}"
        self._queue.append((document, copy))
        if suffix == ".mzn":
            self._copies.setdefault(os.path.realpath(document.name), copy)

    def sources(self) -> list[Source]:
        sources: list[Source] = []
        while len(sources) < len(self._queue):
            document, copy = self._queue[len(sources)]
            items = [] if copy.endswith(".json") else list(items_of(document.text))
            if copy.endswith(".mzn"):
                items = [self._redirected(item, document) for item in items]
            sources.append(Source(document, copy, items, is_included=len(sources) >= self._given_count))
        for include in self._ambiguous:
            # If the neighbour is a part of the model anyway, the library's file is all that can be meant.
            if os.path.realpath(include.neighbour) not in self._copies:
                include.require_harmless()
        return sources

    def _redirected(self, item: Item, document: Document) -> Item:
        """Have an `include` of the user's own file name its copy."""
        string = re.fullmatch(r'\s*include\s*"( *)"\s*', item.code)
        if not string:
            return item
        start, end = string.span(1)
        path = self._own_file(item.text[start:end], document)
        if path is None:
            return item
        if path not in self._copies:
            self._enqueue(read_document(path), ".mzn")
        return next(items_of(item.text[:start] + self._copies[path] + item.text[end:]))

    def _own_file(self, name: str, document: Document) -> str | None:
        """Return the real path of what is included, or None if that is left to MiniZinc's library."""
        is_path = os.path.isabs(name) or bool({".", ".."}.intersection(name.split("/")))
        # The file may be beside the one that includes it, or beside the model.
        model, _ = self._queue[0]
        includers = [os.path.realpath(document.name), os.path.abspath(model.name)]
        paths = [os.path.join(os.path.dirname(includer), name) for includer in includers]
        path = next(filter(os.path.isfile, paths), None)
        if path is None:
            if is_path:
                raise document.error(f"cannot find the included file {quoted(name, 200)}")
            return None
        in_library = None if is_path else self._library_file(name)
        if in_library is None:
            return os.path.realpath(path)
        for neighbour in filter(os.path.isfile, dict.fromkeys(paths)):
            self._ambiguous.append(_AmbiguousInclude(document, name, neighbour, in_library))
        return None

    def _library_file(self, name: str) -> str | None:
        """Return the path of this file in MiniZinc's library, or None if it has none.

        MiniZinc is asked to include it, since its library may be where we cannot read it.
        """
        if name not in self._in_library:
            probe = {"cpmodels-probe.mzn": f'include "{name}";'}
            options = ["--solver", CONFIGURATION, "--model-check-only", "--verbose-compilation"]
            log = self._driver.run([*options, *probe], probe).errors
            found = re.search(rf"(?m)^processing file '(.*/{re.escape(name)})'$", log)
            path = found[1] if found else f"library file {name}"
            self._in_library[name] = None if "cannot open file" in log.lower() else path
        return self._in_library[name]
