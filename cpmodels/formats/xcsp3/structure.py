"""The single constraints that blocks, groups and slides stand for."""

import re
from collections.abc import Iterator
from dataclasses import replace

from cpmodels.errors import Error, quoted
from cpmodels.formats.xcsp3.operands import REMARKS, integer_attribute
from cpmodels.formats.xcsp3.variables import Variables
from cpmodels.formats.xml import Element
from cpmodels.limits import require_size

_PARAMETER = re.compile(r"%([0-9]{1,9}|\.\.\.)")


def without_aliases(element: Element, earlier: dict[str, Element]) -> Element:
    """Give each element that has `as` the content of the one that it names. `earlier` gathers the ids.

    The given tree is left as it is, for the checker.
    """
    if "as" in element.attributes:
        original = earlier.get(element["as"])
        if original is None or element.text or element.children:
            raise element.error(
                f"`as` takes the id of an earlier element, in place of content; not {quoted(element['as'])}"
            )
        if original.tag == "block":
            raise element.error("`as` on a block is not supported")
        attributes = {key: value for key, value in element.attributes.items() if key != "as"}
        element = replace(element, attributes=attributes, text=original.text, children=original.children)
    elif element.children:
        element = replace(element, children=[without_aliases(child, earlier) for child in element.children])
    if "id" in element.attributes:
        earlier[element["id"]] = element
    return element


def single_constraints(parent: Element, variables: Variables) -> Iterator[Element]:
    """Yield an element for each constraint within <constraints> or a <block>."""
    if parent.text:
        raise parent.error(f"unexpected {quoted(parent.text)} in <{parent.written}>")
    for element in parent.children:
        if element.tag == "block":
            element.require_attributes(*REMARKS)
            yield from single_constraints(element, variables)
        elif element.tag == "group":
            yield from _members_of_group(element, variables)
        elif element.tag == "slide":
            yield from _members_of_slide(element, variables)
        else:
            yield element


def _members_of_group(group: Element, variables: Variables) -> list[Element]:
    group.require_attributes(*REMARKS)
    if not group.children or any(child.tag != "args" for child in group.children[1:]):
        raise group.error("a group holds one constraint, and then <args>")
    template = _Template(group.children[0])
    members = []
    for args in group.children[1:]:
        with args.locating_errors():
            members.append(template.filled(variables.words(args.text, keep_intervals=True), args.line))
    return members


def _members_of_slide(slide: Element, variables: Variables) -> list[Element]:
    """A window of `collect` words moves along the list by `offset`, and round its end if it is `circular`."""
    slide.require_attributes(*REMARKS, "circular")
    if [child.tag == "list" for child in slide.children] != [True, False]:
        raise slide.error("only a slide with one list and one constraint is supported")
    sequence, constraint = slide.children
    sequence.require_attributes(*REMARKS, "collect", "offset")
    with slide.locating_errors():
        words = variables.words(sequence.text)
        template = _Template(constraint)
        width = integer_attribute(sequence, "collect", template.numbered)
        offset = integer_attribute(sequence, "offset", 1)
        if not 0 < width <= len(words) or offset < 1:
            raise Error("the window of the slide does not fit its list")
        require_size(width * len(words), "terms", "the slide")
        last_start = len(words) - 1 if slide.flag("circular") else len(words) - width
        members = []
        for start in range(0, last_start + 1, offset):
            window = [words[(start + i) % len(words)] for i in range(width)]
            members.append(template.filled(window, slide.line))
        return members


class _Template:
    """A constraint with the parameters %0, %1 and so on. The parameter %... takes the other arguments."""

    def __init__(self, element: Element) -> None:
        self._element = element
        keys = [key for part in (element, *element.children) for key in _PARAMETER.findall(part.text)]
        self.numbered = max((int(key) + 1 for key in keys if key != "..."), default=0)
        self._is_variadic = "..." in keys

    def filled(self, arguments: list[str], line: int) -> Element:
        """Return the constraint with these arguments. Errors in them are blamed on the given line."""
        if len(arguments) < self.numbered or (len(arguments) > self.numbered and not self._is_variadic):
            raise Error(f"the constraint takes {self.numbered} arguments, and is given {len(arguments)}")

        def argument(parameter: re.Match[str]) -> str:
            if parameter[1] != "...":
                return arguments[int(parameter[1])]
            before = parameter.string[: parameter.start()]
            in_brackets = before.count("(") > before.count(")")
            separator = "," if in_brackets else " "
            return separator.join(arguments[self.numbered :])

        def fill(part: Element) -> Element:
            if "%" not in part.text and not part.children:
                return part
            text = _PARAMETER.sub(argument, part.text)
            return replace(part, text=text, line=line, children=list(map(fill, part.children)))

        return fill(self._element)
