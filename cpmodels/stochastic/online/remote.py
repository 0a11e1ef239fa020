"""Calls of a user's code in workers. It is pickled by value, so it may come from a script or a notebook."""

import pickle
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any

from cpmodels.errors import warn
from cpmodels.runtime.executors import Job
from cpmodels.runtime.mapping import replies
from cpmodels.search.settings import Settings
from cpmodels.stochastic.parallel import in_batches


def wants_workers(jobs: int | None, cluster: Any) -> bool:
    """A user's code leaves this process only if the user asks for that."""
    return cluster is not None or (jobs or 1) > 1


class RemoteFunction:
    """A function that is pickled once, for many calls.

    What fails in a worker is done again in this process, so that the user gets the real traceback.
    """

    def __init__(self, function: Callable[[Any], Any], settings: Settings) -> None:
        self._function = function
        self._settings = settings
        self._pickled: bytes | None = None
        self._is_local = False

    def map(self, items: Sequence[Any], activity: str, batch_count: int) -> list[Any]:
        """Return the function's result for each item."""
        batches = in_batches(items, batch_count)
        jobs = self._jobs(batches)
        if not jobs:
            return [self._function(item) for item in items]
        answers = replies(jobs, self._settings.executor, self._settings.deadline, activity)
        results: list[Any] = []
        for batch, answer in zip(batches, answers, strict=True):
            if isinstance(answer, bytes):
                results += pickle.loads(answer)
            else:
                results += [self._function(item) for item in batch]
                self._stay_local(answer)
        return results

    def _jobs(self, batches: list[Sequence[Any]]) -> list[Job]:
        """Return a job for each batch, or none if they cannot be sent."""
        import cloudpickle

        if self._is_local:
            return []
        try:
            self._pickled = self._pickled or cloudpickle.dumps(self._function)
            tasks = [partial(_map_batch, self._pickled, cloudpickle.dumps(batch)) for batch in batches]
        except Exception as error:
            self._stay_local(error)
            return []
        return [Job.calling("the process", task, (__name__,)) for task in tasks]

    def _stay_local(self, cause: object) -> None:
        if not self._is_local:
            warn(f"the process cannot be sent to workers ({cause}), so it runs on one core")
        self._is_local = True


@lru_cache(1)
def _unpickled(function: bytes) -> Any:
    """A worker unpickles the function once, so that the process's own caches last between batches."""
    return pickle.loads(function)


def _map_batch(function: bytes, batch: bytes) -> bytes | str:
    """Return the pickled results, or the text of the error."""
    import cloudpickle

    try:
        results = list(map(_unpickled(function), pickle.loads(batch)))
        return bytes(cloudpickle.dumps(results))
    except Exception as error:
        return f"{type(error).__name__}: {error}"
