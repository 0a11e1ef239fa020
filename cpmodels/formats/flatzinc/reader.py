"""Reads the items of a FlatZinc file into a Program."""

import math
import re
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

from cpmodels.errors import Error, quoted
from cpmodels.files.documents import Document, locating_errors
from cpmodels.formats.flatzinc.annotations import Annotations
from cpmodels.formats.flatzinc.literals import CELL, intervals_in, literal_in
from cpmodels.formats.flatzinc.program import Argument, Call, Intervals, Operand, Output, OutputSpec, Program
from cpmodels.limits import require_few_unused, require_size
from cpmodels.model.variables import LARGEST_VALUE

NO_SETS = "set variables are not supported in FlatZinc; compile the model with `minizinc --solver cpmodels`"
_UNITS_PER_ITEM = 10  # what an item counts towards the size limit
_LARGEST_FLOAT = 1e300
_UNENDED = "this item does not end in ;"
_UNBOUNDED = ((-math.inf, math.inf),)
_BASE_TYPES: dict[str, tuple[type, Intervals]] = {
    "bool": (bool, ((0, 1),)),
    "int": (int, _UNBOUNDED),
    "float": (float, _UNBOUNDED),
}
# For each type of variable, the types of the operands that may be assigned to it.
_ASSIGNABLE = {bool: (bool,), int: (bool, int), float: (int, float)}

_COMMENT_OR_STRING = re.compile(r'%[^\n]*|"(?:[^"\\\n]|\\.)*"')
_CONSTRAINT = re.compile(
    r"\s*constraint\s+(?P<name>\w+)\s*\((?P<arguments>[^()]*)\)\s*(?P<annotations>::.*)?", re.S | re.I
)
_DECLARATION = re.compile(
    r"\s*(?:array\s*\[\s*1\s*\.\.\s*(?P<length>\d{1,18})\s*\]\s*of\s+)?"
    r"(?P<var>var\s+)?(?P<type>[^:]+):\s*(?P<name>[^\W\d]\w*)"
    r"\s*(?P<annotations>::[^=]*)?(?:=(?P<value>.*))?",
    re.S | re.I,
)
_SOLVE = re.compile(
    r"\s*solve\b(?P<annotations>\s*::.*?)?"
    r"\s*\b(?:satisfy|(?P<sense>minimize|maximize)\s(?P<objective>.*\S))\s*",
    re.S | re.I,
)
# An argument is an array literal, a set literal, or anything else up to a comma.
_ARGUMENT = re.compile(r"\s*(\[(?:[^][]++|\[[^][]*+\])*+\]|\{[^}]*+\}|[^,]++)\s*(?:,|\Z)")
_ELEMENT = re.compile(r"(?:\{[^}]*+\}|[^,])++")  # of an array, which may be a set with commas of its own
_KEYWORD = re.compile(r"\s*(?:var|array|constraint|solve|predicate|int|bool|float|set)\b", re.I)
# An item that lacks its ; runs on into the next, whose start would then pass for part of an annotation.
_NEXT_ITEM = re.compile(
    r"\b(?:(?:constraint|predicate|solve|var)\s+[-\w{]|array\s*\[\s*1\s*\.\.|(?:int|bool|float)\s*:(?!:))",
    re.I,
)
_PREDICATE = re.compile(r"\s*predicate\s+\w+\s*\([^()]*\)\s*(?P<annotations>::.*)?", re.S | re.I)


def _type_in(text: str) -> tuple[type, Intervals]:
    """Return the base type and the domain of a variable's type, such as `1..5`."""
    word = text.strip().lower()
    if word.startswith("set"):
        raise Error(NO_SETS)
    if word in _BASE_TYPES:
        return _BASE_TYPES[word]
    domain = intervals_in(text)
    if re.search(r"\d\.\d|\d[eE][-+]?\d+\s*(?:\.\.|$)", word) and "0x" not in word:
        return float, domain
    if domain and (domain[0][0] > LARGEST_VALUE or domain[-1][1] < -LARGEST_VALUE):
        raise Error("this domain has no value within ±2**60")
    return int, domain


def _require_one_item(*tails: str | None) -> None:
    """Refuse an item if the last parts of it hold the start of another."""
    for tail in tails:
        if tail and _NEXT_ITEM.search(tail):
            raise Error(_UNENDED)


class _SymbolTable(dict[str, Any]):
    """Maps each declared name, and the text of each expression that has been met, to its `Argument`.

    An expression is parsed when it is first looked up, so each constant becomes one operand.
    """

    def __init__(self, parse: Callable[[str], Argument]) -> None:
        self._parse = parse

    def __missing__(self, text: str) -> Argument:
        stripped = text.strip()
        argument: Argument = self._parse(text) if text == stripped else self[stripped]
        self[text] = argument
        return argument


