"""Which providers to start, and when, so that a task is done by its deadline (sections 2 and 3)."""

import heapq
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

Order = tuple[int, ...]
Strategy = list[tuple[int, float]]  # providers, and their times, which rise


class Provider(NamedTuple):
    cost: float
    rate: float  # of its exponential duration


def _log_sum(a: float, b: float) -> float:
    return max(a, b) + math.log1p(math.exp(-abs(a - b)))


@dataclass(frozen=True)
class Service:
    value: float
    deadline: float
    providers: Sequence[Provider]

    def undone(self, strategy: Strategy, time: float) -> float:
        return math.exp(-sum(self.providers[i].rate * max(time - start, 0) for i, start in strategy))

    def utility(self, strategy: Strategy) -> float:
        """Equation 1."""
        paid = sum(self.providers[i].cost * self.undone(strategy, start) for i, start in strategy)
        return self.value * (1 - self.undone(strategy, self.deadline)) - paid

    def _timed(self, order: Sequence[Provider]) -> tuple[float, list[float]]:
        """Return the best utility in this order, and the times, from the last provider to the first.

        This gives equations 5 and 6 where their times rise. Where they would fall, the providers start
        together. `loss` is the logarithm of what the task's failure and the later providers cost.
        """
        running = [0.0, *itertools.accumulate(provider.rate for provider in order)]
        loss, blocks = (
            math.log(self.value) - running[-1] * self.deadline,
            list[tuple[float, float, float, int, float]](),
        )
        for (cost, rate), before in zip(order[::-1], running[-2::-1], strict=True):
            count = 1
            while True:
                time = (math.log(cost) + math.log(before / rate) - loss) / (before + rate) if before else 0
                time = min(max(time, 0), self.deadline)
                if not blocks or time <= blocks[-1][0]:
                    break
                _, more_cost, more_rate, more, loss = blocks.pop()
                cost, rate, count = cost + more_cost, rate + more_rate, count + more
            blocks.append((time, cost, rate, count, loss))
            loss = _log_sum(math.log(cost) - before * time, loss + rate * time)
        return self.value - math.exp(loss), [
            time for time, _, _, count, _ in blocks[::-1] for _ in range(count)
        ]

    def worth(self, order: Order) -> float:
        return self._timed([self.providers[i] for i in order])[0] if order else 0

    def strategy(self, order: Order) -> Strategy:
        return list(zip(order, self._timed([self.providers[i] for i in order])[1], strict=True))

    def _undominated(self, order: Order) -> Iterator[int]:
        """Yield the others than which none of them is both cheaper and faster.

        Of equals, the first counts.
        """
        fastest = 0.0
        for i in sorted(
            set(range(len(self.providers))) - set(order),
            key=lambda i: (self.providers[i].cost, -self.providers[i].rate, i),
        ):
            if self.providers[i].rate > fastest:
                fastest = self.providers[i].rate
                yield i

    def optimal(self) -> tuple[Strategy, int]:
        """Algorithm 1. Also return the number of orders that it looked at."""
        best, lower, looked, queue = Order(), 0.0, 0, [(0.0, math.inf, Order())]
        while queue:
            _, upper, order = heapq.heappop(queue)
            for longer in ((*order, i) for i in self._undominated(order) if upper > lower):
                looked += 1
                if (worth := self.worth(longer)) > lower:
                    best, lower = longer, worth
                if rest := [p for i, p in enumerate(self.providers) if i not in longer]:
                    virtual = Provider(min(p.cost for p in rest), sum(p.rate for p in rest))
                    if (bound := self._timed([*(self.providers[i] for i in longer), virtual])[0]) > lower:
                        heapq.heappush(queue, (-worth, bound, longer))
        return self.strategy(best), looked

    def local(self) -> Strategy:
        """Add, remove or swap, whichever is best, until none helps."""
        order, worth = Order(), 0.0
        while True:
            places = range(len(order))
            near = [
                (*order[:k], i, *order[k:]) for i in self._undominated(order) for k in range(len(order) + 1)
            ]
            near += [order[:k] + order[k + 1 :] for k in places]
            near += [
                tuple(order[{j: k, k: j}.get(i, i)] for i in places)
                for j, k in itertools.combinations(places, 2)
            ]
            better, best = max(((self.worth(other), other) for other in near), default=(0, ()))
            if better <= worth + 1e-12 * self.value:
                return self.strategy(order)
            order, worth = best, better

    def single(self) -> Strategy:
        return max([[], *([(i, 0.0)] for i in range(len(self.providers)))], key=self.utility)

    def planned(self) -> Strategy:
        """Optimal, unless there are so many providers that it would take minutes."""
        return self.optimal()[0] if len(self.providers) <= 10 else self.local()
