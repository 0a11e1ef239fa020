"""All-different on direct literals, in the minimal and the extended encoding of Latin squares."""

from cpmodels.compile.cnf.cardinality import at_most_one
from cpmodels.compile.cnf.encoding import Encoding
from cpmodels.compile.cnf.integers import UnaryIntegers
from cpmodels.compile.cnf.store import Store
from cpmodels.model.variables import Array


def encode_all_different(store: Store, integers: UnaryIntegers, variables: Array, encoding: Encoding) -> None:
    """Require different values in each row of `variables`, which has the shape (rows, width)."""
    width = variables.shape[1]
    values = integers.slots.values(variables)[:, None]
    takes = integers.equal(variables[:, None, :], values)  # (rows, values, width)
    # At most one variable takes each value.
    at_most_one(store, takes.reshape(-1, width), encoding.cardinality)
    if encoding.all_different == "minimal":
        return
    is_offered = integers.slots.in_domain(variables[:, None, :], values).any(axis=2)  # (rows, values)
    has_no_spare_value = is_offered.sum(axis=1, keepdims=True) <= width
    # In a row with no more values than variables, some variable takes each value.
    store.add(takes[is_offered & has_no_spare_value])
