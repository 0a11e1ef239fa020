"""Writing a problem to a file, and handing it to OR-Tools."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cpmodels.compile.flat import FIRST_VARIABLE
from cpmodels.engines.cpsat import CpSat
from cpmodels.engines.large_numbers import DOUBT, is_trusted
from cpmodels.errors import Error, warn
from cpmodels.files.inputs import inputs_protected
from cpmodels.files.scratch import scratch_folder
from cpmodels.files.streams import Path
from cpmodels.files.writing import plain_suffix, replacing, require_suffix, write_text
from cpmodels.problems.file_formats import writer_for
from cpmodels.problems.general import MODEL_JSON
from cpmodels.problems.loading import AnyProblem, as_problem
from cpmodels.problems.own_model import ModelProblem
from cpmodels.problems.protocols import Sparse, has_objective
from cpmodels.search.compiled import CompiledProblem, Streamliners
from cpmodels.search.formula import encode

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel


def to_cpsat(
    problem: AnyProblem,
    *,
    streamliners: Streamliners = (),
    encoding: str | None = None,
    symmetry_breaking: bool = True,
) -> CpModel:
    """Return the problem as an OR-Tools `CpModel`, its variables named as in the model.

    `streamliners`, `encoding` and `symmetry_breaking` are as for `solve`. There is a warning if its numbers
    are too large for CP-SAT's verdicts to be trusted.
    A sparse allocation has variables only for its able pairs.
    """
    from ortools.sat.python.cp_model import CpModel

    from cpmodels.compile.cpsat import build

    compiled = CompiledProblem(as_problem(problem), streamliners, encoding, symmetry_breaking)
    compiled.require_unrestricted("CP-SAT's answers")
    flat = compiled.flat(CpSat.native)
    if not is_trusted(flat):
        warn(f"{DOUBT}; do not rely on INFEASIBLE or OPTIMAL from it, which cm.solve would have confirmed")
    if ignored := set(compiled.encoding.asked).difference(CpSat.encodings or ()):
        warn(f"CP-SAT does not work on clauses, so it ignores the encoding {'+'.join(sorted(ignored))}")
    model = CpModel()
    build(flat, compiled.encoding, names=True, proto=model.proto)
    if isinstance(compiled.problem, Sparse):
        for index, name in enumerate(compiled.problem.entry_names(), FIRST_VARIABLE - 1):
            model.proto.variables[index].name = name
    goal = compiled.model.goal
    if goal and (goal.maximise or goal.term.denominator != 1):
        # The flat form minimises a whole number of units. This makes CP-SAT report the user's objective.
        sign = -1 if goal.maximise else 1
        model.proto.objective.scaling_factor = sign / goal.term.denominator
    return model


def write_cpsat(model: CpModel, path: Path) -> None:
    """Write the proto as text, or in binary if the name ends in .pb or .bin."""
    require_suffix(path, "a CP-SAT proto", ())
    if plain_suffix(path) not in (".pb", ".bin"):
        write_text(path, str(model.proto))
        return
    with scratch_folder() as folder, replacing(path) as file:
        if not model.export_to_file(f"{folder}/model.pb"):
            raise Error(f"{path}: the model could not be written")
        with open(f"{folder}/model.pb", "rb") as exported:
            file.write(exported.read())


@inputs_protected()
def save(problem: AnyProblem, path: Path, *, format: str | None = None) -> None:
    """Write a problem in `format`, or in the one that the file's suffix names, or in its family's usual one.

    A `Model` in a `.json` file is kept exactly as it was stated, and `load` gives it back. Raises `Error` if
    the format cannot hold the problem; the file is then left as it was.
    """
    problem = as_problem(problem)
    chosen = writer_for(problem, path, format)
    # Only our own format can say that a schedule's horizon was not the user's choice.
    if isinstance(problem, ModelProblem) and problem.restriction and chosen is not MODEL_JSON:
        raise Error(f"{path}: the file would hold only {problem.restriction}")
    if format is None:
        require_suffix(path, chosen.summary, (f".{chosen.name}", *chosen.suffixes))
    if chosen.write:
        write_text(path, chosen.write(problem))
        return
    # A Model's CNF is no conversion, but a copy to check proofs against, whose header holds the whole model.
    is_conversion = bool(problem.trusts) or problem.usual_format != "cnf"
    if has_objective(problem) and is_conversion:
        raise Error(
            f"{path}: a CNF cannot hold the objective; write a .wcnf file, "
            "or use `encode` for the constraints alone"
        )
    if has_objective(problem):
        warn(f"{path}: the clauses leave out the objective, which only the header keeps")
    encode(problem, symmetry_breaking=False)._write(path)
