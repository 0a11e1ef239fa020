"""Generalised assignment problems in the OR-Library's files.

A file may start with its number of instances, alone on a line. Each instance gives its numbers of agents and
tasks, a matrix of costs or profits, a matrix of demands, and a capacity for each agent.
"""

import re
from collections import deque
from collections.abc import Iterator

import numpy as np

from cpmodels.allocation.problem import Problem
from cpmodels.errors import quoted
from cpmodels.files.documents import Document, locating_errors, read_document
from cpmodels.limits import integer, require_size

_UNITS_PER_PAIR = 5  # of the size limit, for an agent and a task
_NUMBERS = re.compile(r"\s*+(?:[0-9]{1,9}+(?:\s++|\Z))*+")


def _number_lines(document: Document) -> Iterator[tuple[int, list[int]]]:
    """Yield the lines that have numbers. Those above the first may be a title."""
    has_started = False
    for line, match in enumerate(re.finditer(rb"(?m)^.*", document.data), 1):
        text = re.sub('[,;"]', " ", match[0].decode(errors="replace").partition("#")[0])
        words = text.split()
        if not words:
            continue
        if _NUMBERS.fullmatch(text):
            has_started = True
            yield line, list(map(int, words))
        elif has_started or words[0].isdecimal():
            strange = next(word for word in words if not _NUMBERS.fullmatch(word))
            raise document.error(f"expected a whole number below a billion, found {quoted(strange)}", line)


class _Numbers:
    """A file's numbers. They are read on demand, so that too large an instance is refused at its start."""

    def __init__(self, document: Document) -> None:
        self._lines = _number_lines(document)
        self.line, first = next(self._lines, (1, []))
        self.waiting = deque(first)  # the rest of that line

    def take(self, count: int) -> list[int]:
        """Return the next `count` numbers, or fewer if the file ends."""
        while len(self.waiting) < count:
            following = next(self._lines, None)
            if following is None:
                break
            self.line, numbers = following
            self.waiting.extend(numbers)
        return [self.waiting.popleft() for _ in range(min(count, len(self.waiting)))]


def gap_instances(document: Document) -> list[tuple[int, list[int]]]:
    """Return each instance's number of agents, and its matrices and capacities as one list."""
    numbers = _Numbers(document)
    count = numbers.take(1)[0] if len(numbers.waiting) == 1 else 1
    instances = []
    pairs = 0
    for number in range(1, count + 1):
        shape = numbers.take(2)
        agents, tasks = shape if len(shape) == 2 else (0, 0)
        pairs += agents * tasks
        with locating_errors(document, numbers.line):
            require_size(_UNITS_PER_PAIR * pairs, "units", f"the file, up to instance {number},")
        wanted = 2 * agents * tasks + agents
        data = numbers.take(wanted)
        if agents == 0 or tasks == 0 or len(data) < wanted:
            raise document.error(f"instance {number} is empty or cut short", numbers.line)
        instances.append((agents, data))
    if numbers.take(1):
        raise document.error("there are more numbers than the instances need", numbers.line)
    return instances


def gap(file: str, maximize: bool, *, instance: int = 1, every: bool = True) -> Problem:
    """Read a generalised assignment problem from a file in the OR-Library's format.

    Args:
        file: The name of the file.
        maximize: Whether the first matrix holds profits, rather than costs. The format does not say.
        instance: Which of the file's instances to take, counted from 1.
        every: Whether every task must be done.

    Returns:
        The instance, with its profits or costs as the capabilities.

    Raises:
        Error: If the file cannot be read, is not in that format, or has too few instances.
    """
    document = read_document(file)
    instances = gap_instances(document)
    if integer("instance", instance, 1) > len(instances):
        raise document.error(f"there are only {len(instances)} instances")
    agents, numbers = instances[instance - 1]
    capabilities, demands = np.reshape(numbers[:-agents], (2, agents, -1))
    capacities = numbers[-agents:]
    with locating_errors(document):
        return Problem(capabilities, demands, capacities, every=every, maximize=maximize)


def refuse_gap(document: Document) -> Problem:
    raise document.error(
        "this holds generalised assignment problems, and does not say which to take or whether to maximise; "
        f"write gap:file={document.name},instance=1,maximize=true"
    )
