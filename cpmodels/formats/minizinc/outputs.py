"""Reads the output model (.ozn), which says how the model's variables follow from those of the FlatZinc."""

import re
from collections.abc import Sequence

from cpmodels.errors import Error, quoted
from cpmodels.formats.flatzinc.program import Intervals, OutputSpec
from cpmodels.formats.flatzinc.solutions import END_OF_SOLUTION
from cpmodels.formats.minizinc.driver import Driver
from cpmodels.formats.minizinc.literals import cells_of
from cpmodels.formats.minizinc.syntax import items_of
from cpmodels.limits import Deadline

_SCALAR_TYPES = {"int", "bool", "float"}
_OTHER_TYPES = {"opt", "set", "tuple", "record"}
_LITERAL = re.compile(r"true|false|-?[0-9][0-9.]*(?:e[-+]?[0-9]+)?")
_RESHAPED = re.compile(r"array\dd\(((?:(?:-?\d+\.\.-?\d+|\{\}),)+)(.*)\)")
OPTION = re.compile(r"reverse_map_var_opt\w*\((\w+),(\w+)\)")
_OPERATORS = {"eq": "=", "ne": "!=", "le": "<=", "lt": "<"}


class OutputModel:
    """An output model. `names` are those of the model's variables that a solution shows."""

    def __init__(self, text: str) -> None:
        text = _with_empty_arrays(text)
        self._text = _readable(text)
        items = list(items_of(text))
        self._declarations = {item.symbol: item for item in items if item.symbol}
        self._outputs = [item for item in items if item.keyword == "output"]
        printed = "".join(item.text for item in self._outputs)
        labels = re.findall(r""""(\w+|\\?'[^']*') = """, printed)
        self.names = [label.replace("\\'", "'").strip("'") for label in labels]

    @property
    def floats(self) -> set[str]:
        """The names of the shown variables that are floats, or arrays of floats."""
        types = {name: self._type_words(name) for name in self.names}
        return {name for name, words in types.items() if "float" in words and not words & _OTHER_TYPES}

    def _type_words(self, name: str) -> set[str]:
        return self._declarations[name].type_words if name in self._declarations else set()

    def definition(self, name: str) -> str | None:
        """Return a name's definition without white space. A variable of the FlatZinc has none."""
        definition = self._declarations[name].definition if name in self._declarations else None
        return re.sub(r"\s", "", definition.text) if definition else None

    def indices(self, array: str) -> range:
        """Return the index set of a one-dimensional array, which is a name or a literal."""
        text = self._declarations[array].code if array in self._declarations else array
        if ends := re.match(r"\s*array(?:1d\(|\s*\[)(-?\d+)\.\.(-?\d+)", text):
            return range(int(ends[1]), int(ends[2]) + 1)
        return range(1, len(cells_of(array) or ()) + 1)

    def shown(self) -> tuple[dict[str, OutputSpec], str]:
        """Return what a solution is to hold, and the FlatZinc items that must be added for it.

        A number or an array of numbers has its name and shape from the model. Anything else is held as the
        variables of the FlatZinc that it is made from.
        """
        self._require_all_named()
        shown = {}
        others = []
        for name in self.names:
            words = self._type_words(name)
            is_numeric = words & _SCALAR_TYPES and not words & _OTHER_TYPES
            direct = self._as_flatzinc(name) if is_numeric else None
            if direct:
                shown[name] = direct
            else:
                others.append(name)
        flat, options = self._made_from(others)
        for name in flat:
            shown.setdefault(name, OutputSpec(name, None))
        added = []
        # An absent Boolean has a value too, and either gives the same solution of the model. So a solution
        # holds (occurs and value) in its place, or else it would be counted twice.
        for number, (occurs, value) in enumerate(options):
            name = f"{value}_IF_PRESENT_{number}"
            added.append(f"var bool: {name};\nconstraint bool_and({occurs},{value},{name});\n")
            key = name if value in shown else value
            shown[key] = OutputSpec(name, ())
        return shown, "".join(added)

    def _require_all_named(self) -> None:
        """A variable whose name was missed would be left out of the solutions, and out of their count."""
        used = {symbol for item in self._outputs for symbol in item.symbols}
        printed, _ = self._made_from(sorted(used))
        named, _ = self._made_from(self.names)
        missed = set(printed) - set(named)
        if missed:
            raise Error(f"cannot tell how MiniZinc prints {quoted(min(missed))}; try another version of it")

    def _made_from(self, names: list[str]) -> tuple[list[str], list[tuple[str, str]]]:
        """Return the FlatZinc's variables that these depend on, and the pair for each optional Boolean."""
        flat = []
        options = []
        reached = list(names)
        seen = set(names)
        for name in reached:  # a breadth-first search, which appends to this list
            if name not in self._declarations:
                continue
            definition = self._declarations[name].definition
            if definition is None:
                if not name.endswith("("):
                    flat.append(name)
                continue
            needed = definition.symbols
            if option := self._optional_boolean(name):
                options.append(option)
                occurs, _ = option
                needed = {occurs}
            reached += sorted(needed - seen)
            seen |= needed
        return flat, options

    def _optional_boolean(self, name: str) -> tuple[str, str] | None:
        """Return the FlatZinc for whether it occurs, and for its value."""
        option = OPTION.fullmatch(self.definition(name) or "")
        if not option or "bool" not in self._type_words(name):
            return None
        occurs = self._as_flatzinc(option[1])
        value = self._as_flatzinc(option[2])
        return (occurs.expression, value.expression) if occurs and value else None

    def _as_flatzinc(self, text: str) -> OutputSpec | None:
        """Return the text as FlatZinc, if it only names, lists or reshapes constants and its variables."""
        if _LITERAL.fullmatch(text):
            return OutputSpec(text, ())
        if text in self._declarations:
            definition = self.definition(text)
            return OutputSpec(text, None) if definition is None else self._as_flatzinc(definition)
        if reshaped := _RESHAPED.fullmatch(text):
            inner = self._as_flatzinc(reshaped[2])
            return OutputSpec(inner.expression, _ranges(reshaped[1])) if inner else None
        if text.startswith("[") and text.endswith("]"):
            return self._array_as_flatzinc(text[1:-1])
        return None

    def _array_as_flatzinc(self, text: str) -> OutputSpec | None:
        rows = [row.split(",") for row in text.split("|") if row]
        cells = [self._as_flatzinc(cell) for row in rows for cell in row]
        expressions = [cell.expression for cell in cells if cell and not cell.ranges]
        if len(expressions) < len(cells):
            return None
        shape = [len(rows), len(cells) // max(len(rows), 1)] if "|" in text else [len(cells)]
        return OutputSpec(f"[{','.join(expressions)}]", tuple((1, length) for length in shape))

    def texts(self, driver: Driver, solutions: Sequence[str], deadline: Deadline | None = None) -> list[str]:
        """Turn solutions of the FlatZinc into data for the model."""
        given = "".join(f"{solution}\n{END_OF_SOLUTION}\n" for solution in solutions)
        run = driver.run(
            ["--ozn-file", "flat.ozn", "--non-unique"], {"flat.ozn": self._text}, deadline, given
        )
        texts = run.output.split(END_OF_SOLUTION + "\n")[:-1]
        if run.status or len(texts) != len(solutions):
            raise Error(
                f"MiniZinc cannot put a solution in the model's terms: {quoted(run.errors.strip(), 200)}"
            )
        return [text.strip() for text in texts]


def _with_empty_arrays(text: str) -> str:
    """Before 2.8, an empty array of optional values is neither in the FlatZinc nor defined here."""

    def defined(array: re.Match[str]) -> str:
        index_sets = array[2].split(",")
        if not {"1..0", "{}"}.intersection(index_sets):
            return array[0]
        return f"{array[1]} = array{len(index_sets)}d({array[2]},[]);"

    return re.sub(r"(?m)^(array \[([^]]*)\] of opt \w+: \w+);", defined, text)


def _readable(text: str) -> str:
    """Repair the output model, as MiniZinc cannot always read the one that it wrote."""
    # It names these builtins for an optional variable, and then does not know them.
    text = re.sub(r"\bint_(eq|ne|le|lt)\(", lambda call: f"'{_OPERATORS[call[1]]}'(", text)
    # It may define a function twice, as for arrays of one enum that differ in their dimensions.
    text = ";".join(dict.fromkeys(item.text for item in items_of(text)))
    # It names an enum as the type of what it prints, and leaves out the enum.
    return re.sub(r"(function string : _toString_\w+\(opt (?:set of )?)\w+:", r"\1int:", text)


def _ranges(text: str) -> Intervals:
    """Return the bounds of the index sets in a call such as array2d.

    >>> _ranges("0..2,{},")
    ((0, 2), (1, 0))
    """
    ranges = []
    for index_set in text.rstrip(",").split(","):
        low, high = map(int, index_set.replace("{}", "1..0").split(".."))
        ranges.append((low, max(high, low - 1)))  # an empty range has the length 0, and not less
    return tuple(ranges)
