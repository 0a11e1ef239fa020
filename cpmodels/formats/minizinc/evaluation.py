"""Checks solutions against the MiniZinc model itself, by compiling it again with the solution as data.

With the variables fixed, the compiler evaluates the constraints instead of rewriting them. What it leaves,
such as a global constraint or the variables of a `let`, goes to the FlatZinc checker.
"""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial

from cpmodels.errors import Error, LimitError, quoted, warnings_suppressed
from cpmodels.formats.flatzinc.literals import number_in
from cpmodels.formats.flatzinc.problem import FlatZincProblem
from cpmodels.formats.minizinc.compiling import Compiler, Refused
from cpmodels.formats.minizinc.pins import pin, with_objective_pinned
from cpmodels.formats.minizinc.syntax import Item, blank, closure, items_of, without_search
from cpmodels.limits import Deadline

_SOLUTIONS = "cpmodels-solutions.mzn"
# A model that asks for its variables' bounds is another model once they are fixed.
_REFLECTION = {
    f"{name}("
    for name in (
        *("lb", "ub", "dom", "lb_array", "ub_array", "dom_array", "dom_bounds_array", "dom_size"),
        *("is_fixed", "has_bounds", "has_ub_set", "has_ann"),
    )
}


@dataclass(frozen=True)
class Claim:
    """A solution that is to be checked: the values of the model's variables, and perhaps its objective."""

    values: Mapping[str, str]  # as they are written in MiniZinc
    objective: float | None = None


