"""Registers two-stage problems."""

from cpmodels.model.records import model_from_record
from cpmodels.problems.own_model import ModelProblem
from cpmodels.problems.registry import Family
from cpmodels.stochastic.lshaped import LShaped


class _Recorded(ModelProblem):
    """What a DIMACS file keeps of one: the whole program. Its solutions show every scenario's repair too."""

    family = "stochastic"


FAMILIES = (Family("stochastic", lambda record: _Recorded(model_from_record(record)), solvers=(LShaped(),)),)
