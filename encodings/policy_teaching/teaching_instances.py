"""The paper's grid world, and the reader of a user's table."""

from typing import Any, NamedTuple

import _study as study
import numpy as np
from teaching import Array, TeachingProblem

import cpmodels as cm

_GRID_MOVES = np.array([[0, 0], [0, 1], [1, 0], [0, -1], [-1, 0]])
_NO_TARGET = -1


class Instance(NamedTuple):
    problem: TeachingProblem
    states: list[str]
    agents: list[str]
    teacher_values: Array  # of a visit to each state


def grid(side: int, agents: int, slip: float, seed: int, **parameters: Any) -> TeachingProblem:
    """Generate a square grid in which the target takes a shortest path to the centre.

    An agent can stay, or move to a neighbour. With probability `slip`, it does one of the other four things.
    Each agent has one random state that pays 1, and the other states pay almost nothing.
    """
    states = side**2
    cells = np.array(list(np.ndindex(side, side)))
    destinations = np.clip(cells + _GRID_MOVES[:, None], 0, side - 1)  # shape (actions, states, 2)
    intended = np.eye(states)[destinations @ [side, 1]]
    others = intended.sum(axis=0) - intended
    transitions = (1 - slip) * intended + slip * others / 4
    target = np.abs(destinations - side // 2).sum(axis=-1).argmin(axis=0)

    rng = np.random.RandomState(seed)
    rewards = rng.uniform(0, 0.001, (agents, states))
    rewards[np.arange(agents), rng.randint(states, size=agents)] = 1
    return TeachingProblem(transitions, rewards, target, **parameters)


def read_instance(path: str, meanings: study.Meanings, **parameters: Any) -> Instance:
    rows = study.read_rows(
        path, meanings, ["kind", "state", "action", "to"], ["probability", "agent", "amount"]
    )
    move_rows, target_rows, reward_rows, value_rows = study.by_kind(rows, "move", "target", "reward", "value")
    states = _names(move_rows, "state", "to")
    actions = _names(move_rows, "action")
    agents = _names(reward_rows, "agent")
    if not states or not agents or len(actions) * len(states) ** 2 > 10**7:
        raise cm.Error(
            f"{path}: there must be moves and rewards, and at most 1e7 actions times states squared"
        )

    transitions = _transitions(move_rows, states, actions)
    target = np.full(len(states), _NO_TARGET)
    for row in target_rows:
        target[_index(row, "state", states)] = _index(row, "action", actions)
    rewards = np.zeros((len(agents), len(states)))
    for row in reward_rows:
        rewards[_index(row, "agent", agents), _index(row, "state", states)] += _amount(row)
    teacher_values = np.zeros(len(states))
    for row in value_rows:
        teacher_values[_index(row, "state", states)] += _amount(row)
    if _NO_TARGET in target:
        raise cm.Error(f"{path}: the state {states[target.argmin()]!r} has no target")
    return Instance(
        TeachingProblem(transitions, rewards, target, **parameters), states, agents, teacher_values
    )


def _transitions(rows: list[study.Row], states: list[str], actions: list[str]) -> Array:
    transitions = np.zeros((len(actions), len(states), len(states)))
    for row in rows:
        move = (_index(row, "action", actions), _index(row, "state", states), _index(row, "to", states))
        transitions[move] += study.number(row, "probability", default=1, high=1)
    for row in rows:
        total = transitions[_index(row, "action", actions), _index(row, "state", states)].sum()
        if abs(total - 1) > 1e-3:
            raise cm.Error(f"{row.origin}: the probabilities of this action add up to {total:g}, not 1")

    # An action that has no row in some state stays there.
    action, state = np.nonzero(transitions.sum(axis=-1) == 0)
    transitions[action, state, state] = 1
    return np.asarray(transitions / transitions.sum(axis=-1, keepdims=True))


def _names(rows: list[study.Row], *columns: str) -> list[str]:
    """Return the distinct names in these columns, in the order in which they first appear."""
    return list(dict.fromkeys(study.word(row, column) for row in rows for column in columns))


def _index(row: study.Row, column: str, names: list[str]) -> int:
    return names.index(study.word(row, column, names))


def _amount(row: study.Row) -> float:
    return study.number(row, "amount", low=-1e6, high=1e6)
