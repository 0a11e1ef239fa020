"""Distributed constraint problems as a family. `agents` adds its solvers, and registers it."""

from cpmodels.discsp.generators import coloring, dcop, random
from cpmodels.discsp.problem import Problem
from cpmodels.problems.registry import Family, Spec

_SPECS = (
    Spec(
        name="discsp",
        build=random,
        example="discsp:agents=15,domain=10,density=0.5,tightness=0.5,seed=1",
        summary="a random binary DisCSP",
    ),
    Spec(
        name="dcop",
        build=dcop,
        example="dcop:agents=20,graph=scale-free,degree=4,domain=10,seed=1",
        summary="random rewards on a graph",
    ),
    Spec(
        name="coloring",
        build=coloring,
        example="coloring:agents=40,colors=3,degree=6,seed=1",
        summary="fewest clashes of colours",
    ),
)
FAMILY = Family("discsp", Problem.from_record, specs=_SPECS)
