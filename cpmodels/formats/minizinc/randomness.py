"""Refuses a model that draws random numbers, as it is another model each time that it is compiled.

A seed is no cure. The check of a solution evaluates the items in another order, and a batch repeats them.
"""

import re
from collections.abc import Sequence

from cpmodels.formats.minizinc.sources import Source
from cpmodels.formats.minizinc.syntax import Item, closure, without_search

_DISTRIBUTIONS = {
    f"{name}("
    for name in (
        *("bernoulli", "binomial", "cauchy", "chisquared", "discrete_distribution", "exponential"),
        *("fdistribution", "gamma", "lognormal", "normal", "poisson", "tdistribution", "uniform", "weibull"),
    )
}


def require_no_draws(sources: Sequence[Source]) -> None:
    """Refuse a random draw, unless only the output or the search annotations depend on it."""
    placed = [(source, item) for source in sources for item in source.items]
    items = [item for _, item in placed]
    random_functions = _DISTRIBUTIONS - {item.symbol for item in items}  # a model may define its own
    if all(item.symbols.isdisjoint(random_functions) for item in items):
        return
    needed = _needed_symbols(items)
    for source, item in placed:
        calls = _without_annotations(item).symbols & random_functions
        if calls and (_is_root(item) or item.symbol in needed):
            name = min(calls).removesuffix("(")
            use = re.search(rf"\b{name}\s*\(", item.code)
            raise source.document.error(
                f"`{name}` draws other numbers each time that the model is compiled, so no solution could "
                "be checked; draw them once, and give them as data",
                source.line_of(item, use.start() if use else 0),
            )


def _without_annotations(item: Item) -> Item:
    return without_search(item) if item.keyword == "solve" else item


def _is_root(item: Item) -> bool:
    """Return whether the item bears on the solutions even if no other item mentions it."""
    if item.keyword in ("constraint", "solve"):
        return True
    if not item.symbol or item.symbol.endswith("("):
        return False
    # A variable may have its type from an alias or its definition, and a marked parameter is in the solution.
    may_be_variable = not item.is_assignment and not item.type_words & {"int", "float", "bool", "ann"}
    return may_be_variable or "var" in item.type_words or bool(item.symbols & {"add_to_output", "output"})


def _needed_symbols(items: Sequence[Item]) -> set[str]:
    """Return the symbols on which the solutions depend, directly or through definitions."""
    roots = [_without_annotations(item) for item in items if _is_root(item)]

    def used_by(needed: set[str]) -> set[str]:
        return {symbol for item in items if item.symbol in needed for symbol in item.symbols}

    return closure({symbol for item in roots for symbol in item.symbols}, used_by)
