"""Ganak (Sharma, Roy, Soos and Meel 2019), which counts solutions without listing them."""

import importlib.util
import math
import sys
from collections.abc import Callable, Mapping
from dataclasses import replace
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, localcontext
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from cpmodels.arrays import distinct_values
from cpmodels.clauses import TRUE, Cnf
from cpmodels.compile.cnf.encoding import Encoding
from cpmodels.compile.flat import Flat
from cpmodels.errors import Error, InternalError, install_hint
from cpmodels.frozen import frozen
from cpmodels.limits import current_size_limit, size_limit
from cpmodels.model.variables import Array
from cpmodels.runtime.events import Task, reply_with
from cpmodels.runtime.executors import Job

NAME = "ganak"
EXTRA = "count"

WIDE = Context(prec=40, Emin=MIN_EMIN, Emax=MAX_EMAX)  # in which no weighted count underflows
_PRECISION = 128  # bits, with which Ganak computes
_MANTISSA_BITS = sys.float_info.mant_dig
_STEP_BITS = 1000  # 2 to this power is a double, and so is its inverse
_TOLERANCE = Decimal("1e-9")  # the share of a count that cancellation may leave in doubt


def missing() -> str | None:
    """Return why Ganak cannot run here, or None if it can."""
    if importlib.util.find_spec("pyganak"):
        return None
    return f"Ganak needs the {EXTRA} extra; {install_hint(EXTRA)}"


def job_for_clauses(cnf: Cnf, over: Array | None, seed: int) -> Job:
    """Return a job that replies with the count. `over` holds places, from 0."""
    shown = np.arange(cnf.variables) if over is None else over
    return _job(partial(_count, cnf, shown + 1, seed))


def job_for_weights(cnf: Cnf, over: Array | None, seed: int, weights: Mapping[int, Fraction]) -> Job:
    """Both literals of a variable have a weight, or neither. The count is a Decimal."""
    shown = np.arange(cnf.variables) if over is None else over
    return _job(partial(_weigh, cnf, shown + 1, seed, weights))


def _job(count: Callable[[], object]) -> Job:
    return Job.of(NAME, partial(reply_with, count), (__name__,))


def job_for_model(flat: Callable[[], Flat], over: Array | None, seed: int, most_clauses: int | None) -> Job:
    """The model is flattened only if the job starts. Past `most_clauses`, it fails with a LimitError."""
    limit = min(current_size_limit(), most_clauses or current_size_limit())

    def make_task() -> Task:
        return partial(reply_with, partial(_count_model, flat(), over, seed, limit))

    return Job(NAME, make_task, (__name__,))


def _count_model(flat: Flat, over: Array | None, seed: int, limit: int) -> int:
    """In the default encoding, each value of a variable has just one assignment of its literals."""
    from cpmodels.compile.cnf.encoder import encode_model

    with size_limit(limit):
        encoded = encode_model(flat, Encoding())
    literals = [np.empty(0, np.int32)]
    start = 0
    for block in encoded.map.blocks:
        table = block.table  # (variables, literals of each)
        if over is not None:
            table = table[np.isin(np.arange(start, start + block.variable.size), over)]
        literals.append(table.ravel())
        start += block.variable.size
    shown = np.setdiff1d(distinct_values(np.abs(np.concatenate(literals))), [TRUE], assume_unique=True)
    return _count(encoded.cnf, shown, seed)


def _count(cnf: Cnf, shown: Array, seed: int) -> int:
    import pyganak

    sys.set_int_max_str_digits(0)  # the count comes over as text
    counter = pyganak.Counter(seed=seed)
    spare = _load(counter, cnf)
    counter.set_sampling_set([*shown.tolist(), spare])
    return int(counter.count())


def _load(counter: Any, cnf: Cnf) -> int:
    """Return a spare variable, which is true, so that neither the formula nor the projection is empty."""
    from cpmodels.compile.cnf.store import Store

    spare = Store(after=cnf).fresh_variable()
    counter.new_vars(spare)
    counter.add_clause([spare])
    counter.add_clauses(clause or [-spare] for clause in cnf.lists())
    return spare


# Weights. Ganak computes with exponents of any size, but takes and returns only doubles. So it gets whole
# numbers, whose sum is 0 or at least 1, and a power of two that brings the sum within a double's range.


