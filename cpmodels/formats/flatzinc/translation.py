"""From a FlatZinc program to a Model, with an array for each domain and an expression for each group."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property, partial

import numpy as np

from cpmodels.compile.cnf.store import equal_rows
from cpmodels.errors import Error
from cpmodels.files.documents import blamed
from cpmodels.formats.flatzinc.bounds import Ends, declared_ends, is_open
from cpmodels.formats.flatzinc.calls import Group
from cpmodels.formats.flatzinc.predicates import PREDICATES
from cpmodels.formats.flatzinc.program import Call, Program
from cpmodels.limits import require_size
from cpmodels.model.expression import Expr, as_expr
from cpmodels.model.model import Labelled, Model
from cpmodels.model.ranges import span
from cpmodels.model.variables import Array, Domain


class Translation:
    """The arrays have the same names and members whatever `ends` the unbounded integers get.

    `model` has every constraint. `optimised` has the objective, as the sum that defines it if there is one.
    """

    def __init__(self, program: Program, groups: Sequence[Group], ends: Sequence[Ends]) -> None:
        self._program, self._ends, self._base = program, ends, Model()
        self._same = np.arange(len(program.operands))
        groups = [rest for group in groups if (rest := self._without_copies(group)).calls]
        self._definition, self._alone = self._defining(groups)
        with blamed(program.document):
            self._declare()
        for group in groups:
            if self._alone and self._definition and self._definition.calls[0] in group.calls:
                group = group.rows(
                    np.flatnonzero([call != self._definition.calls[0] for call in group.calls])
                )
            for part in self._by_size(group) if group.calls else ():
                self._require(self._base, part, self._condition(part))

    # Variables

    def _without_copies(self, group: Group) -> Group:
        """An integer that only repeats a Boolean is that Boolean."""
        if group.name != "bool2int" or group.mode:
            return group
        kept, operands = [], self._program.operands
        for row, (truth, number) in enumerate(group.operands().tolist()):
            name, kind, domain = operands[number]
            free = name and kind is int and any(low <= 0 < high for low, high in domain)
            if free and operands[truth].name and self._same[number] == number:
                self._same[number] = truth
            else:
                kept.append(row)
        return group.rows(np.array(kept, int))

    def _defining(self, groups: Sequence[Group]) -> tuple[Group | None, bool]:
        """Return the equation that gives the objective, and whether no other constraint mentions it."""
        program, goal = self._program, self._program.objective
        if (
            goal is None
            or program.operands[goal].kind is not int
            or program.value(goal) is not None
            or self._same[goal] != goal
        ):
            return None, False
        uses = [(g, row) for g in groups for row in np.nonzero(g.operands() == goal)[0].tolist()]
        for group, row in uses:
            if (
                group.name == "int_lin_eq"
                and not group.mode
                and group.columns[0].shape == group.columns[1].shape
            ):
                weights = group.columns[0][row][group.columns[1][row] == goal].tolist()
                if len(weights) == 1 and abs(program.value(weights[0])) == 1:
                    return group.rows(np.array([row])), len(uses) == 1 and len(
                        program.operands[goal].domain
                    ) == 1
        return None, False

    def _domain(self, operand: int) -> Domain:
        (low, high), gaps = self._ends[operand], self._program.operands[operand].domain
        if len(gaps) < 2:
            return Domain(low, high)
        require_size(sum(b - a + 1 for a, b in gaps), "values", "a domain with gaps")
        return Domain.of([value for a, b in gaps for value in range(a, b + 1)])

    def _declare(self) -> None:
        program, model, members = self._program, self._base, defaultdict(list)
        for number, (operand, ends) in enumerate(zip(program.operands, declared_ends(program), strict=True)):
            if (
                operand.name
                and self._same[number] == number
                and not (self._alone and number == program.objective)
            ):
                own = operand.kind is int and is_open(ends)
                members[number if own else operand.kind, operand.kind is int and operand.domain].append(
                    number
                )
        self._blocks: list[Expr] = []
        self._block_of, self._place = np.full((2, len(program.operands)), -1)
        for block, ((kind, _), numbers) in enumerate(members.items()):
            self._block_of[numbers], self._place[numbers] = block, np.arange(len(numbers))
            name, count = f"({program.operands[numbers[0]].name}, ...)", len(numbers)
            if kind is float:
                if any(len(program.operands[number].domain) > 1 for number in numbers):
                    raise Error("the domain of a float must be one interval")
                domains = (program.operands[number].domain or ((0, 0),) for number in numbers)
                self._blocks.append(
                    model.real_array(name, count, *np.array([d[0] for d in domains], float).T)
                )
            else:
                domain = self._domain(numbers[0])
                self._blocks.append(model.declare(name, count, domain, kind is bool))
        self._block_of, self._place = self._block_of[self._same], self._place[self._same]
        self._kinds = np.array([operand.kind.__name__[0] for operand in program.operands], "U1")
        self._constants = np.array(
            [program.value(number) or 0 for number in range(len(program.operands))], object
        )
        self._pools: dict[str, tuple[Expr, Array]] = {}

    def gathered(self, operands: Array, letter: str = "i") -> Expr:
        """Return them as an expression whose bounds are those of these operands alone."""
        blocks, flat = self._block_of[operands.ravel()], operands.ravel()
        order, parts = np.argsort(blocks, kind="stable"), []
        for run in np.split(order, np.flatnonzero(np.diff(blocks[order])) + 1):
            if len(run) and blocks[run[0]] >= 0:
                parts.append(Expr("take", [self._blocks[blocks[run[0]]]], self._place[flat[run]]))
            else:
                values = self._constants[flat[run]].astype({"b": bool, "f": float}.get(letter, np.int64))
                parts.append(Expr("const", (), values))
        if not parts[1:]:
            return (
                Expr("const", (), values.reshape(operands.shape))
                if parts[0].op == "const"
                else parts[0].reshape(operands.shape)
            )
        return Expr("take", [Expr("concat", parts)], np.argsort(order).reshape(operands.shape))

    def pooled(self, operands: Array, letter: str = "i") -> Expr:
        """Return them in one step, from an array of all the operands of their type."""
        if (self._block_of[operands] < 0).all():
            return self.gathered(operands, letter)
        if letter not in self._pools:
            kinds, constant = self._kinds, self._block_of < 0
            chosen = {"b": kinds == "b", "i": kinds != "f", "f": (kinds == "f") | constant}[letter]
            self._pools[letter] = self.gathered(np.flatnonzero(chosen), letter), np.cumsum(chosen) - 1
        pool, places = self._pools[letter]
        return pool[places[operands]]

    def places(self, operands: Array) -> tuple[list[str], Array, Array]:
        """Return the names of the arrays; and for each operand which one has it, or -1, and where."""
        blocks, places, names = self._block_of[operands], self._place[operands], list(self._base.arrays)
        if self._alone:
            own = operands == self._program.objective
            blocks, places = np.where(own, len(names), blocks), np.where(own, 0, places)
            names.append(self.objective_name)
        return names, blocks, places

    # Constraints

    @cached_property
    def _sizes(self) -> Array:
        """Two are alike if their bounds have the same signs and lengths, and both or neither is fixed."""
        ends = np.array(
            [
                ends if x.kind is not float else (0, 0)
                for x, ends in zip(self._program.operands, self._ends, strict=True)
            ],
            float,
        )
        lengths = np.sign(ends) * np.frexp(ends)[1]
        return np.asarray((lengths @ [256, 2] + (self._block_of < 0)).astype(np.int64))

    def _by_size(self, group: Group) -> Iterator[Group]:
        """An operator gives all its results one domain, so small operands must not share one with large."""
        if PREDICATES[group.name].linear or len(group.calls) == 1:
            yield group
            return
        sizes = [
            self._sizes[c].reshape(len(c), c[0].size) for c in group.columns if isinstance(c, np.ndarray)
        ]
        keys = [end(s, axis=1) for s in sizes if s.size for end in (np.min, np.max)]
        yield from map(group.rows, equal_rows(np.stack(keys, 1))) if keys else [group]

    def _condition(self, group: Group) -> Expr:
        predicate, arguments = PREDICATES[group.name], []
        with blamed(self._program.document, group.calls[0].line):
            try:
                for letter, column in zip(group.signature.lower(), group.columns, strict=True):
                    if letter in "bif":
                        column = (self.pooled if predicate.linear else self.gathered)(column, letter)
                    elif letter in "cr":
                        column = self._constants[column].astype(np.int64 if letter == "c" else float)
                    arguments.append(column)
                holds: Expr = predicate.holds(*arguments[: len(predicate.signature)])
            except Error as error:
                raise type(error)(f"{group.calls[0].name}: {error}") from None
        return (
            holds
            if not group.mode
            else holds == arguments[-1]
            if group.mode == "reif"
            else arguments[-1].implies(holds)
        )

    def _require(self, model: Model, group: Group, holds: Expr) -> None:
        with blamed(self._program.document, group.calls[0].line):
            model.add(holds)
        model.requirements[-1] = Labelled(holds, None, partial(self._describe, group.calls))

    def _describe(self, calls: list[Call], row: int) -> str:
        return self._program.describe(calls[row])

    # The objective

    @property
    def objective_name(self) -> str:
        return f"({self._program.operands[self._program.objective or 0].name})"

    @cached_property
    def objective(self) -> Expr:
        goal = self._program.objective
        assert goal is not None
        if not self._definition:
            return self.gathered(np.array([goal]), self._kinds[goal])[0]
        weights, terms, side = (column[0] for column in self._definition.columns)
        weights, others = self._constants[weights].astype(np.int64), terms != goal
        with blamed(self._program.document, self._definition.calls[0].line):
            rest = self.pooled(terms[others]) @ weights[others]
            total: Expr = (as_expr(self._constants[side]) - rest) * weights[~others][0]
        return total

    @cached_property
    def model(self) -> Model:
        model = self._base.copy()
        if self._alone and self._definition and self._program.objective is not None:
            variable = model.declare(self.objective_name, 1, self._domain(self._program.objective), False)
            self._require(model, self._definition, variable == self.objective)
        return model

    def optimised(self) -> Model:
        model, goal = self._base.copy(), self._program.objective
        assert goal is not None
        if self._alone:
            least, most = span(self.objective, 1, 0)
            low, high = self._ends[goal]
            model.add([self.objective >= low] * (low > least), [self.objective <= high] * (high < most))
        (model.maximize if self._program.maximises else model.minimize)(self.objective)
        return model
