"""Domains and names, as all versions of XCSP write them."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from html import escape
from typing import Any

from cpmodels.csp.values import Value
from cpmodels.errors import Error, quoted
from cpmodels.limits import require_size
from cpmodels.terms.parsing import number_in

IDENTIFIER = r"[A-Za-z][A-Za-z0-9_]*"


def value_in(word: str) -> Value:
    """Return an integer or a symbol. A word that only starts like a number is refused."""
    number = number_in(word)
    if number is not None:
        return number
    if re.match(r"[-+.]?[0-9]|[-+]inf", word):
        raise Error(f"{quoted(word)} is not a whole number of up to 18 digits")
    return word


def interval_in(word: str) -> range | None:
    """Return the range that a word such as 1..5 stands for, or None if it is no interval."""
    first, _, last = word.partition("..")
    low = number_in(first)
    high = number_in(last)
    if low is None or high is None:
        return None
    return range(low, high + 1)


def values_in(text: str) -> Sequence[Value]:
    """Return the values in a list of values and intervals. A single interval stays a range.

    >>> values_in("1..3 7"), values_in("0 .. 1000000000")
    ([1, 2, 3, 7], range(0, 1000000001))
    """
    runs: list[Sequence[Value]] = []
    for word in re.sub(r"\s*\.\.\s*", "..", text).replace(",", " ").split():
        interval = interval_in(word)
        runs.append([value_in(word)] if interval is None else interval)
    if len(runs) == 1:
        return runs[0]
    require_size(10 * sum(map(len, runs)), "units", "a list of values")
    return [value for run in runs for value in run]


def values_text(values: Sequence[Value]) -> str:
    if isinstance(values, range) and len(values) > 1:
        return f"{values[0]}..{values[-1]}"
    return " ".join(map(str, values))


def is_one_numbering(numberings: Collection[Mapping[Any, Value]]) -> bool:
    """Return whether these maps from numbers to symbols agree, so that equal numbers mean equal symbols."""
    pairs = {pair for numbering in numberings for pair in numbering.items()}
    numbers = {number for number, _ in pairs}
    symbols = {symbol for _, symbol in pairs}
    # A variable whose symbols are all integers would be an integer variable, and compared by those.
    has_integer_variable = any(
        all(type(symbol) is int for symbol in numbering.values()) for numbering in numberings
    )
    return len(numbers) == len(symbols) == len(pairs) and not has_integer_variable


def identifiers(names: Iterable[str], taken: set[str]) -> dict[str, str]:
    """Give each name an id that XCSP allows and that is not in `taken`, to which it is added.

    A name that is such an id keeps it.
    """
    names = list(names)
    chosen = {name: name for name in names if re.fullmatch(IDENTIFIER, name) and name not in taken}
    taken.update(chosen)
    for name in names:
        if name not in chosen:
            chosen[name] = _fresh_identifier(name, taken)
            taken.add(chosen[name])
    return chosen


def _fresh_identifier(name: str, taken: set[str]) -> str:
    stem = re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")
    if not stem[:1].isalpha():
        stem = f"v{stem}"
    candidate = stem
    copies = 1
    while candidate in taken:
        copies += 1
        candidate = f"{stem}_{copies}"
    return candidate


def is_line_name(name: str) -> bool:
    """Return whether a reader made up this name, for a constraint that had none."""
    return re.fullmatch("line [0-9]+", name) is not None


def attribute(text: str) -> str:
    """Return the text as an attribute's value in quotes. Characters that XML cannot hold become spaces."""
    return '"' + escape(re.sub(r"[\x00-\x1f\ud800-\udfff]", " ", text)) + '"'
