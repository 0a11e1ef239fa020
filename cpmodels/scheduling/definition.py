"""What a scheduling problem is made of, and the checks on it."""

from __future__ import annotations

import graphlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from cpmodels.errors import Error, quoted, unknown_name
from cpmodels.files.frames import is_blank
from cpmodels.limits import integer, require_size

LARGEST = 10**12  # of any time or amount, so that all their sums fit in 64 bits
KINDS = ("FS", "SS", "FF", "SF")


@dataclass(frozen=True)
class Mode:
    """One way to do an activity.

    Attributes:
        duration: How long the activity takes in this mode, as a whole number.
        needs: The amount that it needs of each resource, by the resource's name.
    """

    duration: int
    needs: Mapping[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class Link:
    """A precedence, for an activity's `after`: a predecessor, and the least time that must pass after it.

    Attributes:
        activity: The name of the predecessor.
        lag: The least time from the predecessor's event to the successor's. It may be negative.
        kind: Which events those are, the predecessor's first: `"FS"`, `"SS"`, `"FF"` or `"SF"`, where S is
            the start and F is the finish.
    """

    activity: str
    lag: int = 0
    kind: str = "FS"


@dataclass(frozen=True, init=False)
class Activity:
    """A task to schedule. Give either a `duration`, with any `needs`, or its `modes`.

    Times and amounts are whole numbers from 0 to 10¹². A blank cell of a data frame counts as not given, in
    `needs`, `after`, `release` and `deadline`.

    Args:
        name: A name that no other activity of the problem has.
        duration: How long it takes.
        needs: The amount that it needs of each resource, by the resource's name.
        modes: The ways to do it, of which a schedule chooses one.
        after: Its predecessors, as names or `Link`s. A name means that it starts once that activity has
            ended.
        release: The earliest time at which it may start.
        deadline: The latest time at which it may end.

    Raises:
        Error: If the name is empty, a number is out of range, or it has both a duration and modes, or
            neither.
    """

    name: str
    modes: tuple[Mode, ...]
    after: tuple[Link, ...]
    release: int
    deadline: int | None

    def __init__(
        self,
        name: str,
        duration: int | None = None,
        needs: Mapping[str, int] | None = None,
        *,
        modes: Iterable[Mode] = (),
        after: Iterable[str | Link] | str | Link = (),
        release: int = 0,
        deadline: int | None = None,
    ) -> None:
        if not str(name).strip():
            raise Error("an activity needs a name")
        try:
            object.__setattr__(self, "name", str(name))
            object.__setattr__(self, "modes", _checked_modes(duration, needs, modes))
            object.__setattr__(self, "after", _checked_links(after))
            object.__setattr__(self, "release", _checked_time("the release time", release) or 0)
            object.__setattr__(self, "deadline", _checked_time("the deadline", deadline))
        except Error as error:
            raise Error(f"the activity {quoted(name)}: {error}") from None


def _checked_time(what: str, time: Any) -> int | None:
    return None if is_blank(time) else integer(what, time, 0, LARGEST)


def _checked_modes(duration: int | None, needs: Any, modes: Iterable[Mode]) -> tuple[Mode, ...]:
    listed = _list_of(Mode, modes, "modes")
    if listed and duration is None and needs is None:
        return tuple(map(_checked_mode, listed))
    if not listed and duration is not None:
        return (_checked_mode(Mode(duration, {} if needs is None else needs)),)
    raise Error("give either a duration, with any needs, or modes")


def _checked_mode(mode: Mode) -> Mode:
    """Return the mode without the needs that are blank or 0."""
    given = mode.needs
    if hasattr(given, "items"):
        given = {name: amount for name, amount in given.items() if not is_blank(amount)}
    needs = {name: amount for name, amount in _checked_amounts(given, "amount").items() if amount}
    return Mode(integer("the duration", mode.duration, 0, LARGEST), needs)


def _checked_amounts(given: Any, what: str) -> dict[str, int]:
    if not hasattr(given, "items"):  # a pandas Series has items, but is no Mapping
        raise Error(f"give the {what} of each resource by its name, as in {{'crew': 3}}")
    return {
        str(name): integer(f"the {what} of {quoted(name)}", amount, 0, LARGEST)
        for name, amount in given.items()
    }


def _checked_links(after: Iterable[str | Link] | str | Link) -> tuple[Link, ...]:
    """Return the links, without blanks and repeats."""
    given = [after] if isinstance(after, str) or not isinstance(after, Iterable) else after
    links = [_checked_link(link) for link in given if not is_blank(link)]
    return tuple(dict.fromkeys(links))


def _checked_link(given: str | Link) -> Link:
    if not isinstance(given, Link):
        return Link(given.name if isinstance(given, Activity) else str(given))
    kind = str(given.kind).upper()
    if kind not in KINDS:
        raise unknown_name("kind of link", given.kind, KINDS)
    return Link(str(given.activity), integer("a lag", given.lag, -LARGEST, LARGEST), kind)


def _list_of(kind: type, items: Any, what: str) -> list[Any]:
    if isinstance(items, Iterable):
        listed = list(items)
        if all(isinstance(item, kind) for item in listed):
            return listed
    raise Error(f"{what} must be a list of scheduling.{kind.__name__}")


class ActivityError(Error):
    """A fault in one activity. `place` is its position, from 0, so that a reader can name its line."""

    def __init__(self, message: str, place: int = 0) -> None:
        super().__init__(message)
        self.place = place


class Arc(NamedTuple):
    """A link between two places in the list of activities."""

    before: int
    after: int
    from_end: bool  # whether the lag runs from the predecessor's end, rather than its start
    to_end: bool  # whether it runs to the successor's end
    lag: int


class Project:
    """Activities and resources whose names all resolve, and whose precedences have no cycle.

    An activity's place is its position in `activities`, from 0.
    """

    def __init__(self, activities: Iterable[Activity], capacities: Any, budgets: Any) -> None:
        self.activities: Sequence[Activity] = tuple(_list_of(Activity, activities, "the activities"))
        self.capacities = _checked_amounts(capacities, "capacity")
        self.budgets = _checked_amounts(budgets, "budget")
        require_room(len(self.activities))
        for name in self.capacities:
            if name in self.budgets:
                raise Error(f"the resource {quoted(name)} has a capacity and a budget; give it two names")
        self.limits = self.capacities | self.budgets

        self.places: dict[str, int] = {}
        for place, activity in enumerate(self.activities):
            if activity.name in self.places:
                raise ActivityError(f"two activities are named {quoted(activity.name)}", place)
            self.places[activity.name] = place
            self._require_resources(place)

        arcs_into = [self._arcs_into(place) for place in range(len(self.activities))]
        self.order = self._topological_order(arcs_into)
        # The arcs into an activity come before the arcs out of it.
        self.arcs = [arc for place in self.order for arc in arcs_into[place]]

    def fits(self, mode: Mode, resource: str) -> bool:
        """Return whether there is enough of a resource for this mode alone."""
        if mode.duration == 0 and resource in self.capacities:
            return True  # it runs at no time
        return mode.needs.get(resource, 0) <= self.limits[resource]

    def _require_resources(self, place: int) -> None:
        """Refuse an activity that needs an unknown resource, or too much of one in every mode."""
        activity = self.activities[place]
        for resource in dict.fromkeys(name for mode in activity.modes for name in mode.needs):
            if resource not in self.limits:
                cause = unknown_name("resource", resource, self.limits)
                raise ActivityError(f"the activity {quoted(activity.name)} needs an {cause}", place)
            if not any(self.fits(mode, resource) for mode in activity.modes):
                least = min(mode.needs[resource] for mode in activity.modes)
                amount = f"at least {least}" if len(activity.modes) > 1 else least
                limit = "budget" if resource in self.budgets else "capacity"
                raise ActivityError(
                    f"the activity {quoted(activity.name)} needs {amount} of {quoted(resource)}, "
                    f"above its {limit} of {self.limits[resource]}",
                    place,
                )

    def _arcs_into(self, place: int) -> list[Arc]:
        activity = self.activities[place]
        arcs = []
        for link in activity.after:
            if link.activity not in self.places:
                cause = unknown_name("predecessor", link.activity, self.places)
                raise ActivityError(f"the activity {quoted(activity.name)} has an {cause}", place)
            before = self.places[link.activity]
            arcs.append(Arc(before, place, link.kind[0] == "F", link.kind[1] == "F", link.lag))
        return arcs

    def _topological_order(self, arcs_into: list[list[Arc]]) -> list[int]:
        predecessors = {place: [arc.before for arc in arcs] for place, arcs in enumerate(arcs_into)}
        try:
            return list(graphlib.TopologicalSorter(predecessors).static_order())
        except graphlib.CycleError as error:
            cycle = error.args[1]
            names = [quoted(self.activities[place].name) for place in cycle]
            if len(names) > 30:
                names[28:-1] = ["..."]
            raise ActivityError(f"the precedences form a cycle: {' before '.join(names)}", cycle[0]) from None


def require_room(activities: int, or_more: bool = False) -> None:
    """Hold a project to the size limit. The time for one schedule can grow with the square of its size."""
    count = f"{activities:,} or more" if or_more else f"{activities:,}"
    require_size(activities**2 / 100, "units", f"a project of {count} activities")
