"""Distributed constraint satisfaction: variables that agents own, and constraints between them."""

from cpmodels.discsp.constraints import allowed, forbidden
from cpmodels.discsp.generators import random
from cpmodels.discsp.problem import Problem

__all__ = ["Problem", "allowed", "forbidden", "random"]