class Evaluation:
    """Has MiniZinc evaluate a model's constraints, or expressions over its parameters.

    `floats` names the variables that are floats, and `has_floats` says whether any term of the model is one.
    """

    def __init__(self, compiler: Compiler, floats: Collection[str], has_floats: bool) -> None:
        self._compiler = compiler
        self._floats = floats
        self._has_floats = has_floats
        self._items = [item for source in compiler.sources for item in source.items]

    @cached_property
    def declared(self) -> set[str]:
        """The symbols that the model's items declare or assign."""
        return {item.symbol for item in self._items if item.symbol}

    @cached_property
    def has_enums(self) -> bool:
        return any(item.keyword == "enum" for item in self._items)

    @cached_property
    def _in_json(self) -> set[str]:
        return {
            name for source in self._compiler.sources if source.is_json for name in source.document.json()
        }

    @cached_property
    def defined(self) -> set[str]:
        """The symbols that the model or its data give a value."""
        return {item.symbol for item in self._items if item.symbol and item.definition} | self._in_json

    @cached_property
    def _only_printed(self) -> set[str]:
        """The symbols that are marked `output_only`, which a constraint may not mention."""
        return {item.symbol for item in self._items if item.symbol and "output_only" in item.symbols}

    @cached_property
    def parameters(self) -> set[str]:
        """The symbols that have a value, and are not declared as variables."""
        return self.defined - {item.symbol for item in self._items if "var" in item.type_words}

    # Constants

    def numbers(self, expressions: Collection[str]) -> dict[str, float]:
        """Return the value of each expression. MiniZinc evaluates any that is not a literal number."""
        numbers = {}
        for expression in expressions:
            with suppress(Error):
                numbers[expression] = _scalar(expression)
        others = sorted(set(expressions) - numbers.keys())
        if others:
            numbers.update(zip(others, self._integers(others), strict=True))
        return numbers

    def _integers(self, expressions: Sequence[str]) -> list[int]:
        """Have the compiler evaluate the expressions, and print their values with `trace`."""
        files = self._parameter_files()
        cells = ",\n".join(f"0 + ({' '.join(expression.split())})" for expression in expressions)
        files[_SOLUTIONS] = (
            f"array[int] of int: cpmodels_values = [{cells}];\n"
            'constraint trace("cpmodels_values = \\(cpmodels_values)\\n", true);'
        )
        try:
            _, log = self._compiler.flatten(files)
        except Refused as refusal:
            raise _cannot_evaluate(expressions, str(refusal)) from None
        traced = re.search(r"cpmodels_values = \[(.*)\]", log)
        if not traced:
            raise Error(f"MiniZinc cannot evaluate {quoted(expressions[0])} and the like")
        return [int(number) for number in traced[1].split(",")]

    # One solution

    def violation(self, claim: Claim, deadline: Deadline) -> str | None:
        """Return why the model rejects a solution, or None if it accepts it."""
        return self._as_data_or_constraints(partial(self._violation, claim, deadline), deadline)

    def _as_data_or_constraints(self, check: Callable[..., str | None], deadline: Deadline) -> str | None:
        """Run a check with the values as data, and if that is not conclusive, again as constraints."""
        if self._has_optional_booleans:
            return check(as_data=False)
        try:
            violation = check(as_data=True)
            if violation is None or self._data_is_conclusive:
                return violation
        except Error:  # some models take only variables, as where `deopt` meets an absent value
            if not deadline.remaining:
                raise
        return check(as_data=False)

    @cached_property
    def _has_optional_booleans(self) -> bool:
        """Among constants, and only there, MiniZinc takes an absent Boolean to equal `true`."""
        return any(re.search(r"\bvar\s+opt\s+bool\b", item.code) for item in self._items)

    @cached_property
    def _data_is_conclusive(self) -> bool:
        """MiniZinc compares constant floats with no tolerance, and finds that 0.1 + 0.2 exceeds 0.3."""
        return not self._has_floats and not any(item.symbols & _REFLECTION for item in self._items)

    def _violation(self, claim: Claim, deadline: Deadline, as_data: bool) -> str | None:
        files = self._files(without=())
        files[_SOLUTIONS] = self._pins(claim, as_data)
        flatzinc, warnings = self._flatten(files, as_data, deadline)
        if not self._is_satisfiable(flatzinc, deadline):
            return self._inconsistency(warnings)
        if claim.objective is None:
            return None
        if self._is_satisfiable(with_objective_pinned(flatzinc, claim.objective), deadline):
            return None
        return f"with these values, the objective is not {claim.objective}"

    def _flatten(self, files: dict[str, str], as_data: bool, deadline: Deadline) -> tuple[str, str]:
        """If the values are constraints, the compiler's optimiser is turned off."""
        return self._compiler.flatten(files, [] if as_data else ["--no-optimize"], deadline)

    def _files(self, without: Collection[int]) -> dict[str, str]:
        """Return the user's files without the output, the search, or the items whose `id` is listed."""
        files = {}
        for source in self._compiler.sources:
            texts = []
            for item in source.items:
                if id(item) in without or item.keyword == "output" or not item.code.strip():
                    texts.append(blank(item.text))
                elif item.keyword == "solve":
                    # The annotations would only cost time.
                    texts.append(_with_semicolon(without_search(item)))
                else:
                    texts.append(_with_semicolon(item))
            files[source.copy] = source.text if source.is_json else "".join(texts)
        return files

    def _pins(self, claim: Claim, as_data: bool) -> str:
        pins = []
        for name, value in claim.values.items():
            if name not in self._only_printed:
                # What the model has defined already cannot be assigned again.
                can_assign = as_data and name not in self.defined
                pins.append(pin(name, value, is_float=name in self._floats, as_data=can_assign))
        return "\n".join(pins)

    def _is_satisfiable(self, flatzinc: str, deadline: Deadline) -> bool:
        """Return whether what the compiler has left of the model has a solution."""

        def work() -> bool:
            rest = FlatZincProblem(self._compiler.document(flatzinc), compiled=True, shown={})
            return rest.violation({}) is None

        def give_up() -> bool:
            raise LimitError(deadline.reason)

        with warnings_suppressed():
            return deadline.enforced(work, give_up)

    def _inconsistency(self, warnings: str) -> str:
        documents = {source.copy: source.document for source in self._compiler.sources}
        _, _, trace = warnings.partition("model inconsistency detected")
        if place := re.search(r"(cpmodels-input-\d+\.\w+):(\d+)", trace):
            copy, line = place.groups()
            return f"with these values, line {line} of {documents[copy].name} does not hold"
        return "with these values, the constraints cannot all hold"

    # Many solutions

    def first_rejected(self, claims: Sequence[Claim], deadline: Deadline) -> tuple[Claim, str] | None:
        """Return the first solution that the model rejects, with the reason, or None.

        They are checked together, and bisected if that fails. One is rejected only when it is checked alone.
        """
        if len(claims) == 1:
            violation = self.violation(claims[0], deadline)
            return (claims[0], violation) if violation else None
        try:
            if not self._as_data_or_constraints(partial(self._joint_violation, claims, deadline), deadline):
                return None
            half = len(claims) // 2
            parts = [claims[:half], claims[half:]]
        except Error:
            if not deadline.remaining:
                raise
            parts = [[claim] for claim in claims]
        for part in parts:
            if rejected := self.first_rejected(part, deadline):
                return rejected
        return None

    def _joint_violation(self, claims: Sequence[Claim], deadline: Deadline, as_data: bool) -> str | None:
        """Flatten one model that has the parameters once, and for each solution a copy of all the rest."""
        symbols, items = self._variable_part
        copies = []
        for number, claim in enumerate(claims):
            names = {symbol: f"cpmodels_{number}_{index}" for index, symbol in enumerate(symbols)}
            pins = [item for item in items_of(self._pins(claim, as_data)) if item.keyword]
            copies += [item.renamed(names) + "\n;" for item in items + pins]
        files = self._parameter_files()
        files[_SOLUTIONS] = "".join(copies)
        flatzinc, _ = self._flatten(files, as_data, deadline)
        return None if self._is_satisfiable(flatzinc, deadline) else "they do not all hold"

    def _parameter_files(self) -> dict[str, str]:
        """Return the user's files without all that depends on a variable."""
        _, with_variables = self._variable_part
        dropped = with_variables + [item for item in self._items if item.keyword == "solve"]
        return self._files(without={id(item) for item in dropped})

    @cached_property
    def _variable_part(self) -> tuple[list[str], list[Item]]:
        """The symbols that depend on the model's variables, and the items that mention any of them."""
        items = [item for item in self._items if item.keyword not in ("include", "solve", "output")]
        variables = {item.symbol for item in items if item.symbol and self._is_variable(item, item.symbol)}

        def dependants(known: set[str]) -> set[str]:
            return {item.symbol for item in items if item.symbol and item.symbols & known}

        symbols = closure(variables, dependants)
        return sorted(symbols), [item for item in items if item.symbols & symbols]

    def _is_variable(self, item: Item, symbol: str) -> bool:
        if symbol.endswith("(") or item.keyword == "annotation" or symbol in self._in_json:
            return False
        return symbol not in self.defined or bool(item.type_words & {"var", "any"})


def _cannot_evaluate(expressions: Sequence[str], message: str) -> Error:
    """Return the error for the expression that MiniZinc's message is about. Each has a line of its own."""
    place = re.search(rf"{_SOLUTIONS}:(\d+)", message)
    line = min(int(place[1]), len(expressions)) if place else 1
    causes = re.findall(r"(?i)error: (.*)", message)
    cause = causes[-1] if causes else "it is no value of this model"
    return Error(f"MiniZinc cannot evaluate {quoted(expressions[line - 1])}: {cause}")


def _scalar(text: str) -> float:
    if text in ("true", "false"):
        return text == "true"
    return number_in(text)


def _with_semicolon(item: Item) -> str:
    """The last item of a file may lack its semicolon, and end in a comment."""
    end = len(item.code.rstrip())
    return item.text[:end] + ";" + blank(item.text[end:])
