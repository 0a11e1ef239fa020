"""The engines by name, and the refusal of one that cannot do what is asked."""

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

_SAT = "use --solver cadical300"
_CUBES = "use --solver cubes"
# For each capability: what to say of an engine that lacks it, and what to do instead.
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
    """Return the engines that take any problem. A family's own are in its `Family`."""
    return [kissat(), *_BUILT_IN]


def is_general(name: str) -> bool:
    """Return whether `name` or `name:key=value,...` is of an engine that takes any problem.

    So is `name+name`, for two such engines that take turns.
    """
    bare_name = name.partition(":")[0].partition("+")[0].lower()
    return bare_name == "kissat" or any(engine.name == bare_name for engine in _BUILT_IN)


def find_solver(name: str, family_engines: Sequence[Engine] = ()) -> Engine:
    """Return the engine for `name` or `name:key=value,...`, or the program for `exec:COMMAND` or a path."""
    if not isinstance(name, str):
        raise Error(f"a solver is given by its name, such as 'cadical300', not by {type(name).__name__}")
    if is_program(name):
        return _program(name)
    if ":" in name:
        bare_name = name.partition(":")[0].strip()
        return find_solver(bare_name, family_engines).configured(name)
    engine = _by_name(name, family_engines)
    if reason := engine.missing():
        raise Error(f"{name} cannot run: {reason}")
    return engine


def installed_solver(name: str, family_engines: Sequence[Engine] = ()) -> Engine | None:
    """Return the engine for `name` or `name:key=value,...`, or None if it cannot run on this machine."""
    bare_name, _, options = name.partition(":")
    engine = _by_name(bare_name, family_engines)
    if engine.missing():
        return None
    return engine.configured(name) if options else engine


def _by_name(name: str, family_engines: Sequence[Engine]) -> Engine:
    key = name.lower()
    for engine in (*_BUILT_IN, *family_engines):
        if engine.name == key:
            return engine
    if key == "kissat":  # it comes last, since it has to be looked for among the files
        return kissat()
    if key == ganak.NAME:
        raise Error(f"{ganak.NAME} only counts; use it with `count`")
    choices = [engine.name for engine in (*family_engines, *general_solvers())] + ["exec:PROGRAM"]
    if key == "auto":  # the caller takes only a single solver
        raise unknown_name("solver", name, choices)
    if shutil.which(name):
        raise Error(
            f"there is no built-in solver {quoted(name)}; to run the program of that name, give exec:{name}"
        )
    raise unknown_name("solver", name, ["auto", *choices])


def _program(name: str) -> Executable:
    require_named_by_caller(name)
    if name.startswith("exec:"):
        return Executable.parse(name.removeprefix("exec:"))
    if os.path.exists(name) and "'" not in name:  # a path may have spaces, which do not start arguments
        return Executable.parse(f"'{name}'")
    return Executable.parse(name)


def require_capabilities(engine: Engine, needs: Capability, only_choice: str | None = None) -> None:
    """The one rule for which options go together: an engine is refused what it does not declare.

    `only_choice` says why no other kind of engine could take its place, and replaces the advice to use one.
    """
    lacking = engine.lacks(needs)
    if not lacking:
        return
    first = next(iter(lacking))
    if first is Capability.DRUP and engine.lacks(Capability.DRAT):
        first = Capability.DRAT  # to say that it writes no proofs at all
    lack, advice = _LACKS[first]
    if engine.name == "kissat404" and first in Capability.DRAT | Capability.DRUP:
        advice += ", or --solver kissat"
        if kissat().missing():
            advice += f" from the kissat extra; {install_hint('kissat')}"
    raise Error(f"{engine.title} {lack}; {only_choice or advice}")
