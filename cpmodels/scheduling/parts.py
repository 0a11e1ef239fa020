"""A project as a Model whose parts can be switched off, for `explain` and `relax`."""

from collections.abc import Iterable

import numpy as np

from cpmodels.errors import quoted
from cpmodels.problems.problem import SELECTORS, ConstraintGroups
from cpmodels.scheduling.bounds import Bounds
from cpmodels.scheduling.definition import Arc, Project
from cpmodels.scheduling.models import ModeOptions, declare_variables, integers


def parts_of(bounds: Bounds, is_padded: bool) -> ConstraintGroups:
    """Return a part for each deadline, budget, release and link, and each need of a renewable resource.

    They are numbered in that order. A relaxation may drop only deadlines and budgets, if there are any.
    """
    project = bounds.project
    activities = project.activities
    model = declare_variables(project, bounds.horizon)
    options = ModeOptions(project, model, is_padded)
    wording = _Wording(project)

    # end <= deadline.
    due = integers(place for place, activity in enumerate(activities) if activity.deadline is not None)
    conditions = [options.ends(due) <= integers(activities[place].deadline for place in due)]
    texts = [wording.deadline(place) for place in due]

    # The chosen modes use at most the budget in all.
    for resource, budget in project.budgets.items():
        conditions.append((options.spent(resource) <= budget).reshape(1))
        texts.append(f"at most {budget} of {quoted(resource)} is used in all")
    optional = range(len(texts))

    # start >= release.
    held = integers(place for place, activity in enumerate(activities) if activity.release > 0)
    conditions.append(options.starts[held] >= integers(activities[place].release for place in held))
    texts += [wording.release(place) for place in held]

    # The predecessor's start or end + lag <= the successor's start or end.
    conditions.append(options.precedences(project.arcs))
    texts += [wording.link(arc) for arc in project.arcs]

    uses = []  # for each resource that is needed: the options that need it, and the part of each
    for resource in project.capacities:
        users = integers(option for option in options.needs[resource] if options.duration[option] > 0)
        if users.size:
            places, place_numbers = np.unique(options.activity[users], return_inverse=True)
            uses.append((resource, users, len(texts) + place_numbers))
            texts += [wording.need(place, resource) for place in places]

    selectors = model.bool_array(SELECTORS, len(texts))
    first = 0
    for condition in conditions:
        model.add(selectors[first : first + condition.size].implies(condition))
        first += condition.size
    for resource, users, parts in uses:
        # An option counts against the capacity if it is chosen and its part is selected.
        present = options.is_chosen(users) & selectors[parts]
        model.add(options.within_capacity(resource, project.capacities[resource], users, present))
    return ConstraintGroups(model, texts.__getitem__, optional or None)


class _Wording:
    """The text of each kind of part, for the user."""

    def __init__(self, project: Project) -> None:
        self._activities = project.activities
        self._capacities = project.capacities
        self._names = [quoted(activity.name, 100) for activity in project.activities]
        self._durations = [_span(mode.duration for mode in activity.modes) for activity in project.activities]

    def deadline(self, place: int) -> str:
        return f"{self._ends(place)} by {self._activities[place].deadline}"

    def release(self, place: int) -> str:
        return f"{self._names[place]} starts at {self._activities[place].release} or later"

    def link(self, arc: Arc) -> str:
        if arc.lag > 0:
            wait = f"at least {arc.lag} after"
        elif arc.lag < 0:
            wait = f"at most {-arc.lag} before"
        else:
            wait = "after"
        verb = "ends" if arc.to_end else "starts"
        earlier = self._ends(arc.before) if arc.from_end else f"{self._names[arc.before]} starts"
        return f"{self._names[arc.after]} {verb} {wait} {earlier}"

    def need(self, place: int, resource: str) -> str:
        amount = _span(mode.needs.get(resource, 0) for mode in self._activities[place].modes)
        return (
            f"{self._names[place]} needs {amount} of the {self._capacities[resource]} of {quoted(resource)}, "
            f"for a time of {self._durations[place]}"
        )

    def _ends(self, place: int) -> str:
        return f"{self._names[place]}, which takes {self._durations[place]}, ends"


def _span(values: Iterable[int]) -> str:
    """Return "3" if all the values are 3, and otherwise a range such as "3 to 5"."""
    low, *others = sorted(set(values))
    return f"{low} to {others[-1]}" if others else str(low)
