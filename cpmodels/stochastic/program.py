"""A two-stage program on one set of scenarios, in each form that a solver needs."""

from __future__ import annotations

import copy
import secrets
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from cpmodels.compile.mip.linear_model import LinearModel, NotLinear
from cpmodels.limits import integer, require_size
from cpmodels.model.expression import as_expr
from cpmodels.model.model import Model
from cpmodels.problems.own_model import ModelProblem
from cpmodels.stochastic.blocks import Blocks
from cpmodels.stochastic.extensive_form import ExtensiveForm, Stacker
from cpmodels.stochastic.scenarios import Scenarios

_UNITS_PER_SCENARIO = 10  # towards the size limit


@dataclass(frozen=True)
class Stages:
    """What defines a two-stage program, apart from its scenarios."""

    # Makes the extensive form from the scenarios, their titles and the first-stage variables.
    stacker: Callable[..., ExtensiveForm]
    first: tuple[str, ...]
    # The user's short cut to the objective of the best recourse, for a decision and a scenario.
    outcome: Callable[[dict[str, Any], Any], float | None] | None = None
    # Makes a problem of the extensive form, if a reader checks its solutions against the files.
    with_checker: Callable[[Model, Scenarios, tuple[str, ...]], ModelProblem] | None = None


@dataclass(frozen=True)
class Sampler:
    """Scenarios that come from a function. A sample of this size and seed stands in for them all."""

    draw: Callable[[np.random.Generator], Any]
    size: int
    seed: int

    def sample(self, size: int, rng: np.random.Generator) -> Scenarios:
        # The function may return the same object each time, with new contents.
        return Scenarios.of([copy.copy(self.draw(rng)) for _ in range(size)])


class StochasticProgram:
    """Each form is built when it is first needed. Other scenarios make another program."""

    def __init__(self, stages: Stages, source: Scenarios | Sampler) -> None:
        self.stages = stages
        self.source = source
        self.token = secrets.randbits(64)  # marks this program's own solutions, even in another process

    @cached_property
    def scenarios(self) -> Scenarios:
        if isinstance(self.source, Scenarios):
            return self.source
        return self.sample(self.source.size, np.random.default_rng(self.source.seed)).scenarios

    @property
    def distinct(self) -> Scenarios:
        """The scenarios with their repeats merged. The extensive form is made of these."""
        return self.scenarios.merged.distinct

    def on(self, scenarios: Scenarios) -> StochasticProgram:
        """Return the same program, as if these were all its scenarios."""
        return StochasticProgram(self.stages, scenarios)

    def restricted_to(self, places: Iterable[int]) -> StochasticProgram:
        """Return the program for only these of the distinct scenarios, taken as equally likely."""
        return self.on(self.distinct.part(places))

    def sample(self, size: int, rng: np.random.Generator) -> StochasticProgram:
        """Return the program for so many scenarios, drawn with replacement."""
        size = integer("the size of a sample", size, 1)
        require_size(_UNITS_PER_SCENARIO * size, "units", "this sample")
        if isinstance(self.source, Scenarios):
            places = rng.choice(len(self.source.items), size, p=self.source.weights)
            return self.on(self.source.part(places.tolist()))
        stages = self.stages
        if isinstance(stages.stacker, Stacker):
            # A stacker keeps the models that it has built, and a sample's should be freed with the sample.
            stages = replace(stages, stacker=stages.stacker.fresh())
        return StochasticProgram(stages, self.source.sample(size, rng))

    def wait_and_see(self) -> StochasticProgram:
        """Return the program in which every variable is chosen after the scenario is known."""
        return StochasticProgram(replace(self.stages, first=(), outcome=None), self.scenarios)

    @cached_property
    def extensive_form(self) -> ExtensiveForm:
        return self.stages.stacker(self.distinct.items, self.distinct.title, self.stages.first)

    @property
    def maximises(self) -> bool:
        return self.extensive_form.maximise

    @property
    def first_stage_size(self) -> int:
        """The number of single variables in the first stage. They are the model's first."""
        return sum(self.extensive_form.model[name].size for name in self.stages.first)

    @cached_property
    def deterministic_equivalent(self) -> ModelProblem:
        """The extensive form as an ordinary problem, whose objective is the expectation."""
        expectation = as_expr(0)
        for group in self.extensive_form.groups:
            if group.outcomes.real:
                expectation += (group.outcomes * self.distinct.weights[group.scenarios]).sum()
            else:
                exact_weights = [self.distinct.probabilities[place] for place in group.scenarios]
                expectation += (group.outcomes * exact_weights).sum()
        model = self.extensive_form.model.copy()
        if self.maximises:
            model.maximize(expectation)
        else:
            model.minimize(expectation)
        if self.stages.with_checker is None:
            return ModelProblem(model)
        return self.stages.with_checker(model, self.distinct, self.stages.first)

    @cached_property
    def linear_model(self) -> LinearModel:
        return self._strictly_linear_model or LinearModel(self.deterministic_equivalent.model())

    @cached_property
    def _strictly_linear_model(self) -> LinearModel | None:
        """None if some constraint would have to go through clauses."""
        try:
            return LinearModel(self.deterministic_equivalent.model(), strictly=True)
        except NotLinear:
            return None

    @cached_property
    def blocks(self) -> Blocks | None:
        """The linear program by scenario, or None unless it is linear, in numbers that floats can hold."""
        linear = self._strictly_linear_model
        if linear is None or linear.is_lossy:
            return None
        has_auxiliary_columns = len(linear.program.cost) > linear.own
        has_auxiliary_rows = (linear.origins[0] < 0).any()
        if has_auxiliary_columns or has_auxiliary_rows:
            return None
        return Blocks(self.extensive_form, linear, self.first_stage_size, len(self.distinct.items))
