"""What a worker and its descendants use. A reading is 0 if one of them ends while it is taken."""

from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import psutil


def resident_bytes(worker: int) -> float:
    return _family_total(worker, lambda process: process.memory_info().rss)


def processor_seconds(worker: int) -> float:
    """Return the time of the worker and its descendants, with those that have ended."""
    return _family_total(worker, _seconds_with_ended_children)


def _seconds_with_ended_children(process: "psutil.Process") -> float:
    times = process.cpu_times()
    return times.user + times.system + times.children_user + times.children_system


def _family_total(worker: int, measure: Callable[["psutil.Process"], float]) -> float:
    import psutil

    try:
        process = psutil.Process(worker)
        return sum(map(measure, [process, *process.children(recursive=True)]))
    except psutil.Error:
        return 0
