"""The task tree as a DCOP with binary constraints (sections 5.4 and 5.5).

Its utility only approximates quality.
"""

import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple

from tasktree import Effect, Node, Outcome, TaskTree

from cpmodels import discsp

Lottery = Iterable[tuple[float, float]]  # utilities and their chances


class Mode(NamedTuple):
    """A task's value: whether it may run, whether its quality counts, and whether it must have some."""

    runs: bool = True
    counts: bool = False
    forced: bool = False
    choice: int = -1  # a child's place, or for syncsum a time


class Slot(NamedTuple):
    """A method's value, unless it is None: its start, and the effects that it reckons with."""

    start: int
    flags: tuple[Effect, ...] = ()


def _potential(node: Node) -> float:
    if node.outcomes:
        return sum(outcome.quality * outcome.chance for outcome in node.outcomes)
    parts = list(map(_potential, node.children))
    return (
        min(parts) if node.rule == "min" else max(parts) if node.rule in ("max", "exactlyone") else sum(parts)
    )


def _demand(task: Node, mode: Mode, place: int) -> Mode:
    """Return what a task in this mode asks of its child.

    Of a min, the child with the least potential counts.
    """
    if not mode.counts and not mode.forced:
        return mode
    if task.rule in ("max", "exactlyone"):
        return mode if place == mode.choice else Mode(task.rule == "max")
    if task.rule in ("min", "sumand"):
        least = min(range(len(task.children)), key=lambda i: _potential(task.children[i]))
        return Mode(True, mode.counts and (task.rule == "sumand" or place == least), True)
    return Mode(True, mode.counts, mode.forced and place == 0)


