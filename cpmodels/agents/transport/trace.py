"""A trace: the log of a run's messages, as JSON Lines. docs/formats.md describes it."""

from __future__ import annotations

import json
import math
import os
import time
from typing import Any

import numpy as np

from cpmodels.agents.node import Node
from cpmodels.agents.part import Part
from cpmodels.agents.transport.network import Tracer
from cpmodels.files.versions import JsonFormat

FORMAT = JsonFormat("trace", 1)
_LARGEST_TABLE_SHOWN = 64


def begin_trace(path: str, solver: str, part: Part, simulated: bool) -> None:
    """Start the file afresh, with its header."""
    header = {
        "solver": solver,
        "time": "ticks" if simulated else "seconds",
        "agents": part.agents,
        "variables": part.names,
    }
    FORMAT.write(path, header, indent=None)


class Trace:
    """Appends messages to a trace, or does nothing if there is no path.

    Several processes may add to one file, since each writes whole lines at once. If the file cannot take
    more, the trace ends and the search goes on.
    """

    def __init__(self, path: str | None, part: Part, simulated: bool) -> None:
        self._path = path
        self._part = part
        self._simulated = simulated
        self._lines: list[str] = []
        self._lost = 0  # the messages that are missing from the file
        self.tracer: Tracer | None = self._record if path else None

    def __enter__(self) -> Trace:
        return self

    def __exit__(self, *_: object) -> None:
        self.flush()

    def _record(
        self, node: Node, receiver: int, kind: str, content: Any, sent: int, arrives: int | None
    ) -> None:
        part = self._part
        record = {
            "sent": sent if self._simulated else time.time(),
            "arrives": arrives if self._simulated else None,
            "from": part.agents[part.owners[node.me]],
            "to": part.agents[part.owners[receiver]],
            "kind": kind,
            "sender": node.me,
            "receiver": receiver,
            "values": part.solution(node.assignment()),
            "content": content,
        }
        self._lines.append(json.dumps(record, default=_as_json) + "\n")

    def flush(self) -> None:
        if not self._lines or not self._path:
            return
        lines = self._lines
        self._lines = []
        if self._lost:
            self._lost += len(lines)
            return
        unwritten = memoryview("".join(lines).encode())
        try:
            with open(self._path, "ab", buffering=0) as file:
                while unwritten:
                    written = os.write(file.fileno(), unwritten)
                    unwritten = unwritten[written:]
        except OSError:
            self._lost = unwritten.tobytes().count(b"\n")

    def measures(self) -> dict[str, int]:
        """Return how many messages are missing from the file, if any are."""
        self.flush()
        return {"untraced_messages": self._lost} if self._lost else {}


def _as_json(value: Any) -> Any:
    """Turn a lottery or a table into plain data. An infinite cost becomes null."""
    if not isinstance(value, np.ndarray):
        return value.outcomes
    entries = None
    if value.size <= _LARGEST_TABLE_SHOWN:
        entries = [None if cost == math.inf else cost for cost in value.ravel().tolist()]
    return {"shape": value.shape, "entries": entries}
