"""Finds operands, connectives and comprehensions in a MiniZinc item, from its tokens and brackets alone.

A *place* is the index of a token, and a *span* is a range of places.
"""

import re
from collections.abc import Iterator

from cpmodels.formats.minizinc.editing import CLOSING, OPENING, TOKEN

NAME = re.compile(r"[^\W\d]\w*|'_*'")
# These functions are defined for every argument.
_TOTAL_CALLS = re.compile(r"index_set\w*|length|card")
_ENDS_A_LET = CLOSING | {",", ";", "|", ":", "then", "elseif", "else", "where"}
_PARTIAL = {"[", "div", "mod", "^", "let", "if"}  # these may make an expression undefined


class Tokens:
    """The tokens of one item's code."""

    def __init__(self, code: str) -> None:
        self.matches = list(TOKEN.finditer(code))
        self.words = [match[0] for match in self.matches]
        self.ends: dict[int, int] = {}  # for each opening bracket, the place after its partner
        opened = []
        for place, word in enumerate(self.words):
            if word in OPENING:
                opened.append(place)
            elif word in CLOSING and opened:
                self.ends[opened.pop()] = place + 1
        self.is_balanced = not opened

    def word(self, place: int) -> str:
        """Return the token at this place, or "" past the end."""
        return self.words[place] if place < len(self.words) else ""

    def outermost(self, span: range) -> Iterator[int]:
        """Yield the places that are in no brackets. A pair of brackets has the place of the first."""
        place = span.start
        while place < span.stop:
            yield place
            place = self.ends.get(place, place + 1)

    def places_of(self, span: range, word: str) -> list[int]:
        """Return the places of a word in the span, outside any brackets."""
        return [place for place in self.outermost(span) if self.words[place] == word]

    def operand(self, negation: int) -> range | None:
        """Return the operand of a `not`, if it is a call, an `if` or a `let`, or is in parentheses."""
        end = negation + 1
        while self.word(end) == "not":
            end += 1
        if self.word(end) == "let":
            rest = self.outermost(range(end, len(self.words)))
            stops = (place for place in rest if self.words[place] in _ENDS_A_LET)
            return range(negation + 1, next(stops, len(self.words)))
        if NAME.fullmatch(self.word(end)) and self.word(end) != "if":
            end += 1
        if self.word(end) not in ("(", "if"):
            return None
        end = self.ends[end]
        while self.word(end) in ("(", "["):
            end = self.ends[end]
        has_field = self.word(end) == "." and self.word(end + 1) != "."
        if has_field or self.word(end) == "::":
            return None
        return range(negation + 1, end)

    def weakest_connective(self, span: range) -> tuple[str, list[int]]:
        """Return the connective that joins the span's parts, and its places, if that is easy to tell."""
        words = {self.words[place] for place in self.outermost(span)}
        # A `let` reaches as far to the right as it can, and a connective has a spelling in Unicode too.
        if "let" in words or not all(word.isascii() or NAME.fullmatch(word) for word in words):
            return "", []
        # The levels of precedence, from the weakest.
        for level in ("<->",), ("->", "<-"), ("\\/", "xor"), ("/\\",):
            found = words.intersection(level)
            if len(found) > 1:
                return "", []
            if found:
                connective = found.pop()
                places = self.places_of(span, connective)
                return (connective, places) if all(split_span(span, places)) else ("", [])
        return "", []

    def is_call(self, place: int) -> bool:
        return self.word(place + 1) == "(" and bool(NAME.fullmatch(self.words[place]))

    def quantified(self, span: range) -> range | None:
        """Return the body, if the span is one `forall` or `exists`."""
        if self.word(span.start) not in ("forall", "exists"):
            return None
        comprehension = self.comprehension(span.start)
        if not comprehension:
            return None
        generators, body = comprehension
        is_array_form = body.start < generators.start  # f([body | generators]), which ends in two brackets
        end = generators.stop + 2 if is_array_form else body.stop + 1
        return body if end == span.stop else None

    def comprehension(self, call: int) -> tuple[range, range] | None:
        """Return the generators and the body of `f(generators)(body)` or `f([body | generators])`.

        A generator that is undefined makes both `forall` and `exists` false, so none may be.
        """
        if not self.is_call(call):
            return None
        end = self.ends[call + 1]
        inside = range(call + 2, end - 1)
        if self.word(end) == "(":
            generators = inside
            body = range(end + 1, self.ends[end] - 1)
        elif self.word(inside.start) == "[" and self.ends[inside.start] == inside.stop:
            bars = self.places_of(inside[1:-1], "|")
            if len(bars) != 1:
                return None
            body, generators = split_span(inside[1:-1], bars)
        else:
            return None
        has_indices = bool(self.places_of(body, ":"))
        if has_indices or not all(map(self._is_total, self.generators(generators))):
            return None
        return generators, body

    def generators(self, span: range) -> list[range]:
        """Return each generator without its `where`, which is a condition and so is never undefined."""
        parts = split_span(span, self.places_of(span, ","))
        return [split_span(part, self.places_of(part, "where"))[0] for part in parts]

    def _is_total(self, span: range) -> bool:
        """Return whether the expression is sure to be defined."""
        for place in span:
            word = self.words[place]
            if word in _PARTIAL:
                return False
            if self.is_call(place) and word != "in" and not _TOTAL_CALLS.fullmatch(word):
                return False
        return True


def split_span(span: range, separators: list[int]) -> list[range]:
    """Split a span at these places, which are left out."""
    starts = [span.start, *(place + 1 for place in separators)]
    return list(map(range, starts, [*separators, span.stop]))
