"""Task trees that are generated, or read from a user's table."""

import _study as study
import numpy as np
from tasktree import EFFECTS, RULES, Effect, Node, Outcome, TaskTree

import cpmodels as cm

_MAX_TICK = 10**4
_MAX_LEVELS = 50
_WINDOW = 12  # of a generated task
_PERCENTS = {"enables": 100, "disables": 100, "facilitates": 150, "hinders": 50}  # of generated effects


def random_tree(agents: int, tasks: int, effects: int, ticks: int, seed: int) -> TaskTree:
    """Generate a sum of tasks of three methods each. An effect leads from a node to a later task's method."""
    rng = np.random.RandomState(seed)
    root = Node("mission", 0, ticks)
    releases = sorted(rng.randint(max(ticks - _WINDOW + 1, 1), size=tasks).tolist())
    for number, release in enumerate(releases, 1):
        task = Node(f"T{number}", release, release + _WINDOW, RULES[rng.randint(len(RULES))])
        root.children.append(task)
        for letter in "abc":
            duration = rng.randint(2, 6)
            quality = rng.randint(4, 21)
            agent = f"agent {rng.randint(agents) + 1}"
            outcomes = [Outcome(duration, quality, 0.75), Outcome(duration + 2, quality // 2, 0.25)]
            task.children.append(Node(f"M{number}{letter}", 0, ticks, agent=agent, outcomes=outcomes))
    if tasks > 1:
        for _ in range(effects):
            _add_random_effect(root.children, rng)
    return TaskTree(root)


def _add_random_effect(tasks: list[Node], rng: np.random.RandomState) -> None:
    earlier, later = sorted(rng.choice(len(tasks), 2, replace=False))
    kind = EFFECTS[rng.randint(len(EFFECTS))]
    sources = [tasks[earlier], *tasks[earlier].children]
    source = sources[rng.randint(len(sources))]
    targets = tasks[later].children
    target = targets[rng.randint(len(targets))]
    target.effects.append(Effect(kind, source.name, _PERCENTS[kind]))


def read_tree(path: str, meanings: study.Meanings = None) -> TaskTree:
    """Read a row for each task, outcome of a method, and effect. A parent comes before its children."""
    optional = ["rule", "agent", "release", "deadline", "duration", "quality", "probability", "to", "percent"]
    reader = _TreeReader()
    effect_rows = []
    for row in study.read_rows(path, meanings, ["kind", "name", "parent"], optional):
        kind = study.word(row, "kind", ("task", "method", *EFFECTS))
        if kind == "task":
            reader.add_task(row)
        elif kind == "method":
            reader.add_outcome(row)
        else:
            effect_rows.append((kind, row))
    for kind, row in effect_rows:
        reader.add_effect(kind, row)
    return reader.tree(path)


class _TreeReader:
    def __init__(self) -> None:
        self._nodes: dict[str, Node] = {}  # the first is the root
        self._tasks: list[str] = []
        self._origins: dict[str, str] = {}
        self._levels: dict[str, int] = {}

    def add_task(self, row: study.Row) -> None:
        task = self._new_node(row)
        task.rule = study.word(row, "rule", RULES)
        self._tasks.append(task.name)

    def add_outcome(self, row: study.Row) -> None:
        """A method's first row also gives its parent, its window and its agent."""
        method = self._nodes.get(study.word(row, "name"))
        if method is None or not method.is_method:
            method = self._new_node(row)
            method.agent = study.word(row, "agent")
        outcome = Outcome(
            duration=study.integer(row, "duration", low=1, high=_MAX_TICK),
            quality=study.integer(row, "quality", high=10**5),
            probability=study.number(row, "probability", default=1, low=1e-6, high=1),
        )
        method.outcomes.append(outcome)

    def _new_node(self, row: study.Row) -> Node:
        name = study.word(row, "name")
        if name in self._nodes:
            raise cm.Error(f"{row.origin}: the name {name!r:.40} is taken already")
        is_root = row["parent"] is None and not self._nodes
        parent = None if is_root else self._nodes[study.word(row, "parent", self._tasks)]
        release = study.integer(row, "release", default=0, high=_MAX_TICK)
        deadline = study.integer(row, "deadline", default=None if is_root else _MAX_TICK, high=_MAX_TICK)

        node = Node(name, release, deadline)
        self._nodes[name] = node
        self._origins[name] = row.origin
        self._levels[name] = 1
        if parent:
            parent.children.append(node)
            self._levels[name] += self._levels[parent.name]
        if self._levels[name] > _MAX_LEVELS:
            raise cm.Error(f"{row.origin}: a tree may have at most {_MAX_LEVELS} levels")
        return node

    def add_effect(self, kind: str, row: study.Row) -> None:
        target = study.word(row, "to", self._nodes)
        source = study.word(row, "name", self._nodes)
        if kind == "facilitates":
            percent = study.integer(row, "percent", low=100, high=1000)
        elif kind == "hinders":
            percent = study.integer(row, "percent", high=100)
        else:
            percent = study.integer(row, "percent", default=100)
        self._nodes[target].effects.append(Effect(kind, source, percent))

    def tree(self, path: str) -> TaskTree:
        if not self._nodes:
            raise cm.Error(f"{path}: there is no task")
        for name, node in self._nodes.items():
            total = sum(outcome.probability for outcome in node.outcomes)
            if not node.children and abs(total - 1) > 1e-3:
                origin = self._origins[name]
                raise cm.Error(f"{origin}: a task needs a child, and a method probabilities that add up to 1")
        return TaskTree(next(iter(self._nodes.values())))
