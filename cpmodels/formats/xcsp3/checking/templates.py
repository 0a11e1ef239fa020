"""A short cut for groups and slides of <intension>, which make up most of many large files.

The template is compiled once, into a function of its arguments, and each member only looks those up.
"""

import re

from cpmodels.csp.checking.checker import Rule
from cpmodels.errors import Error
from cpmodels.formats.xcsp3.checking.declarations import Declarations
from cpmodels.formats.xcsp3.checking.structure import Member
from cpmodels.formats.xml import Element
from cpmodels.terms.evaluation import Function, applied, compile_terms, compile_test
from cpmodels.terms.parsing import number_in, parse_term
from cpmodels.terms.syntax import Term


class Templates:
    def __init__(self, declarations: Declarations) -> None:
        self._names = declarations.names
        self._tests: dict[str, Function | None] = {}  # by the text of the template

    def rule(self, member: Member) -> Rule | None:
        """Return None unless the short cut fits: the arguments must be variables and numbers."""
        if member.arguments is None:
            return None
        test = self._test(member.template)
        if test is None:
            return None
        terms: list[Term] = []
        for word in member.arguments:
            term = self._names[word] if word in self._names else number_in(word)
            if term is None:
                return None
            terms.append(term)
        scope = [term for term in terms if isinstance(term, str)]
        function = applied(test, compile_terms(terms))
        return Rule(function, f"line {member.line}", scope, lambda: member.written_out().text)

    def _test(self, template: Element) -> Function | None:
        if template.tag != "intension" or template.attributes or template.children:
            return None
        if template.text not in self._tests:
            try:
                self._tests[template.text] = compile_test(parse_term(template.text, _parameter))
            except Error:
                self._tests[template.text] = None
        return self._tests[template.text]


def _parameter(word: str) -> Term:
    if not re.fullmatch("%[0-9]+", word):
        raise Error("the template has more than numbers and numbered parameters")
    return "parameter", int(word[1:])
