"""Constraints of packing, scheduling and graphs."""

import itertools
import re
from collections import defaultdict

from cpmodels.discsp.terms import EVERY_NODE, SOME_NODES, UNITS_PER_TERM, Term, every, listed, some, total
from cpmodels.errors import Error
from cpmodels.formats.xcsp3.parts import Condition, Parts
from cpmodels.formats.xcsp_terms import same_length, weighted
from cpmodels.limits import require_size


def no_overlap(parts: Parts) -> Term:
    """Unless it is to be ignored, a box of no size must still lie on one side of every other."""
    text = parts.child("origins").text
    boxed = text.startswith("(") or (parts.child("lengths").text.startswith("("))
    origins, lengths = (
        parts.matrix(tag) if boxed else [[t] for t in parts.terms(tag)] for tag in ("origins", "lengths")
    )
    same_length(origins, lengths)
    same_length(*origins, *lengths)
    ignored = "zeroignored" not in parts.element.attributes or parts.element.flag("zeroIgnored")
    least = min((parts.variables.least(length) for row in lengths for length in row), default=1)
    if len(origins) < 2:
        return 1
    if len(origins[0]) <= 2 and least >= (0 if ignored else 1):
        sides = (
            listed(row[k] for row in rows) for k in range(len(origins[0])) for rows in (origins, lengths)
        )
        return "no_overlap_2d" if origins[0][1:] else "no_overlap", *sides
    require_size(UNITS_PER_TERM * len(origins) ** 2 * len(origins[0]), "units", "a noOverlap")

    def clear(i: int, j: int) -> list[Term]:
        before = zip(origins[i], lengths[i], origins[j], strict=True)
        empty = (("eq", n, 0) for n in lengths[i] if ignored and parts.variables.least(n) <= 0)
        return [*(("le", ("add", a, n), b) for a, n, b in before), *empty]

    return every(some(clear(i, j) + clear(j, i)) for i, j in itertools.combinations(range(len(origins)), 2))


def cumulative(parts: Parts) -> Term:
    tasks = [parts.terms(tag) for tag in ("origins", "lengths", "heights")]
    ends = parts.optional("ends") or []
    same_length(*tasks, ends or tasks[0])
    match parts.condition()(0):
        case ("le", _, limit):
            pass
        case ("lt", _, bound):
            limit = bound - 1 if isinstance(bound, int) else ("sub", bound, 1)
        case ("and", ("ge", _, low), ("le", _, limit)) if (
            low <= 0 <= min(map(parts.variables.least, tasks[2]), default=0)
        ):
            pass
        case _:
            raise Error("the condition of a cumulative must be an upper limit, such as (le,10)")
    finished = (
        ("eq", ("add", start, length), end) for start, length, end in zip(*tasks[:2], ends, strict=False)
    )
    return every([("cumulative", *map(listed, tasks), limit), *finished])


def bin_packing(parts: Parts) -> Term:
    """As in XCSP3's own checker, one condition for all the bins holds of those that are used."""
    items, sizes = parts.terms(), parts.terms("sizes")
    same_length(items, sizes)
    if len(given := [tag for tag in ("condition", "conditions", "limits", "loads") if parts.has(tag)]) != 1:
        raise Error("<binPacking> takes one of <condition>, <conditions>, <limits> and <loads>")
    conditions: dict[int, Condition]
    if given == ["condition"]:
        conditions = dict.fromkeys(parts.variables.values_of(items, "a binPacking"), parts.condition())
    elif given == ["conditions"]:
        texts = re.findall(r"\([^()]*\)|[^\s()]+", (child := parts.child("conditions")).text)
        conditions = dict(enumerate(map(parts.condition, texts), parts.start(child)))
    else:
        relation = "le" if given == ["limits"] else "eq"
        conditions = {i: _compared(relation, bound) for i, bound in enumerate(parts.terms(given[0]))}
    require_size(UNITS_PER_TERM * len(items) * len(conditions), "units", "a binPacking")
    rules: list[Term] = []
    for number, condition in conditions.items():
        inside: list[Term] = [("eq", item, number) for item in items]
        rule = condition(weighted("add", inside, sizes))
        match rule:
            case ("le", _, limit) if parts.variables.least(limit) >= 0:
                rules.append(rule)
            case _:
                rules.append(("imp", some(inside), rule) if given == ["condition"] else rule)
    return every(rules)


def _compared(relation: str, bound: Term) -> Condition:
    return lambda term: (relation, term, bound)


def knapsack(parts: Parts) -> Term:
    conditions = [parts.condition(child.text) for child in parts.element.each("condition")]
    if parts.has("limit"):
        text = parts.child("limit").text
        conditions.insert(0, parts.condition(text if text.startswith("(") else f"(le,{text})"))
    if len(conditions) != 2:
        raise Error("<knapsack> takes a condition on the weights, and then one on the profits")
    pairs = zip(conditions, ("weights", "profits"), strict=True)
    return every(condition(weighted("add", parts.terms(), parts.terms(tag))) for condition, tag in pairs)


def flow(parts: Parts) -> Term:
    """The balances, of what leaves less what arrives, are in the order of the nodes' numbers."""
    flows, arcs, balances = parts.terms(), parts.matrix("arcs"), parts.terms("balance")
    same_length(flows, arcs)
    if not all(len(arc) == 2 and all(isinstance(node, int) for node in arc) for arc in arcs):
        raise Error("<arcs> must hold pairs of whole numbers")
    leaving: dict[Term, list[Term]] = defaultdict(list)
    for amount, (tail, head) in zip(flows, arcs, strict=True):
        leaving[tail].append(amount)
        leaving[head].append(("mul", -1, amount))
    same_length(nodes := sorted(leaving), balances)
    rules: list[Term] = [("eq", total(leaving[node]), b) for node, b in zip(nodes, balances, strict=True)]
    if parts.has("weights") or parts.has("condition"):
        rules.append(parts.condition()(weighted("add", flows, parts.terms("weights"))))
    return every(rules)


def circuit(parts: Parts) -> Term:
    """It goes through two nodes or more. The others point to themselves."""
    start = parts.start() or parts.start(parts.element)
    items, size = parts.terms(), parts.single("size") if parts.has("size") else None
    domains = (parts.variables.domains[item] if isinstance(item, str) else None for item in items)
    stays = any(domain is None or place in domain for place, domain in enumerate(domains, start))
    nodes = EVERY_NODE if len(items) > 1 and (size == len(items) or not stays) else SOME_NODES
    tour = ("circuit", listed(("sub", item, start) if start else item for item in items), listed([nodes]))
    if size is None or (size, nodes) == (len(items), EVERY_NODE):
        return tour
    return every([tour, ("eq", total(("ne", item, i) for i, item in enumerate(items, start)), size)])
