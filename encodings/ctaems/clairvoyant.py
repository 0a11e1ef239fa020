"""The best execution of a task tree if the outcomes are known, as a constraint model. No planner can beat it.

Each method is an optional interval. Each node's quality, its start, and the time at which it first has
quality are expressions that follow the definitions in `tasktree.Node`.
"""

from typing import Any

import numpy as np
from tasktree import NEEDS_EVERY_CHILD, Executions, Node, Outcomes, TaskTree

import cpmodels as cm


def clairvoyant(
    tree: TaskTree, outcomes: Outcomes, time_limit: float | None = None
) -> tuple[cm.Result, Executions]:
    """Solve the model. Also return its schedule as executed by the tree's own rules, to check it by."""
    result = cm.solve(_Encoding(tree, outcomes).model, time_limit=time_limit)
    executions: Executions = {}
    if result:
        starts = result.solution["starts"].tolist()
        done = result.solution["done"]
        schedule = [(starts[i], method.name) for i, method in enumerate(tree.methods) if done[i]]
        for start, name in sorted(schedule):
            executions[name] = tree.execute(tree.nodes[name], start, outcomes[name], executions)
    return result, executions


class _Encoding:
    def __init__(self, tree: TaskTree, outcomes: Outcomes) -> None:
        methods = tree.methods
        self.tree = tree
        self.outcomes = outcomes
        self.never = tree.root.deadline + 1
        self.index = {method.name: i for i, method in enumerate(methods)}
        self.durations = np.array([outcomes[method.name].duration for method in methods])

        self.model = cm.Model()
        self.starts = self.model.int_array("starts", len(methods), range(self.never))
        self.done = self.model.bool_array("done", len(methods))
        self.earning = self.model.bool_array("earning", len(methods))

        # A method that is done lies within its window.
        is_released = self.starts >= [method.release for method in methods]
        is_in_time = self.starts + self.durations <= [method.deadline for method in methods]
        self.model.add(self.done.implies(is_released & is_in_time))
        # An agent does one method at a time.
        for agent in dict.fromkeys(method.agent for method in methods):
            own = [i for i, method in enumerate(methods) if method.agent == agent]
            self.model.add(cm.no_overlap(self.starts[own], self.durations[own], present=self.done[own]))

        self.model.maximize(self.quality(tree.root))

    def start_time(self, node: Node) -> Any:
        own = [self.index[method.name] for method in node.methods()]
        return cm.where(self.done[own], self.starts[own], self.never).min()

    def quality_time(self, node: Node) -> Any:
        if node.is_method:
            i = self.index[node.name]
            return cm.where(self.earning[i], self.starts[i] + self.durations[i], self.never)
        times = cm.array([self.quality_time(child) for child in node.children])
        return times.max() if node.rule in NEEDS_EVERY_CHILD else times.min()

    def quality(self, node: Node) -> Any:
        if node.is_method:
            return self.method_quality(node)
        qualities = cm.array([self.quality(child) for child in node.children])
        match node.rule:
            case "min":
                return qualities.min()
            case "max":
                return qualities.max()
            case "sumand":
                return cm.where((qualities > 0).all(), qualities.sum(), 0)
            case "exactlyone":
                return cm.where((qualities > 0).sum() == 1, qualities.sum(), 0)
            case "syncsum":
                starts = cm.array([self.start_time(child) for child in node.children])
                return cm.where(starts == self.start_time(node), qualities, 0).sum()
            case _:
                return qualities.sum()

    def method_quality(self, method: Node) -> Any:
        i = self.index[method.name]
        quality: Any = self.done[i] * self.outcomes[method.name].quality
        for kind, source, percent in method.effects:
            is_active = self.quality_time(self.tree.nodes[source]) <= self.starts[i]
            if kind == "enables":
                quality = cm.where(is_active, quality, 0)
            elif kind == "disables":
                quality = cm.where(is_active, 0, quality)
            else:
                quality = cm.where(is_active, quality * percent // 100, quality)
        # A method is earning if it has quality. Effects can form cycles, so this is a variable.
        self.model.add(self.earning[i] == (quality > 0))
        return quality
