"""The encoding `binary`: each integer as its bits, so that a domain of any width fits."""

import itertools

import numpy as np

from cpmodels.compile import flat as kinds
from cpmodels.compile.cnf.gates import Circuit, Number
from cpmodels.compile.cnf.store import FALSE, TRUE, Store
from cpmodels.compile.cnf.varmap import Block
from cpmodels.compile.flat import Flat
from cpmodels.model.variables import Array, Domain, Variable

_CLAUSES_PER_BIT = 14  # of an adder


class Bits:
    def __init__(self, flat: Flat, store: Store) -> None:
        store.reserve(_CLAUSES_PER_BIT * _bits_to_add(flat), "its integers in binary")
        self._flat, self._circuit = flat, Circuit(store)
        self.finish = self._circuit.flush
        self._numbers = [self._number(flat.domains[index]) for index in flat.domain_of.tolist()]
        self._truth = np.array(
            [n.terms[0][1] if n.terms else TRUE if n.constant else FALSE for n in self._numbers], np.int32
        )

    def _number(self, domain: Domain) -> Number:
        number = self._circuit.number(domain.low, domain.high)
        if domain.listed:
            self._circuit.clause(*(self._circuit.equals(number, value) for value in domain.listed))
        return number

    def literals(self, flat_literals: Array) -> Array:
        """Return the CNF literals for literals of the flat model."""
        return np.asarray(self._truth[np.abs(flat_literals)] * np.sign(flat_literals).astype(np.int32))

    def bits(self, variable: int) -> list[int]:
        """Return the literals for the variable less its least value, lowest first."""
        return [bit for _, bit in self._numbers[variable].terms]

    def block(self, variable: Variable, first: int) -> Block:
        rows = list(map(self.bits, range(first, first + variable.size)))
        return Block(variable, "binary", np.array(rows, np.int32))

    def encode(self, rows: kinds.Rows) -> None:
        circuit = self._circuit
        for i, scope in enumerate(rows.variables.tolist()):
            numbers = [self._numbers[variable] for variable in scope]
            match rows:
                case kinds.Atoms():
                    value, literal = int(rows.value[i]), int(self.literals(rows.literal[i]))
                    holds = (
                        circuit.equals(numbers[0], value)
                        if rows.equal
                        else -circuit.at_most(numbers[0], value - 1)
                    )
                    circuit.clause(-literal, holds)
                    circuit.clause(literal, -holds)
                case kinds.Linear():
                    total = Number.total(map(Number.scaled, numbers, rows.weights[i].tolist()))
                    holds = (circuit.at_most if rows.relation == "<=" else circuit.equals)(
                        total, int(rows.bound[i])
                    )
                    circuit.clause(
                        -int(self.literals(rows.guard[i])), -holds if rows.relation == "!=" else holds
                    )
                case kinds.AllDifferent():
                    for a, b in itertools.combinations(numbers, 2):
                        circuit.clause(-circuit.equals(a - b))
                case kinds.Tables():
                    holds = circuit.any(
                        *(circuit.all(*map(circuit.equals, numbers, row)) for row in rows.tuples.tolist())
                    )
                    circuit.clause(-int(self.literals(rows.guard[i])), holds if rows.allowed else -holds)
                case kinds.Functions():
                    self._function(rows.op, scope, numbers, self._numbers[rows.result[i]])

    def _function(self, op: str, scope: list[int], operands: list[Number], result: Number) -> None:
        circuit, first = self._circuit, operands[0]
        if op == "mul":
            circuit.clause(circuit.equals(circuit.product(*operands) - result))
        elif op == "element":
            for place, item in enumerate(operands[1:]):
                circuit.clause(-circuit.equals(first, place), circuit.equals(item - result))
        elif op in ("floordiv", "mod"):
            low, high = self._flat.low[scope].tolist(), self._flat.high[scope].tolist()
            quotient = result if op == "floordiv" else circuit.number(min(low[0], 0), max(high[0], 0))
            remainder = result if op == "mod" else circuit.number(0, high[1] - 1)
            circuit.clause(circuit.equals(circuit.product(quotient, operands[1]) + remainder - first))
            circuit.clause(circuit.at_most(remainder - operands[1], -1))
        else:
            terms = [first, first.scaled(-1)] if op == "abs" else operands
            excesses = [result - term if op == "min" else term - result for term in terms]
            for excess in excesses:
                circuit.clause(circuit.at_most(excess))
            circuit.clause(*map(circuit.equals, excesses))


def _bits_to_add(flat: Flat) -> float:
    """Estimate the size of the circuits."""
    bits = np.array([(domain.high - domain.low).bit_length() for domain in flat.domains])[flat.domain_of]
    listed = np.array([len(domain.listed or ()) for domain in flat.domains])[flat.domain_of]
    total = float((bits * (1.0 + listed)).sum()) / _CLAUSES_PER_BIT
    for rows in flat.constraints:
        widths = bits[np.abs(rows.variables)] * 1.0
        if isinstance(rows, kinds.Linear):
            total += (widths * np.bitwise_count(rows.weights)).sum()
        elif isinstance(rows, kinds.AllDifferent):
            total += widths.sum() * widths.shape[1]
        elif isinstance(rows, kinds.Tables):
            total += widths.sum() * len(rows.tuples) / _CLAUSES_PER_BIT
        elif isinstance(rows, kinds.Functions):
            total += (widths.prod(axis=1) if rows.op in ("mul", "floordiv", "mod") else widths).sum() * 2
    return total
