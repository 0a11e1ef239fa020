"""The domains of a pyDCOP file. A value has two forms: as it is written, and as PyYAML types it."""

import re
from collections.abc import Sequence
from typing import Any

from cpmodels.csp.values import Value
from cpmodels.errors import Error, quoted
from cpmodels.formats.pydcop import scalars
from cpmodels.formats.pydcop.yaml_tree import Node
from cpmodels.formats.xcsp_values import values_in


class Domain:
    """A solution has the `values` as they are written. A function sees them typed: a bare `on` is True."""

    def __init__(self, values: Sequence[Value], typed: dict[Value, Any]) -> None:
        self.values = values
        self._typed = typed  # empty for an interval
        # pyDCOP finds the values of a table by the way that Python prints them. The first one wins.
        self._by_print = {str(form): value for value, form in reversed(typed.items())}

    def typed_values(self) -> list[Any]:
        return [self._typed.get(value, value) for value in self.values]

    def value_for(self, word: str) -> Value:
        """Return the value that a word in a table stands for."""
        word = scalars.unquoted(word)
        if word in self._by_print:
            return self._by_print[word]
        for value in scalars.word_value(word), word:
            # Asked for anything but an integer, a range would search itself from end to end.
            if (type(value) is int or not isinstance(self.values, range)) and value in self.values:
                return value
        raise Error(f"{quoted(word)} is not in the variable's domain")

    def argument_for(self, node: Node) -> Any:
        """Return what a function sees of a variable that is fixed to this value."""
        typed = node.typed()
        if typed in self._typed.values():
            return typed
        value = self.value_for(str(typed) if type(typed) is int else node.text)
        return self._typed.get(value, value)

    def strings(self) -> list[str]:
        """Return the values that a function sees as strings."""
        return [form for form in self._typed.values() if isinstance(form, str)]

    def bare_truth_words(self) -> list[str]:
        """Return the words, such as `on`, that a function sees as truth values."""
        pairs = self._typed.items()
        return [value for value, form in pairs if isinstance(value, str) and isinstance(form, bool)]


def read_domain(node: Node) -> Domain:
    members = node.required("values").members()
    if len(members) == 1 and ".." in members[0].scalar():
        with node.locating_errors():
            domain = Domain(values_in(members[0].text), {})
    else:
        pairs = [(scalars.as_written(member), member.typed()) for member in members]
        meanings = {(value, form) for value, form in pairs if form == form}  # NaN would differ from itself
        if len(dict(pairs)) < len(meanings):
            raise node.error(
                "this domain has one word both in quotes and without, where it means something else"
            )
        domain = Domain([value for value, _ in pairs], dict(pairs))
    if not domain.values:
        raise node.error("a domain needs at least one value")
    return domain


def require_no_quoted_truth_word(function: str, domains: list[Domain]) -> None:
    """Refuse `a == 'on'`, which never holds if the domain has a bare `on`."""
    strings = {string for domain in domains for string in domain.strings()}
    for domain in domains:
        for word in domain.bare_truth_words():
            if word not in strings and re.search(f"['\"]{word}['\"]", function):
                raise Error(f"{word} is text here, but a truth value in its domain; put it in quotes there")
