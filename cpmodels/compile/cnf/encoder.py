"""From a flat model to clauses."""

from contextlib import nullcontext, suppress
from dataclasses import dataclass, field, replace
from itertools import accumulate

from cpmodels.compile import flat as kinds
from cpmodels.compile.cnf.binary import Bits
from cpmodels.compile.cnf.encoding import Encoding
from cpmodels.compile.cnf.integers import Integers, Views
from cpmodels.compile.cnf.linear import encode_linear
from cpmodels.compile.cnf.prefix_sums import encode_walks
from cpmodels.compile.cnf.relations import encode_all_different, encode_functions, encode_tables, encode_xors
from cpmodels.compile.cnf.store import Cnf, Store
from cpmodels.compile.cnf.varmap import VariableMap, map_of
from cpmodels.compile.flat import Flat
from cpmodels.errors import LimitError
from cpmodels.limits import current_size_limit, size_limit

_WIDE = 256  # values; if no domain has more, bits would not make the formula smaller
_LONG_HORIZON, _LARGEST_UNARY = (
    2000,
    8_000_000,
)  # values, and the clauses past which such a schedule takes bits


@dataclass(frozen=True, eq=False)
class EncodedModel:
    cnf: Cnf
    map: VariableMap
    encoding: Encoding = field(default_factory=Encoding)
    integers: Integers | Bits | None = None  # kept if further clauses are to come


def is_wide(flat: Flat, values: int = _WIDE) -> bool:
    return any(domain.size > values for domain in flat.domains)


def encode_model(
    flat: Flat, encoding: Encoding, widen: bool = True, views: Views | None = None
) -> EncodedModel:
    """With `widen`, integers that are too wide for the default encoding get the binary one."""
    try:
        long = not flat.universal and encoding.integers not in encoding.asked and is_wide(flat, _LONG_HORIZON)
        with size_limit(min(current_size_limit(), _LARGEST_UNARY)) if long else nullcontext():
            return _lower(flat, encoding, views)
    except LimitError as error:
        if not widen or encoding.integers in encoding.asked or not is_wide(flat):
            raise
        with suppress(LimitError):
            return _lower(flat, replace(encoding, integers="binary"), views)
        raise error


def _lower(flat: Flat, encoding: Encoding, views: Views | None) -> EncodedModel:
    store = Store()
    integers = Bits(flat, store) if encoding.integers == "binary" else Integers(flat, store, encoding, views)
    for rows in flat.constraints:
        match rows:
            case kinds.Clauses():
                store.add(integers.literals(rows.variables))
            case kinds.Xors():
                encode_xors(store, integers.literals(rows.variables))
            case kinds.PrefixSums():
                steps, guard = integers.literals(rows.variables), integers.literals(rows.guard)
                encode_walks(store, steps, rows.low, rows.high, guard, encoding.prefix_sums)
            case _ if isinstance(integers, Bits):
                integers.encode(rows)
            case _:
                assert isinstance(integers, Integers)
                _encode_unary(store, integers, flat, rows, encoding)
    if isinstance(integers, Bits):
        integers.finish()
    firsts = accumulate((variable.size for variable in flat.declared), initial=kinds.FIRST_VARIABLE)
    encoded = EncodedModel(store.finish(), map_of(list(map(integers.block, flat.declared, firsts))), encoding)
    return encoded if views is None else replace(encoded, integers=integers)


def _encode_unary(store: Store, integers: Integers, flat: Flat, rows: kinds.Rows, encoding: Encoding) -> None:
    match rows:
        case kinds.Linear():
            encode_linear(store, integers, flat, rows, encoding.cardinality)
        case kinds.AllDifferent():
            encode_all_different(store, integers, rows.variables, encoding)
        case kinds.Tables():
            encode_tables(store, integers, rows, encoding.integers)
        case kinds.Functions():
            encode_functions(store, integers, rows)
