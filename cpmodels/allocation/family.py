"""Describes task allocation. It is registered in `agents`, with the solvers."""

from cpmodels.allocation.generators import random
from cpmodels.allocation.or_library import gap
from cpmodels.allocation.problem import Problem
from cpmodels.problems.registry import Family, Spec

FAMILY = Family(
    "allocation",
    Problem.from_record,
    specs=(
        Spec("allocation", random, "allocation:agents=10,tasks=20,seed=1", "random tasks for agents"),
        Spec("gap", gap, "gap:file=gap1.txt,instance=1,maximize=true", "an assignment from the OR-Library"),
    ),
)
