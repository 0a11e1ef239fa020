"""The general solvers by name."""

import os
import shutil
from collections.abc import Sequence

from cpmodels.engines import ganak, pysat
from cpmodels.engines.contract import Capability, Engine
from cpmodels.engines.cpsat import CpSat
from cpmodels.engines.cubes.solver import Cubes
from cpmodels.engines.executable import Executable, kissat
from cpmodels.engines.highs import Highs
from cpmodels.engines.names import is_program, require_named_by_caller
from cpmodels.errors import Error, install_hint, quoted, unknown_name

_BUILT_IN = (*pysat.SOLVERS, CpSat(), Highs(), Cubes())
_SAT, _CUBES = "use --solver cadical300", "use --solver cubes"
# For each ability, what to say of a solver that lacks it, and what to do instead.
_LACKS = {
    Capability.DRAT: ("cannot write proofs", _SAT),
    Capability.DRUP: ("cannot write proofs that are sure to hold no RAT step", _SAT),
    Capability.LRAT: ("cannot write LRAT", _SAT),
    Capability.ENUMERATE: ("cannot count or list solutions", _SAT),
    Capability.OPTIMISE: (
        "cannot optimise",
        "use cpsat or dpop, with no restarts, or for a graph give --colors",
    ),
    Capability.ASSUME: ("cannot solve under assumptions", _SAT),
    Capability.SESSION: ("cannot keep a model between calls", "use cpsat or cadical195"),
    Capability.HINT: ("cannot start from a --hint", "use --solver cpsat or cadical300"),
    Capability.GAP: ("gives no bound to measure a --gap by", "use --solver cpsat or cadical300"),
    Capability.STREAMLINERS: ("works on the plain problem, and cannot take a streamliner", _SAT),
    Capability.RESTARTS: ("does not go with --restarts", _SAT),
    Capability.PORTFOLIO: ("does not go with --portfolio", "run it by itself"),
    Capability.AGENTS: (
        "has no agents for --transport or --trace",
        "name a solver that has, such as --solver dbs",
    ),
    Capability.CLUSTER: ("does not go with --cluster", "run it on this machine"),
    Capability.CHECKPOINT: ("cannot keep a --checkpoint", _CUBES),
    Capability.FORWARD: ("does not go with --forward", "have the proof checked afterwards"),
    Capability.CERTIFICATE: ("cannot fill a folder for --proof", _CUBES),
    Capability.CLUSTER_PROOF: ("cannot write a --proof on a cluster", _CUBES),
}


def general_solvers() -> list[Engine]:
    return [kissat(), *_BUILT_IN]


def find_solver(name: str, special: Sequence[Engine] = ()) -> Engine:
    """Return the solver with this name, or the program that `exec:COMMAND` or a path names."""
    if not isinstance(name, str):
        raise Error(f"a solver is given by its name, such as 'cadical300', not by {type(name).__name__}")
    if is_program(name):
        return _program(name)
    if name.lower() == ganak.NAME:
        raise Error(f"{ganak.NAME} only counts; use it with `count`")
    solvers = {solver.name: solver for solver in [*special, *_BUILT_IN]}
    if name.lower() not in solvers:  # looking for Kissat takes as long as a small solve
        solvers = {solver.name: solver for solver in [*special, *general_solvers()]}
    if ":" in name:
        return find_solver(name.partition(":")[0].strip(), special).configured(name)
    if name.lower() not in solvers and name.lower() != "auto" and shutil.which(name):
        raise Error(
            f"there is no built-in solver {quoted(name)}; to run the program of that name, give exec:{name}"
        )
    if name.lower() not in solvers:
        raise unknown_name("solver", name, [*["auto"] * (name.lower() != "auto"), *solvers, "exec:PROGRAM"])
    if reason := solvers[name.lower()].missing():
        raise Error(f"{name} cannot run: {reason}")
    return solvers[name.lower()]


def _program(name: str) -> Executable:
    require_named_by_caller(name)
    if name.startswith("exec:"):
        return Executable.parse(name.removeprefix("exec:"))
    return Executable.parse(f"'{name}'" if os.path.exists(name) and "'" not in name else name)


def require_capabilities(solver: Engine, needs: Capability) -> None:
    """The one rule for which options go together: a solver is refused what it does not declare."""
    for ability in solver.lacks(needs):
        lack, advice = _LACKS[
            Capability.DRAT if ability is Capability.DRUP and solver.lacks(Capability.DRAT) else ability
        ]
        if solver.name == "kissat404" and ability in Capability.DRAT | Capability.DRUP:
            advice += ", or --solver kissat" + (
                f" from the kissat extra; {install_hint('kissat')}" * bool(kissat().missing())
            )
        raise Error(f"{solver.title} {lack}; {advice}")
