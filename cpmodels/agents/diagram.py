"""A trace as a sequence diagram: a vertical line for each agent, and an arrow for each message."""

from __future__ import annotations

import json
import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from cpmodels.agents.transport.trace import FORMAT
from cpmodels.files.documents import Document, read_document
from cpmodels.files.figures import figure_to, line_style, require_plottable
from cpmodels.files.inputs import inputs_protected
from cpmodels.files.streams import Path
from cpmodels.limits import integer

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_AGENTS = 40  # with more, those that neither send nor receive a drawn message are left out
_LINES_READ_PER_ARROW = 1000  # most of a trace may be messages within one agent
_ARRIVAL = 0
_SENDING = 1


@dataclass(frozen=True)
class _Message:
    sender: str
    receiver: str
    kind: str
    values: Mapping[str, Any]
    sent: float
    arrives: float | None

    @property
    def label(self) -> str:
        words = [self.kind]
        if self.kind in ("ok", "value"):
            words += [f"{name}={value}" for name, value in self.values.items()]
        return " ".join(words)[:30]


@inputs_protected()
def draw(trace: Path, path: Path, *, messages: int = 60) -> None:
    """Draw the first messages of a trace as a sequence diagram, with time running down.

    Args:
        trace: A file that `trace=` or `--trace` wrote.
        path: The picture to write: a .png, .svg or .pdf file.
        messages: How many messages between agents to draw, from 1 to 500. If there are more, a warning says
            so. Messages within one agent are not drawn.

    Raises:
        Error: If the trace cannot be read or is damaged, or the picture cannot be written.
    """
    require_plottable(path)
    limit = integer("messages", messages, 1, 500)
    agents, arrows = _read_trace(read_document(trace), limit)
    if len(arrows) > limit:
        warnings.warn(f"only the first {limit} messages are drawn", stacklevel=2)
        arrows = arrows[:limit]
    if len(agents) > _MOST_AGENTS:
        involved = {agent for arrow in arrows for agent in (arrow.sender, arrow.receiver)}
        agents = [agent for agent in agents if agent in involved]
    with figure_to(path) as figure:
        rows = _rows(arrows)
        width = len(agents) * _column_inches(agents, arrows)
        figure.set_size_inches(min(60, max(5, width)), 1 + 0.18 * max(4, len(rows)))
        _draw_diagram(figure.subplots(), agents, arrows, rows)


def _column_inches(agents: list[str], arrows: list[_Message]) -> float:
    """Return the room that the longest name or label needs. The time to write a picture goes by its area."""
    texts = [*agents, *(arrow.label for arrow in arrows)]
    return min(1.6, 0.2 + 0.07 * max(map(len, texts), default=0))


def _rows(arrows: list[_Message]) -> dict[tuple[int, int], int]:
    """Give each sending and each arrival a row, in the order in which they happened."""
    events = []
    for index, arrow in enumerate(arrows):
        events.append((arrow.sent, _SENDING, index))
        if arrow.arrives is not None:
            events.append((arrow.arrives, _ARRIVAL, index))
    return {(index, event): row for row, (_, event, index) in enumerate(sorted(events))}


def _draw_diagram(
    axes: Axes, agents: list[str], arrows: list[_Message], rows: dict[tuple[int, int], int]
) -> None:
    columns = {agent: column for column, agent in enumerate(agents)}
    kinds = list(dict.fromkeys(arrow.kind for arrow in arrows))
    for index, arrow in enumerate(arrows):
        row = rows[index, _SENDING]
        start = (columns[arrow.sender], row)
        end = (columns[arrow.receiver], rows.get((index, _ARRIVAL), row))
        colour = line_style(kinds.index(arrow.kind))["color"]
        style = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", end, start, arrowprops=style, in_layout=False)
        points_right = end[0] > start[0]
        axes.annotate(
            arrow.label,
            start,
            (-4 if points_right else 4, 0),
            textcoords="offset points",
            ha="right" if points_right else "left",
            va="center",
            fontsize=8,
            color=colour,
        )
    axes.vlines(list(columns.values()), -1, len(rows), color="0.75", zorder=0)
    axes.set(xlim=(-0.7, len(columns) - 0.3), ylim=(len(rows), -1), yticks=[], frame_on=False)
    axes.set_xticks(list(columns.values()), [name[:20] for name in columns])
    axes.tick_params(top=False, labeltop=True, bottom=False, labelbottom=False)


def _read_trace(document: Document, limit: int) -> tuple[list[str], list[_Message]]:
    """Return the agents, and the messages between them in the order of sending."""
    lines = [(number, line) for number, line in enumerate(document.text.split("\n"), 1) if line.strip()]
    first_line = lines[0][1] if lines else ""
    with FORMAT.reading(Document(document.name, first_line.encode())) as header:
        agents = list(map(str, header["agents"]))
    unfinished_line = document.data.count(b"\n") + 1  # a run that was killed may have left one
    known = set(agents)
    messages = []
    for number, line in lines[1 : _LINES_READ_PER_ARROW * limit]:
        try:
            message = _read_message(line, known)
        except (ValueError, TypeError, KeyError, RecursionError):
            if number == unfinished_line:
                break
            raise document.error("expected a message, as one JSON object", number) from None
        if message.sender != message.receiver:
            messages.append(message)
    return agents, sorted(messages, key=lambda message: message.sent)


def _read_message(line: str, agents: set[str]) -> _Message:
    record = json.loads(line)
    sent = float(record["sent"])
    if record["from"] not in agents or record["to"] not in agents or not math.isfinite(sent):
        raise ValueError
    arrives = None if record["arrives"] is None else float(record["arrives"])
    return _Message(record["from"], record["to"], str(record["kind"]), dict(record["values"]), sent, arrives)