class _Reader:
    """Builds a program from its items, one at a time."""

    def __init__(self, document: Document) -> None:
        self.program = Program(document)
        self.line = 1  # where the item that is being read starts
        self.has_solve_item = False
        self._symbols = _SymbolTable(self._expression)
        self._type_in = cache(_type_in)
        self._unassigned_cells = 0  # of the arrays that are declared without their elements

    def item(self, text: str) -> None:
        if match := _CONSTRAINT.fullmatch(text):
            name, arguments, annotations = match.groups()
            _require_one_item(annotations)
            parsed = [self._symbols[argument] for argument in _ARGUMENT.findall(arguments)]
            self.program.constraints.append(Call(name.lower(), parsed, self.line))
            return
        start = text.lstrip()[:10].lower()
        if start.startswith("solve"):
            self._solve(_matched(_SOLVE, text))
        elif start.startswith("predicate"):
            _require_one_item(_matched(_PREDICATE, text)["annotations"])
        elif start.startswith("constraint"):
            raise _malformed(text)
        else:
            self._declaration(_matched(_DECLARATION, text))

    def output(self, shown: OutputSpec) -> Output:
        """Return the operands and the index sets of an output that the caller chose."""
        argument = self._symbols[shown.expression]
        operands = argument if isinstance(argument, list) else [argument]
        if shown.ranges is not None:
            return Output(operands, shown.ranges)
        marked = self.program.marked.get(shown.expression)
        return Output(operands, marked.ranges if marked else ())

    # Expressions

    def _expression(self, text: str) -> Argument:
        if text.startswith("[") and text.endswith("]"):
            return self._array_literal(text)
        if text.startswith("{") or ".." in text:
            return intervals_in(text)
        if cell := CELL.fullmatch(text):
            array: list[Argument] | None = self._symbols.get(cell[1])
            if type(array) is list:
                index = int(cell[2])
                if not 1 <= index <= len(array):
                    raise Error(f"{quoted(text)} is outside an array of {len(array):,}")
                return array[index - 1]
        return self._constant(text)

    def _array_literal(self, text: str) -> list[int]:
        inner = text[1:-1].rstrip(" \t\n,")
        if not inner:
            return []
        if inner.lstrip().startswith("["):
            raise Error("an array cannot hold arrays")
        elements = _ELEMENT.findall(inner) if "{" in inner else inner.split(",")
        return [self._symbols[element] for element in elements]

    def _constant(self, text: str) -> int:
        value = literal_in(text)
        if type(value) is int and abs(value) > LARGEST_VALUE:
            raise Error(f"the constant {quoted(text)} is past ±2**60")
        if abs(value) > _LARGEST_FLOAT:
            raise Error(f"the constant {quoted(text)} is past ±1e300")
        return self._new_operand(None, type(value), ((value, value),))

    def _new_operand(self, name: str | None, kind: type, domain: Intervals) -> int:
        self.program.operands.append(Operand(name, kind, domain))
        return len(self.program.operands) - 1

    # Items

    def _solve(self, item: re.Match[str]) -> None:
        annotations, sense, objective = item.groups()
        _require_one_item(annotations, objective)
        if self.has_solve_item:
            raise Error("this is a second `solve` item")
        self.has_solve_item = True
        if objective:
            if type(self._symbols[objective]) is not int:
                raise Error("the objective must be one variable")
            self.program.objective = self._symbols[objective]
            self.program.maximises = sense.lower() == "maximize"
        if annotations:
            reader = Annotations(self.program, self._symbols)
            self.program.searches = list(reader.searches(annotations))
            self.program.warm_start = reader.warm_start(annotations)

    def _declaration(self, item: re.Match[str]) -> None:
        length_text, is_variable, type_text, name, annotations, value = item.groups()
        _require_one_item(annotations, value)
        length = None if length_text is None else int(length_text)
        if name in self._symbols:
            raise Error(f"{quoted(name)} is declared twice")
        if value is not None:
            argument = self._symbols[value]
        elif is_variable:
            argument = self._new_variables(name, type_text, length)
        else:
            raise Error(f"the parameter {quoted(name)} has no value")
        actual_length = len(argument) if type(argument) is list else None
        if actual_length != length:
            raise Error(f"the value of {quoted(name)} is not of the size that is declared")
        self._symbols[name] = argument
        if not is_variable:
            return
        operands = [argument] if length is None else argument
        self._apply_type(name, operands, type_text, is_assigned=value is not None)
        if annotations and "output_" in annotations.lower():
            self._mark_output(name, operands, annotations, is_array=length is not None)

    def _new_variables(self, name: str, type_text: str, length: int | None) -> int | list[int]:
        """Return a new variable, or an array of them if there is a length."""
        require_size(len(self.program.operands) + (1 if length is None else length), "variables", "the model")
        if length is None:
            return self._new_operand(name, *self._type_in(type_text))
        # Each cell that a constraint uses takes several bytes of the file.
        self._unassigned_cells += length
        unused = self._unassigned_cells - len(self.program.document.data)
        require_few_unused(unused, f"a model of {self._unassigned_cells:,} variables")
        kind, domain = self._type_in(type_text)
        return [self._new_operand(f"{name}[{index}]", kind, domain) for index in range(1, length + 1)]

    def _apply_type(self, name: str, operands: list[Any], type_text: str, is_assigned: bool) -> None:
        """Check the operands of a variable against its type, and keep them within its domain."""
        kind, domain = self._type_in(type_text)
        for operand in operands:
            if type(operand) is not int or self.program.operands[operand].kind not in _ASSIGNABLE[kind]:
                raise Error(f"the value of {quoted(name)} is not of the type that is declared")
        if kind is bool or domain == _UNBOUNDED:
            return
        # An assigned operand has a domain of its own, and a model cannot declare an empty domain.
        if is_assigned or not domain:
            predicate = "set_in" if kind is int else "float_set_in"
            self.program.constraints += [Call(predicate, [x, domain], self.line) for x in operands]

    def _mark_output(self, name: str, operands: list[int], annotations: str, is_array: bool) -> None:
        index_sets = re.search(r"(?i)output_array\s*\(\s*\[([^\]]*)\]", annotations)
        is_marked = index_sets if is_array else re.search(r"(?i)\boutput_var\b", annotations)
        if not is_marked:
            return
        ranges = []
        if index_sets:
            for index_set in _ELEMENT.findall(index_sets[1]):
                intervals = intervals_in(index_set)
                ranges.append(intervals[0] if intervals else (1, 0))
        are_integers = all(type(low) is int and type(high) is int for low, high in ranges)
        if not are_integers or math.prod(high - low + 1 for low, high in ranges) != len(operands):
            raise Error(f"the index sets in output_array do not fit the length of {quoted(name)}")
        self.program.marked[name] = Output(operands, tuple(ranges))


