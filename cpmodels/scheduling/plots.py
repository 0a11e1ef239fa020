"""A Gantt chart, with the use of each resource under it."""

from typing import Any

from cpmodels.errors import one_line
from cpmodels.files.figures import BLUE, ORANGE
from cpmodels.scheduling.checker import usage
from cpmodels.scheduling.definition import Mode, Project
from cpmodels.scheduling.schedules import is_shop

_MOST_LABELS, _MOST_PROFILES = 70, 8


def _short(name: str) -> str:
    return one_line(name[:30] + "..." * (len(name) > 30))


def draw_schedule(figure: Any, project: Project, starts: list[int], modes: list[Mode]) -> None:
    """A shop gets a row for each machine, and any other project one for each activity."""
    from matplotlib.ticker import MaxNLocator

    shop, makespan = (
        is_shop(project),
        max((s + m.duration for s, m in zip(starts, modes, strict=True)), default=0),
    )
    labels = list(project.capacities if shop else project.places)
    profiles = [] if shop else list(project.capacities)[:_MOST_PROFILES]
    heights = [min(0.6 + (0.4 if shop else 0.2) * len(labels), 14), *[0.8] * len(profiles)]
    figure.set_size_inches(10, sum(heights) + 1)
    chart, *below = figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)[:, 0]
    if shop:
        _draw_machines(chart, project, starts, modes, makespan)
    else:
        _draw_activities(chart, project, starts, modes)
    shown = range(0, len(labels), -(-len(labels) // _MOST_LABELS) or 1)
    chart.set_yticks(shown, [_short(labels[i]) for i in shown], fontsize=8)
    spending = (
        f"{_short(name)} {sum(m.needs.get(name, 0) for m in modes):,} of {budget:,}"
        for name, budget in project.budgets.items()
    )
    chart.set(
        ylim=(max(len(labels), 1) - 0.4, -0.6), title="; ".join([f"Makespan {makespan:,}", *spending][:5])
    )
    steps = usage(starts, modes)
    for axes, name in zip(below, profiles, strict=True):
        axes.fill_between(*zip((0, 0), *steps[name], strict=True), step="post", color=ORANGE, linewidth=0)
        axes.axhline(capacity := project.capacities[name], color="black", linestyle="--", linewidth=0.8)
        axes.set(ylim=(0, 1.15 * capacity or 1), yticks=[0, capacity])
        axes.set_ylabel(_short(name), rotation=0, ha="right", va="center")
    for axes in chart, *below:
        axes.grid(axis="x", alpha=0.3)
        axes.set_axisbelow(True)
    chart.xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.axes[-1].set_xlabel("time")


def _draw_activities(chart: Any, project: Project, starts: list[int], modes: list[Mode]) -> None:
    rows, activities = range(len(starts)), project.activities
    chart.barh(rows, [mode.duration for mode in modes], 0.7, starts, color=BLUE)
    marks: dict[str, tuple[str, list[Any]]] = {
        "milestone": ("D", [(starts[i], i) for i in rows if not modes[i].duration]),
        "release": (">", [(activities[i].release, i) for i in rows if activities[i].release]),
        "deadline": ("<", [(activities[i].deadline, i) for i in rows if activities[i].deadline is not None]),
    }
    left, right = chart.get_xlim()
    for label, (marker, points) in marks.items():
        if near := [point for point in points if (point[0] or 0) <= 1.5 * right]:
            chart.plot(
                *zip(*near, strict=True), marker, color="black", markersize=5, label=label, clip_on=False
            )
    chart.set_xlim(left=min(left, 0))
    if chart.lines:
        chart.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8)


def _draw_machines(chart: Any, project: Project, starts: list[int], modes: list[Mode], makespan: int) -> None:
    """An operation has the colour of the first in its chain."""
    from matplotlib import colormaps

    machines, firsts = {name: row for row, name in enumerate(project.capacities)}, list(range(len(starts)))
    for arc in project.arcs:
        firsts[arc.after] = firsts[arc.before]
    jobs = {first: number for number, first in enumerate(sorted(set(firsts)))}
    rows = [machines[next(iter(mode.needs))] for mode in modes]
    colours = [colormaps["tab20"](jobs[first] % 20, 0.75) for first in firsts]
    chart.barh(
        rows, [mode.duration for mode in modes], 0.7, starts, color=colours, edgecolor="white", linewidth=0.5
    )
    for name, row, start, mode in zip(project.places, rows, starts, modes, strict=True):
        if mode.duration * 170 >= len(label := _short(name)) * max(makespan, 1):
            chart.text(start + mode.duration / 2, row, label, ha="center", va="center", fontsize=6)
