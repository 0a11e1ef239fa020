"""The task tree as a DCOP with binary constraints (sections 5.4 and 5.5).

There is a variable for each method, whose value is a `Slot`, or None if it is not scheduled; one for each
task, whose value is a `Mode`; and one for the end of each task that enables or facilitates something.

Constraints along the tree's edges give the methods' qualities. Those for overlaps and effects take off what
is likely to be lost. So the DCOP's utility only approximates the schedule's quality.
"""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from tasktree import NEEDS_ONE_CHILD, Effect, Node, Outcome, Outcomes, Schedule, TaskTree

from cpmodels import discsp

Lottery = list[tuple[float, float]]  # utilities and their probabilities; if it is empty, the utility is 0
Constraint = Any

_NO_CHOICE = -1
_MAX_SOFT_EFFECTS = 3  # that a method's value can assume


class Mode(NamedTuple):
    """A task's value: whether it may run, whether its quality counts, and whether it must have some."""

    runs: bool = True
    counts: bool = False
    forced: bool = False
    choice: int = _NO_CHOICE  # the index of the child that counts, or for syncsum the time of the start


class Slot(NamedTuple):
    """A method's value: its start, and the facilitating and hindering effects that it assumes are active."""

    start: int
    assumed: tuple[Effect, ...] = ()


