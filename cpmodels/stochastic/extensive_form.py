"""The scenarios' models as one.

Those that differ only in numbers become one array, with a first axis for them.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from cpmodels import progress
from cpmodels.errors import Error, quoted, unknown_name
from cpmodels.model import labels
from cpmodels.model.description import describe
from cpmodels.model.expression import Expr, as_expr, join, spread
from cpmodels.model.model import Labelled, Model
from cpmodels.model.node import bottom_up
from cpmodels.model.operators import lines_of
from cpmodels.model.partial import defined
from cpmodels.model.variables import Array, Domain, Reals, Variable

Titles = Callable[[int], str]  # what to call each scenario


@dataclass(frozen=True)
class Group:
    """Scenarios of one form: their places, their objectives, and their variables and constraints in the
    whole.
    """

    scenarios: Array
    outcomes: Expr
    names: dict[str, str]  # by a variable's own name
    constraints: range


@dataclass(frozen=True)
class ExtensiveForm:
    """The model has no objective. Its first variables are the decision, which all the groups share."""

    model: Model
    groups: list[Group]
    maximise: bool
    cells: dict[str, list[str]] = field(default_factory=dict)  # for an array of single variables, their names


class Sketch(NamedTuple):
    """One scenario's model: its form, which the first of its kind stands for, and its own numbers."""

    form: Form
    constants: list[Array]
    variables: list[Variable]


@dataclass(frozen=True, eq=False)
class Form:
    model: Model
    nodes: list[Expr]  # all but the constants, each after its operands
    roots: list[Expr]  # the constraints, and then the objective


class Stacker:
    """Calls the user's function, once for each scenario that it is asked to keep."""

    def __init__(self, build: Callable[[Any], Model]) -> None:
        self._build, self._forms = build, dict[Any, Form]()
        self._label_orders: labels.Orders = {}
        self._kept: dict[int, tuple[Any, Sketch]] = {}

    def __call__(self, scenarios: Sequence[Any], titles: Titles, first: Sequence[str]) -> ExtensiveForm:
        sketches = []
        for place, scenario in enumerate(scenarios):
            if place % 100 == 0:
                progress.report("building the scenarios", place, len(scenarios))
            if id(scenario) not in self._kept:
                self._kept[id(scenario)] = scenario, self._sketch(scenario, partial(titles, place))
            sketches.append(self._kept[id(scenario)][1])
        return _stacked(sketches, titles, first)

    def fresh(self) -> Stacker:
        """Return one that keeps nothing yet, so that the memory of a sample goes with it."""
        return Stacker(self._build)

    def _sketch(self, scenario: Any, title: Callable[[], str]) -> Sketch:
        try:
            model = self._build(scenario)
        except Exception as error:
            error.add_note(f"This was while building {title()}.")
            raise
        if not isinstance(model, Model) or model.goal is None:
            given = "one with no objective" if isinstance(model, Model) else type(model).__name__
            raise Error(
                f"`build` must return a cm.Model with an objective; for {title()} it returned {given}"
            )
        if model.horizon:
            raise Error(f"for {title()}, the answer would hold only {model.horizon}")
        labels.merge(self._label_orders, model.label_orders)  # the scenarios share the first variables
        if (term := model.goal.term).partial:
            (model := model.copy()).add(defined(term), name="the objective has a value")
        roots = [*(constraint.condition for constraint in model.requirements), term]
        nodes = [node for node in bottom_up([*model.arrays.values(), *roots]) if node.op != "const"]
        places, constants = {id(node): i for i, node in enumerate(nodes)}, []

        def reference(node: Expr) -> Any:
            if node.op != "const":
                return places[id(node)]
            constants.append(node.payload)
            return node.shape, node.payload.dtype.kind

        key: list[Any] = [(node.op, _detail(node), *map(reference, node.operands)) for node in nodes]
        key += (
            *map(reference, roots),
            *(constraint.name for constraint in model.requirements),
            model.goal and model.goal.maximise,
        )
        if (form := self._forms.get(signature := tuple(key))) is None:
            for node in (node for node in nodes[len(model.arrays) :] if node.op == "var"):
                raise Error(
                    f"in {title()}, the variable {quoted(node.payload.name)} belongs to another model"
                )
            form = self._forms[signature] = Form(model.copy(), nodes, roots)
        return Sketch(form, constants, model.declared)


def _detail(node: Expr) -> Any:
    if node.op == "var":
        variable = node.payload
        return (
            variable.name,
            variable.shape,
            variable.domain,
            variable.boolean,
            variable.reals and variable.reals.integral,
        )
    return None if node.payload is None else (node.payload.shape, node.payload.tobytes())


def _stacked(sketches: list[Sketch], titles: Titles, first: Sequence[str]) -> ExtensiveForm:
    members = defaultdict[Form, list[int]](list)
    for place, sketch in enumerate(sketches):
        members[sketch.form].append(place)
    senses = {
        bool(form.model.goal and form.model.goal.maximise): places[0] for form, places in members.items()
    }
    if len(senses) > 1:
        raise Error(f"{titles(senses[True])} maximises, and {titles(senses[False])} minimises")
    model, groups = (
        Model(),
        [_Alike(form, [sketches[i] for i in places], places, titles) for form, places in members.items()],
    )
    for name in first:
        _declare_shared(model, name, groups, titles)
    return ExtensiveForm(
        model, [group.add_to(model, first, number) for number, group in enumerate(groups, 1)], True in senses
    )


