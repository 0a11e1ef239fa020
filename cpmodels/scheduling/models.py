"""A project as a Model that minimises the makespan."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from cpmodels.arrays import distinct_values
from cpmodels.compile.grouping import ragged
from cpmodels.model.constraints import cumulative, no_overlap
from cpmodels.model.expression import Expr
from cpmodels.model.functions import array, maximum
from cpmodels.model.model import Model
from cpmodels.model.sparse_products import sums_of_runs
from cpmodels.model.variables import Array
from cpmodels.scheduling.bounds import Bounds
from cpmodels.scheduling.definition import Arc, Project

_LEAST_PADDING = 1 << 14  # in options; stored proofs depend on it


def integers(values: Iterable[Any]) -> Array:
    """Return an array of integers, even if there are no values."""
    return np.array(list(values), np.int64)


def has_uneven_modes(project: Project) -> bool:
    """Return whether a table of the activities by their modes would be large, and mostly empty."""
    counts = [len(activity.modes) for activity in project.activities]
    padding = len(counts) * max(counts, default=0) - sum(counts)
    return padding >= max(_LEAST_PADDING, sum(counts))


def declare_variables(project: Project, horizon: int) -> Model:
    """Return a model with a start and a mode, counted from 1, for each activity."""
    mode_counts = integers(len(activity.modes) for activity in project.activities)
    most_modes = int(mode_counts.max(initial=1))
    model = Model()
    model.int_array("starts", len(mode_counts), range(horizon + 1))
    modes = model.int_array("modes", len(mode_counts), range(1, most_modes + 1))
    has_fewer = mode_counts < most_modes
    if has_fewer.any():
        # Each activity takes a mode that it has.
        model.add(modes[has_fewer] <= mode_counts[has_fewer], name="modes")
    return model


class ModeOptions:
    """Expressions over a model's starts and modes.

    An option is one mode of one activity. The options are numbered from 0, activity by activity, and the
    arrays `activity`, `mode` and `duration` have an entry for each.

    With `is_padded`, a sum over an activity's modes has as many terms as the longest. The padding has clauses
    of its own in the binary encoding, so stored proofs need it.
    """

    def __init__(self, project: Project, model: Model, is_padded: bool) -> None:
        self._is_padded = is_padded
        self.starts = model["starts"]
        self.modes = model["modes"]
        options = [
            (place, number, mode)
            for place, activity in enumerate(project.activities)
            for number, mode in enumerate(activity.modes)
        ]
        self.activity = integers(place for place, _, _ in options)
        self.mode = integers(number for _, number, _ in options)  # counted from 0
        self.duration = integers(mode.duration for _, _, mode in options)
        self.needs = defaultdict[str, dict[int, int]](dict)  # by resource, then by option
        for option, (_, _, mode) in enumerate(options):
            for resource, amount in mode.needs.items():
                self.needs[resource][option] = amount
        # Activity i has the options from _first[i] up to _first[i + 1].
        self._first = np.append(np.flatnonzero(self.mode == 0), len(options))
        self._is_single_mode = len(options) == len(project.activities)

    def of_activity(self, place: int) -> range:
        return range(self._first[place], self._first[place + 1])

    def is_chosen(self, options: Array) -> Expr:
        if self._is_single_mode:
            return array(np.ones(options.shape, bool))
        return self.modes[self.activity[options]] == self.mode[options] + 1

    def ends(self, places: Array) -> Expr:
        """Return the end of each of these activities."""
        return self._times(places, at_end=True)

    def _times(self, places: Array, at_end: Array | bool) -> Expr:
        """Return the end of each of these activities where `at_end` holds, and elsewhere its start."""
        counts = np.diff(self._first)[places]
        widths = np.full_like(counts, counts.max(initial=1)) if self._is_padded else counts
        # These have a run of entries for each place. A run is padded to its width with its last option.
        _, columns = ragged(widths)
        last_columns = (counts - 1).repeat(widths)
        options = self._first[places].repeat(widths) + np.minimum(columns, last_columns)
        durations = np.where(np.broadcast_to(at_end, widths.shape).repeat(widths), self.duration[options], 0)
        shortest = np.minimum.reduceat(durations, np.flatnonzero(columns == 0))
        excess = np.where(columns <= last_columns, durations - shortest.repeat(widths), 0)
        # end = start + the shortest duration + the excess of the chosen mode over that.
        times: Expr = self.starts[places] + shortest
        if excess.any():
            times = times + sums_of_runs(self.is_chosen(options) * excess, widths)
        return times

    def precedences(self, arcs: list[Arc]) -> Expr:
        """Return, for each arc: the predecessor's start or end + lag <= the successor's start or end."""
        before, after, from_end, to_end, lag = integers(arcs).reshape(-1, 5).T
        return self._times(before, from_end) + lag <= self._times(after, to_end)

    def spent(self, resource: str) -> Expr:
        """Return how much of a non-renewable resource the chosen modes use in all."""
        needs = self.needs[resource]
        return (self.is_chosen(integers(needs)) * integers(needs.values())).sum()

    def within_capacity(self, resource: str, capacity: int, options: Array, present: Expr) -> Expr:
        """Return that, at every time, the running options that are `present` need at most the capacity."""
        amounts = integers(self.needs[resource][option] for option in options.tolist())
        starts = self.starts[self.activity[options]]
        durations = self.duration[options]
        # If each fits alone and no two fit together, the resource is disjunctive.
        if len(amounts) > 1 and amounts.max() <= capacity < np.sort(amounts)[:2].sum():
            return no_overlap(starts, durations, present)
        return cumulative(starts, durations, amounts, capacity, present)


def model_of(bounds: Bounds, horizon: int, is_padded: bool) -> Model:
    """Return a model whose solutions are the schedules that end by the horizon."""
    project = bounds.project
    model = declare_variables(project, horizon)
    options = ModeOptions(project, model, is_padded)
    pairs = zip(options.activity, options.mode, strict=True)
    usable = np.array([mode in bounds.usable[place] for place, mode in pairs], bool)

    # No activity takes a mode that needs more of a resource than there is.
    model.add(options.modes[options.activity[~usable]] != options.mode[~usable] + 1, name="modes")

    # A constraint on time is stated for the shortest mode, and again for each slower one if that is chosen.
    # So it compares just two starts, which makes few clauses.
    is_slower = usable & (options.duration > integers(bounds.shortest)[options.activity])
    _add_time_windows(model, options, bounds, horizon, is_slower)
    _add_precedences(model, options, bounds, is_slower)
    _add_resources(model, options, project, usable)
    model.minimize(_makespan(options, bounds))
    return model


def _add_time_windows(
    model: Model, options: ModeOptions, bounds: Bounds, horizon: int, is_slower: Array
) -> None:
    starts = options.starts
    # earliest start <= start <= latest start.
    model.add(starts >= integers(bounds.earliest), name="earliest starts")
    model.add(starts <= integers(bounds.latest(horizon)), name="latest starts")

    # A slower mode is chosen implies start + its duration <= the deadline and the horizon.
    slower = np.flatnonzero(is_slower)
    places = options.activity[slower]
    in_time = starts[places] + options.duration[slower] <= integers(bounds.latest_ends(horizon))[places]
    model.add(options.is_chosen(slower).implies(in_time), name="latest starts")


def _add_precedences(model: Model, options: ModeOptions, bounds: Bounds, is_slower: Array) -> None:
    starts = options.starts
    arcs = bounds.project.arcs

    # The predecessor's start + the least gap <= the successor's start.
    gaps = [(arc.before, arc.after, bounds.least_gap(arc)) for arc in arcs]
    before, after, gap = integers(gaps).reshape(-1, 3).T
    model.add(starts[before] + gap <= starts[after], name="precedences")

    # An arc to the successor's end depends on the successor's mode, so it is stated in full.
    if arcs_to_ends := [arc for arc in arcs if arc.to_end]:
        model.add(options.precedences(arcs_to_ends), name="precedences")

    # A predecessor's slower mode is chosen implies its start + that duration + lag <= the successor's start.
    cases = []
    if is_slower.any():
        for arc in arcs:
            if arc.from_end and not arc.to_end:
                own_options = options.of_activity(arc.before)
                cases += [(option, arc.after, arc.lag) for option in own_options if is_slower[option]]
    slower, after, lag = integers(cases).reshape(-1, 3).T
    in_order = starts[options.activity[slower]] + (options.duration[slower] + lag) <= starts[after]
    model.add(options.is_chosen(slower).implies(in_order), name="precedences")


def _add_resources(model: Model, options: ModeOptions, project: Project, usable: Array) -> None:
    for resource, capacity in project.capacities.items():
        needs = options.needs[resource]
        users = integers(option for option in needs if usable[option] and options.duration[option] > 0)
        if sum(needs[option] for option in users.tolist()) > capacity:
            # At every time, the chosen modes that are running need at most the capacity.
            fits = options.within_capacity(resource, capacity, users, options.is_chosen(users))
            model.add(fits, name=f"capacity of {resource}")
    for resource, budget in project.budgets.items():
        # The chosen modes use at most the budget in all.
        model.add(options.spent(resource) <= budget, name=f"budget of {resource}")


def _makespan(options: ModeOptions, bounds: Bounds) -> Expr | int:
    project = bounds.project
    # An activity can be left out if a successor must end no sooner than it does.
    followed = [arc.before for arc in project.arcs if arc.from_end and arc.lag >= 0]
    last = np.setdiff1d(np.arange(len(project.activities)), distinct_values(followed), assume_unique=True)
    if not last.size:
        return 0
    # The lower bound changes no value, but spares the solver the proof of it.
    return maximum(options.ends(last).max(), bounds.makespan)
