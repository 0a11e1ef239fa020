"""YAML as a tree that remembers line numbers and repeated keys. Tags construct only single values."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any

from cpmodels.errors import Error, quoted
from cpmodels.files.documents import Document, locating_errors
from cpmodels.limits import require_size

DEEPEST = 100
_UNITS_PER_LINE = 20  # of the size limit
_UNITS_PER_NODE = 5


@dataclass
class Node:
    """A scalar has `text`, a list has `items`, and a map has its keys and values in turn as `items`."""

    document: Document
    line: int
    kind: str  # scalar, list or map
    text: str = ""
    is_quoted: bool = False
    items: list[Node] = field(default_factory=list)
    size: int = 1  # in nodes, with its aliases written out
    tag: str | None = None

    def locating_errors(self) -> AbstractContextManager[None]:
        """Return a context that puts this node's line on the errors raised in it."""
        return locating_errors(self.document, self.line)

    def error(self, cause: str) -> Error:
        return self.document.error(cause, self.line)

    @property
    def is_empty(self) -> bool:
        return self.kind == "scalar" and not self.is_quoted and self.text in ("", "~", "null")

    def scalar(self) -> str:
        if self.kind != "scalar":
            raise self.error(f"expected a single value here, not a {self.kind}")
        return self.text

    def typed(self) -> Any:
        """Return a single value as PyYAML would load it."""
        import yaml

        resolver: Any = yaml.resolver.Resolver()  # only some releases of PyYAML's stubs give it types
        tag = self.tag or resolver.resolve(yaml.ScalarNode, self.scalar(), (not self.is_quoted, False))
        try:
            return yaml.constructor.SafeConstructor().construct_document(yaml.ScalarNode(tag, self.scalar()))
        except (yaml.YAMLError, ValueError, LookupError, AttributeError):
            if self.tag:
                raise self.error(f"{quoted(self.text)} does not fit its tag") from None
            return self.text

    def members(self) -> list[Node]:
        """Return a list's items; a single value stands for a list of one."""
        if self.kind == "map":
            raise self.error("expected a list here, not a map")
        return self.items if self.kind == "list" or self.is_empty else [self]

    def pairs(self) -> Iterator[tuple[Node, Node]]:
        """Return a map's keys and values. An empty value or list stands for an empty map."""
        has_nothing = self.is_empty or (self.kind == "list" and not self.items)
        if self.kind != "map" and not has_nothing:
            found = quoted(self.text) if self.text else "a list"
            raise self.error(f"expected `key: value` lines here, not {found}")
        return zip(self.items[::2], self.items[1::2], strict=True)

    def named(self, fold_case: bool = False) -> dict[str, Node]:
        """Return a map's values by their keys, with those that the merge key `<<` brings in."""
        entries: dict[str, Node] = {}
        for key, value in self.pairs():
            name = key.scalar().lower() if fold_case else key.scalar()
            if name in entries:
                raise key.error(f"{quoted(name)} is given twice")
            entries[name] = value
        merged = entries.pop("<<", None)
        if merged is None:
            return entries
        sources = merged.items if merged.kind == "list" else [merged]
        for source in sources:
            entries = source.named(fold_case) | entries
        return entries

    def required(self, key: str) -> Node:
        """Return a map's value for a key that it must have, in any case."""
        entries = self.named(fold_case=True)
        if key not in entries:
            raise self.error(f"`{key}` is missing here")
        return entries[key]


def read_yaml(document: Document) -> Node:
    """Return the root of the file's one document."""
    import yaml

    lines = document.data.count(b"\n")
    require_size(_UNITS_PER_LINE * lines, "units", f"{document.name}: YAML of {lines:,} lines")
    text = re.sub(r"(?m)^[ \t]+", lambda indent: indent[0].expandtabs(8), document.text)
    text = re.sub(r"\A(\s*)[^\s:#%{-][^:\n]*\n", r"\1\n", text)  # a title
    loader = yaml.CSafeLoader if yaml.__with_libyaml__ else yaml.SafeLoader
    try:
        roots = _build_trees(document, yaml.parse(text, loader))
    except yaml.YAMLError as error:
        # Only some kinds of error have a position.
        mark = getattr(error, "problem_mark", None)
        cause = getattr(error, "problem", None) or str(error).splitlines()[0]
        if b"\n\t" in document.data:
            cause += "; YAML is indented with spaces, and this file has tabs"
        raise document.error(f"not valid YAML: {cause}", mark.line + 1 if mark else None) from None
    if len(roots) != 1:
        raise document.error(f"expected one YAML document, found {len(roots)}")
    return roots[0]


def _build_trees(document: Document, events: Iterable[Any]) -> list[Node]:
    """Return the root of each document in the parser's events."""
    import yaml

    # The open collections, each with its anchor. The first is a holder for the roots.
    stack: list[tuple[Node, str | None]] = [(Node(document, 0, "list"), None)]
    anchors: dict[str | None, Node] = {}
    for event in events:
        line = event.start_mark.line + 1 if event.start_mark else 0
        tag = getattr(event, "tag", None)
        if tag and not re.fullmatch(r"tag:yaml.org,2002:[a-z]+", tag):
            raise document.error(f"the tag {quoted(tag, 80)} is not supported", line)
        if isinstance(event, yaml.CollectionStartEvent):
            if len(stack) > DEEPEST:
                raise document.error(f"the file is nested more than {DEEPEST} deep", line)
            kind = "map" if isinstance(event, yaml.MappingStartEvent) else "list"
            stack.append((Node(document, line, kind), event.anchor))
            continue
        if isinstance(event, yaml.CollectionEndEvent):
            node, anchor = stack.pop()
            anchors[anchor] = node
        elif isinstance(event, yaml.ScalarEvent):
            node = Node(document, line, "scalar", event.value, is_quoted=bool(event.style), tag=tag)
            anchors[event.anchor] = node
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in anchors:
                raise document.error(f"the alias {quoted(event.anchor)} has no anchor before it", line)
            node = anchors[event.anchor]
            size = stack[-1][0].size + node.size
            require_size(_UNITS_PER_NODE * size, "units", f"{document.name}, line {line}: the alias")
        else:
            continue
        parent, _ = stack[-1]
        parent.items.append(node)
        parent.size += node.size
    return stack[0][0].items
