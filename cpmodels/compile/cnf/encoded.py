"""The result of encoding. It is apart from the encoder, which a problem that is clauses never needs."""

from __future__ import annotations

from dataclasses import field
from typing import TYPE_CHECKING

from cpmodels.compile.cnf.encoding import Encoding
from cpmodels.frozen import frozen

if TYPE_CHECKING:
    from cpmodels.clauses import Cnf
    from cpmodels.compile.cnf.binary import BinaryIntegers
    from cpmodels.compile.cnf.integers import UnaryIntegers
    from cpmodels.compile.cnf.substitution import Substitution
    from cpmodels.compile.cnf.varmap import VariableMap


@frozen(eq=False)
class EncodedModel:
    """A model's clauses, with the map from their solutions back to its variables."""

    cnf: Cnf
    map: VariableMap
    encoding: Encoding = field(default_factory=Encoding)
    integers: UnaryIntegers | BinaryIntegers | None = None  # kept only if further clauses are to come
    substitution: Substitution | None = None  # the binary encoding makes none
