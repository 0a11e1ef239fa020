"""Distributed algorithms that `cm.solve` does not run: across machines, or on a problem that changes."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cpmodels.agents.changing.allocator import Allocator
    from cpmodels.agents.changing.open_problem import OpenProblem
    from cpmodels.agents.deployment import run
    from cpmodels.agents.diagram import draw
    from cpmodels.agents.part_files import split
    from cpmodels.search.result import Result, Status

__all__ = ["Allocator", "OpenProblem", "Result", "Status", "draw", "run", "split"]

# Loading any problem imports this package, and few programs need the network. So each public name is imported
# from its module when it is first used.
_MODULE_OF = {
    "Allocator": "cpmodels.agents.changing.allocator",
    "OpenProblem": "cpmodels.agents.changing.open_problem",
    "Result": "cpmodels",
    "Status": "cpmodels",
    "draw": "cpmodels.agents.diagram",
    "run": "cpmodels.agents.deployment",
    "split": "cpmodels.agents.part_files",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _MODULE_OF:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(_MODULE_OF[name]), name)
