"""Whether a formula's clauses are those of the problem in its header.

A solution is checked against that problem. `unsat` cannot be, so the problem is encoded again.
"""

from typing import Any

from cpmodels.clauses import Cnf
from cpmodels.compile.cnf.incremental import IncrementalEncoding
from cpmodels.errors import Error, LimitError, warnings_suppressed
from cpmodels.problems.protocols import in_version
from cpmodels.problems.specs import parse_streamliner
from cpmodels.search.compiled import CompiledProblem
from cpmodels.search.header import Header

MISFIT = "the problem in the header does not give these clauses, so the header or the clauses were changed"


def fits(header: Header, cnf: Cnf, weighted: bool = False) -> bool:
    """Return whether the header's problem gives these clauses; if `weighted`, as the hard ones of a WCNF.

    A user's own streamliner cannot be made again from its name. Such a formula passes: nothing is ever
    concluded from it about the problem.
    """
    problem = in_version(header.problem, header.version)
    streamliners: list[Any] = []
    for name in header.streamliners:
        try:
            streamliners.append(parse_streamliner(name, problem))
        except Error:
            return True
    try:
        with warnings_suppressed():
            compiled = CompiledProblem(
                problem, streamliners, header.encoding, bool(header.symmetries), header.better_than
            )
            compiled.require_encodable()
            if weighted:
                encoded = IncrementalEncoding(compiled.flat(), compiled.encoding).encoded
            else:
                encoded = compiled.encoded
    except LimitError:
        raise
    except Error:
        return False
    return compiled.symmetries == header.symmetries and is_part_of(cnf, encoded.cnf)


def is_part_of(part: Cnf, whole: Cnf) -> bool:
    """Whether each clause of `part` is in `whole`, so that what refutes the one refutes the other."""
    if part.literals.tobytes() == whole.literals.tobytes():
        return True
    clauses = set(map(frozenset, whole.lists()))
    return all(frozenset(clause) in clauses for clause in part.lists())
