"""Reads OPB and WBO, the formats of the pseudo-Boolean competition."""

import re

import numpy as np

from cpmodels import _kernels
from cpmodels.clauses import Cnf
from cpmodels.dimacs.annotations import Annotations
from cpmodels.dimacs.extensions import comments, require_no_extension, require_plain_comments
from cpmodels.errors import Error, quoted
from cpmodels.files.documents import Document
from cpmodels.limits import current_size_limit, require_size
from cpmodels.model.variables import LARGEST_VALUE, Array
from cpmodels.problems.pseudo_boolean import SIGNS, Kind, PseudoBooleanProblem, Statements

MOST_DIGITS = 1000
# The scanner gives a number that is too long for 64 bits as this value plus its offset in the file.
_LONG = 1 << 62
# A first line that is neither a statement nor holds a term is taken for a title.
_TITLE = re.compile(rb"\s*+(?!(?i:min|max|soft)\s*:|.*(?:\b[xX]\d|\s[-+]\s*\d))[A-Za-z#%][^\n;=]*\n")
_NUMBER = re.compile(rb"([-+]?)[^\d]*0*(\d+)")
_ENDED_CONSTRAINT = re.compile(rb"(?im)^(?![ \t]*(?:\*|(?:min|max|soft)[ \t]*:))[^\n;]*+;")
_UNENDED_LINE = re.compile(rb"(?m)^(?![ \t]*(?:\*|$))[^\n;]++$")


def read_opb(document: Document) -> PseudoBooleanProblem:
    promised = _header_counts(document)
    title = _TITLE.match(document.data)
    start = title.end() if title else 0
    require_no_extension(document, 0, start)
    require_plain_comments(document, "*")
    document = _with_semicolons(document, start)

    limit = current_size_limit()
    arrays, variables, names, has_long, error, offset = _kernels.parse_opb(document.data, start, limit)
    if error:
        raise _syntax_error(document, error, offset)
    literals, coefficients, ends, kinds, sides, weights, offsets = arrays
    if has_long:
        coefficients = _with_long_numbers(document, coefficients)
        sides = _with_long_numbers(document, sides)
        weights = _with_long_numbers(document, weights)

    constraints = np.count_nonzero(kinds < len(SIGNS))
    if constraints < promised.get("constraint", 0):
        raise document.error(
            f"the header promises {promised['constraint']:,} constraints, but the file has {constraints:,}; "
            "if it was not cut short, correct the header"
        )
    if not names:  # the variables are x1, x2 and so on, and the last ones need not occur
        variables = max(variables, promised.get("variable", 0))
    require_size(variables, "variables", f"{document.name}: the problem")
    require_size(len(coefficients), "terms", f"{document.name}: the problem")
    statements = Statements(Cnf(variables, literals), coefficients, ends, kinds, sides, weights)
    _require_one_objective(document, statements, offsets)
    _warn_of_scaling(document)

    annotations = Annotations.of(document, "*")
    if names:
        annotations = annotations.by_number(names.split())
    return PseudoBooleanProblem(statements, names.split(), annotations)


def _header_counts(document: Document) -> dict[str, int]:
    """Return the counts in the line `* #variable= 5 #constraint= 4`, as far as the file has them."""
    fields = re.findall(r"(?i)#(variable|constraint)\s*=\s*(\d{1,30})", document.head[:1000])
    counts = {key.lower(): int(count) for key, count in fields}
    for key, count in counts.items():
        require_size(count, f"{key}s", f"{document.name}: by its header, the problem")
    return counts


def _syntax_error(document: Document, cause: str, offset: int) -> Error:
    """Return the error for what the scanner found wrong at this offset."""
    if "limit" in cause:
        cause += f" of {current_size_limit():,}; raise it with --size-limit"
    rest_of_line = document.data[offset : offset + 60].decode(errors="replace").partition("\n")[0]
    where = f"at {quoted(rest_of_line)}" if rest_of_line else "at the end"
    line = document.line_at(min(offset, len(document.data.rstrip())))
    return document.error(f"{where}, {cause}", line)


def _with_semicolons(document: Document, start: int) -> Document:
    """Return the file with a semicolon at the end of each line, if none of its constraints has one.

    If some constraints have one, a missing semicolon means that text was lost, and the scanner reports it.
    """
    if _ENDED_CONSTRAINT.search(document.data, start):
        return document
    body = _UNENDED_LINE.sub(rb"\g<0>;", document.data[start:])
    return Document(document.name, document.data[:start] + body)


def _warn_of_scaling(document: Document) -> None:
    """Warn if SCIP's comments say that it scaled or shifted the objective when it wrote the file.

    SCIP reports the value before scaling, and other solvers the file's. The optimal solutions are the same.
    """
    neutral = {b"scale": 1, b"offset": 0}
    for line in comments(document, "*", r"Obj\."):
        match = re.match(rb"Obj\. (scale|offset)\s*:\s*([-+]?\d+(?:\.\d*)?(?:e[-+]?\d+)?)", line[1])
        if match and float(match[2]) != neutral[match[1]]:
            document.warn(
                f"line {document.line_at(line.start())} says that the objective was made from another by "
                f"the {match[1].decode()} {match[2].decode()}; its value is given as the file states it"
            )


def _with_long_numbers(document: Document, numbers: Array) -> Array:
    """Return the numbers as Python's integers, reading those that the scanner left out from the file."""
    exact = numbers.astype(object)
    for place in np.flatnonzero(numbers >= _LONG):
        offset = int(numbers[place]) - _LONG
        match = _NUMBER.match(document.data, offset)
        assert match
        sign, digits = match.groups()
        if len(digits) > MOST_DIGITS:
            raise document.error(f"a number has more than {MOST_DIGITS:,} digits", document.line_at(offset))
        exact[place] = int(sign + digits)
    return exact


def _require_one_objective(document: Document, statements: Statements, offsets: Array) -> None:
    """Refuse a second objective, or one whose value can overflow. `offsets` locates each statement."""
    objectives = np.flatnonzero(statements.kinds >= len(SIGNS)).tolist()  # the lines min:, max: and soft:
    has_soft = len(statements.soft) > 0
    if has_soft and statements.find(Kind.TOP) is None:
        objectives.append(int(statements.soft[0]))  # it stands in for the missing line soft:
    if not objectives:
        return
    if len(objectives) > 1:
        cause = "this is a second objective; a file has one of min:, max: and soft constraints"
        raise document.error(cause, document.line_at(offsets[sorted(objectives)[1]]))

    objective = objectives[0]
    if has_soft:
        costs = statements.weights[statements.soft]
    else:
        costs = statements.coefficients[statements.starts[objective] : statements.ends[objective]]
    if sum(np.abs(costs).tolist()) > LARGEST_VALUE:
        cause = "the objective can pass ±2**60; only constraints may have larger coefficients"
        raise document.error(cause, document.line_at(offsets[objective]))
