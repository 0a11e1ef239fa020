"""Each kind of XCSP3 constraint that we support."""

import itertools
import re
from collections.abc import Callable
from functools import partial
from typing import Any

from cpmodels.discsp.constraints import Constraint, Formula, Row, Table
from cpmodels.discsp.terms import Term, number_in, operands_of, parse_term
from cpmodels.errors import Error, quoted
from cpmodels.formats import global_terms as terms
from cpmodels.formats.xcsp3.variables import Variables, tight
from cpmodels.formats.xcsp_values import interval_in, value_in, values_in
from cpmodels.formats.xml import Element

REMARKS = ("id", "class", "note")
# The attributes that may stand on a constraint's parts.
_ATTRIBUTES = {
    "list": ("startindex", "offset", "collect"),
    "matrix": ("startrowindex", "startcolindex"),
    "index": ("rank",),
    "values": ("closed",),
}


def whole_number(element: Element, name: str, default: int) -> int:
    if (number := number_in(element.get(name, str(default)))) is None:
        raise Error(f"{name} must be a whole number, not {quoted(element[name])}")
    return number


class ConstraintReader:
    def __init__(self, variables: Variables) -> None:
        self._variables = variables
        self._tables: dict[tuple[str, int], frozenset[Row]] = {}  # the members of a group share one
        self._kinds: dict[str, tuple[Callable[[Element], Any], str]] = {
            "extension": (self._extension, "list supports conflicts"),
            "intension": (self._intension, "function"),
            "alldifferent": (self._all_different, "list matrix except"),
            "allequal": (self._all_equal, "list"),
            "ordered": (self._ordered, "list lengths operator"),
            "lex": (self._lex, "list matrix operator"),
            "sum": (partial(self._aggregate, "add"), "list coeffs condition"),
            "minimum": (partial(self._aggregate, "min"), "list condition"),
            "maximum": (partial(self._aggregate, "max"), "list condition"),
            "count": (self._count, "list values condition"),
            "nvalues": (self._distinct_values, "list except condition"),
            "cardinality": (self._cardinality, "list values occurs"),
            "element": (self._element, "list matrix index value condition"),
            "channel": (self._channel, "list value"),
            "instantiation": (self._instantiation, "list values"),
        }

    def read(self, element: Element, name: str) -> list[Constraint]:
        if element.tag not in self._kinds:
            raise Error(f"the constraint <{element.written}> is not supported")
        reader, parts = self._kinds[element.tag]
        element.require_only(*parts.split())
        element.require_attributes(*REMARKS, *["case"] * (element.tag in ("ordered", "lex")))
        for child in element.children:
            child.require_only()
            child.require_attributes(*REMARKS, *_ATTRIBUTES.get(child.tag, ()))
        tags = [child.tag for child in element.children]
        several = element.tag in ("alldifferent", "lex", "channel")
        if twice := [tag for tag in tags if tags.count(tag) > 1 and not (several and tag == "list")]:
            raise Error(f"<{element.written}> with more than one <{twice[0]}> is not supported")
        for pair in ({"supports", "conflicts"}, {"list", "matrix"}, {"value", "condition"}):
            if pair <= set(tags):
                raise Error(f"<{element.written}> takes only one of <{'> and <'.join(sorted(pair))}>")
        if tags and element.text:
            raise Error(f"unexpected {quoted(element.text)} in <{element.written}>")
        if isinstance(made := reader(element), Table):
            return [Table(made.scope, made.tuples, made.allowed, name)]
        return [Formula(part, False, name) for part in operands_of("and", made) if part != 1]

    def _terms(self, element: Element, tag: str = "list") -> list[Term]:
        return self._variables.terms(
            (element if tag == "list" and not element.children else element.one(tag)).text
        )

    def _optional(self, element: Element, tag: str) -> list[Term] | None:
        return self._terms(element, tag) if any(element.each(tag)) else None

    def _single(self, element: Element, tag: str) -> Term:
        if len(found := self._terms(element, tag)) != 1:
            raise Error(f"<{tag}> must hold one term, not {len(found)}")
        return found[0]

    def _lists(self, element: Element) -> list[list[Term]]:
        return [self._variables.terms(child.text) for child in list(element.each("list")) or [element]]

    def _numbered(self, element: Element) -> dict[int, Term]:
        return dict(enumerate(self._variables.terms(element.text), whole_number(element, "startIndex", 0)))

    def _condition(self, element: Element) -> Callable[[Term], Term]:
        text = tight(element.one("condition").text)
        match = re.fullmatch(r"\((\w+),(.+)\)", text)
        if not match or (relation := match[1].lower()) not in (*terms.RELATIONS, "in", "notin"):
            raise Error(f"a condition is written like (le,10) or (in,1..5), not {quoted(text)}")
        if relation in ("in", "notin") and (run := interval_in(match[2])) is not None:
            inside = partial(_between, run)
            return inside if relation == "in" else lambda term: ("not", inside(term))
        operand = parse_term(re.sub(r"^\{(.*)\}$", r"set(\1)", match[2]), self._variables.leaf)
        return lambda term: (relation, term, operand)

    def _extension(self, element: Element) -> Table | Term:
        scope = tuple(map(self._variables.variable, self._variables.words(element.one("list").text)))
        allowed = not any(element.each("conflicts"))
        listing = element.one("supports" if allowed else "conflicts")
        if not scope:
            raise Error("a table needs variables")
        if len(scope) == 1 and "(" not in listing.text and isinstance(run := values_in(listing.text), range):
            return _between(run, scope[0]) if allowed else ("not", _between(run, scope[0]))
        if (key := (listing.text, len(scope))) not in self._tables:
            with listing.blamed():
                self._tables[key] = _tuples(*key)
        return Table(scope, self._tables[key], allowed)

    def _intension(self, element: Element) -> Term:
        return parse_term(
            (element.one("function") if element.children else element).text, self._variables.leaf
        )

    def _all_different(self, element: Element) -> Term:
        matrix, lists = next(element.each("matrix"), None), self._lists(element)
        if len(lists) > 1 and any(element.each("except")):
            raise Error("<allDifferent> on several lists with <except> is not supported")
        if len(lists) > 1:
            return terms.different_lists(lists)
        if matrix:
            lists = [*(rows := self._variables.matrix(matrix.text)), *map(list, zip(*rows, strict=True))]
        return terms.every(
            terms.all_different(line, self._optional(element, "except") or ()) for line in lists
        )

    def _all_equal(self, element: Element) -> Term:
        return terms.every(("eq", a, b) for a, b in itertools.pairwise(self._terms(element)))

    def _operator(self, element: Element) -> str:
        cases = {
            "increasing": "le",
            "strictlyincreasing": "lt",
            "decreasing": "ge",
            "strictlydecreasing": "gt",
        }
        text = cases.get(element.get("case").lower()) or element.one("operator").text.lower()
        if text not in cases.values():
            raise Error(f"the operator must be lt, le, ge or gt, not {quoted(text)}")
        return text

    def _ordered(self, element: Element) -> Term:
        items, relation, lengths = (
            self._terms(element),
            self._operator(element),
            self._optional(element, "lengths"),
        )
        terms.same_length(items[1:], items[1:] if lengths is None else lengths)
        ends = items if lengths is None else [("add", a, b) for a, b in zip(items, lengths, strict=False)]
        return terms.every((relation, a, b) for a, b in zip(ends, items[1:], strict=False))

    def _lex(self, element: Element) -> Term:
        matrix, relation = next(element.each("matrix"), None), self._operator(element)
        rows = self._variables.matrix(matrix.text) if matrix else self._lists(element)
        chains: list[Any] = [rows, list(zip(*rows, strict=True))] if matrix else [rows]
        return terms.every(
            terms.lex(relation, a, b) for chain in chains for a, b in itertools.pairwise(chain)
        )

    def _aggregate(self, operator: str, element: Element) -> Term:
        return self._condition(element)(
            terms.weighted(operator, self._terms(element), self._optional(element, "coeffs"))
        )

    def _count(self, element: Element) -> Term:
        return self._condition(element)(terms.count(self._terms(element), self._terms(element, "values")))

    def _distinct_values(self, element: Element) -> Term:
        items, exceptions = self._terms(element), self._optional(element, "except") or ()
        return self._condition(element)(
            terms.distinct_values(items, self._variables.values_of(items), exceptions)
        )

    def _cardinality(self, element: Element) -> Term:
        items, values = self._terms(element), self._terms(element, "values")
        words = element.one("occurs").text.split()
        occurs: list[Any] = []
        for word in words:
            occurs += self._variables.terms(word) if (run := interval_in(word)) is None else [run]
        terms.same_length(values, occurs)
        counts = (terms.count(items, [value]) for value in values)
        parts = [
            _between(n, c) if isinstance(n, range) else ("eq", c, n)
            for c, n in zip(counts, occurs, strict=True)
        ]
        closed = element.one("values").flag("closed")
        return terms.every([*parts, *(terms.among(item, values) for item in items if closed)])

    def _element(self, element: Element) -> Term:
        if any(element.each("value")):
            value = self._single(element, "value")
            condition: Callable[[Term], Term] = lambda item: ("eq", item, value)  # noqa: E731
        else:
            condition = self._condition(element)
        if any(index.get("rank", "any").lower() != "any" for index in element.each("index")):
            raise Error("an <index> with a rank other than any is not supported")
        if matrix := next(element.each("matrix"), None):
            if len(indices := self._terms(element, "index")) != 2:
                raise Error("an element of a matrix needs two indices")
            top, left = (whole_number(matrix, key, 0) for key in ("startRowIndex", "startColIndex"))
            rows = {
                i: dict(enumerate(row, left))
                for i, row in enumerate(self._variables.matrix(matrix.text), top)
            }
            inside = [
                ("in", index, ("set", *keys))
                for index, keys in zip(indices, (list(rows), list(rows[top])), strict=True)
            ]
            cells = (
                (("eq", indices[0], i), ("eq", indices[1], j), x) for i in rows for j, x in rows[i].items()
            )
            return terms.every([*inside, *(("imp", ("and", i, j), condition(item)) for i, j, item in cells)])
        items = self._numbered(element.one("list"))
        if not any(element.each("index")):
            return terms.some(map(condition, items.values()))
        return terms.element(items, self._single(element, "index"), condition)

    def _channel(self, element: Element) -> Term:
        lists = [self._numbered(child) for child in list(element.each("list")) or [element]]
        if len(lists) + any(element.each("value")) > 2:
            raise Error("a channel has one list, two, or a list and a value")
        if not any(element.each("value")):
            return terms.channel(lists[0], lists[-1])
        value = self._single(element, "value")
        cases = (("iff", ("eq", item, 1), ("eq", value, place)) for place, item in lists[0].items())
        return terms.every([("in", value, ("set", *lists[0])), *cases])

    def _instantiation(self, element: Element) -> Term:
        items, words = self._terms(element), self._variables.words(element.one("values").text)
        terms.same_length(items, words)
        pairs = ((item, value_in(word)) for item, word in zip(items, words, strict=True) if word != "*")
        return terms.every(
            ("eq", item, v if isinstance(v, int) else self._variables.leaf(str(v))) for item, v in pairs
        )


def _between(run: range, term: Term) -> Term:
    return "and", ("ge", term, run.start), ("le", term, run.stop - 1)


def _tuples(text: str, arity: int) -> frozenset[Row]:
    if arity == 1 and "(" not in text:
        return frozenset((None if value == "*" else value,) for value in values_in(text))
    if stray := re.sub(r"\([^(){}]*\)", "", text).strip():
        raise Error(f"only plain tuples such as (1,*,3) are supported; found {quoted(stray)}")
    rows = [row.split(",") for row in re.findall(r"\(([^()]*)\)", tight(text))]
    if wrong := [row for row in rows if len(row) != arity]:
        raise Error(
            f"the tuple {quoted(','.join(wrong[0]))} has {len(wrong[0])} values, for {arity} variables"
        )
    words = {word for row in rows for word in row}
    if odd := [word for word in sorted(words) if not re.fullmatch(r"\*|[-+]?\w[\w-]*", word)]:
        raise Error(f"{quoted(odd[0])} in a tuple is not supported")
    values = {word: None if word == "*" else value_in(word) for word in words}
    return frozenset(tuple(map(values.__getitem__, row)) for row in rows)
