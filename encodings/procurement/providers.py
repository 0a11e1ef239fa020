"""Which providers to start, and when, so that a task is done by its deadline (sections 2 and 3).

The task has a value V if some provider finishes it by the deadline D. A provider has a cost c, and an
exponential duration with rate lambda. It is started, and paid, only if the task is still undone at its time.

The best times for a given order of providers have a closed form, so the searches are over orders.
"""

import heapq
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

Order = tuple[int, ...]
Strategy = list[tuple[int, float]]  # providers and their starting times, which rise

_MAX_PROVIDERS_TO_PLAN_EXACTLY = 10  # with more, branch and bound can take minutes


class Provider(NamedTuple):
    cost: float
    rate: float


class Optimum(NamedTuple):
    strategy: Strategy
    orders_searched: int


@dataclass(frozen=True)
class Service:
    value: float
    deadline: float
    providers: Sequence[Provider]

    def probability_undone(self, strategy: Strategy, time: float) -> float:
        return math.exp(-sum(self.providers[i].rate * max(time - start, 0) for i, start in strategy))

    def utility(self, strategy: Strategy) -> float:
        """Return the expected value of the task, less the expected payments (equation 1)."""
        paid = sum(self.providers[i].cost * self.probability_undone(strategy, start) for i, start in strategy)
        return self.value * (1 - self.probability_undone(strategy, self.deadline)) - paid

    def _best_times(self, order: Sequence[Provider]) -> tuple[float, list[float]]:
        """Return the best utility for providers in this order, and their times (section 3.1).

        It works from the last provider to the first. Where the times rise, it gives equations 5 and 6. Where
        they would fall, adjacent providers are pooled into a block, which starts together and acts as one.
        """
        total_rates = [0.0, *itertools.accumulate(provider.rate for provider in order)]
        # The logarithm of what the task's failure and the later providers cost, if all earlier ones start at
        # 0.
        log_loss = math.log(self.value) - total_rates[-1] * self.deadline
        # The later blocks, the last first: each one's time, cost, rate, size, and the `log_loss` after it.
        blocks: list[tuple[float, float, float, int, float]] = []

        for (cost, rate), rate_before in zip(reversed(order), reversed(total_rates[:-1]), strict=True):
            size = 1
            while True:
                time: float = 0
                if rate_before:
                    time = (math.log(cost) + math.log(rate_before / rate) - log_loss) / (rate_before + rate)
                    time = min(max(time, 0), self.deadline)
                if not blocks or time <= blocks[-1][0]:
                    break
                _, next_cost, next_rate, next_size, log_loss = blocks.pop()
                cost += next_cost
                rate += next_rate
                size += next_size
            blocks.append((time, cost, rate, size, log_loss))
            log_loss = _log_add_exp(math.log(cost) - rate_before * time, log_loss + rate * time)

        times = []
        for time, _, _, size, _ in reversed(blocks):
            times += [time] * size
        return self.value - math.exp(log_loss), times

    def order_utility(self, order: Order) -> float:
        """Return the utility of an order, with its best times."""
        if not order:
            return 0
        utility, _ = self._best_times([self.providers[i] for i in order])
        return utility

    def strategy(self, order: Order) -> Strategy:
        _, times = self._best_times([self.providers[i] for i in order])
        return list(zip(order, times, strict=True))

    def _undominated(self, order: Order) -> Iterator[int]:
        """Yield each unused provider unless another is as cheap and as fast. Of equals, the first counts."""
        unused = [i for i in range(len(self.providers)) if i not in order]
        unused.sort(key=lambda i: (self.providers[i].cost, -self.providers[i].rate))
        fastest = 0.0
        for i in unused:
            if self.providers[i].rate > fastest:
                fastest = self.providers[i].rate
                yield i

    def _upper_bound(self, order: Order) -> float:
        """Bound longer orders, by a virtual provider with the least unused cost and all the unused rate."""
        unused = [provider for i, provider in enumerate(self.providers) if i not in order]
        if not unused:
            return -math.inf
        virtual = Provider(min(each.cost for each in unused), sum(each.rate for each in unused))
        bound, _ = self._best_times([*(self.providers[i] for i in order), virtual])
        return bound

    def branch_and_bound(self) -> Optimum:
        """Find the best strategy, extending the order with the highest utility first (Algorithm 1)."""
        best: Order = ()
        best_utility = 0.0
        searched = 0
        queue: list[tuple[float, float, Order]] = [(0.0, math.inf, ())]  # -utility, upper bound, order
        while queue:
            _, bound, order = heapq.heappop(queue)
            if bound <= best_utility:
                continue
            for provider in self._undominated(order):
                searched += 1
                longer = (*order, provider)
                utility = self.order_utility(longer)
                if utility > best_utility:
                    best, best_utility = longer, utility
                longer_bound = self._upper_bound(longer)
                if longer_bound > best_utility:
                    heapq.heappush(queue, (-utility, longer_bound, longer))
        return Optimum(self.strategy(best), searched)

    def _neighbours(self, order: Order) -> Iterator[Order]:
        """Yield the orders with one provider added, with one removed, and with two swapped."""
        for provider in self._undominated(order):
            for k in range(len(order) + 1):
                yield (*order[:k], provider, *order[k:])
        for k in range(len(order)):
            yield order[:k] + order[k + 1 :]
        for j, k in itertools.combinations(range(len(order)), 2):
            swapped = list(order)
            swapped[j], swapped[k] = order[k], order[j]
            yield tuple(swapped)

    def local_search(self) -> Strategy:
        """Move to the best neighbour until none is better (section 3.3)."""
        order: Order = ()
        utility = 0.0
        while True:
            scored = [(self.order_utility(neighbour), neighbour) for neighbour in self._neighbours(order)]
            best_utility, best = max(scored, default=(0, ()))
            if best_utility <= utility + 1e-12 * self.value:
                return self.strategy(order)
            order, utility = best, best_utility

    def best_single(self) -> Strategy:
        """The baseline: start one provider at once, or none."""
        singles = [[(i, 0.0)] for i in range(len(self.providers))]
        return max([[], *singles], key=self.utility)

    def plan(self) -> Strategy:
        if len(self.providers) <= _MAX_PROVIDERS_TO_PLAN_EXACTLY:
            return self.branch_and_bound().strategy
        return self.local_search()


def _log_add_exp(a: float, b: float) -> float:
    """Return log(exp(a) + exp(b)), without overflow."""
    return max(a, b) + math.log1p(math.exp(-abs(a - b)))