class Mapping:
    """`fixed` has the starts that cannot change, and `seen` the outcomes that are known.

    No other method starts before `earliest`. If `uncertain`, utilities are distributions, and otherwise
    means.
    """

    def __init__(
        self, tree: TaskTree, earliest: int, fixed: Schedule, seen: Outcomes, uncertain: bool
    ) -> None:
        self._tree = tree
        self._seen = seen
        self._uncertain = uncertain
        # A hard constraint that is broken costs more than all the methods can earn.
        self._forbidden = -1 - sum(self._highest_quality(method) for method in tree.methods)

        self._domains: dict[str, list[Any]] = {}
        self._owners: dict[str, str] = {}
        for node in tree.nodes.values():
            domain = _slots(node, earliest, fixed) if node.is_method else _modes(node)
            self._add_variable(node.name, node, domain)
        self._constraints = [*self._hierarchy(), *self._overlaps(), *self._effects()]

    def _add_variable(self, name: str, node: Node, domain: list[Any]) -> None:
        """A task's variables belong to the agent of its first method."""
        self._domains[name] = domain
        self._owners[name] = node.methods()[0].agent

    def problem(self, evaluation: str) -> discsp.Problem:
        """Return the DCOP, in which a variable's values are indices into its domain."""
        agents: dict[str, list[str]] = {}
        for name, owner in self._owners.items():
            agents.setdefault(owner, []).append(name)
        domains = {name: range(len(domain)) for name, domain in self._domains.items()}
        return discsp.Problem(domains, self._constraints, agents=agents, maximize=True, evaluation=evaluation)

    def schedule(self, solution: dict[str, int]) -> Schedule:
        slots = {
            method.name: self._domains[method.name][solution[method.name]] for method in self._tree.methods
        }
        return {name: slot.start for name, slot in slots.items() if slot}

    def _table(self, names: list[str], utility: Callable[..., Lottery]) -> Constraint:
        """Tabulate a function of these variables' values."""
        domains = [self._domains[name] for name in names]
        all_indices = itertools.product(*(range(len(domain)) for domain in domains))
        table: dict[tuple[int, ...], Any] = {}
        for indices, values in zip(all_indices, itertools.product(*domains), strict=True):
            weights: dict[float, float] = defaultdict(float)
            for amount, probability in utility(*values):
                if probability > 1e-9:
                    weights[round(amount, 2)] += probability
            if all(amount == 0 for amount in weights):
                continue
            total = sum(weights.values())
            if self._uncertain and len(weights) > 1:
                table[indices] = {amount: weight / total for amount, weight in weights.items()}
            else:
                table[indices] = round(sum(amount * weight for amount, weight in weights.items()) / total, 2)
        return discsp.costs(names, table)

    # What one method earns.

    def _outcomes(self, method: Node) -> list[Outcome]:
        if method.name in self._seen:
            return [self._seen[method.name]._replace(probability=1)]
        return method.outcomes

    def _highest_quality(self, method: Node) -> float:
        facilitators = tuple(effect for effect in method.effects if effect.kind == "facilitates")
        return _factor(facilitators) * max(outcome.quality for outcome in self._outcomes(method))

    def _earnings(self, method: Node, slot: Slot | None) -> Lottery:
        if slot is None:
            return []
        factor = _factor(slot.assumed)
        lottery = []
        for duration, quality, probability in self._outcomes(method):
            is_in_time = slot.start + duration <= method.deadline
            lottery.append((factor * quality if is_in_time else 0.0, probability))
        return lottery

    def _loss(self, method: Node, slot: Slot, probability: float, share: float = 1) -> Lottery:
        """With this probability, the method loses this share of its earnings."""
        losses = [(-share * quality, probability * p) for quality, p in self._earnings(method, slot)]
        return [(0, 1 - probability), *losses]

    def _p_ends_by(self, method: Node, slot: Slot, time: int) -> float:
        outcomes = self._outcomes(method)
        return sum(outcome.probability for outcome in outcomes if slot.start + outcome.duration <= time)

    def _p_has_quality_by(self, method: Node, slot: Slot | None, time: int) -> float:
        if slot is None:
            return 0
        longest = min(time, method.deadline) - slot.start
        outcomes = self._outcomes(method)
        return sum(each.probability for each in outcomes if each.quality and each.duration <= longest)

    # The constraints between a task and its children.

    def _hierarchy(self) -> Iterator[Constraint]:
        root = self._tree.root
        if root.is_method:
            yield self._table([root.name], partial(self._earnings, root))
        for task in self._tree.nodes.values():
            for index, child in enumerate(task.children):
                utility = self._child_method if child.is_method else self._subtask
                yield self._table([task.name, child.name], partial(utility, task, index))
            if task.rule == "syncsum":
                for method in task.methods():
                    yield self._table([task.name, method.name], partial(self._early_start, method))

    def _subtask(self, task: Node, index: int, mode: Mode, child: Mode) -> Lottery:
        """A subtask runs and counts only if its parent lets it, and is forced if its parent says so."""
        asked = _mode_for_child(task, mode, index)
        obeys = child.runs <= asked.runs and child.counts <= asked.counts and child.forced >= asked.forced
        return [] if obeys else [(self._forbidden, 1)]

    def _child_method(self, task: Node, index: int, mode: Mode, slot: Slot | None) -> Lottery:
        """A method obeys its parent in the same way, and earns its quality if that counts."""
        asked = _mode_for_child(task, mode, index)
        if slot is None:
            return [(self._forbidden, 1)] if asked.forced else []
        if not asked.runs:
            return [(self._forbidden, 1)]
        if not asked.counts or (task.rule == "syncsum" and slot.start != mode.choice):
            return []
        return self._earnings(task.children[index], slot)

    def _early_start(self, method: Node, mode: Mode, slot: Slot | None) -> Lottery:
        """A method that starts before the time that its syncsum has chosen loses its quality."""
        if slot and slot.start < mode.choice:
            return self._loss(method, slot, 1)
        return []

    # The constraints between the methods of one agent.

    def _overlaps(self) -> Iterator[Constraint]:
        for a, b in itertools.combinations(self._tree.methods, 2):
            if a.agent == b.agent and a.release < b.deadline and b.release < a.deadline:
                yield self._table([a.name, b.name], partial(self._overlap, a, b))

    def _overlap(self, a: Node, b: Node, slot_a: Slot | None, slot_b: Slot | None) -> Lottery:
        """If two methods overlap, that with the less potential loses its quality."""
        if slot_a is None or slot_b is None:
            return []
        p_apart = self._p_ends_by(a, slot_a, slot_b.start) + self._p_ends_by(b, slot_b, slot_a.start)
        if _potential(a) <= _potential(b):
            return self._loss(a, slot_a, 1 - p_apart)
        return self._loss(b, slot_b, 1 - p_apart)

    # The constraints for effects.

    def _effects(self) -> Iterator[Constraint]:
        for target in self._tree.methods:
            for effect in target.effects:
                source = self._tree.nodes[effect.source]
                if not source.is_method and effect.kind in ("enables", "facilitates"):
                    # A task helps from its end on. One that harms does so through each of its methods.
                    end = f"{source.name}\nend"  # the line break keeps it apart from the nodes' names
                    if end not in self._domains:
                        yield from self._add_end(source, end)
                    yield self._table([end, target.name], partial(self._task_effect, effect, target))
                    continue
                for method in source.methods():
                    if method is not target:
                        utility = partial(self._method_effect, effect, method, target)
                        yield self._table([method.name, target.name], utility)

    def _task_effect(self, effect: Effect, target: Node, end: int | None, slot: Slot | None) -> Lottery:
        if slot is None:
            return []
        is_active = end is not None and end <= slot.start
        return self._effect_loss(effect, target, slot, float(is_active))

    def _method_effect(
        self, effect: Effect, source: Node, target: Node, source_slot: Slot | None, slot: Slot | None
    ) -> Lottery:
        if slot is None:
            return []
        return self._effect_loss(
            effect, target, slot, self._p_has_quality_by(source, source_slot, slot.start)
        )

    def _effect_loss(self, effect: Effect, target: Node, slot: Slot, p_active: float) -> Lottery:
        """The target loses what its slot wrongly counts on."""
        match effect.kind:
            case "enables":
                return self._loss(target, slot, 1 - p_active)
            case "disables":
                return self._loss(target, slot, p_active)
            case "facilitates" if effect in slot.assumed:
                return self._loss(target, slot, 1 - p_active, share=1 - 100 / effect.percent)
            case "hinders" if effect not in slot.assumed:
                return self._loss(target, slot, p_active, share=1 - effect.percent / 100)
            case _:
                return []

    def _add_end(self, task: Node, name: str) -> list[Constraint]:
        """Add a variable for the time by which a task promises quality, or None. Return its constraints."""

        def must_be_forced(end: int | None, mode: Mode) -> Lottery:
            return [] if end is None or mode.forced else [(self._forbidden, 1)]

        def loses_if_late(method: Node, end: int | None, slot: Slot | None) -> Lottery:
            if slot is None or end is None:
                return []
            return self._loss(method, slot, 1 - self._p_ends_by(method, slot, end))

        self._add_variable(name, task, [None, *range(task.release + 1, task.deadline + 1)])
        constraints = [self._table([name, task.name], must_be_forced)]
        for method in task.methods():
            constraints.append(self._table([name, method.name], partial(loses_if_late, method)))
        return constraints


