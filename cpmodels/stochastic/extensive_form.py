"""The extensive form: the models of all the scenarios as one.

Scenarios whose models differ only in their numbers form a group. A group's expressions are stacked into
arrays that have a first axis for its scenarios.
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
from cpmodels.model.expression import Expr, as_expr
from cpmodels.model.model import Model
from cpmodels.model.node import bottom_up
from cpmodels.model.operators import lines_of
from cpmodels.model.partial import defined
from cpmodels.model.rearranging import join, spread
from cpmodels.model.requirements import Constraint, LazyNames
from cpmodels.model.variables import Array, Domain, Reals, Variable

Titles = Callable[[int], str]  # what to call each scenario, given its place

_PROGRESS_INTERVAL = 100  # scenarios


@dataclass(frozen=True)
class Group:
    """Scenarios whose models have one structure."""

    scenarios: Array  # their places
    outcomes: Expr  # their objectives
    names: dict[str, str]  # the name in the extensive form of each variable of theirs
    constraints: range  # the numbers of their constraints in the extensive form


@dataclass(frozen=True)
class ExtensiveForm:
    """The model has no objective. Its first variables are the decision, which all the groups share."""

    model: Model
    groups: list[Group]
    maximise: bool
    cells: dict[str, list[str]] = field(default_factory=dict)  # for an array of single variables, their names


@dataclass(frozen=True, eq=False)
class _Template:
    """The structure that a group's models share, as the first of them has it."""

    model: Model
    nodes: list[Expr]  # all but the constants, each after its operands, and the variables first
    maximise: bool


class _Instance(NamedTuple):
    """One scenario's model: its template, and its own numbers."""

    template: _Template
    constants: list[Array]  # one for each use of a constant, by the template's nodes and then as a root
    variables: dict[str, Variable]


class Stacker:
    """Builds extensive forms. It calls the user's function once for each scenario, and keeps the result."""

    def __init__(self, build: Callable[[Any], Model]) -> None:
        self._build = build
        self._templates: dict[Any, _Template] = {}
        self._label_orders: labels.Orders = {}
        self._kept: dict[int, tuple[Any, _Instance]] = {}  # by id; the scenario is held so that its id lasts

    def __call__(self, scenarios: Sequence[Any], titles: Titles, first: Sequence[str]) -> ExtensiveForm:
        """Return the extensive form in which the scenarios share the variables named in `first`."""
        instances = []
        for place, scenario in enumerate(scenarios):
            if place % _PROGRESS_INTERVAL == 0:
                progress.report("building the scenarios", place, len(scenarios))
            if id(scenario) not in self._kept:
                self._kept[id(scenario)] = scenario, self._instance(scenario, partial(titles, place))
            instances.append(self._kept[id(scenario)][1])
        return _extensive_form(instances, titles, first)

    def fresh(self) -> Stacker:
        """Return one that keeps nothing yet, so that the memory of a sample goes with it."""
        return Stacker(self._build)

    def _model(self, scenario: Any, title: Callable[[], str]) -> Model:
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
        labels.merge(self._label_orders, model.label_orders)  # The scenarios share the first variables.
        objective = model.goal.term
        if objective.partial:
            model = model.copy()
            model.add(defined(objective), name="the objective has a value")
        return model

    def _instance(self, scenario: Any, title: Callable[[], str]) -> _Instance:
        model = self._model(scenario, title)
        assert model.goal
        roots = model.roots
        nodes = [node for node in bottom_up([*model.arrays.values(), *roots]) if node.op != "const"]
        numbers = {id(node): number for number, node in enumerate(nodes)}
        constants = []

        def reference(node: Expr) -> Any:
            if node.op != "const":
                return numbers[id(node)]
            constants.append(node.payload)
            return node.shape, node.payload.dtype.kind

        graph = [(node.op, _payload_key(node), *map(reference, node.operands)) for node in nodes]
        names = [constraint.name for constraint in model.requirements]
        structure = (*graph, *map(reference, roots), *names, model.goal.maximise)
        template = self._templates.get(structure)
        if template is None:
            for node in nodes[len(model.arrays) :]:
                if node.op == "var":
                    name = quoted(node.payload.name)
                    raise Error(f"in {title()}, the variable {name} belongs to another model")
            template = self._templates[structure] = _Template(model.copy(), nodes, model.goal.maximise)
        return _Instance(template, constants, {name: array.payload for name, array in model.arrays.items()})


