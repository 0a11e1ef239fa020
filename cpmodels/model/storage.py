"""Writes a model, as it was stated, in the JSON format `cpmodels-model`. `loading.py` reads it.

The file is one object, with these members besides `format` and `version`:

- `variables`: each has a `name`, a `type` and a `shape`. The type `int` has a `range` of two inclusive
  bounds, or a list of `values`. The type `real` has the arrays `low` and `high`, in which null is no bound,
  and says whether it is `integral`. The type `bool` needs no more.
- `nodes`: the expressions. Each has an `id`, counted from 0, an `op` of `operators.py` or of `constraints/`,
  a `type` and a `shape`. `args` are the ids of its operands, which come before it, and `data` is its payload.
  A `var` has its variable's `name`. The type is `bool`, `int`, `decimal` or `real`.
- `constraints`: each has a `node` whose elements must all hold, and perhaps a `name` and `element_names`.
- `objective`: null, or a `node` and a `sense`, which is `minimize` or `maximize`; and perhaps `is_makespan`.
- `labels`: for each set of pandas labels that the model has met, the orders that it may have.
- `horizon`: null, or the `time` and the number of `constraints` of a schedule's default horizon.

An array is an object with its `shape`, and its `values` row by row.
"""

import datetime
import json
import math
from typing import Any

import numpy as np

from cpmodels.errors import Error, quoted
from cpmodels.files.versions import JsonFormat
from cpmodels.model.model import Model
from cpmodels.model.node import Node, bottom_up
from cpmodels.model.requirements import Constraint, Objective
from cpmodels.model.variables import Array, Variable

MODEL_FORMAT = JsonFormat("model", 1)


def model_text(model: Model) -> str:
    """Return the model's file, with a line for each variable, node and constraint.

    Raises `Error` if it uses a variable of another model.
    """
    members = []
    for key, value in (MODEL_FORMAT.stamp | model_document(model)).items():
        if isinstance(value, list) and value:
            lines = ",\n".join(f"  {json.dumps(item, allow_nan=False)}" for item in value)
            members.append(f' "{key}": [\n{lines}\n ]')
        else:
            members.append(f' "{key}": {json.dumps(value)}')
    return "{\n" + ",\n".join(members) + "\n}\n"


def model_document(model: Model) -> dict[str, Any]:
    """Return the members of the model's file as plain data."""
    nodes = bottom_up([*model.arrays.values(), *model.roots])
    for node in nodes[len(model.arrays) :]:
        if node.op == "var":
            raise Error(f"the variable {quoted(node.payload.name)} belongs to another model")
    ids = {id(node): number for number, node in enumerate(nodes)}
    horizon = model.horizon
    return {
        "variables": [_variable(variable) for variable in model.declared],
        "nodes": [_node(node, ids) for node in nodes],
        "constraints": [_constraint(constraint, ids) for constraint in model.requirements],
        "objective": None if model.goal is None else _objective(model.goal, ids),
        "labels": [[_label(order) for order in orders] for orders in model.label_orders.values()],
        "horizon": None if horizon is None else {"time": horizon.time, "constraints": horizon.constraints},
    }


def type_of(node: Node) -> str:
    """Return what the format calls the type of a node's elements."""
    if node.boolean:
        return "bool"
    if node.real:
        return "real"
    return "int" if node.denominator == 1 else "decimal"


def _variable(variable: Variable) -> dict[str, Any]:
    entry: dict[str, Any] = {"name": variable.name, "type": "int", "shape": list(variable.shape)}
    domain = variable.domain
    if reals := variable.reals:
        entry.update(
            type="real", low=_array(reals.low), high=_array(reals.high), integral=bool(reals.integral)
        )
    elif variable.boolean:
        entry["type"] = "bool"
    elif domain.listed:
        entry["values"] = list(domain.listed)
    else:
        entry["range"] = [int(domain.low), int(domain.high)]
    return entry


def _node(node: Node, ids: dict[int, int]) -> dict[str, Any]:
    entry = {"id": ids[id(node)], "op": node.op, "type": type_of(node), "shape": list(node.shape)}
    if node.operands:
        entry["args"] = [ids[id(operand)] for operand in node.operands]
    if node.op == "var":
        entry["name"] = node.payload.name
    elif node.payload is not None:
        entry["data"] = _array(node.payload)
    return entry


def _array(array: Array) -> dict[str, Any]:
    values = np.ravel(array).tolist()
    if np.isinf(array).any():
        values = [None if math.isinf(value) else value for value in values]
    return {"shape": list(np.shape(array)), "values": values}


def _constraint(constraint: Constraint, ids: dict[int, int]) -> dict[str, Any]:
    entry: dict[str, Any] = {"node": ids[id(constraint.condition)]}
    if constraint.name is not None:
        entry["name"] = constraint.name
    if constraint.element_names is not None:
        entry["element_names"] = list(constraint.element_names)
    return entry


def _objective(goal: Objective, ids: dict[int, int]) -> dict[str, Any]:
    entry = {"node": ids[id(goal.term)], "sense": "maximize" if goal.maximise else "minimize"}
    if goal.is_makespan:
        entry["is_makespan"] = True
    return entry


def _label(label: Any) -> Any:
    """A tuple is a list, and a time is an object. `labels.py` has made a label of any other kind its text."""
    if isinstance(label, tuple):
        return [_label(part) for part in label]
    if isinstance(label, datetime.date):
        kind = "datetime" if isinstance(label, datetime.datetime) else "date"
        return {kind: label.isoformat()}
    return label
