"""The binary, or log, encoding: an integer is its least value plus its bits, so a domain of any width fits.

Each constraint on integers becomes a circuit. That propagates less than the direct and order encodings do.
"""

import itertools

import numpy as np

from cpmodels.clauses import FALSE, TRUE
from cpmodels.compile.cnf.adders import CLAUSES_PER_ADDER
from cpmodels.compile.cnf.gates import Circuit, Number
from cpmodels.compile.cnf.store import Store
from cpmodels.compile.cnf.varmap import Block
from cpmodels.compile.flat import AllDifferent, Atoms, Flat, Functions, Linear, Rows, Tables
from cpmodels.model.variables import Array, Domain, Variable


class BinaryIntegers:
    """The bits of every variable of a flat model, and the circuits on them. Call `finish` at the end."""

    def __init__(self, flat: Flat, store: Store) -> None:
        store.reserve(CLAUSES_PER_ADDER * _estimate_adders(flat), "its integers in binary")
        self._flat = flat
        self._circuit = Circuit(store)
        self._numbers = [self._new_number(flat.domains[index]) for index in flat.domain_of.tolist()]
        self._booleans = np.array([_as_literal(number) for number in self._numbers], np.int32)

    def _new_number(self, domain: Domain) -> Number:
        number = self._circuit.number(domain.low, domain.high)
        if domain.listed:
            # In a domain with gaps, x == v for one of the values v.
            self._circuit.clause(*(self._circuit.equals(number, value) for value in domain.listed))
        return number

    def finish(self) -> None:
        """Pass the circuit's last clauses to the store."""
        self._circuit.flush()

    # Literals

    def literals(self, flat_literals: Array) -> Array:
        """Return the CNF literals for literals of the flat model."""
        return np.asarray(self._booleans[np.abs(flat_literals)] * np.sign(flat_literals).astype(np.int32))

    def bits(self, variable: int) -> list[int]:
        """Return the bits of the variable less its least value, lowest first."""
        return [bit for _, bit in self._numbers[variable].terms]

    def block(self, variable: Variable, first: int) -> Block:
        """Return the bits of a declared array, whose elements are the flat variables from `first` on."""
        rows = [self.bits(element) for element in range(first, first + variable.size)]
        return Block(variable, "binary", np.array(rows, np.int32))

    # Constraints

    def encode(self, rows: Rows) -> None:
        """Encode constraints on integers, one row at a time."""
        for row, scope in enumerate(rows.variables.tolist()):
            numbers = [self._numbers[variable] for variable in scope]
            match rows:
                case Atoms():
                    self._atom(rows, row, numbers[0])
                case Linear():
                    self._linear(rows, row, numbers)
                case AllDifferent():
                    self._all_different(numbers)
                case Tables():
                    self._table(rows, row, numbers)
                case Functions():
                    self._function(rows, row, numbers)

    def _atom(self, rows: Atoms, row: int, number: Number) -> None:
        circuit = self._circuit
        value = int(rows.value[row])
        literal = int(self.literals(rows.literal[row]))
        holds = circuit.equals(number, value) if rows.equal else -circuit.at_most(number, value - 1)
        # The literal is true if and only if the comparison holds.
        circuit.clause(-literal, holds)
        circuit.clause(literal, -holds)

    def _linear(self, rows: Linear, row: int, numbers: list[Number]) -> None:
        circuit = self._circuit
        total = Number.total(map(Number.scaled, numbers, rows.weights[row].tolist()))
        bound = int(rows.bound[row])
        if rows.relation == "<=":
            holds = circuit.at_most(total, bound)
        elif rows.relation == "==":
            holds = circuit.equals(total, bound)
        else:
            holds = -circuit.equals(total, bound)
        # The guard implies the relation.
        circuit.clause(-int(self.literals(rows.guard[row])), holds)

    def _all_different(self, numbers: list[Number]) -> None:
        for a, b in itertools.combinations(numbers, 2):
            # a - b != 0.
            self._circuit.clause(-self._circuit.equals(a - b))

    def _table(self, rows: Tables, row: int, numbers: list[Number]) -> None:
        circuit = self._circuit
        matches = [circuit.all(*map(circuit.equals, numbers, values)) for values in rows.tuples.tolist()]
        is_listed = circuit.any(*matches)
        # The guard implies that some tuple matches or, if the tuples are forbidden, that none does.
        circuit.clause(-int(self.literals(rows.guard[row])), is_listed if rows.allowed else -is_listed)

    def _function(self, rows: Functions, row: int, operands: list[Number]) -> None:
        circuit = self._circuit
        result = self._numbers[rows.result[row]]
        match rows.op:
            case "mul":
                # a * b == result.
                circuit.clause(circuit.equals(circuit.product(*operands) - result))
            case "element":
                index, *items = operands
                for place, item in enumerate(items):
                    # index == place implies item == result.
                    circuit.clause(-circuit.equals(index, place), circuit.equals(item - result))
            case "floordiv" | "mod":
                self._division(rows, row, result)
            case "min":
                self._greatest_is_zero([result - operand for operand in operands])
            case "max":
                self._greatest_is_zero([operand - result for operand in operands])
            case "abs":
                self._greatest_is_zero([operands[0] - result, operands[0].scaled(-1) - result])

    def _division(self, rows: Functions, row: int, result: Number) -> None:
        """The result is the quotient or the remainder, and a new number is the other."""
        circuit = self._circuit
        scope = rows.variables[row].tolist()
        dividend, divisor = (self._numbers[variable] for variable in scope)
        low = self._flat.low[scope].tolist()
        high = self._flat.high[scope].tolist()
        if rows.op == "floordiv":
            quotient = result
            remainder = circuit.number(0, high[1] - 1)
        else:
            quotient = circuit.number(min(low[0], 0), max(high[0], 0))
            remainder = result
        # quotient * divisor + remainder == dividend.
        circuit.clause(circuit.equals(circuit.product(quotient, divisor) + remainder - dividend))
        # remainder < divisor.
        circuit.clause(circuit.at_most(remainder - divisor, -1))

    def _greatest_is_zero(self, differences: list[Number]) -> None:
        circuit = self._circuit
        for difference in differences:
            # Each difference is at most 0.
            circuit.clause(circuit.at_most(difference))
        # Some difference is 0.
        circuit.clause(*map(circuit.equals, differences))


def _as_literal(number: Number) -> int:
    """Return the literal for `number == 1`. It has that meaning only for a number that is 0 or 1."""
    if number.terms:
        _, lowest_bit = number.terms[0]
        return lowest_bit
    return TRUE if number.constant else FALSE


def _estimate_adders(flat: Flat) -> float:
    """Estimate the size of all the circuits, counted in full adders."""
    bits = np.array([(domain.high - domain.low).bit_length() for domain in flat.domains])[flat.domain_of]
    listed = np.array([len(domain.listed or ()) for domain in flat.domains])[flat.domain_of]
    total = float((bits * (1.0 + listed)).sum()) / CLAUSES_PER_ADDER
    for rows in flat.constraints:
        widths = bits[np.abs(rows.variables)].astype(float)  # (rows, variables)
        match rows:
            case Linear():
                total += (widths * np.bitwise_count(rows.weights)).sum()
            case AllDifferent():
                total += widths.sum() * widths.shape[1]
            case Tables():
                total += widths.sum() * len(rows.tuples) / CLAUSES_PER_ADDER
            case Functions(op="mul" | "floordiv" | "mod"):
                total += 2 * widths.prod(axis=1).sum()
            case Functions():
                total += 2 * widths.sum()
    return total
