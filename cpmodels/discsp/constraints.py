"""TEMPORARY: re-exports of names that have moved."""

from cpmodels.csp.constraints import (
    Constraint,
    Costs,
    Formula,
    Table,
    allowed,
    costs,
    forbidden,
    is_soft,
    predicate,
)
from cpmodels.csp.values import Cost, Domains, Row, Value, as_cost, as_value
from cpmodels.csp.values import sorted_rows as in_order
from cpmodels.discsp.timeline import Timed, during

__all__ = [
    "Constraint",
    "Cost",
    "Costs",
    "Domains",
    "Formula",
    "Row",
    "Table",
    "Timed",
    "Value",
    "allowed",
    "as_cost",
    "as_value",
    "costs",
    "during",
    "forbidden",
    "in_order",
    "is_soft",
    "predicate",
]
