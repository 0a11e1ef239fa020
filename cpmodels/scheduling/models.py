"""A project as a Model: one to solve, and one whose parts can be switched off."""

from collections import defaultdict
from typing import Any

import numpy as np

from cpmodels.errors import quoted
from cpmodels.model.constraints import cumulative, no_overlap
from cpmodels.model.expression import Expr
from cpmodels.model.functions import array, maximum
from cpmodels.model.model import Model
from cpmodels.model.variables import Array
from cpmodels.problems.problem import SELECTORS, ConstraintGroups
from cpmodels.scheduling.bounds import Bounds
from cpmodels.scheduling.definition import Arc, Project


def _integers(values: Any) -> Array:
    return np.array(list(values), np.int64)


def _declared(project: Project, horizon: int) -> Model:
    model, counts = Model(), _integers(len(activity.modes) for activity in project.activities)
    model.int_array("starts", len(counts), range(horizon + 1))
    modes = model.int_array("modes", len(counts), range(1, int(counts.max(initial=1)) + 1))
    if (fewer := counts < counts.max(initial=1)).any():
        model.add(modes[fewer] <= counts[fewer], name="modes")
    return model


class Choices:
    """Each mode of each activity is an option. These arrays have an entry for each."""

    def __init__(self, project: Project, model: Model) -> None:
        self.starts, self._modes = model["starts"], model["modes"]
        options = [
            (place, i, mode) for place, a in enumerate(project.activities) for i, mode in enumerate(a.modes)
        ]
        self.owner, self.number = (_integers(option[k] for option in options) for k in (0, 1))
        self.duration = _integers(mode.duration for *_, mode in options)
        self._first = np.append(np.flatnonzero(self.number == 0), len(options))
        self._single = len(options) == len(project.activities)
        self.needs = defaultdict[str, dict[int, int]](dict)  # by resource, then by option
        for option, (*_, mode) in enumerate(options):
            for name, amount in mode.needs.items():
                self.needs[name][option] = amount

    def options(self, place: int) -> range:
        return range(self._first[place], self._first[place + 1])

    def taken(self, options: Array) -> Expr:
        if self._single:
            return array(np.ones(options.shape, bool))
        return self._modes[self.owner[options]] == self.number[options] + 1

    def ends(self, places: Array, wanted: Any = True) -> Expr:
        """Or, for those that are not `wanted`, the starts."""
        first, counts = self._first[places, None], np.diff(self._first)[places, None]
        steps = np.arange(counts.max(initial=1))
        options = first + np.minimum(steps, counts - 1)
        durations = self.duration[options] * np.reshape(wanted, (-1, 1))
        extra = (durations - (least := durations.min(axis=1))[:, None]) * (steps < counts)
        ends: Expr = self.starts[places] + least
        return ends + (self.taken(options) * extra).sum(-1) if extra.any() else ends

    def linked(self, arcs: list[Arc]) -> Expr:
        before, after, from_end, to_end, lag = _integers(arcs).reshape(-1, 5).T
        return self.ends(before, from_end) + lag <= self.ends(after, to_end)

    def spent(self, budget: str) -> Expr:
        needs = self.needs[budget]
        return (self.taken(_integers(needs)) * _integers(needs.values())).sum()

    def shared(self, resource: str, capacity: int, options: Array, present: Expr) -> Expr:
        amounts = _integers(self.needs[resource][option] for option in options.tolist())
        tasks = self.starts[self.owner[options]], self.duration[options]
        if len(amounts) > 1 and amounts.max() <= capacity < np.sort(amounts)[:2].sum():
            return no_overlap(*tasks, present)
        return cumulative(*tasks, amounts, capacity, present)


def model_of(bounds: Bounds, horizon: int) -> Model:
    """Each schedule that ends by the horizon is a solution."""
    project = bounds.project
    choices = Choices(project, model := _declared(project, horizon))
    usable = np.array(
        [i in bounds.usable[place] for place, i in zip(choices.owner, choices.number, strict=True)], bool
    )
    model.add(model["modes"][choices.owner[~usable]] != choices.number[~usable] + 1, name="modes")
    _add_times(model, choices, bounds, horizon, usable)
    for name, capacity in project.capacities.items():
        options = _integers(
            option for option in choices.needs[name] if usable[option] and choices.duration[option]
        )
        if sum(choices.needs[name][option] for option in options.tolist()) > capacity:
            model.add(
                choices.shared(name, capacity, options, choices.taken(options)), name=f"capacity of {name}"
            )
    for name, budget in project.budgets.items():
        model.add(choices.spent(name) <= budget, name=f"budget of {name}")
    followed = [arc.before for arc in project.arcs if arc.from_end and arc.lag >= 0]
    last = np.setdiff1d(np.arange(len(project.activities)), followed)
    model.minimize(maximum(choices.ends(last).max(), bounds.makespan) if last.size else 0)
    return model


