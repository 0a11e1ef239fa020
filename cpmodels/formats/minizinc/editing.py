"""Edits the text of an item so that every part of it stays on its line, for MiniZinc's error messages."""

import re
from typing import NamedTuple

from cpmodels.formats.minizinc.syntax import Item, items_of

TOKEN = re.compile(r"\w+|'_*'|<->|->|<-|<>|~!=|~=|[!=<>]=|/\\|\\/|::|\S")
OPENING = {"(", "[", "{", "if"}
CLOSING = {")", "]", "}", "endif"}


class Edit(NamedTuple):
    """Replaces the characters from `start` up to `end` by `text`."""

    start: int
    end: int
    text: str


def edited(item: Item, edits: list[Edit]) -> Item:
    """Return the item with these edits, or the same object if there are none.

    Edits may not overlap. Of two insertions at one place, the earlier in the list comes first.
    """
    if not edits:
        return item
    parts = []
    place = 0
    for edit in sorted(edits, key=lambda edit: (edit.start, edit.end)):
        lines = "\n" * item.text.count("\n", edit.start, edit.end)
        parts += [item.text[place : edit.start], edit.text, lines]
        place = edit.end
    return next(items_of("".join(parts) + item.text[place:]))
