"""Keeps MiniZinc's compiler from pushing `not` into anything but comparisons and connectives.

Every version gets that wrong somewhere: in a `let` with constraints, in a call that it has met before, or in
`in` on a partial set. It also negates operators as if no value were absent, and takes `not (x < y)` for
`x >= y` though both may hold. It does not rewrite the argument of a call, so such a negation is written as a
call of `cpmodels_not`, which our library defines.

An argument is reified, which a float constraint or a `let` with a free variable does not allow. So the
negation is first moved inwards by De Morgan's laws, and only what they cannot reach becomes a call.
"""

import re
from collections.abc import Collection, Iterator, Sequence

from cpmodels.formats.minizinc.editing import CLOSING, OPENING, TOKEN, Edit, edited
from cpmodels.formats.minizinc.syntax import Item, closure

_CALL = "cpmodels_not"
_NAME = re.compile(r"[^\W\d]\w*|'_*'")
_DUALS = {"exists": "forall", "forall": "exists", "\\/": "/\\", "/\\": "\\/"}
_BEYOND_COMPARISONS = {"let", "if", "in", "subset", "superset", "<>"}
# A comprehension has absent cells where a condition on variables fails.
_MAKES_OPTIONS = re.compile(r"\b(?:opt|any)\b|<>|\bin\s*\[")
_ARITHMETIC_CALLS = {"sum", "int2float"}
_TOTAL_CALLS = re.compile(r"index_set\w*|length|card")
_ENDS_A_LET = CLOSING | {",", ";", "|", ":", "then", "elseif", "else", "where"}
_PARTIAL = {"[", "div", "mod", "^", "let", "if"}


def optional_symbols(items: Sequence[Item]) -> set[str]:
    """Return the variables, functions and types that may hold an absent value."""
    # The words that give each symbol its type. For a type alias they are in its definition.
    types = [
        (item.symbol, item.symbols if item.keyword == "type" else item.type_words)
        for item in items
        if item.symbol
    ]
    return closure({"opt", "any"}, lambda optional: {symbol for symbol, words in types if words & optional})


def with_safe_negations(item: Item, optional: Collection[str] = ()) -> Item:
    r"""Return the item with its unsafe negations rewritten. `optional` has the model's `optional_symbols`.

    >>> from cpmodels.formats.minizinc.syntax import items_of
    >>> item = next(items_of("not (x = 1) xor not exists(i in S)(p(i) /\\ not q(i))"))
    >>> print(with_safe_negations(item).text.replace(" ", ""))
    not(x=1)xor(forall(iinS)(cpmodels_not(p(i))\/q(i)))
    >>> item = next(items_of("not exists(i in S[j])(b[i])"))
    >>> print(with_safe_negations(item).text.replace(" ", ""))
    (cpmodels_not(exists(iinS[j])(b[i])))
    """
    if not re.search(r"\bnot\b", item.code):
        return item
    has_options = bool(_MAKES_OPTIONS.search(item.code)) or not item.symbols.isdisjoint(optional)
    return edited(item, list(_Negations(item, has_options).edits()))


def calls_in(item: Item) -> list[Edit]:
    """Return for each call that was written for a `not` the edit that restores it."""
    return [Edit(*call.span(), "not") for call in re.finditer(rf"\b{_CALL}\b", item.code)]


