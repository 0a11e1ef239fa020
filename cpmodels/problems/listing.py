"""Everything that can be asked for by name."""

from typing import Any

from cpmodels.compile.cnf.encoding import CHOICES, Encoding
from cpmodels.engines import ganak
from cpmodels.engines.catalogue import general_solvers
from cpmodels.engines.contract import Engine
from cpmodels.problems.loading import formats
from cpmodels.problems.registry import each_family
from cpmodels.problems.specs import specs


def _solver(solver: Engine, scope: str = "") -> dict[str, Any]:
    summary = (
        solver.summary
        + (f" ({scope} only)" if scope else "")
        + ("; not installed" if solver.missing() else "")
    )
    return {
        "name": solver.name,
        "can": [str(ability.name).lower() for ability in solver.capabilities],
        "summary": summary,
    }


def listing() -> dict[str, list[dict[str, Any]]]:
    defaults = str(Encoding()).split("+")
    return {
        "problems": [
            {"name": spec.name, "example": spec.example, "summary": spec.summary} for spec in specs().values()
        ],
        "formats": [{"name": format.name, "summary": format.summary} for format in formats().values()],
        "encodings": [
            {
                "name": name,
                "for": kind.replace("_", " "),
                "summary": summary + " (default)" * (name in defaults),
            }
            for kind, names in CHOICES.items()
            for name, summary in names.items()
        ],
        "streamliners": [
            {"name": kind.name, "for": family.name, "example": kind.example, "summary": kind.summary}
            for family in each_family()
            for kind in family.streamliners
        ],
        "solvers": [
            {
                "name": "auto",
                "can": ["refute", "optimise", "enumerate", "drat", "drup"],
                "summary": "races several",
            },
            *map(_solver, general_solvers()),
            {
                "name": ganak.NAME,
                "can": ["count"],
                "summary": "Ganak, from the count extra" + "; not installed" * bool(ganak.missing()),
            },
            *(_solver(solver, family.name) for family in each_family() for solver in family.solvers),
            {
                "name": "exec:COMMAND",
                "can": ["refute", "optimise", "drat"],
                "summary": "any program that reads DIMACS",
            },
        ],
    }
