"""Registers distributed constraint satisfaction."""

from cpmodels.discsp.generators import random
from cpmodels.discsp.problem import Problem
from cpmodels.problems.registry import Family, Spec

_EXAMPLE = "discsp:agents=15,domain=10,density=0.5,tightness=0.5,seed=1"

FAMILIES = (
    Family(
        "discsp", Problem.from_record, specs=(Spec("discsp", random, _EXAMPLE, "a random binary DisCSP"),)
    ),
)
