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

from cpmodels.formats.minizinc.editing import Edit, edited
from cpmodels.formats.minizinc.spans import NAME, Tokens, split_span
from cpmodels.formats.minizinc.syntax import Item, closure

_CALL = "cpmodels_not"
# De Morgan's laws exchange these.
_DUALS = {"exists": "forall", "forall": "exists", "\\/": "/\\", "/\\": "\\/"}
# The compiler may negate an expression wrongly if it has one of these words.
_BEYOND_COMPARISONS = {"let", "if", "in", "subset", "superset", "<>"}
# A comprehension has absent cells where a condition on variables fails.
_MAKES_OPTIONS = re.compile(r"\b(?:opt|any)\b|<>|\bin\s*\[")
_ARITHMETIC_CALLS = {"sum", "int2float"}


def optional_symbols(items: Sequence[Item]) -> set[str]:
    """Return the variables, functions and types that may hold an absent value."""
    # The words that give each symbol its type. For a type alias they are in its definition.
    types = []
    for item in items:
        if item.symbol:
            types.append((item.symbol, item.symbols if item.keyword == "type" else item.type_words))

    def typed_by(optional: set[str]) -> set[str]:
        return {symbol for symbol, words in types if words & optional}

    return closure({"opt", "any"}, typed_by)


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
    """Rewrites the negations in one item. `has_options` says whether it may meet an absent value."""

    def __init__(self, item: Item, has_options: bool) -> None:
        self._has_options = has_options
        self._tokens = Tokens(item.code)
        self._cancelled: set[int] = set()  # the places of each `not` that an outer one has cancelled

    def edits(self) -> Iterator[Edit]:
        if not self._tokens.is_balanced:  # the compiler will say so
            return
        for place, word in enumerate(self._tokens.words):
            if word != "not" or place in self._cancelled:
                continue
            operand = self._tokens.operand(place)
            if operand and not self._is_safe(operand):
                yield self._replaced(place, " ")
                yield from self._enclosed(operand, "(")
                yield from self._negated(operand)

    def _negated(self, span: range) -> Iterator[Edit]:
        """Yield the edits that turn an expression into its negation.

        The laws hold of optional Booleans too: `not` keeps one absent, and a conjunction or a disjunction
        passes over it.
        """
        while span and self._tokens.word(span.start) == "(" and self._tokens.ends[span.start] == span.stop:
            span = span[1:-1]
        if not span:
            return
        connective, places = self._tokens.weakest_connective(span)
        if self._is_safe(span):
            yield from self._enclosed(span, " not (")
        elif connective in _DUALS:
            yield from self._negated_parts(span, places, _DUALS[connective])
        elif connective == "->" and len(places) == 1:
            yield from self._negated_implication(span, places[0])
        elif self._tokens.word(span.start) == "not" and self._tokens.operand(span.start) == span[1:]:
            self._cancelled.add(span.start)
            yield self._replaced(span.start, " ")
        elif body := self._tokens.quantified(span):
            yield self._replaced(span.start, _DUALS[self._tokens.word(span.start)])
            yield from self._negated(body)
        else:
            yield from self._enclosed(span, f" {_CALL}(")

    def _negated_parts(self, span: range, places: list[int], dual: str) -> Iterator[Edit]:
        """Negate each part between the connectives at these places, and put their dual between them."""
        for part in split_span(span, places):
            # Without parentheses, the disjunction that a part may become would bind too weakly.
            if self._tokens.weakest_connective(part)[1]:
                yield from self._enclosed(part, "(")
            yield from self._negated(part)
        for place in places:
            yield self._replaced(place, dual)

    def _negated_implication(self, span: range, arrow: int) -> Iterator[Edit]:
        """Turn `a -> b` into `a and not b`.

        An implication holds if a side is absent, so each side is put in a disjunction, which makes it false.
        """
        premise, conclusion = split_span(span, [arrow])
        yield from self._enclosed(premise, r"(false \/ (")
        yield self._replaced(arrow, "/\\")
        yield from self._enclosed(conclusion, r"(false \/ (")
        yield from self._negated(conclusion)

    def _replaced(self, place: int, text: str) -> Edit:
        return Edit(*self._tokens.matches[place].span(), text)

    def _enclosed(self, span: range, opening: str) -> list[Edit]:
        """Return the edits that put `opening` before a span, and close its parentheses after it."""
        start = self._tokens.matches[span.start].start()
        end = self._tokens.matches[span.stop - 1].end()
        return [Edit(start, start, opening), Edit(end, end, ")" * opening.count("("))]

    def _is_safe(self, span: range) -> bool:
        """Return whether the compiler negates the span correctly.

        That is so if it has only arithmetic, comparisons and connectives, and these meet no absent value.
        """
        if self._has_options:
            words = [self._tokens.words[place] for place in self._tokens.outermost(span)]
            is_name_or_element = NAME.fullmatch(words[0]) and words[1:] in ([], ["["])
            if not is_name_or_element:
                return False
        in_generators: set[int] = set()  # where `in` is no test of membership
        for place in span:
            word = self._tokens.words[place]
            if place in in_generators:
                continue
            if word in _BEYOND_COMPARISONS:
                return False
            comprehension = self._tokens.comprehension(place) if word == "sum" else None
            if comprehension:
                generators, _ = comprehension
                in_generators.update(*self._tokens.generators(generators))
            if self._tokens.is_call(place) and word not in _ARITHMETIC_CALLS:
                return False
        return True