class _Negations:
    """Rewrites the negations in one item. A *span* is a range of places in the item's tokens."""

    def __init__(self, item: Item, has_options: bool) -> None:
        self._has_options = has_options
        self._tokens = list(TOKEN.finditer(item.code))
        self._words = [token[0] for token in self._tokens]
        self._cancelled: set[int] = set()  # the places of each `not` that an outer one has cancelled
        self._ends: dict[int, int] = {}  # for each opening bracket, the place after its partner
        opened = []
        for place, word in enumerate(self._words):
            if word in OPENING:
                opened.append(place)
            elif word in CLOSING and opened:
                self._ends[opened.pop()] = place + 1
        self._is_balanced = not opened

    def edits(self) -> Iterator[Edit]:
        if not self._is_balanced:  # the compiler will say so
            return
        for place, word in enumerate(self._words):
            if word != "not" or place in self._cancelled:
                continue
            operand = self._operand(place)
            if operand and not self._is_safe(operand):
                yield self._replaced(place, " ")
                yield from self._enclosed(operand, "(")
                yield from self._negated(operand)

    # Rewriting

    def _negated(self, span: range) -> Iterator[Edit]:
        """Yield the edits that turn an expression into its negation.

        The laws hold of optional Booleans too: `not` keeps one absent, and a conjunction or a disjunction
        passes over it.
        """
        while span and self._word(span.start) == "(" and self._ends[span.start] == span.stop:
            span = span[1:-1]
        if not span:
            return
        connective, places = self._weakest_connective(span)
        if self._is_safe(span):
            yield from self._enclosed(span, " not (")
        elif connective in _DUALS:
            yield from self._negated_parts(span, places, _DUALS[connective])
        elif connective == "->" and len(places) == 1:
            yield from self._negated_implication(span, places[0])
        elif self._word(span.start) == "not" and self._operand(span.start) == span[1:]:
            self._cancelled.add(span.start)
            yield self._replaced(span.start, " ")
        elif body := self._quantified(span):
            yield self._replaced(span.start, _DUALS[self._word(span.start)])
            yield from self._negated(body)
        else:
            yield from self._enclosed(span, f" {_CALL}(")

    def _negated_parts(self, span: range, places: list[int], dual: str) -> Iterator[Edit]:
        for part in _parts(span, places):
            # Without parentheses, the disjunction that a part may become would bind too weakly.
            if self._weakest_connective(part)[1]:
                yield from self._enclosed(part, "(")
            yield from self._negated(part)
        for place in places:
            yield self._replaced(place, dual)

    def _negated_implication(self, span: range, arrow: int) -> Iterator[Edit]:
        """An implication holds if a side is absent, so a disjunction makes an absent side false."""
        premise, conclusion = _parts(span, [arrow])
        yield from self._enclosed(premise, r"(false \/ (")
        yield self._replaced(arrow, "/\\")
        yield from self._enclosed(conclusion, r"(false \/ (")
        yield from self._negated(conclusion)

    def _replaced(self, place: int, text: str) -> Edit:
        return Edit(*self._tokens[place].span(), text)

    def _enclosed(self, span: range, opening: str) -> list[Edit]:
        """Return the edits that put `opening` before a span, and close its parentheses after it."""
        start = self._tokens[span.start].start()
        end = self._tokens[span.stop - 1].end()
        return [Edit(start, start, opening), Edit(end, end, ")" * opening.count("("))]

    # Reading

    def _word(self, place: int) -> str:
        return self._words[place] if place < len(self._words) else ""

    def _outermost(self, span: range) -> Iterator[int]:
        """Yield the places that are in no brackets. A pair of brackets has the place of the first."""
        place = span.start
        while place < span.stop:
            yield place
            place = self._ends.get(place, place + 1)

    def _places_of(self, span: range, word: str) -> list[int]:
        return [place for place in self._outermost(span) if self._words[place] == word]

    def _operand(self, negation: int) -> range | None:
        """Return the operand of a `not`, if it is a call, an `if` or a `let`, or is in parentheses."""
        end = negation + 1
        while self._word(end) == "not":
            end += 1
        if self._word(end) == "let":
            rest = self._outermost(range(end, len(self._words)))
            stops = (place for place in rest if self._words[place] in _ENDS_A_LET)
            return range(negation + 1, next(stops, len(self._words)))
        if _NAME.fullmatch(self._word(end)) and self._word(end) != "if":
            end += 1
        if self._word(end) not in ("(", "if"):
            return None
        end = self._ends[end]
        while self._word(end) in ("(", "["):
            end = self._ends[end]
        has_field = self._word(end) == "." and self._word(end + 1) != "."
        if has_field or self._word(end) == "::":
            return None
        return range(negation + 1, end)

    def _weakest_connective(self, span: range) -> tuple[str, list[int]]:
        """Return the connective that joins the span's parts, and its places, if that is easy to tell."""
        words = {self._words[place] for place in self._outermost(span)}
        # A `let` reaches as far to the right as it can, and a connective has a spelling in Unicode too.
        if "let" in words or not all(word.isascii() or _NAME.fullmatch(word) for word in words):
            return "", []
        # The levels of precedence, from the weakest.
        for level in ("<->",), ("->", "<-"), ("\\/", "xor"), ("/\\",):
            found = words.intersection(level)
            if len(found) > 1:
                return "", []
            if found:
                connective = found.pop()
                places = self._places_of(span, connective)
                return (connective, places) if all(_parts(span, places)) else ("", [])
        return "", []

    def _is_safe(self, span: range) -> bool:
        """Return whether the compiler negates the span correctly.

        That is so if it has only arithmetic, comparisons and connectives, and these meet no absent value.
        """
        if self._has_options:
            words = [self._words[place] for place in self._outermost(span)]
            is_name_or_element = _NAME.fullmatch(words[0]) and words[1:] in ([], ["["])
            if not is_name_or_element:
                return False
        of_generators: set[int] = set()
        for place in span:
            word = self._words[place]
            if place in of_generators:
                continue
            if word in _BEYOND_COMPARISONS:
                return False
            if word == "sum" and (comprehension := self._comprehension(place)):
                generators, _ = comprehension
                of_generators.update(*self._generators(generators))
            if self._is_call(place) and word not in _ARITHMETIC_CALLS:
                return False
        return True

    def _is_call(self, place: int) -> bool:
        return self._word(place + 1) == "(" and bool(_NAME.fullmatch(self._words[place]))

    def _quantified(self, span: range) -> range | None:
        """Return the body, if the span is one `forall` or `exists`."""
        if self._word(span.start) not in ("forall", "exists"):
            return None
        comprehension = self._comprehension(span.start)
        if not comprehension:
            return None
        generators, body = comprehension
        is_array_form = body.start < generators.start  # f([body | generators]), which ends in two brackets
        end = generators.stop + 2 if is_array_form else body.stop + 1
        return body if end == span.stop else None

    def _comprehension(self, call: int) -> tuple[range, range] | None:
        """Return the generators and the body of `f(generators)(body)` or `f([body | generators])`.

        A generator that is undefined makes both `forall` and `exists` false, so none may be.
        """
        if not self._is_call(call):
            return None
        end = self._ends[call + 1]
        inside = range(call + 2, end - 1)
        if self._word(end) == "(":
            generators = inside
            body = range(end + 1, self._ends[end] - 1)
        elif self._word(inside.start) == "[" and self._ends[inside.start] == inside.stop:
            bars = self._places_of(inside[1:-1], "|")
            if len(bars) != 1:
                return None
            body, generators = _parts(inside[1:-1], bars)
        else:
            return None
        has_indices = bool(self._places_of(body, ":"))
        if has_indices or not all(map(self._is_total, self._generators(generators))):
            return None
        return generators, body

    def _generators(self, span: range) -> list[range]:
        """Return each generator without its `where`, which is a condition and so is never undefined."""
        parts = _parts(span, self._places_of(span, ","))
        return [_parts(part, self._places_of(part, "where"))[0] for part in parts]

    def _is_total(self, span: range) -> bool:
        """Return whether the expression is sure to be defined."""
        for place in span:
            word = self._words[place]
            if word in _PARTIAL:
                return False
            if self._is_call(place) and word != "in" and not _TOTAL_CALLS.fullmatch(word):
                return False
        return True


def _parts(span: range, separators: list[int]) -> list[range]:
    """Split a span at these places, which are left out."""
    starts = [span.start, *(place + 1 for place in separators)]
    return list(map(range, starts, [*separators, span.stop]))
