"""Registers scheduling. Its files are read in `formats/scheduling/`."""

from cpmodels.problems.registry import Family, Spec
from cpmodels.scheduling.branching import BranchAndBound
from cpmodels.scheduling.generators import project, shop
from cpmodels.scheduling.problem import Problem
from cpmodels.scheduling.solvers import Automata, Improve

FAMILIES = (
    Family(
        "scheduling",
        Problem.from_record,
        specs=(
            Spec("project", project, "project:activities=30,modes=3,budgets=2,seed=1", "a random project"),
            Spec("shop", shop, "shop:jobs=6,machines=6,seed=1", "a random job shop, flexible with choices=2"),
        ),
        load_solvers=lambda: (Improve(), Automata(), BranchAndBound()),
    ),
)