def _matched(pattern: re.Pattern[str], item: str) -> re.Match[str]:
    match = pattern.fullmatch(item)
    if match is None:
        raise _malformed(item)
    return match


def _malformed(item: str) -> Error:
    later_lines = item.strip().split("\n")[1:]
    if any(_KEYWORD.match(line) for line in later_lines):
        return Error(_UNENDED)
    found = quoted(" ".join(item[:200].split()))
    return Error(f"expected a declaration, a constraint or `solve` in FlatZinc, found {found}")


def leading_newlines(item: str) -> int:
    """Return by how many lines the first word of an item comes after the semicolon before it."""
    return item.count("\n", 0, len(item) - len(item.lstrip()))


def _item_text(document: Document) -> str:
    """Return the file without its comments, its strings and any title. Lines keep their numbers."""
    text = document.text
    if b"%" in document.data or b'"' in document.data:
        text = _COMMENT_OR_STRING.sub("", text)
    title = re.match(r"\s*[^\n:;(]*(?=\n)", text)
    if title and not _KEYWORD.match(text):
        text = "\n" * title[0].count("\n") + text[title.end() :]
    return text


def _read_items(document: Document) -> _Reader:
    reader = _Reader(document)
    *items, rest = _item_text(document).split(";")
    line = 1
    try:
        for item in items:
            if item and not item.isspace():
                reader.line = line + leading_newlines(item)
                reader.item(item)
            line += item.count("\n")
    except Error:
        # One handler serves all the items, because entering `blamed` for each would be slow.
        with locating_errors(document, reader.line):
            raise
    if rest.strip():
        raise document.error(f"{_UNENDED}; was the file cut short?", line + leading_newlines(rest))
    if not reader.has_solve_item:
        raise document.error("there is no `solve` item; was the file cut short?", line)
    return reader


def read_program(
    document: Document, compiled: bool = False, shown: Mapping[str, OutputSpec] | None = None
) -> Program:
    """Return the syntax tree of a FlatZinc file.

    The annotations `output_var` and `output_array` mark the outputs. If `shown` is given, it chooses the
    outputs in their place. A file that marks no output has all its variables reported, unless MiniZinc has
    just `compiled` it, since then the model asks for none.
    """
    require_size(_UNITS_PER_ITEM * document.data.count(b";"), "units", f"{document.name}: a model this long")
    reader = _read_items(document)
    program = reader.program
    program.compiled = compiled
    if shown is not None:
        with locating_errors(document):
            program.outputs = {name: reader.output(output) for name, output in shown.items()}
    elif program.marked or compiled:
        program.outputs = program.marked
    else:
        for number, operand in enumerate(program.operands):
            if operand.name:
                program.outputs[operand.name] = Output([number], ())
    return program