class Mapping:
    """`fixed` has the methods whose starts are settled, and `known` those whose outcomes have been seen."""

    def __init__(
        self, tree: TaskTree, now: int, fixed: dict[str, int], known: dict[str, Outcome], uncertain: bool
    ) -> None:
        self._tree, self._known, self._uncertain = tree, known, uncertain
        self._barred = -1 - sum(
            self._best(method, tuple(e for e in method.effects if e.kind == "facilitates"))
            for method in tree.methods
        )
        self.values: dict[str, list[Any]] = {}
        for node in tree.nodes.values():
            if node.outcomes:
                soft = [effect for effect in node.effects if effect.kind in ("facilitates", "hinders")][:3]
                flags = [
                    chosen for count in range(len(soft) + 1) for chosen in itertools.combinations(soft, count)
                ]
                starts = (
                    [fixed[node.name]]
                    if node.name in fixed
                    else [start for start in node.starts() if start >= now]
                )
                self.values[node.name] = [None] * (node.name not in fixed) + [
                    Slot(s, f) for s in starts for f in flags
                ]
            else:
                times = sorted({start for method in node.methods() for start in method.starts()})
                choices = {
                    "max": range(len(node.children)),
                    "exactlyone": range(len(node.children)),
                    "syncsum": times,
                }
                kinds = ((True, False), (True, True), (False, True))
                self.values[node.name] = [
                    Mode(False),
                    Mode(),
                    *(Mode(True, *kind, c) for kind in kinds for c in choices.get(node.rule, [-1])),
                ]
        self._constraints = [*self._hierarchy(), *self._overlaps(), *self._effects()]

    def problem(self, evaluation: str) -> discsp.Problem:
        """A variable's values are places in `values`. A task belongs to the agent of its first method."""
        agents: dict[str, list[str]] = {}
        for name in self.values:
            agents.setdefault(self._tree.nodes[name.removesuffix("\nend")].methods()[0].agent, []).append(
                name
            )
        domains = {name: range(len(values)) for name, values in self.values.items()}
        return discsp.Problem(domains, self._constraints, agents=agents, maximize=True, evaluation=evaluation)

    def schedule(self, solution: dict[str, int]) -> dict[str, int]:
        return {
            m.name: slot.start for m in self._tree.methods if (slot := self.values[m.name][solution[m.name]])
        }

    def _outcomes(self, method: Node) -> list[Outcome]:
        return (
            [self._known[method.name]._replace(chance=1)] if method.name in self._known else method.outcomes
        )

    def _best(self, method: Node, flags: tuple[Effect, ...]) -> float:
        return max(quality for quality, _ in self._earns(method, Slot(-(10**6), flags)))

    def _earns(self, method: Node, slot: Slot) -> list[tuple[float, float]]:
        factor = 1.0
        for effect in slot.flags:
            factor *= effect.percent / 100
        return [
            (factor * o.quality * (slot.start + o.duration <= method.deadline), o.chance)
            for o in self._outcomes(method)
        ]

    def _ends_by(self, method: Node, slot: Slot | None, time: float, with_quality: bool = False) -> float:
        outcomes = (o for o in self._outcomes(method) if slot and slot.start + o.duration <= time)
        return sum(
            o.chance
            for o in outcomes
            if not with_quality or (slot and o.quality and slot.start + o.duration <= method.deadline)
        )

    def _loses(self, method: Node, slot: Slot, chance: float, share: float = 1) -> Lottery:
        return [
            (0, 1 - chance),
            *((-share * quality, chance * p) for quality, p in self._earns(method, slot)),
        ]

    def _table(self, names: list[str], utility: Callable[..., Lottery]) -> Any:
        table = {}
        for places in itertools.product(*(range(len(self.values[name])) for name in names)):
            chances = Counter[float]()
            for amount, chance in utility(
                *(self.values[name][i] for name, i in zip(names, places, strict=True))
            ):
                chances[round(amount, 2)] += chance if chance > 1e-9 else 0  # type: ignore[assignment]
            if (total := sum(chances.values())) and any(+chances):
                mean = round(sum(amount * chance for amount, chance in chances.items()) / total, 2)
                table[places] = (
                    {a: p / total for a, p in (+chances).items()}
                    if self._uncertain and len(+chances) > 1
                    else mean
                )
        return discsp.costs(names, table)

    def _hierarchy(self) -> Iterator[Any]:
        def utility(task: Node, place: int, mode: Mode, value: Any) -> Lottery:
            asked, child = _demand(task, mode, place), task.children[place]
            if child.children:
                fits = (
                    value.runs <= asked.runs and value.counts <= asked.counts and value.forced >= asked.forced
                )
                return [(0 if fits else self._barred, 1)]
            if (value is None and asked.forced) or (value and not asked.runs):
                return [(self._barred, 1)]
            counts = value and asked.counts and (task.rule != "syncsum" or value.start == mode.choice)
            return self._earns(child, value) if counts else []

        def too_early(method: Node, mode: Mode, slot: Slot | None) -> Lottery:
            return self._loses(method, slot, 1) if slot and slot.start < mode.choice else []

        if (root := self._tree.root).outcomes:
            yield self._table([root.name], lambda slot: self._earns(root, slot) if slot else [])
        for task in self._tree.nodes.values():
            for place, child in enumerate(task.children):
                yield self._table([task.name, child.name], partial(utility, task, place))
            for method in task.methods() if task.rule == "syncsum" else ():
                yield self._table([task.name, method.name], partial(too_early, method))

    def _overlaps(self) -> Iterator[Any]:
        def utility(a: Node, b: Node, first: Slot | None, second: Slot | None) -> Lottery:
            if not first or not second:
                return []
            apart = self._ends_by(a, first, second.start) + self._ends_by(b, second, first.start)
            return self._loses(*min((a, first), (b, second), key=lambda pair: _potential(pair[0])), 1 - apart)

        for a, b in itertools.combinations(self._tree.methods, 2):
            if a.agent == b.agent and a.release < b.deadline and b.release < a.deadline:
                yield self._table([a.name, b.name], partial(utility, a, b))

    def _effects(self) -> Iterator[Any]:
        def utility(effect: Effect, origin: Node, target: Node, source: Any, slot: Slot | None) -> Lottery:
            if slot is None:
                return []
            active = (
                self._ends_by(origin, source, slot.start, True)
                if origin.outcomes
                else float(source is not None and source <= slot.start)
            )
            if effect.kind in ("enables", "disables"):
                return self._loses(target, slot, 1 - active if effect.kind == "enables" else active)
            if effect.kind == "facilitates":
                return self._loses(
                    target, slot, (1 - active) * (effect in slot.flags), 1 - 100 / effect.percent
                )
            return self._loses(target, slot, active * (effect not in slot.flags), 1 - effect.percent / 100)

        for target, effect in (
            (method, effect) for method in self._tree.methods for effect in method.effects
        ):
            source = self._tree.nodes[effect.source]
            helps = source.children and effect.kind in ("enables", "facilitates")
            if helps and f"{source.name}\nend" not in self.values:
                yield from self._end_of(source)
            for origin in (
                origin for origin in ([source] if helps else source.methods()) if origin is not target
            ):
                yield self._table(
                    [origin.name + "\nend" * bool(helps), target.name],
                    partial(utility, effect, origin, target),
                )

    def _end_of(self, task: Node) -> Iterator[Any]:
        """A task that helps another has a time by which it must have quality, and its methods must end."""

        def late(method: Node, end: int | None, slot: Slot | None) -> Lottery:
            return (
                self._loses(method, slot, 1 - self._ends_by(method, slot, end))
                if slot and end is not None
                else []
            )

        self.values[name := f"{task.name}\nend"] = [None, *range(task.release + 1, task.deadline + 1)]
        yield self._table(
            [name, task.name], lambda end, mode: [(self._barred * (end is not None and not mode.forced), 1)]
        )
        yield from (self._table([name, method.name], partial(late, method)) for method in task.methods())
