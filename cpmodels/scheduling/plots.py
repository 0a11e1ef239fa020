"""A Gantt chart, with the use of each resource under it."""

import math
from collections.abc import Sequence
from typing import Any

from cpmodels.errors import one_line
from cpmodels.files.figures import BLUE, ORANGE
from cpmodels.scheduling.checker import end_times, resource_profiles
from cpmodels.scheduling.definition import Mode, Project
from cpmodels.scheduling.schedules import is_shop

_BAR_HEIGHT = 0.7  # in rows
_MOST_LABELS = 70
_MOST_PROFILES = 8
_MOST_BUDGETS = 4  # in the title
_CHART_WIDTH = 170  # in characters of a bar's label


def draw_schedule(figure: Any, project: Project, starts: list[int], modes: list[Mode]) -> None:
    """Draw a schedule. A shop gets a row for each machine, and any other project one for each activity."""
    from matplotlib.ticker import MaxNLocator

    makespan = max(end_times(starts, modes), default=0)
    if is_shop(project):
        chart, _ = _lay_out(figure, len(project.capacities), row_height=0.4, profiles=0)
        _draw_machines(chart, project, starts, modes, makespan)
        _label_rows(chart, list(project.capacities))
    else:
        resources = list(project.capacities)[:_MOST_PROFILES]
        chart, panels = _lay_out(figure, len(project.activities), row_height=0.2, profiles=len(resources))
        _draw_activities(chart, project, starts, modes)
        _label_rows(chart, list(project.places))
        profiles = resource_profiles(starts, modes)
        for axes, resource in zip(panels, resources, strict=True):
            _draw_profile(axes, resource, profiles[resource], project.capacities[resource])
    chart.set_title(_title(project, modes, makespan))
    for axes in figure.axes:
        axes.grid(axis="x", alpha=0.3)
        axes.set_axisbelow(True)
    chart.xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.axes[-1].set_xlabel("time")


def _lay_out(figure: Any, rows: int, row_height: float, profiles: int) -> tuple[Any, list[Any]]:
    """Return the axes of the chart, and those of the profiles under it. Heights are in inches."""
    heights = [min(0.6 + row_height * rows, 14)] + [0.8] * profiles
    figure.set_size_inches(10, sum(heights) + 1)
    chart, *panels = figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)[:, 0]
    return chart, panels


def _title(project: Project, modes: list[Mode], makespan: int) -> str:
    phrases = [f"Makespan {makespan:,}"]
    for resource, budget in list(project.budgets.items())[:_MOST_BUDGETS]:
        spent = sum(mode.needs.get(resource, 0) for mode in modes)
        phrases.append(f"{_short(resource)} {spent:,} of {budget:,}")
    return "; ".join(phrases)


def _short(name: str) -> str:
    return one_line(name if len(name) <= 30 else name[:30] + "...")


def _label_rows(chart: Any, labels: list[str]) -> None:
    rows = max(len(labels), 1)
    shown = range(0, len(labels), math.ceil(rows / _MOST_LABELS))
    chart.set_yticks(shown, [_short(labels[row]) for row in shown], fontsize=8)
    chart.set_ylim(rows - 0.4, -0.6)


def _draw_profile(axes: Any, resource: str, profile: list[tuple[int, int]], capacity: int) -> None:
    times, amounts = zip((0, 0), *profile, strict=True)
    axes.fill_between(times, amounts, step="post", color=ORANGE, linewidth=0)
    axes.axhline(capacity, color="black", linestyle="--", linewidth=0.8)
    axes.set(ylim=(0, 1.15 * capacity or 1), yticks=[0, capacity])
    axes.set_ylabel(_short(resource), rotation=0, ha="right", va="center")


def _draw_bars(
    chart: Any, rows: Sequence[int], starts: list[int], durations: list[int], **style: Any
) -> None:
    """Draw them as one collection. `barh` makes an object for each bar, which takes half a millisecond."""
    from matplotlib.collections import PolyCollection

    corners = []
    for row, start, duration in zip(rows, starts, durations, strict=True):
        end = start + duration
        top = row - _BAR_HEIGHT / 2
        bottom = row + _BAR_HEIGHT / 2
        corners.append([(start, top), (end, top), (end, bottom), (start, bottom)])
    bars = PolyCollection(corners, **style)
    bars.sticky_edges.x.append(min(starts, default=0))  # no margin before the first
    chart.add_collection(bars)
    chart.autoscale_view()


def _draw_activities(chart: Any, project: Project, starts: list[int], modes: list[Mode]) -> None:
    durations = [mode.duration for mode in modes]
    _draw_bars(chart, range(len(starts)), starts, durations, facecolor=BLUE, linewidth=0)
    left, right = chart.get_xlim()

    def mark(label: str, marker: str, points: list[tuple[int, int]]) -> None:
        near = [(time, row) for time, row in points if time <= 1.5 * right]  # others would squash the bars
        if near:
            times, rows = zip(*near, strict=True)
            chart.plot(times, rows, marker, color="black", markersize=5, label=label, clip_on=False)

    rows = list(enumerate(project.activities))
    mark("milestone", "D", [(start, row) for row, start in enumerate(starts) if durations[row] == 0])
    mark("release", ">", [(activity.release, row) for row, activity in rows if activity.release > 0])
    mark(
        "deadline", "<", [(activity.deadline, row) for row, activity in rows if activity.deadline is not None]
    )
    chart.set_xlim(left=min(left, 0))
    if chart.lines:
        chart.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8)


def _draw_machines(chart: Any, project: Project, starts: list[int], modes: list[Mode], makespan: int) -> None:
    from matplotlib import colormaps

    machine_rows = {name: row for row, name in enumerate(project.capacities)}
    rows = [machine_rows[machine] for mode in modes for machine in mode.needs]  # each mode needs just one
    durations = [mode.duration for mode in modes]
    colours = [colormaps["tab20"](job % 20, 0.75) for job in _jobs(project)]
    _draw_bars(chart, rows, starts, durations, facecolor=colours, edgecolor="white", linewidth=0.5)
    for name, row, start, duration in zip(project.places, rows, starts, durations, strict=True):
        label = _short(name)
        if duration * _CHART_WIDTH >= len(label) * max(makespan, 1):
            chart.text(start + duration / 2, row, label, ha="center", va="center", fontsize=6)


def _jobs(project: Project) -> list[int]:
    """Return a job's number for each operation. Those whose chains have one first operation are one job."""
    firsts = list(range(len(project.activities)))
    for arc in project.arcs:
        firsts[arc.after] = firsts[arc.before]
    numbers = {first: number for number, first in enumerate(sorted(set(firsts)))}
    return [numbers[first] for first in firsts]
