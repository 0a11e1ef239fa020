"""Mutation testing of checkers: change the code that builds a Model in one place, and watch the verdicts.

A checker is independent if no such change alters what it says of any solution.
"""

import ast
import contextlib
import copy
import inspect
import itertools
import sys
import types
import warnings
from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np
from pysat.solvers import Solver

import cpmodels as cm
from cpmodels.compile.cnf.varmap import truth_values
from cpmodels.compile.flat import split_values
from cpmodels.problems.protocols import objective_of
from cpmodels.watchdog import run_within

_OPERATORS = {
    ast.Lt: ast.Gt,
    ast.LtE: ast.Lt,
    ast.Gt: ast.GtE,
    ast.GtE: ast.LtE,
    ast.Eq: ast.NotEq,
    ast.NotEq: ast.Eq,
    ast.In: ast.NotIn,
    ast.NotIn: ast.In,
    ast.Is: ast.IsNot,
    ast.IsNot: ast.Is,
    ast.Add: ast.Sub,
    ast.Sub: ast.Add,
    ast.Mult: ast.Add,
    ast.FloorDiv: ast.Mod,
    ast.Mod: ast.FloorDiv,
    ast.BitAnd: ast.BitOr,
    ast.BitOr: ast.BitAnd,
    ast.BitXor: ast.BitOr,
    ast.And: ast.Or,
    ast.Or: ast.And,
}
_PAIRS = (
    "lt:gt le:ge eq:ne in:notin and:or and_:or_ add:sub mul:mod div:floordiv min:max minimum:maximum any:all "
    "conjunction:disjunction iff:imp first:last minimize:maximize argmin:argmax lex_less:lex_less_equal "
    "neg:pos"
)
_WORDS = {a: b for pair in _PAIRS.split() for a, b in itertools.permutations(pair.split(":"))}
_ONLY_REFUSES = (
    "require_size",
    "require_only",
    "require_attributes",
    "require_same_length",
    "require_items",
    "warn",
)
_SECONDS = 1  # for a mutant that never ends
_MOST_SOLUTIONS = 40
# What a mutant does, by rank. It is caught if its Model has a solution that the checker rejects.
_OUTCOMES = (
    "reaches the checker",
    "caught",
    "objective corrected",
    "raises an error",
    "does not end",
    "no wrong solution",
)


def _variants(node):
    """Yield nodes that could stand in this one's place."""
    match node:
        case ast.Compare(left, [op, *others], comparators) if type(op) in _OPERATORS:
            yield ast.Compare(left, [_OPERATORS[type(op)](), *others], comparators)
        case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
            yield ast.BinOp(left, _OPERATORS[type(op)](), right)
        case ast.BoolOp(op, values):
            yield ast.BoolOp(_OPERATORS[type(op)](), values)
        case ast.UnaryOp(operand=operand):
            yield operand
        case ast.Constant(bool() as flag):
            yield ast.Constant(not flag)
        case ast.Constant(int() as number):
            yield ast.Constant(number + 1)
        case ast.Constant(str() as word) if word in _WORDS:
            yield ast.Constant(_WORDS[word])
        case ast.Name(word, ast.Load()) if word in _WORDS:
            yield ast.Name(_WORDS[word], ast.Load())
        case ast.Attribute(owner, word, ast.Load()) if word in _WORDS:
            yield ast.Attribute(owner, _WORDS[word], ast.Load())
        case ast.Call(function, [first, second], keywords):
            yield ast.Call(function, [second, first], keywords)
        case ast.IfExp(test, then, otherwise):
            yield ast.IfExp(test, otherwise, then)
        case ast.If(test, body, otherwise) if not isinstance(body[0], ast.Raise):
            yield ast.If(ast.UnaryOp(ast.Not(), test), body, otherwise)
        case ast.Expr(ast.Call()) | ast.Expr(ast.Yield()) | ast.AugAssign():
            yield ast.Pass()


def _sites(node):
    """Yield the nodes below this one, but not annotations, the keys of tables, or what only refuses input."""
    if isinstance(node, ast.Raise | ast.Assert | ast.pattern):
        return
    if isinstance(node, ast.Expr) and ast.unparse(node).partition("(")[0].endswith(_ONLY_REFUSES):
        return
    yield node
    for name, field in ast.iter_fields(node):
        if name not in ("annotation", "returns", "keys", "decorator_list", "defaults", "kw_defaults"):
            children = field if isinstance(field, list) else [field]
            for child in children:
                if isinstance(child, ast.AST):
                    yield from _sites(child)


