"""A polystyrene plant with random orders (section 2.4 of Mercier's thesis).

The plant has two finishing lines, each with five recipes and five grain sizes, which are its products. In
each period it starts up to twelve batches, and switches each line on or off. A line that is on drains its
mixer, which must not run dry. Sales earn money; batches, switches, stock and lateness cost it.

Money is in thousands and amounts are in batches. A scenario has the orders placed at the start of each
period.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import cpmodels as cm

Array = NDArray[Any]
Order = tuple[int, float, int]  # a product, an amount, and the period at whose end it is due
Scenario = tuple[tuple[Order, ...], ...]

LINES = 2
RECIPES_PER_LINE = 5
RECIPES = LINES * RECIPES_PER_LINE
PRODUCTS = 10
REACTORS = 12
LEAD_TIME = 2  # the fewest periods from an order to its due date
MIN_FLOW = 4.8  # through a line that is on for a whole period
MIN_MIXER = 0.1  # the contents of the mixer of a line that is on
MAX_MIXER = 3.0

# The percentage of each grain size that each recipe of a line yields. The thesis gives only the second row.
_LINE_YIELDS = [
    [70, 24, 4, 1, 1],
    [8, 65, 24, 2, 1],
    [2, 14, 66, 16, 2],
    [1, 2, 22, 65, 10],
    [1, 1, 4, 24, 70],
]
YIELDS = np.kron(np.eye(LINES), _LINE_YIELDS) / 100  # shape (recipes, products)


class Decision(NamedTuple):
    batches: tuple[int, ...]  # of each recipe
    on: tuple[bool, ...]  # for each line, at the period's end

    def batches_on(self, line: int) -> int:
        return sum(self.batches[RECIPES_PER_LINE * line : RECIPES_PER_LINE * (line + 1)])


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
    arrival: float = 0.4  # the probability of an order, for each product and period
    largest: float = 4  # amount of an order
    price: float = 2  # of a batch that is sold
    batch: float = 1  # the cost of making a batch
    switch: float = 3  # the cost of switching a line on or off
    stock: float = 0.1  # the cost of keeping a batch for a period
    lateness: float = 0.1  # the cost of being late with a batch for a period

    def draw_orders(self, period: int, rng: np.random.Generator) -> tuple[Order, ...]:
        """Draw a period's orders. Each is due within the horizon, so the last periods have none."""
        placed = rng.random(PRODUCTS) < self.arrival
        amounts = rng.uniform(0, self.largest, PRODUCTS)
        delays = rng.geometric(0.5, PRODUCTS) - 1
        if period + LEAD_TIME >= self.periods:
            return ()
        dues = np.minimum(period + LEAD_TIME + delays, self.periods - 1)
        products = np.flatnonzero(placed).tolist()
        return tuple((product, float(amounts[product]), int(dues[product])) for product in products)

    def mean_orders(self, period: int) -> tuple[Order, ...]:
        """Return the expected amount that a period orders of each product, for each due date."""
        mean_amount = self.arrival * self.largest / 2
        dues = range(period + LEAD_TIME, self.periods)
        orders: list[Order] = []
        for delay, due in enumerate(dues):
            # The delay is geometric, and the last period takes the whole tail.
            probability = 0.5 ** min(delay + 1, len(dues) - 1)
            orders += [(product, mean_amount * probability, due) for product in range(PRODUCTS)]
        return tuple(orders)

    def initial_state(self, seed: int) -> State:
        orders = self.draw_orders(0, np.random.default_rng(seed))
        return State(period=0, on=(False, False), mixers=(0, 0), stock=(0,) * PRODUCTS, orders=orders, cash=0)

    def sample(self, state: State, rng: np.random.Generator) -> Scenario:
        past = [()] * (state.period + 1)
        future = [self.draw_orders(period, rng) for period in range(state.period + 1, self.periods + 1)]
        return (*past, *future)

    def sample_tree(
        self, state: State, rng: np.random.Generator, branches: int = 4, leaves_each: int = 2
    ) -> list[Scenario]:
        """Sample a scenario tree, in which a branch shares the next period's orders (section 7.4.4).

        Independent scenarios would all differ from the next period on, and Amsaa would become Expectation.
        """
        shared = state.period + 2
        stems = [self.sample(state, rng)[:shared] for _ in range(branches)]
        return [stem + self.sample(state, rng)[shared:] for stem in stems for _ in range(leaves_each)]

    def mixers_after(self, state: State, decision: Decision) -> tuple[float, ...] | None:
        """Return the most that each mixer can hold afterwards, or None if the decision is not feasible."""
        if sum(decision.batches) > REACTORS or min(decision.batches) < 0:
            return None
        levels: list[float] = []
        for line in range(LINES):
            if not decision.on[line]:
                levels.append(0)
                continue
            outflow = MIN_FLOW if state.on[line] else 0.0
            level = state.mixers[line] + decision.batches_on(line) - outflow
            if level < MIN_MIXER - 1e-6:
                return None
            levels.append(min(MAX_MIXER, level))
        return tuple(levels)

    def step(self, state: State, decision: Decision, scenario: Scenario) -> State:
        mixers = self.mixers_after(state, decision)
        if mixers is None:
            raise cm.InternalError("a decision breaks the limits of the reactors or of a mixer")

        stock = (np.array(state.stock) + decision.batches @ YIELDS).tolist()
        cash = state.cash - self.batch * sum(decision.batches)
        for line in range(LINES):
            runs = state.on[line] or decision.on[line] or decision.batches_on(line) > 0
            cash -= self.switch * _switches(state.on[line], runs, decision.on[line])

        open_orders = []
        for product, amount, due in state.orders:
            sold = 0.0
            if due <= state.period:
                sold = min(amount, stock[product])
                stock[product] -= sold
                cash += self.price * sold - self.lateness * (amount - sold)
            if amount > sold:
                open_orders.append((product, amount - sold, due))
        cash -= self.stock * sum(stock)

        orders = (*open_orders, *scenario[state.period + 1])
        return State(state.period + 1, decision.on, mixers, tuple(stock), orders, cash)

    def is_final(self, state: State) -> bool:
        return state.period == self.periods

    def value(self, state: State) -> float:
        return state.cash

    def _amounts_due(self, state: State, scenario: Scenario) -> Array:
        """Return what falls due, with shape (periods left, products). Late orders are due at once."""
        due = np.zeros((self.periods - state.period, PRODUCTS))
        for orders in (state.orders, *scenario[state.period + 1 :]):
            for product, amount, period in orders:
                due[max(period - state.period, 0), product] += amount
        return due

    def model(self, state: State, scenario: Scenario, integer_batches: bool) -> cm.Model:
        """Return the offline program (section 2.4.2). Each array has a row for each period that is left.

        With fractional batches it gives an upper bound, and is some twenty times quicker to solve.
        """
        due = self._amounts_due(state, scenario)
        periods = len(due)
        model = cm.Model()
        if integer_batches:
            batches = model.int_array("batches", (periods, RECIPES), range(REACTORS + 1))
        else:
            batches = model.real_array("batches", (periods, RECIPES), 0)
        runs = model.bool_array("runs", (periods, LINES))  # at some time in the period
        on = model.bool_array("on", (periods, LINES))  # at the period's end
        mixers = model.real_array("mixers", (periods, LINES), 0)
        throughout = model.real_array("throughout", (periods, LINES), 0)  # 1 if on for the whole period
        sold = model.real_array("sold", due.shape, 0)
        stock = model.real_array("stock", due.shape, 0)
        late = model.real_array("late", due.shape, 0)
        was_on = _previous(on, state.on)
        made = batches.reshape(periods, LINES, RECIPES_PER_LINE).sum(axis=-1)

        # Each batch takes a reactor.
        model.add(made.sum(axis=-1) <= REACTORS)
        # A line runs if it gets a batch, or is on at either end of the period.
        model.add(made <= REACTORS * runs, was_on <= runs, on <= runs)
        # A line that is on at both ends is on throughout.
        model.add(throughout >= was_on + on - runs)
        # A mixer gains its line's batches, and loses at least the minimum flow.
        model.add(mixers <= _previous(mixers, state.mixers) + made - throughout * MIN_FLOW)
        # A mixer is within its limits if its line is on, and empty if not.
        model.add(mixers <= MAX_MIXER * on, mixers >= MIN_MIXER * on)
        # Stock gains what is made, and loses what is sold.
        model.add(stock == _previous(stock, state.stock) + batches @ YIELDS - sold)
        # What is due and not sold is late.
        model.add(late == _previous(late, np.zeros(PRODUCTS)) + due - sold)

        costs = (
            batches.sum() * self.batch
            + _switches(was_on, runs, on).sum() * self.switch
            + stock.sum() * self.stock
            + late.sum() * self.lateness
        )
        model.maximize(sold.sum() * self.price - costs + state.cash)
        return model


def _switches(was_on: Any, runs: Any, stays_on: Any) -> Any:
    """A line that runs is switched on unless it was on, and is switched off unless it stays on."""
    return 2 * runs - was_on - stays_on


def _previous(values: cm.Expr, initial: Any) -> Any:
    """Return each period's values from the period before, which for the first are the `initial` ones."""
    return np.concatenate([cm.array([np.array(initial)]), values[:-1]])
