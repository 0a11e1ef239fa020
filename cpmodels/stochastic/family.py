"""The registration of two-stage problems, with their own solver."""

from typing import Any

from cpmodels.compile.records import model_from_record
from cpmodels.problems.own_model import ModelProblem
from cpmodels.problems.registry import Family
from cpmodels.stochastic.lshaped import LShaped


class _StoredExtensiveForm(ModelProblem):
    """What a DIMACS file keeps of a two-stage problem. Its solutions show every scenario's recourse too."""

    family = "stochastic"


def _from_record(record: dict[str, Any]) -> _StoredExtensiveForm:
    return _StoredExtensiveForm(model_from_record(record))


FAMILIES = (Family("stochastic", _from_record, load_solvers=lambda: (LShaped(),)),)