def _add_times(model: Model, choices: Choices, bounds: Bounds, horizon: int, usable: Array) -> None:
    """Each constraint is stated for the shortest mode, and again for each longer one if that is taken.

    So it compares just two starts, which makes few clauses.
    """
    project, starts = bounds.project, choices.starts
    slower = usable & (choices.duration > _integers(bounds.shortest)[choices.owner])
    ends = _integers(horizon if a.deadline is None else min(a.deadline, horizon) for a in project.activities)
    model.add(starts >= _integers(bounds.earliest), name="earliest starts")
    model.add(starts <= _integers(bounds.latest(horizon)), name="latest starts")
    options = np.flatnonzero(slower)
    in_time = starts[choices.owner[options]] + choices.duration[options] <= ends[choices.owner[options]]
    model.add(choices.taken(options).implies(in_time), name="latest starts")

    before, after, gap = (
        _integers((a.before, a.after, bounds.least_gap(a)) for a in project.arcs).reshape(-1, 3).T
    )
    model.add(starts[before] + gap <= starts[after], name="precedences")
    if to_ends := [arc for arc in project.arcs if arc.to_end]:
        model.add(choices.linked(to_ends), name="precedences")
    longer = (
        (option, arc.after, arc.lag)
        for arc in (project.arcs if slower.any() else ())
        for option in choices.options(arc.before)
        if arc.from_end and not arc.to_end and slower[option]
    )
    options, after, lag = _integers(longer).reshape(-1, 3).T
    in_turn = starts[choices.owner[options]] + (choices.duration[options] + lag) <= starts[after]
    model.add(choices.taken(options).implies(in_turn), name="precedences")


def parts_of(bounds: Bounds) -> ConstraintGroups:
    """The deadlines, budgets, releases and links, and each activity's need of each renewable resource."""
    project = bounds.project
    choices = Choices(project, model := _declared(project, bounds.horizon))
    activities, names = project.activities, [quoted(activity.name, 100) for activity in project.activities]
    takes = [_span(mode.duration for mode in activity.modes) for activity in activities]
    due = _integers(place for place, activity in enumerate(activities) if activity.deadline is not None)
    held = _integers(place for place, activity in enumerate(activities) if activity.release)
    conditions = [
        choices.ends(due) <= _integers(activities[place].deadline for place in due),
        *((choices.spent(name) <= budget).reshape(1) for name, budget in project.budgets.items()),
        choices.starts[held] >= _integers(activities[place].release for place in held),
        choices.linked(project.arcs),
    ]
    texts = [
        f"{names[place]}, which takes {takes[place]}, ends by {activities[place].deadline}" for place in due
    ]
    texts += [
        f"at most {budget} of {quoted(name)} is used in all" for name, budget in project.budgets.items()
    ]
    optional = range(len(texts))
    texts += [f"{names[place]} starts at {activities[place].release} or later" for place in held]
    texts += [_link_text(arc, names, takes) for arc in project.arcs]
    uses = []
    for name, capacity in project.capacities.items():
        options = _integers(option for option in choices.needs[name] if choices.duration[option])
        users, which = np.unique(choices.owner[options], return_inverse=True)
        uses.append((name, capacity, options, len(texts) + which))
        texts += [
            f"{names[place]} needs {_span(mode.needs.get(name, 0) for mode in activities[place].modes)} "
            f"of the {capacity} of {quoted(name)}, for a time of {takes[place]}"
            for place in users
        ]
    switches, first = model.bool_array(SELECTORS, len(texts)), 0
    for condition in conditions:
        model.add(switches[first : (first := first + condition.size)].implies(condition))
    for name, capacity, options, parts in (use for use in uses if len(use[2])):
        model.add(choices.shared(name, capacity, options, choices.taken(options) & switches[parts]))
    return ConstraintGroups(model, texts.__getitem__, optional or None)


def _span(values: Any) -> str:
    low, *others = sorted(set(values))
    return f"{low} to {others[-1]}" if others else str(low)


def _link_text(arc: Arc, names: list[str], takes: list[str]) -> str:
    wait = (
        f"at least {arc.lag} after" if arc.lag > 0 else f"at most {-arc.lag} before" if arc.lag else "after"
    )
    earlier = (
        f"{names[arc.before]}, which takes {takes[arc.before]}, ends"
        if arc.from_end
        else f"{names[arc.before]} starts"
    )
    return f"{names[arc.after]} {'ends' if arc.to_end else 'starts'} {wait} {earlier}"