def _declare_shared(model: Model, name: str, groups: list[_Alike], titles: Titles) -> None:
    """It may take any value that some scenario allows. Each scenario then states its own bounds."""
    for group in (group for group in groups if name not in group.form.model):
        raise Error(
            f"in {titles(group.places[0])}, `first` has an "
            f"{unknown_name('variable', name, group.form.model.arrays)}"
        )
    each = [group.form.model[name].payload for group in groups]
    for group, variable in zip(groups, each, strict=True):
        if (variable.shape, variable.boolean, not variable.reals) != (
            each[0].shape,
            each[0].boolean,
            not each[0].reals,
        ):
            raise Error(
                f"{quoted(name)} has another shape or type in {titles(group.places[0])} than in {titles(0)}"
            )
    domain: Domain | Reals = each[0].domain
    if each[0].reals:
        bounds = [group.bounds(name) for group in groups]
        domain = Reals(
            np.concatenate([b.low for b in bounds]).min(0),
            np.concatenate([b.high for b in bounds]).max(0),
            each[0].reals.integral,
        )
    elif any(variable.domain != domain for variable in each):
        domain = Domain(min(v.domain.low for v in each), max(v.domain.high for v in each))
    model.declare(name, each[0].shape, domain, each[0].boolean)


class _Alike:
    def __init__(self, form: Form, sketches: list[Sketch], places: list[int], titles: Titles) -> None:
        self.form, self.places, self._sketches, self._titles = form, places, sketches, titles
        self._order = {name: i for i, name in enumerate(form.model.arrays)}

    def bounds(self, name: str) -> Reals:
        shape, each = (
            self.form.model[name].shape,
            [sketch.variables[self._order[name]].reals for sketch in self._sketches],
        )
        low, high = np.empty((2, len(each), *shape))
        for i, reals in enumerate(each):
            assert reals
            low[i], high[i] = reals.low, reals.high
        return Reals(low, high, bool(each[0] and each[0].integral))

    def add_to(self, model: Model, first: Sequence[str], number: int) -> Group:
        count, start, names = len(self.places), len(model.requirements), {}
        made: dict[int, Expr] = {}
        for name, node in self.form.model.arrays.items():
            variable, shape = node.payload, (count, *node.shape)
            domain = self.bounds(name) if variable.reals else variable.domain
            if name in first:
                made[id(node)] = spread(model[name], shape)
                self._narrow(model, name, made[id(node)], domain)
            else:
                names[name] = f"{name} in group {number}"
                made[id(node)] = model.declare(names[name], shape, domain, variable.boolean)
        constants = map(np.array, zip(*(sketch.constants for sketch in self._sketches), strict=True))

        def stacked(node: Expr) -> Expr:
            return Expr("const", (), next(constants)) if node.op == "const" else made[id(node)]

        for node in self.form.nodes[len(made) :]:
            made[id(node)] = _with_first_axis(node, list(map(stacked, node.operands)), count)
        *conditions, outcomes = map(stacked, self.form.roots)
        for condition, constraint in zip(conditions, self.form.model.requirements, strict=True):
            self._add(model, condition, constraint.name)
        return Group(np.array(self.places), outcomes, names, range(start, len(model.requirements)))

    def _add(self, model: Model, condition: Expr, name: str | None) -> None:
        model.requirements.append(
            Labelled(condition, None, partial(_label, condition, name, self.places, self._titles))
        )

    def _narrow(self, model: Model, name: str, shared: Expr, own: Domain | Reals) -> None:
        title, variable = f"the domain of {name}", model[name].payload
        if isinstance(own, Reals):
            for sign, bound, hull in (-1, own.low, variable.reals.low), (1, own.high, variable.reals.high):
                if (tighter := bound != hull).any():
                    self._add(model, shared * (sign * tighter) <= np.where(tighter, sign * bound, 0), title)
        elif own != variable.domain:
            inside = (
                (shared[..., None] == as_expr(own.values)).any(-1)
                if own.listed
                else (shared >= own.low) & (shared <= own.high)
            )
            self._add(model, inside, title)


def _label(condition: Expr, name: str | None, places: list[int], titles: Titles, position: int) -> str:
    """Its variables are shown as the scenario's own model has them."""
    text = re.sub(
        r" in group \d+'\[\d+(?:(\])|, )",
        lambda match: "'" if match[1] else "'[",
        describe(condition, position),
    )
    text = re.sub(r"'(\w+)'", r"\1", text)
    return f"in {titles(places[position * len(places) // condition.size])}, " + (
        text if name is None else f"{name}: {text}"
    )


def _with_first_axis(node: Expr, operands: list[Expr], count: int) -> Expr:
    """Return the node for all the scenarios at once, given its operands for all of them."""
    if node.op == "take":
        offsets = node.operands[0].size * np.arange(count).reshape(count, *[1] * node.ndim)
        return Expr("take", operands, offsets + node.payload)
    if node.op == "concat":
        return join(
            [new.reshape(count, old.size) for new, old in zip(operands, node.operands, strict=True)],
            partial(np.concatenate, axis=1),
        )
    ranks = [old.ndim - line for old, line in zip(node.operands, lines_of(node), strict=True)]
    aligned = [
        new if rank == max(ranks) else new.reshape(count, *[1] * (max(ranks) - rank), *new.shape[1:])
        for new, rank in zip(operands, ranks, strict=True)
    ]
    return Expr(node.op, aligned, node.payload)
