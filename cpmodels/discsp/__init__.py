"""Distributed constraint problems: variables that agents own, with constraints and costs between them."""

from cpmodels.csp.constraints import Costs, Formula, Table, allowed, costs, forbidden, predicate
from cpmodels.discsp.generators import coloring, dcop, random
from cpmodels.discsp.problem import Problem
from cpmodels.discsp.timeline import Timed, during

__all__ = [
    "Costs",
    "Formula",
    "Problem",
    "Table",
    "Timed",
    "allowed",
    "coloring",
    "costs",
    "dcop",
    "during",
    "forbidden",
    "predicate",
    "random",
]
