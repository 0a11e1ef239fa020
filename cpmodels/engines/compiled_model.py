"""A model, with the forms of it that engines take. Each form is made once, when it is first needed.

The code that makes a form is imported only then too, since most searches need just one of them.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from cpmodels.compile.cnf.encoded import EncodedModel
from cpmodels.compile.cnf.encoding import Encoding
from cpmodels.compile.flat import FIRST_VARIABLE, Flat
from cpmodels.compile.guidance import Guidance
from cpmodels.model.model import Model
from cpmodels.model.requirements import Constraint
from cpmodels.model.variables import Array

if TYPE_CHECKING:
    from cpmodels.compile.mip.linear_model import LinearModel

# The names of the global constraints that an engine takes without a decomposition. A SAT solver takes none.
Native: TypeAlias = frozenset[str]
NO_NATIVE: Native = frozenset()

# A source gives a form when it is called, which may be in a worker: there the work counts against the memory
# limit, and holds up no other engine. The argument of a ClauseSource is `binary_if_wide`, as for a SatSolver.
FlatSource: TypeAlias = Callable[[], Flat]
ClauseSource: TypeAlias = Callable[[bool], EncodedModel]


class CompiledModel:
    """`build` returns the model. `problem` is for the engines of one family, which read it directly."""

    def __init__(self, problem: object, build: Callable[[], Model], encoding: Encoding) -> None:
        self.problem = problem
        self.encoding = encoding
        self._build = build
        self._flats: dict[Native, Flat] = {}
        self._fixed_variables: Array | None = None
        self._chosen_clauses: EncodedModel | None = None

    @cached_property
    def model(self) -> Model:
        return self._build()

    @property
    def guidance(self) -> Guidance | None:
        """How the model's author would search it, if that is known."""
        return None

    def flat(self, native: Native = NO_NATIVE) -> Flat:
        """Return the flat form for an engine with these native constraints; by default, for a SAT solver."""
        for its_native, flat in self._flats.items():
            if its_native == native or flat.is_engine_independent:
                return flat

        from cpmodels.compile.flattening.flatten import flatten
        from cpmodels.compile.forbidden_sets import forbidden_sets

        # They are never added to clauses, which stored proofs depend on.
        implied = forbidden_sets(self.model) if "cumulative" in native else []
        flat = flatten(self.model, native, implied)
        if self._fixed_variables is not None:
            flat = flat.with_least_values(self._fixed_variables)
        self._flats[native] = flat
        return flat

    def flat_source(self, running_native: Native | None = None) -> FlatSource:
        """Return the source of the flat form for a SAT solver.

        `running_native` holds the native constraints of an engine that is running already, if one is. If its
        form cannot be shared, the worker flattens the model, so as not to hold that engine up.
        """
        from cpmodels.compile.flattening.flatten import flatten

        if (
            running_native is None
            or self._fixed_variables is not None
            or self.flat(running_native).is_engine_independent
        ):
            return partial(_given_flat, self.flat())
        return partial(flatten, _without_names(self.model))

    @cached_property
    def encoded(self) -> EncodedModel:
        """The clauses, made in this process."""
        from cpmodels.compile.cnf.encoder import encode_model

        return self._chosen_clauses or encode_model(self.flat(), self.encoding)

    def use_clauses(self, encoded: EncodedModel) -> None:
        """Have every SAT solver take these clauses, so that none encodes the model again."""
        self._chosen_clauses = encoded

    def clause_source(self, running_native: Native | None = None) -> ClauseSource:
        """Return the source of the clauses. Unless some were chosen, the worker encodes the model."""
        if self._chosen_clauses:
            return given_clauses(self._chosen_clauses)
        return partial(_encode, self.flat_source(running_native), self.encoding)

    @cached_property
    def linear(self) -> LinearModel:
        """The model as a linear program."""
        from cpmodels.compile.mip.linear_model import LinearModel

        return LinearModel(self.model)

    def fix_free_variables(self, native: Native, over: Array | None) -> int:
        """Fix the variables that no constraint mentions, in every flat form.

        Return the number of assignments that this removes, counting only the variables at the places `over`.
        """
        flat = self.flat(native)
        free = flat.free_variables()
        self._fixed_variables = free
        self._flats = {native: flat.with_least_values(free)}
        if over is not None:
            free = free[np.isin(free, over + FIRST_VARIABLE)]
        return flat.choices(free)


def _without_names(model: Model) -> Model:
    """Flattening needs no names, and those of a file's rows would take the whole file to the worker."""
    unnamed = model.copy()
    unnamed.requirements = [Constraint(constraint.condition, None) for constraint in model.requirements]
    return unnamed


def given_clauses(encoded: EncodedModel) -> ClauseSource:
    """Return the source of clauses that are already made."""
    return partial(_given_clauses, encoded)


def _given_flat(flat: Flat) -> Flat:
    return flat


def _given_clauses(encoded: EncodedModel, binary_if_wide: bool) -> EncodedModel:
    return encoded


def _encode(flat_source: FlatSource, encoding: Encoding, binary_if_wide: bool) -> EncodedModel:
    from cpmodels.compile.cnf.encoder import encode_model

    return encode_model(flat_source(), encoding, binary_if_wide)