@dataclass
class Mutant:
    module: types.ModuleType
    owner: str | None  # the class, for a method
    unit: ast.stmt  # a function, or an assignment of the module
    site: ast.AST
    variant: ast.AST

    def __str__(self):
        before, after = (ast.unparse(node).splitlines()[0][:60] for node in (self.site, self._variant()))
        return f"{self.module.__name__}, line {self.site.lineno}: `{before}` as `{after}`"

    def _variant(self):
        return ast.fix_missing_locations(ast.copy_location(copy.copy(self.variant), self.site))

    def _compiled(self):
        # The copy takes the variant to be the copy of the site.
        unit = copy.deepcopy(self.unit, {id(self.site): self._variant()})
        if self.owner:
            unit = ast.ClassDef(self.owner, [], [], [unit], [])
        return compile(ast.fix_missing_locations(ast.Module([unit], [])), self.module.__file__, "exec")

    @contextlib.contextmanager
    def applied(self):
        is_function = isinstance(self.unit, ast.FunctionDef)
        try:
            _clear_caches(self.module)
            with self._in_function() if is_function else self._in_table():
                yield
        finally:
            _clear_caches(self.module)

    @contextlib.contextmanager
    def _in_function(self):
        """The function's code is swapped, so that the change reaches whoever has imported it."""
        code = self._compiled()
        function = self.module
        for name in filter(None, [self.owner, self.unit.name]):
            code = next(c for c in code.co_consts if isinstance(c, types.CodeType) and c.co_name == name)
            function = vars(function)[name]
        function = inspect.unwrap(getattr(function, "fget", getattr(function, "func", function)))
        original = function.__code__
        function.__code__ = code
        try:
            yield
        finally:
            function.__code__ = original

    @contextlib.contextmanager
    def _in_table(self):
        name = _assigned_name(self.unit)
        original = getattr(self.module, name)
        try:
            exec(self._compiled(), vars(self.module))
            if isinstance(original, dict):  # later statements may have added to it
                setattr(self.module, name, original | getattr(self.module, name))
            yield
        finally:
            setattr(self.module, name, original)


def _clear_caches(module):
    for value in vars(module).values():
        if hasattr(value, "cache_clear"):
            value.cache_clear()


def _assigned_name(statement):
    match statement:
        case ast.Assign([ast.Name(name)]) | ast.AnnAssign(ast.Name(name)):
            return name
    return None


def _is_table(statement):
    return _assigned_name(statement) and isinstance(statement.value, ast.Dict | ast.DictComp | ast.Tuple)


def mutants_of(module):
    units = []
    for statement in ast.parse(inspect.getsource(module)).body:
        if isinstance(statement, ast.ClassDef):
            units += [(statement.name, item) for item in statement.body if isinstance(item, ast.FunctionDef)]
        elif isinstance(statement, ast.FunctionDef) or _is_table(statement):
            units.append((None, statement))
    for owner, unit in units:
        for site in _sites(unit):
            for variant in _variants(site):
                yield Mutant(module, owner, unit, site, variant)


def _lines_run(work, files):
    """Return the (file, line) pairs that the work runs in these files."""
    lines = set()

    def trace(frame, event, argument):
        if frame.f_code.co_filename not in files:
            return None
        lines.add((frame.f_code.co_filename, frame.f_lineno))
        return trace

    earlier = sys.gettrace()
    sys.settrace(trace)
    try:
        work()
    finally:
        sys.settrace(earlier)
    return lines


def model_solutions(problem):
    """Return some solutions of the problem's Model, unchecked, each with the Model's objective."""
    model = problem.model()
    formula = cm.encode(model, symmetry_breaking=False)
    variable_map = formula._header.map
    clauses = formula.to_pysat().clauses
    found = []
    if [] in clauses:
        return found
    with Solver(name="minisat22", bootstrap_with=clauses) as solver:
        chance = np.random.RandomState(0)
        while len(found) < _MOST_SOLUTIONS:
            # Random phases spread the sample over the solutions.
            variables = np.arange(1, formula.num_variables + 1)
            solver.set_phases((variables * chance.choice([-1, 1], len(variables))).tolist())
            if not solver.solve():
                break
            truth = truth_values(solver.get_model(), formula.num_variables)
            values = split_values(tuple(model.declared), variable_map.values(truth))
            claimed = model.goal and problem.objective_from_model(int(model.goal.term.value(values)))
            found.append((problem.solution(values), claimed))
            if not (blocking := variable_map.blocking_clause(truth)):
                break
            solver.add_clause(blocking)
    return found


