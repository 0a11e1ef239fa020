"""From a flat model to clauses."""

from dataclasses import dataclass

import numpy as np

from cpmodels.cnf.encoding import Encoding
from cpmodels.cnf.integers import Integers
from cpmodels.cnf.linear import encode_linear
from cpmodels.cnf.relations import encode_all_different, encode_functions, encode_tables, encode_xors
from cpmodels.cnf.store import Cnf, Store
from cpmodels.cnf.varmap import Block, VariableMap
from cpmodels.cnf.walks import encode_walks
from cpmodels.model import flat as kinds
from cpmodels.model.flat import Flat
from cpmodels.model.variables import Array, Variable


@dataclass(frozen=True, eq=False)
class Lowered:
    cnf: Cnf
    map: VariableMap


def lower(flat: Flat, encoding: Encoding) -> Lowered:
    return _lower(flat, encoding)[0]


def lower_with_cost(flat: Flat, encoding: Encoding) -> tuple[Lowered, VariableMap]:
    """Also return a map for the variables of the cost, which may be auxiliary ones."""
    assert flat.cost
    lowered, integers = _lower(flat, encoding)
    blocks = [
        _block(integers, Variable("cost", (), flat.domains[flat.domain_of[number]], False), number)
        for number in flat.cost.variables.tolist()
    ]
    return lowered, VariableMap(tuple(blocks))


def _lower(flat: Flat, encoding: Encoding) -> tuple[Lowered, Integers]:
    store = Store()
    integers = Integers(flat, store, encoding)
    for rows in flat.constraints:
        match rows:
            case kinds.Clauses():
                store.add(integers.literals(rows.variables))
            case kinds.Xors():
                encode_xors(store, integers.literals(rows.variables))
            case kinds.Linear():
                encode_linear(store, integers, flat, rows, encoding.cardinality)
            case kinds.AllDifferent():
                encode_all_different(store, integers, rows.variables, encoding)
            case kinds.Tables():
                encode_tables(store, integers, rows, encoding.integers)
            case kinds.Functions():
                encode_functions(store, integers, rows)
            case kinds.Walks():
                steps, guard = integers.literals(rows.variables), integers.literals(rows.guard)
                encode_walks(store, steps, rows.low, rows.high, guard, encoding.prefix_sums)
    blocks, first = [], kinds.FIRST_VARIABLE
    for variable in flat.declared:
        blocks.append(_block(integers, variable, first))
        first += variable.size
    return Lowered(store.finish(), VariableMap(tuple(blocks))), integers


def _block(integers: Integers, variable: Variable, first: int) -> Block:
    numbers: Array = np.arange(first, first + variable.size)
    direct = not variable.boolean and not integers.wants_order[numbers].all()
    return Block(variable, direct, integers.table(first, variable.size, direct).copy())
