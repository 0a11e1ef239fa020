"""Registers distributed constraint problems and task allocation, with the algorithms that agents run.

Most of these problems go to a general solver, so the algorithms are imported only on demand.
"""

from dataclasses import replace

from cpmodels.allocation.family import FAMILY as ALLOCATION
from cpmodels.discsp.family import FAMILY
from cpmodels.engines.contract import Engine


def _algorithms() -> tuple[Engine, ...]:
    from cpmodels.agents.catalogue import ALGORITHMS

    return ALGORITHMS


def _allocators() -> tuple[Engine, ...]:
    from cpmodels.agents.catalogue import ALLOCATORS

    return ALLOCATORS


FAMILIES = (replace(FAMILY, load_solvers=_algorithms), replace(ALLOCATION, load_solvers=_allocators))
