"""The constraints of scheduling, packing and flows."""

import itertools
import re
from collections import defaultdict

from cpmodels.errors import Error
from cpmodels.formats.xcsp3.operands import Condition, Operands, compared
from cpmodels.formats.xcsp_terms import require_same_length, weighted_sum
from cpmodels.limits import require_size
from cpmodels.terms.syntax import UNITS_PER_TERM, Term, conjunction, disjunction, listed, summation


def no_overlap(operands: Operands) -> Term:
    """No two boxes overlap. Unless `zeroIgnored`, an empty box must still lie to one side of the others."""
    origins, lengths = _boxes(operands)
    element = operands.element
    zero_ignored = "zeroignored" not in element.attributes or element.flag("zeroIgnored")
    if len(origins) < 2:
        return 1
    dimensions = len(origins[0])
    lower_bound = operands.variables.lower_bound
    shortest = min((lower_bound(length) for box in lengths for length in box), default=1)
    # The global constraints ignore boxes of no size, and take no negative lengths.
    if dimensions <= 2 and shortest >= (0 if zero_ignored else 1):
        sides = []
        for axis in range(dimensions):
            sides.append(listed(box[axis] for box in origins))
            sides.append(listed(box[axis] for box in lengths))
        return "no_overlap_2d" if dimensions == 2 else "no_overlap", *sides
    require_size(UNITS_PER_TERM * len(origins) ** 2 * dimensions, "units", "a noOverlap")

    def clears(box: int, other: int) -> list[Term]:
        """The box ends before the other starts along some axis, or is ignored."""
        axes = zip(origins[box], lengths[box], origins[other], strict=True)
        ways: list[Term] = [("le", ("add", origin, length), limit) for origin, length, limit in axes]
        if zero_ignored:
            ways += [("eq", length, 0) for length in lengths[box] if lower_bound(length) <= 0]
        return ways

    pairs = itertools.combinations(range(len(origins)), 2)
    return conjunction(disjunction(clears(one, other) + clears(other, one)) for one, other in pairs)


def _boxes(operands: Operands) -> tuple[list[list[Term]], list[list[Term]]]:
    """Return the origins and the lengths, each with a row for each box and a column for each axis."""
    if operands.child("origins").text.startswith("(") or operands.child("lengths").text.startswith("("):
        origins = operands.matrix("origins")
        lengths = operands.matrix("lengths")
    else:
        origins = [[origin] for origin in operands.terms("origins")]
        lengths = [[length] for length in operands.terms("lengths")]
    require_same_length(origins, lengths)
    require_same_length(*origins, *lengths)
    return origins, lengths


def cumulative(operands: Operands) -> Term:
    origins = operands.terms("origins")
    lengths = operands.terms("lengths")
    heights = operands.terms("heights")
    ends = operands.optional("ends") or []
    require_same_length(origins, lengths, heights, ends or origins)
    limit = _capacity(operands, heights)
    conjuncts: list[Term] = [("cumulative", listed(origins), listed(lengths), listed(heights), limit)]
    for origin, length, end in zip(origins, lengths, ends, strict=False):
        conjuncts.append(("eq", ("add", origin, length), end))
    return conjunction(conjuncts)


def _capacity(operands: Operands, heights: list[Term]) -> Term:
    """Return the greatest total height that a cumulative's condition allows."""
    condition = operands.condition()
    match condition(0):  # any term would do, to see the form of the comparison
        case ("le", _, int() | str() | tuple() as limit):
            return limit
        case ("lt", _, int() as bound):
            return bound - 1
        case ("lt", _, bound):
            return "sub", bound, 1
        case ("and", ("ge", _, low), ("le", _, int() as high)):
            # The lower end of an interval says nothing if no total can be under it.
            if low <= 0 <= min(map(operands.variables.lower_bound, heights), default=0):
                return high
    raise Error("the condition of a cumulative must be an upper limit, such as (le,10)")


def bin_packing(operands: Operands) -> Term:
    """Each item names its bin. As in XCSP3's own checker, a single <condition> is for the used bins."""
    items = operands.terms()
    sizes = operands.terms("sizes")
    require_same_length(items, sizes)
    conditions = _conditions_of_bins(operands, items)
    require_size(UNITS_PER_TERM * len(items) * len(conditions), "units", "a binPacking")
    conjuncts = []
    for number, condition in conditions.items():
        is_inside: list[Term] = [("eq", item, number) for item in items]
        conjunct = condition(weighted_sum(is_inside, sizes))
        if operands.has("condition") and not _holds_if_empty(conjunct, operands):
            conjunct = ("imp", disjunction(is_inside), conjunct)
        conjuncts.append(conjunct)
    return conjunction(conjuncts)


def _conditions_of_bins(operands: Operands, items: list[Term]) -> dict[int, Condition]:
    """Return the condition on the load of each bin, by its number."""
    match [tag for tag in ("condition", "conditions", "limits", "loads") if operands.has(tag)]:
        case ["condition"]:
            return dict.fromkeys(operands.variables.values_of(items, "a binPacking"), operands.condition())
        case ["conditions"]:
            child = operands.child("conditions")
            texts = re.findall(r"\([^()]*\)|[^\s()]+", child.text)
            return dict(enumerate(map(operands.condition, texts), operands.start_index(child)))
        case ["limits"]:
            return dict(enumerate(compared("le", limit) for limit in operands.terms("limits")))
        case ["loads"]:
            return dict(enumerate(compared("eq", load) for load in operands.terms("loads")))
    raise Error("<binPacking> takes one of <condition>, <conditions>, <limits> and <loads>")


def _holds_if_empty(comparison: Term, operands: Operands) -> bool:
    match comparison:
        case ("le", _, limit):
            return operands.variables.lower_bound(limit) >= 0
    return False


def knapsack(operands: Operands) -> Term:
    """The first condition is on the weight, and the second on the profit. A <limit> is the first."""
    conditions = [operands.condition(child.text) for child in operands.element.each("condition")]
    if operands.has("limit"):
        text = operands.child("limit").text
        conditions.insert(0, operands.condition(text if text.startswith("(") else f"(le,{text})"))
    if len(conditions) != 2:
        raise Error("<knapsack> takes a condition on the weights, and then one on the profits")
    on_weight, on_profit = conditions
    items = operands.terms()
    weight = weighted_sum(items, operands.terms("weights"))
    profit = weighted_sum(items, operands.terms("profits"))
    return conjunction([on_weight(weight), on_profit(profit)])


def flow(operands: Operands) -> Term:
    """A node's balance is what leaves it, less what arrives. The balances are listed by increasing node."""
    flows = operands.terms()
    arcs = operands.matrix("arcs")
    balances = operands.terms("balance")
    require_same_length(flows, arcs)
    if not all(len(arc) == 2 and all(isinstance(node, int) for node in arc) for arc in arcs):
        raise Error("<arcs> must hold pairs of whole numbers")
    leaving: dict[Term, list[Term]] = defaultdict(list)
    for amount, (tail, head) in zip(flows, arcs, strict=True):
        leaving[tail].append(amount)
        leaving[head].append(("mul", -1, amount))
    nodes = sorted(leaving)
    require_same_length(nodes, balances)
    conjuncts: list[Term] = [
        ("eq", summation(leaving[node]), balance) for node, balance in zip(nodes, balances, strict=True)
    ]
    if operands.has("weights") or operands.has("condition"):
        condition = operands.condition()
        conjuncts.append(condition(weighted_sum(flows, operands.terms("weights"))))
    return conjunction(conjuncts)
