"""Constraints of scheduling, packing and flows."""

import re
from collections import Counter
from collections.abc import Sequence

from cpmodels.formats.xcsp3.checking.counts import dot_product
from cpmodels.formats.xcsp3.checking.operands import Condition, Operands, compared
from cpmodels.terms import definitions
from cpmodels.terms.evaluation import Function, applied, compile_term, each

Numbers = Sequence[int]


def no_overlap(operands: Operands) -> Function:
    zero_ignored = operands.element.get("zeroIgnored", "true").lower() in ("true", "1")

    def holds(origins: Sequence[Numbers], lengths: Sequence[Numbers]) -> bool:
        boxes = list(zip(origins, lengths, strict=True))
        if zero_ignored:
            boxes = [box for box in boxes if 0 not in box[1]]
        return definitions.all_apart(boxes)

    def holds_on_a_line(origins: Numbers, lengths: Numbers) -> bool:
        return holds([(origin,) for origin in origins], [(length,) for length in lengths])

    if operands.child("origins").text.startswith("(") or operands.child("lengths").text.startswith("("):
        return applied(holds, operands.matrix("origins"), operands.matrix("lengths"))
    return applied(holds_on_a_line, operands.values("origins"), operands.values("lengths"))


def cumulative(operands: Operands) -> Function:
    def holds(origins: Numbers, lengths: Numbers, heights: Numbers, ends: Numbers, meets: Condition) -> bool:
        if any(origins[task] + lengths[task] != end for task, end in enumerate(ends)):
            return False
        return all(meets(level) for level in definitions.resource_levels(origins, lengths, heights))

    tasks = [operands.values(tag) for tag in ("origins", "lengths", "heights", "ends")]
    return applied(holds, *tasks, operands.condition())


def bin_packing(operands: Operands) -> Function:
    """One <condition> holds of the bins that are used. The other forms have one for each of a row of bins."""
    first_bin = operands.start_index("conditions") if operands.has("conditions") else 0

    def holds_if_used(loads: Counter[int], condition: Condition) -> bool:
        return all(condition(load) for load in loads.values())

    def holds(loads: Counter[int], conditions: Sequence[Condition]) -> bool:
        return all(condition(loads[number]) for number, condition in enumerate(conditions, first_bin))

    loads = applied(_loads, operands.values(), operands.values("sizes"))
    if operands.has("condition"):
        return applied(holds_if_used, loads, operands.condition())
    return applied(holds, loads, each(_conditions_of_bins(operands)))


def _loads(bins: Numbers, sizes: Numbers) -> Counter[int]:
    loads: Counter[int] = Counter()
    for number, size in zip(bins, sizes, strict=True):
        loads[number] += size
    return loads


def _conditions_of_bins(operands: Operands) -> list[Function]:
    if operands.has("limits"):
        return [compared("le", compile_term(limit)) for limit in operands.terms("limits")]
    if operands.has("loads"):
        return [compared("eq", compile_term(load)) for load in operands.terms("loads")]
    return [operands.condition(text) for text in re.findall(r"\([^()]*\)", operands.child("conditions").text)]


def knapsack(operands: Operands) -> Function:
    """The first condition is on the weight, and the second on the profit. A <limit> is the first."""
    texts = [child.text for child in operands.element.each("condition")]
    if operands.has("limit"):
        limit = operands.child("limit").text
        texts.insert(0, limit if limit.startswith("(") else f"(le,{limit})")

    def holds(items: Numbers, weights: Numbers, profits: Numbers, fits: Condition, pays: Condition) -> bool:
        return bool(fits(dot_product(items, weights)) and pays(dot_product(items, profits)))

    lists = [operands.values(tag) for tag in ("list", "weights", "profits")]
    return applied(holds, *lists, operands.condition(texts[0]), operands.condition(texts[1]))


def flow(operands: Operands) -> Function:
    """A node's balance is what leaves it, less what arrives. They are listed by increasing node."""

    def is_balanced(amounts: Numbers, arcs: Sequence[Numbers], balances: Numbers) -> bool:
        surplus: Counter[int] = Counter()
        for amount, (tail, head) in zip(amounts, arcs, strict=True):
            surplus[tail] += amount
            surplus[head] -= amount
        return [surplus[node] for node in sorted(surplus)] == list(balances)

    def is_affordable(amounts: Numbers, weights: Numbers, condition: Condition) -> bool:
        return bool(condition(dot_product(amounts, weights)))

    amounts = operands.values()
    tests = [applied(is_balanced, amounts, operands.matrix("arcs"), operands.values("balance"))]
    if operands.has("condition"):
        tests.append(applied(is_affordable, amounts, operands.values("weights"), operands.condition()))
    return applied(all, each(tests))
