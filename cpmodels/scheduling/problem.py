"""A scheduling problem."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple, replace
from functools import cached_property
from typing import Any

import numpy as np

from cpmodels.errors import Error
from cpmodels.files.documents import Document
from cpmodels.limits import integer
from cpmodels.model.expression import Expr
from cpmodels.model.model import Horizon, Model
from cpmodels.model.variables import Array
from cpmodels.problems import problem as general
from cpmodels.problems.features import Feature
from cpmodels.problems.protocols import Diagnosable, Drawable, Narrowable, Tabular, Versioned
from cpmodels.scheduling import checker, schedules
from cpmodels.scheduling.bounds import Bounds
from cpmodels.scheduling.definition import Activity, Link, Mode, Project
from cpmodels.scheduling.heuristics import Heuristics
from cpmodels.scheduling.models import Choices, model_of, parts_of
from cpmodels.scheduling.plots import draw_schedule

Schedule = dict[str, list[int]]


class Problem(general.Problem[Schedule], Diagnosable, Drawable, Narrowable, Tabular, Versioned):
    """Give each activity a start and a mode, so that the last ends as soon as it can.

    `capacities` limit what the running activities hold at any time, and `budgets` what all of them use up.

    >>> Problem([Activity("dig", 3, {"crew": 2}), Activity("pour", 1, after="dig")], {"crew": 2})
    <scheduling.Problem: 2 activities, 1 resources>
    """

    family = "scheduling"
    usual_format = "tasks"
    encoding_version = 2
    always_narrowed = True

    def __init__(
        self,
        activities: Iterable[Activity],
        capacities: Mapping[str, int] | None = None,
        budgets: Mapping[str, int] | None = None,
    ) -> None:
        self.project = Project(
            activities, *({} if given is None else given for given in (capacities, budgets))
        )

    @property
    def activities(self) -> Sequence[Activity]:
        """In the order of the starts and modes in a solution."""
        return self.project.activities

    @property
    def capacities(self) -> dict[str, int]:
        """Of the renewable resources."""
        return dict(self.project.capacities)

    @property
    def budgets(self) -> dict[str, int]:
        """Of the resources that are used up."""
        return dict(self.project.budgets)

    def __repr__(self) -> str:
        return (
            f"<scheduling.Problem: {len(self.activities)} activities, {len(self.project.limits)} resources>"
        )

    @property
    def features(self) -> frozenset[Feature]:
        return frozenset({Feature.SCHEDULE})

    @cached_property
    def _bounds(self) -> Bounds:
        return Bounds(self.project)

    def model(self, horizon: int | None = None) -> Model:
        """Return a Model with the arrays `starts` and `modes`, which minimises the makespan.

        Every activity ends by the `horizon`. By default that leaves room to do them one at a time. Your own
        constraints may call for longer waits, so a search within the default proves only a least makespan.
        """
        if horizon is not None:
            return model_of(self._bounds, integer("horizon", horizon, 0, 2**58))
        model = model_of(self._bounds, self._bounds.horizon)
        if self._may_pass_horizon:
            assert model.goal
            model.goal = replace(model.goal, is_makespan=True)
            model.horizon = Horizon(self._bounds.horizon, len(model.requirements))
        return model

    @property
    def _may_pass_horizon(self) -> bool:
        deadlines = (activity.deadline for activity in self.activities)
        is_open = any(deadline is None or deadline > self._bounds.horizon for deadline in deadlines)
        return is_open and not self.contradiction()

    def without_objective(self) -> Problem:
        """Schedules can wait for ever, so those within the horizon are not all."""
        other = copy.copy(self)
        if self._may_pass_horizon:
            other.restriction = str(Horizon(self._bounds.horizon, 0))
        return other

    def ends(self, model: Model) -> Expr:
        """Return the end of each activity, as an expression in the variables of this problem's `model`."""
        return Choices(self.project, model).ends(np.arange(len(self.activities)))

    def model_within(self, objective: float) -> Model:
        return self.model(max(0, min(int(objective), self._bounds.horizon)))

    def restriction_within(self, objective: float) -> str | None:
        return self.restriction

    @cached_property
    def heuristics(self) -> Heuristics | None:
        return None if self.contradiction() else Heuristics(self._bounds)

    def first_guess(self) -> Schedule | None:
        values = self.heuristics.first() if self.heuristics else None
        return (
            None
            if values is None
            else self.solution(dict(zip(("starts", "modes"), np.split(values, 2), strict=True)))
        )

    def solution(self, values: Mapping[str, Array]) -> Schedule:
        return {key: values[key].tolist() for key in ("starts", "modes")}

    def violation(self, solution: Any) -> str | None:
        return checker.violation(self.project, solution)

    def contradiction(self) -> str | None:
        return self._bounds.contradiction()

    @property
    def has_objective(self) -> bool:
        return True

    def objective(self, solution: Schedule) -> int:
        starts, modes = checker.timed(self.project, solution)
        return max((start + mode.duration for start, mode in zip(starts, modes, strict=True)), default=0)

    def model_values(self, hint: Any) -> Mapping[str, Any]:
        if not isinstance(hint, Mapping):
            raise Error("a hint has `starts` and `modes`, as a schedule does")
        return {key: values for key, values in hint.items() if key != "ends"}

    def parts(self) -> general.ConstraintGroups:
        return parts_of(self._bounds)

    def record(self) -> dict[str, Any]:
        activities = [astuple(activity) for activity in self.activities]
        return {"activities": activities, "capacities": self.capacities, "budgets": self.budgets}

    @staticmethod
    def from_record(record: dict[str, Any]) -> Problem:
        activities = [
            Activity(
                name,
                modes=[Mode(*m) for m in modes],
                after=[Link(*k) for k in links],
                release=release,
                deadline=due,
            )
            for name, modes, links, release, due in record["activities"]
        ]
        return Problem(activities, record["capacities"], record["budgets"])

    def solution_data(self, solution: Schedule) -> Schedule:
        return solution

    def solution_text(self, solution: Schedule) -> str:
        return schedules.as_text(self.project, solution)

    def solution_rows(self, solution: Schedule) -> list[list[Any]]:
        return schedules.as_rows(self.project, solution)

    def read_solution(self, document: Document) -> dict[str, Any]:
        return schedules.read(self.project, document)

    def draw(self, figure: Any, solution: Schedule) -> None:
        draw_schedule(figure, self.project, *checker.timed(self.project, solution))