def _payload_key(node: Expr) -> Any:
    """Return what two nodes must have in common, besides their operator and operands, to be stacked."""
    payload = node.payload
    if payload is None:
        return None
    if node.op != "var":
        return payload.shape, payload.tobytes()
    return (
        payload.name,
        payload.shape,
        payload.domain,
        payload.boolean,
        payload.reals and payload.reals.integral,
    )


def _extensive_form(instances: list[_Instance], titles: Titles, first: Sequence[str]) -> ExtensiveForm:
    members = defaultdict[_Template, list[int]](list)
    for place, instance in enumerate(instances):
        members[instance.template].append(place)
    example_of_sense = {template.maximise: places[0] for template, places in members.items()}
    if len(example_of_sense) > 1:
        raise Error(
            f"{titles(example_of_sense[True])} maximises, and {titles(example_of_sense[False])} minimises"
        )
    stacks = [_Stack([instances[place] for place in places], places, titles) for places in members.values()]
    model = Model()
    for name in first:
        _declare_shared(model, name, stacks, titles)
    groups = [stack.add_to(model, first, number) for number, stack in enumerate(stacks, 1)]
    return ExtensiveForm(model, groups, maximise=True in example_of_sense)


def _declare_shared(model: Model, name: str, stacks: list[_Stack], titles: Titles) -> None:
    """It may take any value that some scenario allows. Each scenario then states its own bounds."""
    for stack in stacks:
        if name not in stack.template.model:
            unknown = unknown_name("variable", name, stack.template.model.arrays)
            raise Error(f"in {titles(stack.places[0])}, `first` has an {unknown}")
    variables = [stack.template.model[name].payload for stack in stacks]
    example = variables[0]
    for stack, variable in zip(stacks, variables, strict=True):
        if _shape_and_type(variable) != _shape_and_type(example):
            raise Error(
                f"{quoted(name)} has another shape or type in {titles(stack.places[0])} than in {titles(0)}"
            )
    domain: Domain | Reals = example.domain
    if example.reals:
        bounds = [stack.real_bounds(name) for stack in stacks]
        low = np.concatenate([each.low for each in bounds]).min(0)
        high = np.concatenate([each.high for each in bounds]).max(0)
        domain = Reals(low, high, example.reals.integral)
    elif any(variable.domain != domain for variable in variables):
        domains = [variable.domain for variable in variables]
        domain = Domain(min(each.low for each in domains), max(each.high for each in domains))
    model.declare(name, example.shape, domain, example.boolean)


def _shape_and_type(variable: Variable) -> tuple[Any, ...]:
    return variable.shape, variable.boolean, variable.reals is None


