"""Distributed algorithms that `cm.solve` does not run: across machines, or on a problem that changes."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cpmodels.agents.changing.allocator import Allocator
    from cpmodels.agents.changing.open_problem import OpenProblem
    from cpmodels.agents.diagram import draw
    from cpmodels.agents.distributing import run, split

__all__ = ["Allocator", "OpenProblem", "draw", "run", "split"]
_HOMES = {"Allocator": "changing.allocator", "OpenProblem": "changing.open_problem", "draw": "diagram"}

if not TYPE_CHECKING:  # every problem that is loaded passes this package, and few need the network

    def __getattr__(name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f"{__name__}.{_HOMES.get(name, 'distributing')}"), name)
