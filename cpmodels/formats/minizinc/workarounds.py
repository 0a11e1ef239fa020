"""Works around the known bugs by which old versions of MiniZinc's compiler lose solutions or constraints.

Each is avoided by writing the construct in another way, on the same lines, or else the model is refused.
"""

import re
from collections.abc import Collection, Iterator, Sequence

from cpmodels.formats.minizinc.driver import Driver
from cpmodels.formats.minizinc.editing import CLOSING, OPENING, TOKEN, Edit, edited
from cpmodels.formats.minizinc.negations import optional_symbols, with_safe_negations
from cpmodels.formats.minizinc.syntax import Item, items_of

# For each bug, the first release that was tried and does not have it.
_PARTIAL_ARGUMENTS_FIXED = (2, 7, 6)
_DEFINED_OPTIONS_FIXED = (2, 8, 0)
_SINGLETON_OPTION_FIXED = (2, 7, 1)
_EMPTY_OPTION_FIXED = (2, 7, 0)

_MAY_BE_UNDEFINED = re.compile(r"[\w')\]]\s*[(\[]|\b(?:div|mod|let)\b")
# The predicates of MiniZinc's library, by how their names start.
_PREDICATE = re.compile(
    r"(?:absent|occurs|all_?(?:different|disjoint|equal)|alternative|among|at_?(?:least|most)|bin_packing"
    r"|(?:sub)?circuit|count|cumulative|(?:strictly_)?(?:de|in)creasing|diffn|disjoint|disjunctive|distribute"
    r"|element|exactly|global_cardinality|inverse|knapsack|lex|m(?:ax|in)imum|mdd|member|nvalue|regular"
    r"|seq_precede|sliding_sum|span|symmetric_all|table|value_precede)\w*\("
)
_OPTIONAL = re.compile(
    r"\s*(?P<array>array\s*\[[^:]*?\]\s*of\s+)?(?:par\s+|(?P<var>var\s+))?opt\b"
    r"(?!\s*(?:int|bool|float|string|set|tuple|record)\b)(?P<domain>[^:]+):"
)
_ENDS_A_COMPARISON = {
    *("<->", "->", "<-", "\\/", "/\\", "xor", ",", "|", ";", "="),
    *("then", "elseif", "else", "where", "constraint"),
}


def with_workarounds(files: Sequence[Sequence[Item]], driver: Driver) -> list[list[Item]]:
    """Return the items of a model's files, rewritten so that this MiniZinc compiles them correctly."""
    items = [item for file in files for item in file]
    predicates = {item.symbol for item in items if _declares_predicate(item)}
    predicates |= {symbol for item in items for symbol in item.symbols if _PREDICATE.fullmatch(symbol)}
    optional = optional_symbols(items)
    new_files = []
    for file in files:
        new_items = []
        for item in file:
            rewritten = _rewritten(item, predicates, optional, driver)
            new_items += [*_domain_guards(rewritten, driver), rewritten]
        new_files.append(new_items)
    return new_files


def _rewritten(
    item: Item, predicates: Collection[str | None], optional: Collection[str], driver: Driver
) -> Item:
    """Asking for the version starts MiniZinc, so that is done only where there is something to rewrite."""
    if item.keyword == "output":
        return item
    item = with_safe_negations(item, optional)
    equated = edited(item, list(_definition_as_equation(item)))
    if equated is not item and driver.version < _DEFINED_OPTIONS_FIXED:
        item = equated
    with_lets = edited(item, list(_comparisons(item)))
    with_lets = edited(with_lets, list(_calls(with_lets, predicates)))
    if with_lets is not item and driver.version < _PARTIAL_ARGUMENTS_FIXED:
        item = with_lets
    return item


# Arguments that may be undefined, such as x[i + 1]. That should only make the call false, but an old
# compiler may demand that they are defined. It is right about a `let`, so they are moved into one.


def _declares_predicate(item: Item) -> bool:
    if item.keyword == "function":
        return item.type_words == {"function", "var", "bool"}
    return item.keyword == "predicate"


def _calls(item: Item, symbols: Collection[str | None]) -> Iterator[Edit]:
    """Yield the edits that bind the arguments of these predicates in a `let`, if any may be undefined.

    >>> item = next(items_of("constraint b -> p(x[i], 2)"))
    >>> print(edited(item, list(_calls(item, {"p("}))).text.replace("cpmodels_", ""))
    constraint b -> (let {any: a0_17 = x[i]; any: a1_17 =  2} in p(a0_17, a1_17))
    """
    if item.symbols.isdisjoint(symbols):
        return
    is_declaration = item.keyword in ("predicate", "function", "test", "annotation")
    body = item.definition if is_declaration else item
    if body is None:
        return
    tokens = list(TOKEN.finditer(item.code, len(item.code) - len(body.code)))
    for place, name in enumerate(tokens[:-1]):
        if name[0] + "(" not in symbols or tokens[place + 1][0] != "(":
            continue
        marks = _argument_marks(tokens, place + 1)
        if not marks or not _MAY_BE_UNDEFINED.search(item.code, marks[0].end(), marks[-1].start()):
            continue
        names = [f"cpmodels_a{number}_{name.start() + 1}" for number in range(len(marks) - 1)]
        yield Edit(name.start(), marks[0].end(), f"(let {{any: {names[0]} = ")
        for comma, argument in zip(marks[1:-1], names[1:], strict=True):
            yield Edit(comma.start(), comma.end(), f"; any: {argument} = ")
        yield Edit(marks[-1].start(), marks[-1].end(), f"}} in {name[0]}({', '.join(names)}))")


