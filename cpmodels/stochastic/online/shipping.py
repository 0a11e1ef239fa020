"""Calls a user's code in workers. It travels by value, so it may be written in a script or a notebook."""

import pickle
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any

from cpmodels.errors import warn
from cpmodels.runtime.executors import Job
from cpmodels.runtime.mapping import replies
from cpmodels.search.settings import Settings


class Shipped:
    """A function that is the same for many calls.

    What fails in a worker is done again here, to fail in the open.
    """

    def __init__(self, function: Callable[[Any], Any], settings: Settings) -> None:
        self._function, self._settings = function, settings
        self._packed: bytes | None = None
        self._stays = False

    def map(self, items: Sequence[Any], activity: str, batches: int) -> list[Any]:
        import cloudpickle

        step = max(-(-len(items) // batches), 1)
        parts = [items[start : start + step] for start in range(0, len(items), step)]
        try:
            self._packed = self._packed or cloudpickle.dumps(self._function)
            tasks = (
                []
                if self._stays
                else [partial(_work, self._packed, cloudpickle.dumps(part)) for part in parts]
            )
        except Exception as error:
            tasks = self._stay(error)
        jobs = [Job.calling("the process", task, (__name__,)) for task in tasks]
        answers = replies(jobs, self._settings.executor, self._settings.deadline, activity) or [None] * len(
            parts
        )
        results: list[Any] = []
        for part, answer in zip(parts, answers, strict=True):
            results += pickle.loads(answer) if isinstance(answer, bytes) else list(map(self._function, part))
            if isinstance(answer, str):
                self._stay(answer)
        return results

    def _stay(self, cause: object) -> list[Any]:
        if not self._stays:
            warn(f"the process cannot be sent to workers ({cause}), so it runs on one core")
        self._stays = True
        return []


_unpacked = lru_cache(1)(pickle.loads)  # so that a worker keeps the process's own caches


def _work(function: bytes, items: bytes) -> bytes | str:
    """Return the pickled results, or the text of the error."""
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(list(map(_unpacked(function), pickle.loads(items)))))
    except Exception as error:
        return f"{type(error).__name__}: {error}"
