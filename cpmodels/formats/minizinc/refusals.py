"""Finds out whether a model was refused only because cpmodels wrote a `not` as a call."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace

from cpmodels.errors import Error, LimitError, MachineError, warnings_suppressed
from cpmodels.formats.flatzinc.problem import FlatZincProblem
from cpmodels.formats.minizinc.compiling import Compiler
from cpmodels.formats.minizinc.editing import Edit, edited
from cpmodels.formats.minizinc.negations import calls_in
from cpmodels.formats.minizinc.sources import Source
from cpmodels.formats.minizinc.syntax import Item

_Call = tuple[Source, Item, Edit]  # with the edit that makes it a `not` again


def negation_to_blame(compiler: Compiler) -> Error | None:
    """Return the error for a model that was refused, if it would be accepted with its own negations."""
    calls: list[_Call] = []
    for source in compiler.sources:
        for item in source.items:
            calls += [(source, item, edit) for edit in calls_in(item)]
    if not calls or not _is_accepted(compiler, calls):
        return None
    # Bisect for the shortest prefix of the calls that has to be undone. Its last call is to blame.
    count = bisect_left(
        range(len(calls)), True, lo=1, key=lambda count: _is_accepted(compiler, calls[:count])
    )
    source, item, edit = calls[count - 1]
    return source.document.error(
        "cpmodels has to reify what is negated here, since MiniZinc can go wrong when it moves a `not` into "
        "a call, a `let`, an `if`, `in` or a comparison of optional values; but a float constraint or a "
        "`let` with a free variable cannot be reified; state the opposite condition without `not`",
        source.line_of(item, edit.start),
    )


def _is_accepted(compiler: Compiler, undone: Sequence[_Call]) -> bool:
    """Return whether the model compiles and can be read, once these calls are negations again."""
    edits: dict[int, list[Edit]] = {}  # by the item's identity, as two items may have one text
    for _, item, edit in undone:
        edits.setdefault(id(item), []).append(edit)
    sources = []
    for source in compiler.sources:
        items = [edited(item, edits.get(id(item), [])) for item in source.items]
        sources.append(replace(source, items=items))
    try:
        with warnings_suppressed():
            flatzinc = replace(compiler, sources=sources).compile().flatzinc
            FlatZincProblem(compiler.document(flatzinc), compiled=True)
    except (LimitError, MachineError):
        raise
    except Error:
        return False
    return True