def _verdict(problem, solution):
    """Return "invalid", or the objective."""
    return "invalid" if problem.violation(solution) else objective_of(problem, solution)


class Case:
    """`make` gives a new problem. With `reading`, making it is part of the translation."""

    def __init__(self, make, files, reading):
        self.make = make
        self.original = make()
        self.solutions = [solution for solution, _ in model_solutions(make())]
        fresh = make()
        self.lines = _lines_run(lambda: (make() if reading else fresh).model(), files)

    def outcome(self, mutant):
        def under_mutant():
            with mutant.applied():
                problem = self.make()
                found = model_solutions(problem)
                # A reader that declares other variables has solutions of another form.
                is_alike = (
                    getattr(problem, "domains", {}).keys() == getattr(self.original, "domains", {}).keys()
                )
                known = self.solutions if is_alike else []
                solutions = [*(solution for solution, _ in found), *known]
                return found, solutions, [_verdict(problem, solution) for solution in solutions], is_alike

        try:
            result = run_within(_SECONDS, under_mutant, lambda: None)
        except Exception:
            return "raises an error"
        if result is None:
            return "does not end"
        found, solutions, verdicts, is_alike = result
        if not is_alike:
            solutions = [self._completed(solution) for solution in solutions]
        truths = [_verdict(self.original, solution) for solution in solutions]
        for verdict, truth in zip(verdicts, truths, strict=True):
            # The translation decides whether there is an objective at all.
            is_same = verdict == truth or (None in (verdict, truth) and "invalid" not in (verdict, truth))
            if not is_same and (is_alike or verdict != "invalid"):
                return "reaches the checker"
        if "invalid" in verdicts[: len(found)]:
            return "caught"
        if any(claimed != verdict for (_, claimed), verdict in zip(found, verdicts, strict=False)):
            return "objective corrected"
        return "no wrong solution"

    def _completed(self, solution):
        """Cells that no constraint needs may take any value."""
        return {name: domain[0] for name, domain in self.original.domains.items()} | solution


def survey(modules, makers, *, reading=False, stride=1, tries=6, spared=()):
    """Try every `stride`th mutant of the lines that build these problems' Models.

    The functions named in `spared` only split the input, for the checker too.
    Return the number of mutants with each outcome, and those that changed a verdict.
    """
    files = {module.__file__ for module in modules}
    outcomes = Counter()
    leaks = []
    with warnings.catch_warnings(action="ignore"):
        cases = [Case(make, files, reading) for make in makers]
        by_line = defaultdict(list)
        for case in cases:
            for line in case.lines:
                by_line[line].append(case)
        used = {file for file, _ in by_line}
        mutants = [mutant for module in modules if module.__file__ in used for mutant in mutants_of(module)]
        mutants = [mutant for mutant in mutants if getattr(mutant.unit, "name", None) not in spared]
        for number, mutant in enumerate(mutants[::stride]):
            fitting = by_line[mutant.module.__file__, mutant.site.lineno]
            if isinstance(mutant.unit, ast.FunctionDef) or fitting:
                chosen = [fitting[i] for i in np.random.RandomState(number).permutation(len(fitting))[:tries]]
            else:  # there is no telling which cases look up an entry of a table
                chosen = [
                    case for case in cases if any(file == mutant.module.__file__ for file, _ in case.lines)
                ]
                chosen = chosen[: 10 * tries]
            if chosen:
                outcome = _outcome(mutant, chosen)
                outcomes[outcome] += 1
                if outcome == "reaches the checker":
                    leaks.append(str(mutant))
    return outcomes, leaks


def _outcome(mutant, cases):
    seen = set()
    for case in cases:
        seen.add(case.outcome(mutant))
        if seen & {"reaches the checker", "caught", "does not end"}:
            break
    return min(seen, key=_OUTCOMES.index)
