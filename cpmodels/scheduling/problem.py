"""A scheduling problem."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple, replace
from functools import cached_property
from typing import Any

import numpy as np

from cpmodels.engines.large_numbers import LARGEST_TRUSTED
from cpmodels.errors import Error, quoted
from cpmodels.files.documents import Document
from cpmodels.limits import integer
from cpmodels.model.expression import Expr
from cpmodels.model.model import Model
from cpmodels.model.requirements import Horizon
from cpmodels.model.variables import Array
from cpmodels.problems import problem as general
from cpmodels.problems.features import Feature
from cpmodels.problems.protocols import Diagnosable, Drawable, Narrowable, Tabular, Versioned
from cpmodels.scheduling import checker, schedules
from cpmodels.scheduling.bounds import Bounds
from cpmodels.scheduling.definition import Activity, Link, Mode, Project
from cpmodels.scheduling.heuristics import Heuristics
from cpmodels.scheduling.models import ModeOptions, has_uneven_modes, model_of
from cpmodels.scheduling.parts import parts_of
from cpmodels.scheduling.plots import draw_schedule

Schedule = dict[str, list[int]]

# Versions of the encodings.
_PADDED_VERSION = 2
_UNPADDED_VERSION = 3

_MOST_FOR_BRANCHING = 64  # activities, each of which is a bit of a word


class Problem(general.Problem[Schedule], Diagnosable, Drawable, Narrowable, Tabular, Versioned):
    """A project or a shop: give each activity a start and a mode, so that the last ends as soon as it can.

    A solution is a dict with the lists `starts` and `modes`, which have an entry for each activity. Modes
    count from 1. The objective is the makespan.

    Args:
        activities: The activities.
        capacities: For each renewable resource, how much the running activities may hold at any time.
        budgets: For each non-renewable resource, how much all the activities may use up.

    Raises:
        Error: If a name is unknown or given twice, if the precedences form a cycle, or if an activity needs
            more of a resource than there is in every one of its modes.

    >>> Problem([Activity("dig", 3, {"crew": 2}), Activity("pour", 1, after="dig")], {"crew": 2})
    <scheduling.Problem: 2 activities, 1 resources>
    """

    family = "scheduling"
    usual_format = "tasks"
    always_narrowed = True

    def __init__(
        self,
        activities: Iterable[Activity],
        capacities: Mapping[str, int] | None = None,
        budgets: Mapping[str, int] | None = None,
    ) -> None:
        capacities = {} if capacities is None else capacities
        budgets = {} if budgets is None else budgets
        self.project = Project(activities, capacities, budgets)
        self._is_padded = not has_uneven_modes(self.project)

    @property
    def activities(self) -> Sequence[Activity]:
        """The activities, in the order of the starts and modes in a solution."""
        return self.project.activities

    @property
    def capacities(self) -> dict[str, int]:
        """The capacity of each renewable resource, by its name."""
        return dict(self.project.capacities)

    @property
    def budgets(self) -> dict[str, int]:
        """The budget of each non-renewable resource, by its name."""
        return dict(self.project.budgets)

    def __repr__(self) -> str:
        return (
            f"<scheduling.Problem: {len(self.activities)} activities, {len(self.project.limits)} resources>"
        )

    @property
    def features(self) -> frozenset[Feature]:
        # CP-SAT's sums reach a few times the horizon.
        if self._bounds.horizon > LARGEST_TRUSTED // 4 and not self.obstacle_to_branching():
            return frozenset({Feature.SCHEDULE, Feature.SMALL_LONG_SCHEDULE})
        return frozenset({Feature.SCHEDULE})

    def obstacle_to_branching(self) -> str | None:
        """Return why branch and bound cannot search it, or None."""
        if len(self.activities) > _MOST_FOR_BRANCHING:
            return f"it takes at most {_MOST_FOR_BRANCHING} activities"
        for arc in self.project.arcs:
            if self._bounds.least_gap(arc) < 0:
                successor = quoted(self.activities[arc.after].name)
                return (
                    f"{successor} may start before its predecessor {quoted(self.activities[arc.before].name)}"
                )
        return None

    @property
    def encoding_version(self) -> int:  # type: ignore[override]
        return _PADDED_VERSION if self._is_padded else _UNPADDED_VERSION

    def in_version(self, version: int) -> Problem:
        if self._is_padded or version >= _UNPADDED_VERSION:
            return self
        earlier = copy.copy(self)
        earlier._is_padded = True
        return earlier

    @cached_property
    def _bounds(self) -> Bounds:
        return Bounds(self.project)

    def model(self, horizon: int | None = None) -> Model:
        """Return a `Model` with the arrays `starts` and `modes`, which minimises the makespan.

        You may add constraints to it, and change its objective. Every activity ends by the `horizon`, which
        by default leaves room to do them one at a time. Your own constraints may call for longer waits, so a
        search within the default horizon then proves only a least makespan.

        Raises `Error` if `horizon` is not a whole number from 0 to 2⁵⁸.
        """
        if horizon is not None:
            return model_of(self._bounds, integer("horizon", horizon, 0, 2**58), self._is_padded)
        model = model_of(self._bounds, self._bounds.horizon, self._is_padded)
        if self._may_pass_horizon:
            assert model.goal
            model.goal = replace(model.goal, is_makespan=True)
            model.horizon = Horizon(self._bounds.horizon, len(model.requirements))
        return model

    @property
    def _may_pass_horizon(self) -> bool:
        """Whether some schedule may end after the default horizon."""
        deadlines = (activity.deadline for activity in self.activities)
        is_open = any(deadline is None or deadline > self._bounds.horizon for deadline in deadlines)
        return is_open and not self.contradiction()

    def without_objective(self) -> Problem:
        """Return a copy that says if the horizon leaves schedules out, since they can wait for ever."""
        other = copy.copy(self)
        if self._may_pass_horizon:
            other.restriction = str(Horizon(self._bounds.horizon, 0))
        return other

    def ends(self, model: Model) -> Expr:
        """Return the end of each activity, as an array of expressions in the variables of `model`.

        `model` is one that this problem's `model` method returned. An end is the start plus the duration of
        the chosen mode.
        """
        return ModeOptions(self.project, model, self._is_padded).ends(np.arange(len(self.activities)))

    def model_within(self, objective: float) -> Model:
        return self.model(max(0, min(int(objective), self._bounds.horizon)))

    def restriction_within(self, objective: float) -> str | None:
        return self.restriction

    @cached_property
    def heuristics(self) -> Heuristics | None:
        """The native searches, or None if there is plainly no schedule."""
        return None if self.contradiction() else Heuristics(self._bounds)

    def first_guess(self) -> Schedule | None:
        if self.heuristics is None:
            return None
        values = self.heuristics.first_schedule()
        if values is None:
            return None
        starts, modes = np.split(values, 2)
        return self.solution({"starts": starts, "modes": modes})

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
        starts, modes = checker.starts_and_modes(self.project, solution)
        return max(checker.end_times(starts, modes), default=0)

    def model_values(self, hint: Any) -> Mapping[str, Any]:
        if not isinstance(hint, Mapping):
            raise Error("a hint has `starts` and `modes`, as a schedule does")
        return {key: values for key, values in hint.items() if key != "ends"}

    def constraint_groups(self) -> general.ConstraintGroups:
        return parts_of(self._bounds, self._is_padded)

    def record(self) -> dict[str, Any]:
        activities = [astuple(activity) for activity in self.activities]
        return {"activities": activities, "capacities": self.capacities, "budgets": self.budgets}

    @staticmethod
    def from_record(record: dict[str, Any]) -> Problem:
        activities = [
            Activity(
                name,
                modes=[Mode(*mode) for mode in modes],
                after=[Link(*link) for link in links],
                release=release,
                deadline=deadline,
            )
            for name, modes, links, release, deadline in record["activities"]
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
        draw_schedule(figure, self.project, *checker.starts_and_modes(self.project, solution))