def _argument_marks(tokens: Sequence[re.Match[str]], opening: int) -> list[re.Match[str]]:
    """Return a call's parentheses and commas, or nothing if its arguments cannot go in a `let`."""
    marks = [tokens[opening]]
    depth = 0
    for place in range(opening + 1, len(tokens)):
        word = tokens[place][0]
        if word == "_" or (word == "]" and tokens[place - 1][0] == "["):  # these have no type of their own
            return []
        if depth == 0 and word in (",", ")"):
            if tokens[place - 1][0] in (",", "<>"):
                return []
            marks.append(tokens[place])
            if word == ")":
                following = tokens[place + 1][0] if place + 1 < len(tokens) else ""
                return [] if following in ("(", "::") else marks  # a generator, or an annotation
        if word in OPENING:
            depth += 1
        elif word in CLOSING:
            depth -= 1
    return []


def _comparisons(item: Item) -> Iterator[Edit]:
    """Yield the same edits for those comparisons of optional values that the compiler turns into calls.

    >>> item = next(items_of("constraint b -> x[i] != <>"))
    >>> print(edited(item, list(_comparisons(item))).text.replace("cpmodels_", ""))
    constraint b -> (let {any: left = x[i] } in left != <>)
    """
    if "~" not in item.code and "<>" not in item.code:
        return
    tokens = list(TOKEN.finditer(item.code))
    for place, operator in enumerate(tokens):
        if operator[0] not in ("=", "==", "!=", "~=", "~!="):
            continue
        left_tokens = _operand(tokens, place, step=-1)
        right_tokens = _operand(tokens, place, step=1)
        if not left_tokens or not right_tokens:
            continue
        start = left_tokens[-1].start()
        end = right_tokens[-1].end()
        left = item.code[start : operator.start()].strip()
        right = item.code[operator.end() : end].strip()
        is_call = "<>" in (left, right) or "~" in operator[0]
        may_be_undefined = _MAY_BE_UNDEFINED.search(left) or _MAY_BE_UNDEFINED.search(right)
        if not is_call or not may_be_undefined:
            continue
        if right == "<>":
            yield Edit(start, start, "(let {any: cpmodels_left = ")
            yield Edit(operator.start(), end, f"}} in cpmodels_left {operator[0]} <>)")
        elif left == "<>":
            yield Edit(start, operator.end(), "(let {any: cpmodels_right = ")
            yield Edit(end, end, f"}} in cpmodels_right {operator[0]} <>)")
        else:
            yield Edit(start, start, "(let {any: cpmodels_left = ")
            yield Edit(operator.start(), operator.end(), "; any: cpmodels_right = ")
            yield Edit(end, end, f"}} in cpmodels_left {operator[0]} cpmodels_right)")


def _operand(tokens: Sequence[re.Match[str]], operator: int, step: int) -> list[re.Match[str]]:
    """Return the tokens of an operand, from the operator outwards, or none if it is unclear where it ends.

    `step` is 1 for the right operand and -1 for the left.
    """
    inwards, outwards = (OPENING, CLOSING) if step > 0 else (CLOSING, OPENING)
    operand: list[re.Match[str]] = []
    depth = 0
    for place in range(operator + step, len(tokens) if step > 0 else -1, step):
        word = tokens[place][0]
        if depth == 0:
            ends_a_let = word == "in" and tokens[place - 1][0] == "}"
            if word in outwards or word in _ENDS_A_COMPARISON or ends_a_let:
                return operand
            if word in (":", "::", "let"):
                return []
        if word in inwards:
            depth += 1
        elif word in outwards:
            depth -= 1
        operand.append(tokens[place])
    return operand if step > 0 else []  # an item that starts with `x =` is an assignment


# Domains of optional values


def _definition_as_equation(item: Item) -> Iterator[Edit]:
    """Yield the edits that state the definition of an optional variable as an equation.

    If a variable and its definition share no value, an old compiler forgets that both may be absent.
    """
    declaration = _OPTIONAL.match(item.code)
    if not declaration or not declaration["var"] or not item.definition or "'" in declaration["domain"]:
        return
    start = len(item.code) - len(item.definition.code)
    end = len(item.code.rstrip())
    kind = "var opt " + " ".join(declaration["domain"].split())
    # A new variable for each value, in a `let` that has the whole domain.
    copy = f"let {{{kind}: cpmodels_copy; constraint cpmodels_copy = cpmodels_value}} in cpmodels_copy"
    if declaration["array"]:
        copies = f"[{copy} | cpmodels_value in array1d(cpmodels_values)]"
        yield Edit(start, start, " let {any: cpmodels_values = ")
        yield Edit(end, end, f"}} in arrayXd(cpmodels_values, {copies})")
    else:
        yield Edit(start, start, " let {any: cpmodels_value = ")
        yield Edit(end, end, f"}} in {copy}")


def _domain_guards(item: Item, driver: Driver) -> list[Item]:
    """Return an assertion against a domain that this compiler gets wrong. Only it can evaluate a domain."""
    declaration = _OPTIONAL.match(item.code)
    if not declaration or not item.symbol or "'" in declaration["domain"]:
        return []
    if declaration["var"]:
        fixed_in = _EMPTY_OPTION_FIXED
        test = "cpmodels_is_empty"
        bug = "rejects an opt variable that can only be absent"
    elif not declaration["array"]:
        fixed_in = _SINGLETON_OPTION_FIXED
        test = "cpmodels_is_single"
        bug = "misreads an opt parameter that has one value"
    else:
        return []
    if driver.version >= fixed_in:
        return []
    domain = " ".join(declaration["domain"].split())
    version = ".".join(map(str, fixed_in))
    message = f"before {version}, MiniZinc {bug}, such as {item.symbol}; use a later version"
    # This is a declaration, as a constraint would be evaluated too late.
    return list(items_of(f"bool: 'cpmodels {item.symbol}' = assert(not {test}({domain}), \"{message}\")"))
