"""As much of MiniZinc's syntax as it takes to tell a file's items apart, and the names in them.

Expressions are not parsed. Text that is not MiniZinc passes through, for the compiler to complain of.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

_NAME = r"[^\W\d]\w*|'_*'"  # in code, where a quoted name has lost its letters
_USE = re.compile(rf"(?<!\w)({_NAME})(\s*\()?")
_FIRST_WORD = re.compile(rf"\s*({_NAME})\s*(=)?")
_BRACKET_OR_MARK = re.compile(r"[][(){}]|::|[:=]")
_NOT_CODE = r"""%[^\n]*|/\*.*?(?:\*/|\Z)|'[^'\n]*'|["]"""
_NEXT_IN_CODE = re.compile(_NOT_CODE, re.S)
_NEXT_IN_INTERPOLATION = re.compile(_NOT_CODE + "|[()]", re.S)
_STRING_PART = re.compile(r'(?:[^"\\\n]|\\[^(])*+(?:"|\\\()?')
_NAMELESS = ("include", "constraint", "solve", "output")  # the items that declare no name
_NAME_FOLLOWS = ("predicate", "test", "annotation", "enum", "type")  # the name comes right after these


def blank(text: str) -> str:
    """Return white space of the same length as the text, with the same line breaks."""
    return "\n".join(" " * len(line) for line in text.split("\n"))


def code_of(text: str) -> str:
    r"""Blank out comments and the insides of strings and quoted names. All else keeps its place.

    >>> print(code_of(r'''f("a;\(g("b"))", 'c;') /* ; */;'''))
    f("   (g(" "))", '__')        ;
    """
    parts = []
    place = 0
    depths: list[int] = []  # for each interpolation that is open, the parentheses that are open in it
    while found := (_NEXT_IN_INTERPOLATION if depths else _NEXT_IN_CODE).search(text, place):
        mark = found[0]
        parts.append(text[place : found.start()])
        place = found.end()
        ends_interpolation = mark == ")" and depths[-1] == 0
        if mark == '"' or ends_interpolation:
            # A string starts or goes on here, up to its closing quote or its next interpolation.
            if ends_interpolation:
                depths.pop()
            string = _STRING_PART.match(text, place)
            assert string
            parts += [mark, blank(string[0][:-1]), string[0][-1:]]
            place = string.end()
            if string[0].endswith("\\("):
                depths.append(0)
        elif mark in ("(", ")"):
            depths[-1] += 1 if mark == "(" else -1
            parts.append(mark)
        elif mark.startswith("'"):
            parts.append("'" + "_" * (len(mark) - 2) + "'")
        else:
            parts.append(blank(mark))
    return "".join(parts) + text[place:]


@dataclass(frozen=True)
class Item:
    """The text between two semicolons, and its `code`, in which comments and strings are blanked out.

    A *symbol* is a name without its quotes. That of a function ends in "(", as a variable may share its name.
    """

    text: str
    code: str

    @cached_property
    def keyword(self) -> str:
        first = _FIRST_WORD.match(self.code)
        return first[1] if first else ""

    @cached_property
    def is_assignment(self) -> bool:
        first = _FIRST_WORD.match(self.code)
        return bool(first and first[2])

    @cached_property
    def _name_match(self) -> re.Match[str] | None:
        """Where the item has the name that it declares or assigns."""
        if self.keyword in _NAMELESS:
            return None
        if self.is_assignment:
            return _USE.search(self.code)
        if self.keyword in _NAME_FOLLOWS:
            return _USE.search(self.code, self.code.index(self.keyword) + len(self.keyword))
        colon = self._after_outermost(":", 0)
        return None if colon is None else _USE.search(self.code, colon)

    def _after_outermost(self, wanted: str, start: int) -> int | None:
        """Return the place just after the first such mark that is in no brackets."""
        depth = 0
        for mark in _BRACKET_OR_MARK.finditer(self.code, start):
            if mark[0] in "([{":
                depth += 1
            elif mark[0] in ")]}":
                depth -= 1
            elif mark[0] == wanted and depth == 0:
                return mark.end()
        return None

    def _symbol(self, use: re.Match[str]) -> str:
        name = self.text[use.start(1) : use.end(1)].strip("'")
        return name + "(" if use[2] else name

    @cached_property
    def symbol(self) -> str | None:
        """The symbol that the item declares or assigns, if any."""
        return self._symbol(self._name_match) if self._name_match else None

    @cached_property
    def type_words(self) -> set[str]:
        """The words before the name in a declaration, such as `array`, `var` and `float`."""
        head = self.code[: self._name_match.start()] if self._name_match else ""
        return set(re.findall(r"\w+", head))

    @cached_property
    def definition(self) -> "Item | None":
        """What follows the = of a declaration or an assignment."""
        start = self._after_outermost("=", self._name_match.end(1)) if self._name_match else None
        return None if start is None else self.after(start)

    def after(self, start: int) -> "Item":
        """Return the rest of the item from this place on."""
        return Item(self.text[start:], self.code[start:])

    @cached_property
    def symbols(self) -> set[str]:
        """Every symbol that the item mentions, including local names and keywords."""
        return {self._symbol(use) for use in _USE.finditer(self.code)}

    def renamed(self, names: Mapping[str, str]) -> str:
        """Return the text with new names for some symbols."""
        parts = []
        place = 0
        for use in _USE.finditer(self.code):
            if new := names.get(self._symbol(use)):
                parts += [self.text[place : use.start(1)], new]
                place = use.end(1)
        return "".join(parts) + self.text[place:]


def without_search(solve: Item) -> Item:
    """Keep the objective and the lines of a `solve` item, and drop its annotations."""
    sense = re.search(r"\b(satisfy|minimize|maximize)\b", solve.code)
    start = sense.start() if sense else 0
    head = "\n" * solve.text.count("\n", 0, start) + " solve "
    return Item(head + solve.text[start:], head + solve.code[start:])


def items_of(text: str) -> Iterator[Item]:
    """Yield the items. Joined by semicolons they give the text again, so the last is often blank.

    >>> [item.symbol for item in items_of("var 1..2: x; test t() = let {int: a = 1;} in true; x = 1;")]
    ['x', 't(', 'x', None]
    """
    code = code_of(text)
    start = 0
    depth = 0  # a `let` has semicolons of its own, in braces
    for mark in re.finditer("[{};]", code):
        if mark[0] != ";":
            depth += 1 if mark[0] == "{" else -1
        elif depth == 0:
            yield Item(text[start : mark.start()], code[start : mark.start()])
            start = mark.end()
    yield Item(text[start:], code[start:])


def closure(symbols: set[str], step: Callable[[set[str]], set[str]]) -> set[str]:
    """Return the least superset of these symbols to which `step` adds none."""
    while True:
        grown = symbols | step(symbols)
        if grown == symbols:
            return symbols
        symbols = grown
