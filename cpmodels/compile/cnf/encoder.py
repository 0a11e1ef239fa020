"""From a flat model to clauses: first the literals of its variables, and then each block of constraints."""

from contextlib import suppress
from dataclasses import replace

from cpmodels.compile import flat as kinds
from cpmodels.compile.cnf.all_different import encode_all_different
from cpmodels.compile.cnf.binary import BinaryIntegers
from cpmodels.compile.cnf.encoded import EncodedModel
from cpmodels.compile.cnf.encoding import Encoding, is_wide
from cpmodels.compile.cnf.functions import encode_functions
from cpmodels.compile.cnf.integers import UnaryIntegers
from cpmodels.compile.cnf.linear import encode_linear
from cpmodels.compile.cnf.prefix_sums import encode_prefix_sums
from cpmodels.compile.cnf.store import Store
from cpmodels.compile.cnf.tables import encode_tables
from cpmodels.compile.cnf.varmap import VariableMap, map_of
from cpmodels.compile.cnf.views import Views
from cpmodels.compile.cnf.xors import encode_xors
from cpmodels.compile.flat import Flat
from cpmodels.errors import LimitError
from cpmodels.limits import current_size_limit, size_limit

_LONG_HORIZON = 2000  # values
_LARGEST_UNARY_SCHEDULE = 8_000_000  # clauses; a larger schedule with a long horizon is encoded in binary


def encode_model(
    flat: Flat, encoding: Encoding, binary_fallback: bool = True, views: Views | None = None
) -> EncodedModel:
    """Return the clauses of a flat model, or raise `LimitError` if they would exceed the size limit.

    `binary_fallback` allows a fall back to the binary encoding, if the user has not chosen one for integers
    and wide domains make the formula too large. A caller that will add clauses names the `views` that it
    needs.
    """
    if encoding.integers in encoding.asked:
        return _encode(flat, encoding, views)
    try:
        return _encode_by_default(flat, encoding, views)
    except LimitError:
        if binary_fallback and is_wide(flat):
            with suppress(LimitError):  # the first error names the domain or the constraint that is too large
                return _encode(flat, replace(encoding, integers="binary"), views)
        raise


def _encode_by_default(flat: Flat, encoding: Encoding, views: Views | None) -> EncodedModel:
    """A decomposed global constraint, such as a schedule's, on very wide domains gets a lower size limit."""
    if flat.is_engine_independent or not is_wide(flat, _LONG_HORIZON):
        return _encode(flat, encoding, views)
    with size_limit(min(current_size_limit(), _LARGEST_UNARY_SCHEDULE)):
        return _encode(flat, encoding, views)


def _encode(flat: Flat, encoding: Encoding, views: Views | None) -> EncodedModel:
    store = Store()
    integers: UnaryIntegers | BinaryIntegers
    if encoding.integers == "binary":
        integers = BinaryIntegers(flat, store)
    else:
        integers = UnaryIntegers(flat, store, encoding, views)
    for rows in flat.constraints:
        _encode_rows(store, integers, flat, rows, encoding)
    if isinstance(integers, BinaryIntegers):
        integers.finish()
    return EncodedModel(
        cnf=store.finish(),
        map=_variable_map(flat, integers),
        encoding=encoding,
        integers=None if views is None else integers,
        substitution=integers.substitution if isinstance(integers, UnaryIntegers) else None,
    )


def _encode_rows(
    store: Store, integers: UnaryIntegers | BinaryIntegers, flat: Flat, rows: kinds.Rows, encoding: Encoding
) -> None:
    """Constraints on Booleans have the same clauses however the integers are encoded."""
    match rows:
        case kinds.Clauses():
            store.add(integers.literals(rows.variables))
        case kinds.Xors():
            encode_xors(store, integers.literals(rows.variables))
        case kinds.PrefixSums():
            terms = integers.literals(rows.variables)
            guard = integers.literals(rows.guard)
            encode_prefix_sums(store, terms, rows.low, rows.high, guard, encoding.prefix_sums)
        case _:
            if isinstance(integers, BinaryIntegers):
                integers.encode(rows)
            else:
                _encode_unary(store, integers, flat, rows, encoding)


def _encode_unary(
    store: Store, integers: UnaryIntegers, flat: Flat, rows: kinds.Rows, encoding: Encoding
) -> None:
    match rows:
        case kinds.Linear():
            encode_linear(store, integers, flat, rows, encoding)
        case kinds.AllDifferent():
            encode_all_different(store, integers, rows.variables, encoding)
        case kinds.Tables():
            encode_tables(store, integers, rows, encoding)
        case kinds.Functions():
            encode_functions(store, integers, rows)
        case kinds.Atoms():
            pass  # an atom is one of its variable's own literals, so it needs no clause


def _variable_map(flat: Flat, integers: UnaryIntegers | BinaryIntegers) -> VariableMap:
    blocks = []
    first = kinds.FIRST_VARIABLE
    for variable in flat.declared:
        blocks.append(integers.block(variable, first))
        first += variable.size
    return map_of(blocks)