def _weigh(cnf: Cnf, shown: Array, seed: int, weights: Mapping[int, Fraction]) -> Decimal:
    with localcontext(WIDE):
        whole, unit = _in_whole_numbers(weights)
        guess = round(-unit.adjusted() * math.log2(10))  # for a total of about 1, as it mostly is
        summation = _Summation(cnf, shown.tolist(), seed, whole)
        return summation.total(guess) * unit


def _in_whole_numbers(weights: Mapping[int, Fraction]) -> tuple[dict[int, int], Decimal]:
    """Divide each variable's two weights by their greatest common divisor. Return all that was taken out."""
    whole = {}
    unit = Decimal(1)
    for variable in sorted(literal for literal in weights if literal > 0):
        true, false = weights[variable], weights[-variable]
        numerator = math.gcd(true.numerator, false.numerator) or 1
        denominator = math.lcm(true.denominator, false.denominator)
        whole[variable] = int(true * denominator / numerator)
        whole[-variable] = int(false * denominator / numerator)
        unit = unit * numerator / denominator
    return whole, unit


@frozen
class _Summation:
    cnf: Cnf
    shown: list[int]
    seed: int
    weights: Mapping[int, int]
    precision: int = _PRECISION

    def total(self, guess: int) -> Decimal:
        """Terms of both signs may cancel, and leave nothing but the errors of rounding."""
        total = self._rounded_total(guess)
        if all(weight >= 0 for weight in self.weights.values()):
            return total
        sizes = {literal: abs(weight) for literal, weight in self.weights.items()}
        gross = replace(self, weights=sizes)._rounded_total(guess)
        rounded = sum(size.bit_length() > _MANTISSA_BITS for size in sizes.values())
        error = gross * (rounded * Decimal(2) ** -_MANTISSA_BITS + Decimal(2) ** (-_PRECISION // 2))
        if error <= abs(total) * _TOLERANCE:
            return total
        if rounded:
            raise Error(
                "the positive and negative weights cancel, and Ganak's rounding would decide the count; "
                "write the weights with at most 15 digits"
            )
        exact = replace(self, precision=self._most_bits + _PRECISION)
        return exact._rounded_total(guess).to_integral_value()

    @property
    def _most_bits(self) -> int:
        """The total is less than 2 to this power."""
        return len(self.shown) + sum(weight.bit_length() for weight in self.weights.values()) + 1

    def _rounded_total(self, guess: int) -> Decimal:
        """Bisect on the total's binary exponent, of which one run of Ganak covers some 2,000 values."""
        low, high = 0, self._most_bits
        exponent = min(max(guess, low), high)
        while low <= high:
            scaled = self._total_times_two_to(-exponent)
            if math.isinf(scaled):
                low = exponent + _STEP_BITS
            elif abs(scaled) >= sys.float_info.min:
                return Decimal(scaled) * Decimal(2) ** exponent
            elif exponent <= _STEP_BITS:
                return Decimal(0)  # it is a whole number, and less than 1
            else:
                high = exponent - _STEP_BITS
            exponent = (low + high) // 2
        raise InternalError(f"{NAME} gives weighted counts that contradict each other")

    def _total_times_two_to(self, exponent: int) -> float:
        import pyganak

        counter = pyganak.WeightedCounter(seed=self.seed, prec=self.precision)
        spare = _load(counter, self.cnf)
        factors = _powers_of_two(spare, exponent)
        for literal, weight in self.weights.items():
            excess = max(weight.bit_length() - _STEP_BITS, 0)
            counter.set_lit_weight(literal, weight / 2**excess)
            factors += _powers_of_two(literal, excess)
        counter.new_vars(len(factors))
        for copy, (literal, factor) in enumerate(factors, spare + 1):
            # A copy is equivalent to its literal, and so multiplies the literal's weight.
            counter.add_clauses([[-copy, literal], [copy, -literal]])
            counter.set_lit_weight(copy, factor)
            counter.set_lit_weight(-copy, 1.0)
        counter.set_sampling_set([*self.shown, *range(spare, spare + len(factors) + 1)])
        return float(counter.count())


def _powers_of_two(literal: int, exponent: int) -> list[tuple[int, float]]:
    """Return doubles whose product is 2 to this power, each with the literal."""
    sign = -1 if exponent < 0 else 1
    steps = [min(left, _STEP_BITS) for left in range(abs(exponent), 0, -_STEP_BITS)]
    return [(literal, 2.0 ** (sign * step)) for step in steps]