class _Stack:
    """The scenarios of one group, as they are added to the extensive form."""

    def __init__(self, instances: list[_Instance], places: list[int], titles: Titles) -> None:
        self.template = instances[0].template
        self.places = places
        self._instances = instances
        self._titles = titles

    def real_bounds(self, name: str) -> Reals:
        """Return the bounds of a real variable, with a first axis for the scenarios."""
        variable = self.template.model[name].payload
        low, high = np.empty((2, len(self._instances), *variable.shape))
        for row, instance in enumerate(self._instances):
            reals = instance.variables[name].reals
            assert reals
            low[row] = reals.low
            high[row] = reals.high
        return Reals(low, high, bool(variable.reals.integral))

    def add_to(self, model: Model, first: Sequence[str], number: int) -> Group:
        """Add the group's own variables and its constraints to the extensive form."""
        template = self.template
        count = len(self.places)
        first_constraint = len(model.requirements)
        names = {}
        stacked_nodes: dict[int, Expr] = {}  # by the id of the template's node
        for name, array in template.model.arrays.items():
            variable = array.payload
            shape = (count, *array.shape)
            domain = self.real_bounds(name) if variable.reals else variable.domain
            if name in first:
                stacked_nodes[id(array)] = spread(model[name], shape)
                self._restrict(model, name, stacked_nodes[id(array)], domain)
            else:
                names[name] = f"{name} in group {number}"
                stacked_nodes[id(array)] = model.declare(names[name], shape, domain, variable.boolean)
        constants = map(np.array, zip(*(instance.constants for instance in self._instances), strict=True))

        def stacked(node: Expr) -> Expr:
            return Expr("const", (), next(constants)) if node.op == "const" else stacked_nodes[id(node)]

        for node in template.nodes[len(template.model.arrays) :]:
            stacked_nodes[id(node)] = _with_first_axis(node, list(map(stacked, node.operands)), count)
        *conditions, outcomes = map(stacked, template.model.roots)
        for condition, constraint in zip(conditions, template.model.requirements, strict=True):
            self._require(model, condition, constraint.name)
        return Group(np.array(self.places), outcomes, names, range(first_constraint, len(model.requirements)))

    def _require(self, model: Model, condition: Expr, name: str | None) -> None:
        names = _ScenarioNames(condition, name, self.places, self._titles)
        model.requirements.append(Constraint(condition, None, names))

    def _restrict(self, model: Model, name: str, shared: Expr, own: Domain | Reals) -> None:
        """Keep a shared variable within each scenario's own domain."""
        title = f"the domain of {name}"
        variable = model[name].payload
        if isinstance(own, Reals):
            for sign, bound, widest in (-1, own.low, variable.reals.low), (1, own.high, variable.reals.high):
                is_tighter = bound != widest
                if is_tighter.any():  # sign * x <= sign * bound where that is tighter, and 0 <= 0 elsewhere
                    self._require(
                        model, shared * (sign * is_tighter) <= np.where(is_tighter, sign * bound, 0), title
                    )
        elif own == variable.domain:
            return
        elif own.listed:
            self._require(model, (shared[..., None] == as_expr(own.values)).any(-1), title)
        else:
            self._require(model, (shared >= own.low) & (shared <= own.high), title)


@dataclass(frozen=True, eq=False)
class _ScenarioNames(LazyNames):
    """Names each element of a stacked constraint by its scenario, and as that scenario's own model has it."""

    condition: Expr
    name: str | None
    places: Sequence[int]
    titles: Titles

    def __len__(self) -> int:
        return self.condition.size

    def __reduce__(self) -> tuple[Any, ...]:
        """`titles` may be any function, so what is pickled is what it returns."""
        titles = [self.titles(place) for place in self.places]
        return _ScenarioNames, (self.condition, self.name, range(len(titles)), titles.__getitem__)

    def name_at(self, position: int) -> str:
        text = describe(self.condition, position)
        # `'x in group 1'[4, 2]` becomes `x[2]`, and `'y in group 1'[4]` becomes `y`.
        text = re.sub(r" in group \d+'\[\d+(?:(\])|, )", lambda match: "'" if match[1] else "'[", text)
        text = re.sub(r"'(\w+)'", r"\1", text)
        if self.name is not None:
            text = f"{self.name}: {text}"
        place = self.places[position * len(self.places) // self.condition.size]
        return f"in {self.titles(place)}, {text}"


def _with_first_axis(node: Expr, operands: list[Expr], count: int) -> Expr:
    """Return the node for all the scenarios at once, given its operands for all of them."""
    if node.op == "take":
        offsets = node.operands[0].size * np.arange(count).reshape(count, *[1] * node.ndim)
        return Expr("take", operands, offsets + node.payload)
    if node.op == "concat":
        rows = [new.reshape(count, old.size) for new, old in zip(operands, node.operands, strict=True)]
        return join(rows, partial(np.concatenate, axis=1))
    # Broadcasting pairs axes from the right, so an operand with fewer axes gets new ones after its first.
    ranks = [old.ndim - is_line for old, is_line in zip(node.operands, lines_of(node), strict=True)]
    aligned = []
    for operand, rank in zip(operands, ranks, strict=True):
        shape = (count, *[1] * (max(ranks) - rank), *operand.shape[1:])
        if shape == operand.shape:
            aligned.append(operand)
        elif node.op == "where" and operand.op == "const":  # A choice between plain constants stays linear.
            aligned.append(Expr("const", (), operand.payload.reshape(shape)))
        else:
            aligned.append(operand.reshape(shape))
    return Expr(node.op, aligned, node.payload)