def _slots(method: Node, earliest: int, fixed: Schedule) -> list[Any]:
    """Return a method's domain."""
    soft = [effect for effect in method.effects if effect.kind in ("facilitates", "hinders")][
        :_MAX_SOFT_EFFECTS
    ]
    subsets = [subset for size in range(len(soft) + 1) for subset in itertools.combinations(soft, size)]
    if method.name in fixed:
        return [Slot(fixed[method.name], assumed) for assumed in subsets]
    starts = [start for start in method.starts() if start >= earliest]
    return [None, *(Slot(start, assumed) for start in starts for assumed in subsets)]


def _modes(task: Node) -> list[Any]:
    """Return a task's domain."""
    if task.rule in NEEDS_ONE_CHILD:
        choices = list(range(len(task.children)))
    elif task.rule == "syncsum":
        choices = sorted({start for method in task.methods() for start in method.starts()})
    else:
        choices = [_NO_CHOICE]
    modes = [Mode(runs=False), Mode(runs=True)]
    for counts, forced in ((True, False), (True, True), (False, True)):
        modes += [Mode(True, counts, forced, choice) for choice in choices]
    return modes


def _mode_for_child(task: Node, mode: Mode, index: int) -> Mode:
    """Return what a task in this mode asks of one child."""
    if not mode.counts and not mode.forced:
        return mode
    if task.rule in NEEDS_ONE_CHILD:
        return mode if index == mode.choice else Mode(runs=task.rule == "max")
    if task.rule == "min":
        # Only the child with the least potential counts.
        potentials = [_potential(child) for child in task.children]
        is_least = index == potentials.index(min(potentials))
        return Mode(counts=mode.counts and is_least, forced=True)
    if task.rule == "sumand":
        return Mode(counts=mode.counts, forced=True)
    # A sum has quality if its first child has.
    return Mode(counts=mode.counts, forced=mode.forced and index == 0)


def _potential(node: Node) -> float:
    """Estimate a node's quality from its methods' expected qualities, with no regard to time."""
    if node.is_method:
        return sum(outcome.quality * outcome.probability for outcome in node.outcomes)
    potentials = [_potential(child) for child in node.children]
    if node.rule == "min":
        return min(potentials)
    return max(potentials) if node.rule in NEEDS_ONE_CHILD else sum(potentials)


def _factor(effects: tuple[Effect, ...]) -> float:
    factor = 1.0
    for effect in effects:
        factor *= effect.percent / 100
    return factor
