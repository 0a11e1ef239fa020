"""The <relation> elements of XCSP 2: tuples that are supports, conflicts, or have costs."""

import re

from cpmodels.csp.constraints import Costs, Table
from cpmodels.csp.values import Cost, Row, as_cost
from cpmodels.errors import Error, quoted
from cpmodels.formats.xcsp_values import value_in
from cpmodels.formats.xml import Element
from cpmodels.terms.parsing import number_in


def read_relation(element: Element, forbidding_cost: float) -> Table | Costs:
    """Return the relation, with an empty scope. A soft one whose costs are all 0 or infinite is hard."""
    element.require_only()
    semantics, text = _semantics_and_tuples(element)
    if semantics not in ("supports", "conflicts", "soft"):
        raise Error(f"the semantics {quoted(semantics)} is not supported")
    # XCSP 1.1 writes (1,2)(2,1), and XCSP 2 writes 1 2|2 1.
    tuples = list(filter(str.strip, re.sub(r"[(,]", " ", text).replace(")", "|").split("|")))
    entries = _entries(tuples, is_soft=semantics == "soft")
    declared = number_in(element.get("nbTuples"))
    if declared is not None and declared > len(tuples):
        raise Error(
            f"{element['name']} promises {declared:,} tuples, but has {len(tuples):,}; "
            "if none is missing, correct nbTuples"
        )
    if semantics != "soft":
        return Table((), frozenset(entries), allowed=semantics == "supports")
    costs = Costs((), entries, as_cost(element.get("defaultCost") or forbidding_cost))
    stated = set(entries.values())
    if element.get("defaultCost"):
        stated.add(costs.default)
    return costs.hard_part() if stated - {0} == {forbidding_cost} else costs


def _semantics_and_tuples(element: Element) -> tuple[str, str]:
    for semantics in ("supports", "conflicts"):
        if semantics in element.attributes:  # as in XCSP 1.1
            return semantics, element[semantics]
    return element["semantics"].lower(), element.text


def _entries(tuples: list[str], is_soft: bool) -> dict[Row, Cost]:
    """Return the cost of each tuple. A cost and a colon before a tuple also hold for the tuples after it."""
    entries: dict[Row, Cost] = {}
    cost: Cost | None = None if is_soft else 0
    for text in tuples:
        weight, colon, values = text.rpartition(":")
        if colon and is_soft:
            cost = as_cost(weight)
        elif colon or cost is None:
            raise Error(
                f"a soft relation, and no other, starts with a cost and a colon; found {quoted(text.strip())}"
            )
        row = tuple(map(value_in, values.split()))
        if entries.setdefault(row, cost) != cost:
            raise Error(f"the tuple {quoted(values.strip())} has two costs")
        if len(row) != len(next(iter(entries))):
            raise Error(f"the tuple {quoted(values.strip())} is not as long as the first one")
    return entries
