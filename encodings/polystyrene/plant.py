"""A plant with two finishing lines, five grain sizes on each, and orders that come at random (section 2.4).

Money is in thousands and amounts in batches. A scenario has, for each period, the orders placed at its start.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import cpmodels as cm

Array = NDArray[Any]
Order = tuple[int, float, int]  # a product, an amount, and the period at whose end it is due
Scenario = tuple[tuple[Order, ...], ...]
PRODUCTS, REACTORS = 10, 12
LEAST_FLOW, LEAST_MIX, MOST_MIX = 4.8, 0.1, 3.0  # through a line that is on for a whole period; in its mixer
# What each recipe of a line yields. The thesis gives only the second.
YIELDS = (
    np.kron(
        np.eye(2),
        [[70, 24, 4, 1, 1], [8, 65, 24, 2, 1], [2, 14, 66, 16, 2], [1, 2, 22, 65, 10], [1, 1, 4, 24, 70]],
    )
    / 100
)


class Decision(NamedTuple):
    batches: tuple[int, ...]  # of each recipe
    on: tuple[bool, ...]  # for each line, at the period's end


class State(NamedTuple):
    period: int
    on: tuple[bool, ...]
    mixers: tuple[float, ...]
    stock: tuple[float, ...]
    orders: tuple[Order, ...]  # what is still to be delivered
    cash: float


@dataclass(frozen=True)
class Plant:
    periods: int = 6
    arrival: float = 0.4  # the chance of an order, for each product and period
    largest: float = 4
    price: float = 2
    batch: float = 1
    switch: float = 3
    stock: float = 0.1
    lateness: float = 0.1

    def orders(self, period: int, rng: np.random.Generator) -> tuple[Order, ...]:
        """None is placed too late to be due, and none is due after the last period."""
        placed, amounts, delays = (
            rng.random(PRODUCTS) < self.arrival,
            rng.uniform(0, self.largest, PRODUCTS),
            rng.geometric(0.5, PRODUCTS) - 1,
        )
        products = np.flatnonzero(placed).tolist() if period + 2 < self.periods else []
        return tuple(
            (p, float(amounts[p]), min(period + 2 + int(delays[p]), self.periods - 1)) for p in products
        )

    def mean_orders(self, period: int) -> tuple[Order, ...]:
        dues = range(period + 2, self.periods)
        shares = [0.5 ** min(k + 1, len(dues) - 1) for k in range(len(dues))]
        return tuple(
            (p, self.arrival * self.largest / 2 * share, due)
            for due, share in zip(dues, shares, strict=True)
            for p in range(PRODUCTS)
        )

    def opening(self, seed: int) -> State:
        return State(
            0, (False, False), (0, 0), (0,) * PRODUCTS, self.orders(0, np.random.default_rng(seed)), 0
        )

    def sample(self, state: State, rng: np.random.Generator) -> Scenario:
        return tuple(
            self.orders(period, rng) if period > state.period else () for period in range(self.periods + 1)
        )

    def tree(
        self, state: State, rng: np.random.Generator, degrees: tuple[int, int] = (4, 2)
    ) -> list[Scenario]:
        """Scenarios that share the next period's orders. Independent ones would all part at once."""
        cut = state.period + 2
        return [
            stem[:cut] + self.sample(state, rng)[cut:]
            for stem in [self.sample(state, rng) for _ in range(degrees[0])]
            for _ in range(degrees[1])
        ]

    def mixers(self, state: State, decision: Decision) -> tuple[float, ...] | None:
        """Return the most that each mixer can hold afterwards, or None if the decision is not feasible."""
        made = [sum(decision.batches[:5]), sum(decision.batches[5:])]
        levels = tuple(
            min(MOST_MIX, level + amount - LEAST_FLOW * was) if on else 0
            for level, amount, was, on in zip(state.mixers, made, state.on, decision.on, strict=True)
        )
        runs_dry = any(on and level < LEAST_MIX - 1e-6 for on, level in zip(decision.on, levels, strict=True))
        return None if runs_dry or sum(made) > REACTORS or min(decision.batches) < 0 else levels

    def step(self, state: State, decision: Decision, scenario: Scenario) -> State:
        if (mixers := self.mixers(state, decision)) is None:
            raise cm.InternalError("a decision breaks the limits of the reactors or of a mixer")
        stock, orders = (np.array(state.stock) + decision.batches @ YIELDS).tolist(), []
        cash = state.cash - self.batch * sum(decision.batches)
        for line, (was, on) in enumerate(zip(state.on, decision.on, strict=True)):
            runs = was or on or any(decision.batches[5 * line : 5 * line + 5])
            cash -= self.switch * (2 * runs - was - on)
        for product, amount, due in state.orders:
            sold = min(amount, stock[product]) * (due <= state.period)
            stock[product] -= sold
            cash += self.price * sold - self.lateness * (amount - sold) * (due <= state.period)
            orders += [(product, amount - sold, due)] * (amount > sold)
        return State(
            state.period + 1,
            decision.on,
            mixers,
            tuple(stock),
            (*orders, *scenario[state.period + 1]),
            cash - self.stock * sum(stock),
        )

    def is_final(self, state: State) -> bool:
        return state.period == self.periods

    def value(self, state: State) -> float:
        return state.cash

    def model(self, state: State, scenario: Scenario, whole: bool) -> cm.Model:
        """The offline program.

        Unless batches are `whole`, it is a bound, and some twenty times quicker to solve.
        """
        count, model = self.periods - state.period, cm.Model()
        due = np.zeros((count, PRODUCTS))
        for product, amount, period in (
            *state.orders,
            *(o for each in scenario[state.period + 1 :] for o in each),
        ):
            due[max(period - state.period, 0), product] += amount
        batches = (
            model.int_array("batches", due.shape, range(REACTORS + 1))
            if whole
            else model.real_array("batches", due.shape, 0)
        )
        runs, on = model.bool_array("runs", (count, 2)), model.bool_array("on", (count, 2))
        mixers, through = (
            model.real_array("mixers", (count, 2), 0),
            model.real_array("through", (count, 2), 0),
        )
        sold, stock, late = (model.real_array(name, due.shape, 0) for name in ("sold", "stock", "late"))

        def before(first: Any, values: cm.Expr) -> Any:
            return np.concatenate([cm.array([first]), values[:-1]])

        was, made = before(np.array(state.on), on), batches.reshape(count, 2, 5).sum(axis=-1)
        model.add(
            made.sum(axis=-1) <= REACTORS,
            made <= REACTORS * runs,
            was <= runs,
            on <= runs,
            through >= was + on - runs,
        )
        model.add(
            mixers <= before(np.array(state.mixers), mixers) + made - through * LEAST_FLOW,
            mixers <= MOST_MIX * on,
            mixers >= LEAST_MIX * on,
        )
        model.add(stock == before(np.array(state.stock), stock) + batches @ YIELDS - sold)
        model.add(late == before(np.zeros(PRODUCTS), late) + due - sold)
        costs = (
            batches.sum() * self.batch
            + (2 * runs - was - on).sum() * self.switch
            + stock.sum() * self.stock
            + late.sum() * self.lateness
        )
        model.maximize(sold.sum() * self.price - costs + state.cash)
        return model
