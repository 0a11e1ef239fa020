"""A C-TÆMS task tree, and the quality that an execution of it earns (section 2).

The leaves are methods. An agent executes one method at a time, within its window, and its duration and
quality are random. An inner node is a task, whose quality follows from its children's by its rule, the
paper's quality accumulation function. Once a node has quality, it can have an effect on the methods that
start later.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

RULES = ("sum", "sumand", "syncsum", "min", "max", "exactlyone")
NEEDS_EVERY_CHILD = ("min", "sumand")
NEEDS_ONE_CHILD = ("max", "exactlyone")
EFFECTS = ("enables", "disables", "facilitates", "hinders")


class Outcome(NamedTuple):
    duration: int
    quality: int
    probability: float = 1


class Effect(NamedTuple):
    kind: str
    source: str
    percent: int = 100  # of the quality, if it facilitates or hinders


class Execution(NamedTuple):
    start: int
    end: int
    quality: int


# Each of these is by the method's name.
Schedule = dict[str, int]
Outcomes = dict[str, Outcome]
Executions = dict[str, Execution]


@dataclass
class Node:
    """A task has a `rule` and `children`. A method has an `agent` and `outcomes`."""

    name: str
    release: int
    deadline: int
    rule: str = "sum"
    children: list["Node"] = field(default_factory=list)
    agent: str = ""
    outcomes: list[Outcome] = field(default_factory=list)
    effects: list[Effect] = field(default_factory=list)  # on this node

    @property
    def is_method(self) -> bool:
        return bool(self.outcomes)

    def walk(self) -> Iterator["Node"]:
        """Yield this node and its descendants, each parent before its children."""
        yield self
        for child in self.children:
            yield from child.walk()

    def methods(self) -> list["Node"]:
        return [node for node in self.walk() if node.outcomes]

    def starts(self) -> range:
        """Return the times from which a method can end by its deadline."""
        shortest = min(outcome.duration for outcome in self.outcomes)
        return range(self.release, self.deadline - shortest + 1)

    def start_time(self, executions: Executions) -> float:
        starts = [executions[method.name].start for method in self.methods() if method.name in executions]
        return min(starts, default=math.inf)

    def quality_time(self, executions: Executions) -> float:
        """Return the time at which the node first has quality, which is when its effects begin."""
        if self.is_method:
            execution = executions.get(self.name)
            return execution.end if execution and execution.quality else math.inf
        times = [child.quality_time(executions) for child in self.children]
        return max(times) if self.rule in NEEDS_EVERY_CHILD else min(times)

    def quality(self, executions: Executions) -> int:
        if self.is_method:
            return executions[self.name].quality if self.name in executions else 0
        qualities = [child.quality(executions) for child in self.children]
        match self.rule:
            case "min":
                return min(qualities)
            case "max":
                return max(qualities)
            case "sumand":
                return sum(qualities) if all(qualities) else 0
            case "exactlyone":
                return sum(qualities) if sum(map(bool, qualities)) == 1 else 0
            case "syncsum":
                # Only the children that start first count.
                starts = [child.start_time(executions) for child in self.children]
                first = min(starts)
                return sum(
                    quality for quality, start in zip(qualities, starts, strict=True) if start == first
                )
            case _:
                return sum(qualities)


class TaskTree:
    def __init__(self, root: Node) -> None:
        self.root = root
        self.nodes = {node.name: node for node in root.walk()}
        self.methods = root.methods()
        # Each node inherits its parent's window and effects.
        for parent in root.walk():
            for child in parent.children:
                child.release = max(child.release, parent.release)
                child.deadline = min(child.deadline, parent.deadline)
                child.effects = parent.effects + child.effects

    def after_effects(self, method: Node, start: int, executions: Executions, quality: int) -> int:
        """Return what the effects on a method make of this quality, rounding down after each."""
        for kind, source, percent in method.effects:
            is_active = self.nodes[source].quality_time(executions) <= start
            if kind == "enables":
                quality = quality if is_active else 0
            elif is_active:
                quality = 0 if kind == "disables" else quality * percent // 100
        return quality

    def execute(self, method: Node, start: int, outcome: Outcome, executions: Executions) -> Execution:
        """Return the execution of a method after these others. Outside its window it earns nothing."""
        end = start + outcome.duration
        if start < method.release or end > method.deadline:
            return Execution(start, end, 0)
        return Execution(start, end, self.after_effects(method, start, executions, outcome.quality))

    def draw(self, rng: np.random.Generator) -> Outcomes:
        outcomes = {}
        for method in self.methods:
            totals = np.cumsum([outcome.probability for outcome in method.outcomes])
            outcomes[method.name] = method.outcomes[np.searchsorted(totals, rng.random() * totals[-1])]
        return outcomes
