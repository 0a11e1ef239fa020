"""One seeded generator of models from every operator and constraint. Each new constraint gets a line here.

Beside each expression it works out the value under every assignment, with Python's own integers, so the
reference shares nothing with cpmodels.
"""

import itertools
import math
import operator
import random
from dataclasses import dataclass
from functools import partial

import numpy as np

import cpmodels as cm

SHAPES = [(), (), (1,), (2,), (2,), (3,), (3,), (5,), (0,), (2, 2), (1, 3), (2, 1), (2, 0)]
MOST_ASSIGNMENTS = 96


@dataclass
class Term:
    expr: object
    values: list  # an array for each assignment

    @property
    def shape(self):
        return self.values[0].shape

    @property
    def kind(self):
        return "b" if self.values[0].dtype == bool else "i"


@dataclass
class Case:
    """If `windowed`, a domain is wide, and only the constraint named "window" keeps it to a few values."""

    model: object
    assignments: list
    truths: dict  # for each constraint's name, whether each assignment keeps it
    objective: Term
    maximise: bool
    windowed: bool

    def solutions(self, names=None):
        names = self.truths if names is None else names
        return [i for i in range(len(self.assignments)) if all(self.truths[name][i] for name in names)]


def integers(values):
    values = np.asarray(values)
    return np.array([int(v) for v in values.ravel().tolist()], object).reshape(values.shape)


def lines(meaning, *arrays, axis=-1):
    """Apply a function of lists to the lines along an axis, or to whole arrays."""
    arrays = np.broadcast_arrays(*map(integers, arrays))
    arrays = [array.ravel() if axis is None else np.moveaxis(array, axis, -1) for array in arrays]
    shape = arrays[0].shape[:-1]
    results = [meaning(*(array[index].tolist() for array in arrays)) for index in np.ndindex(shape)]
    return np.array(results, object).reshape(shape)


def element(values, index):
    rows = np.arange(math.prod(values.shape[:-1])).reshape(values.shape[:-1])
    return np.asarray(values.ravel()[rows * values.shape[-1] + np.asarray(index, int)])


def each(meaning):
    return lambda *arrays: np.asarray(np.frompyfunc(meaning, len(arrays), 1)(*map(integers, arrays)))


def as_words(array):
    words = np.empty(array.shape[:-1], object)
    for index in np.ndindex(words.shape):
        words[index] = integers(array)[index].tolist()
    return words


def peak(starts, durations, demands, present):
    tasks = [(s, s + d, h) for s, d, h, p in zip(starts, durations, demands, present, strict=True) if p]
    return max([0, *(sum(h for s, e, h in tasks if s <= t < e) for task in tasks for t in task[:2])])


def apart(present, *sides):
    def overlap(i, j):
        return all(
            max(s[i], s[j]) < min(s[i] + d[i], s[j] + d[j])
            for s, d in zip(sides[::2], sides[1::2], strict=True)
        )

    return not any(present[i] and present[j] and overlap(i, j) for j in range(len(present)) for i in range(j))


def is_tour(optional, after):
    members = [node for node, next_one in enumerate(after) if next_one != node or not optional]
    orders = itertools.permutations(members)
    return any(all(after[order[i - 1]] == node for i, node in enumerate(order)) for order in orders)


def are_inverse(f, g):
    return sorted(f) == list(range(len(f))) and g == sorted(range(len(f)), key=f.__getitem__)


class Generator:
    def __init__(self, seed, bits=None):
        self.random = rng = random.Random(seed)
        if bits is None:
            bits = rng.choice([0, 0, 0, rng.randint(1, 60), rng.randint(24, 36), rng.randint(50, 60)])
        self.bits = bits
        self.model = cm.Model()
        self.terms = []
        self.truths = {}
        declared = []
        count = 1
        for number in range(rng.randint(2, 5)):
            shape = rng.choice(SHAPES)
            values = [False, True] if rng.random() < 0.4 else self.domain()
            if count * len(values) ** math.prod(shape) > MOST_ASSIGNMENTS:
                shape = () if count * len(values) <= MOST_ASSIGNMENTS else (0,)
            count *= len(values) ** math.prod(shape)
            rows = itertools.product(values, repeat=math.prod(shape))
            kind = bool if values[0] is False else object
            declared.append(
                (f"v{number}", shape, values, [np.array(row, kind).reshape(shape) for row in rows])
            )
        choices = list(itertools.product(*(arrays for *_, arrays in declared)))
        self.assignments = [dict(zip((name for name, *_ in declared), row, strict=True)) for row in choices]
        for name, shape, values, _ in declared:
            self.terms.append(Term(self.declare(name, shape, values), [a[name] for a in self.assignments]))

    def number(self):
        rng = self.random
        if not self.bits or rng.random() < 0.4:
            return rng.randint(-3, 4)
        size = rng.choice(
            [2**self.bits - rng.randint(0, 1), rng.randint(1, 2**self.bits), 2 ** (self.bits // 2) + 1]
        )
        return rng.choice([1, 1, -1]) * size

    def domain(self):
        rng = self.random
        size = self.random.choice([1, 2, 2, 3, 3, 4])
        if rng.random() < 0.5:
            return sorted({self.number() for _ in range(size)})
        start = min(self.number(), 2**60 - size)
        return list(range(start, start + size))

    def declare(self, name, shape, values):
        if values[0] is False:
            return self.model.bool_array(name, shape)
        if self.random.random() > 0.15:
            return self.model.int_array(name, shape, values)
        array = self.model.int_array(name, shape, range(min(values[0], 0), max(values[-1], 0) + 1))
        self.model.add(cm.allowed(array[..., None], values), name="window")
        self.truths["window"] = [True] * len(self.assignments)
        return array

    def constant(self, kind, shape):
        items = [
            self.random.random() < 0.5 if kind == "b" else self.number() for _ in range(math.prod(shape))
        ]
        array = np.array(items, bool if kind == "b" else np.int64).reshape(shape)
        return Term(cm.array(array), [array if kind == "b" else integers(array)] * len(self.assignments))

    def pick(self, kind):
        """`k` is a constant, `b` Boolean and `i` any term. A capital has an axis."""
        fits = [t for t in self.terms if (kind not in "bB" or t.kind == "b") and (kind.islower() or t.shape)]
        if kind == "k" or not fits or self.random.random() < 0.08:
            shapes = [shape for shape in SHAPES if shape or kind.islower()] + [()] * 20 * kind.islower()
            return self.constant("b" if kind in "bB" else "i", self.random.choice(shapes))
        return fits[int(len(fits) * self.random.random() ** 0.6)]

    def operators(self):
        """Each has the kinds of its operands and result, how it is built, and what it means.

        The kind `=` is the operands' own. With no meaning given, it is NumPy's on Python's integers.
        """
        rng = self.random
        k = self.number()
        j = self.number()
        axis = rng.choice([None, -1, -1, 0])
        power = rng.randint(0, 3)
        place = rng.randint(-2, 1)
        low = k - rng.randint(0, 2)
        high = k + rng.choice([-1, 1, 3, abs(j)])
        seen = [v for term in rng.sample(self.terms, 2) for a in term.values[:9] for v in integers(a).ravel()]
        tuples = [
            [rng.choice([*seen, 0, 1, k]) for _ in range(5)] for _ in range(rng.choice([0, 1, 3, 8, 20]))
        ]

        def rows(a):
            return [row[: a.shape[-1]] for row in tuples]

        def within(line):
            return all(low <= total <= high for total in itertools.accumulate(line))

        return [
            *(("ii i", f) for f in (operator.add, operator.sub, operator.mul, np.minimum, np.maximum)),
            *(("ik i", f) for f in (operator.add, operator.mul, lambda a, b: b - a)),
            *(("i i", f) for f in (operator.neg, abs, np.abs, lambda a: a**power)),
            ("ii i", lambda a, b: abs(a - b)),
            ("ii i", lambda a, b: a // (abs(b) + 1)),
            ("ii i", lambda a, b: a % np.maximum(b, 1)),
            ("ii i", lambda a, b: a // (b**2 + 1)),
            *self.global_constraints(axis, k),
            *self.partial_functions(),
            ("i i", lambda a: a // (abs(k) or 1)),
            ("i i", lambda a: a % (abs(j) or 2)),
            ("II i", np.dot),
            ("I i", lambda a: a @ np.array([k, j, -1, k // 3, 2][: a.shape[-1]])),
            *(("I i", lambda a, f=f: f(a, axis=axis)) for f in (np.sum, np.sum, np.prod, np.max, np.min)),
            ("I i", lambda a: a.sum(axis=tuple(range(a.ndim)), keepdims=True)),
            *(
                ("ii b", f)
                for f in (operator.eq, operator.ne, operator.le, operator.lt, operator.ge, operator.gt)
            ),
            *(("ik b", f) for f in (operator.eq, operator.ne, operator.le, operator.gt)),
            *(("bb b", f, f) for f in (operator.and_, operator.or_, operator.xor, operator.eq)),
            ("b b", operator.invert, np.logical_not),
            ("bb b", lambda a, b: a.implies(b), lambda a, b: ~a | b),
            ("bb b", lambda a, b: a.implies(b), lambda a, b: ~a | b),
            ("B b", lambda a: cm.any_of(a, axis=axis), lambda a: lines(any, a, axis=axis)),
            ("B b", lambda a: cm.all_of(a, axis=axis), lambda a: lines(all, a, axis=axis)),
            ("B b", lambda a: cm.xor(a, axis=axis), lambda a: lines(lambda v: sum(v) % 2, a, axis=axis)),
            (
                "I b",
                lambda a: cm.all_different(a, axis=axis),
                lambda a: lines(lambda v: len(set(v)) == len(v), a, axis=axis),
            ),
            ("I b", lambda a: cm.allowed(a, rows(a)), lambda a: lines(lambda v: v in rows(a), a)),
            ("I b", lambda a: cm.forbidden(a, rows(a)), lambda a: lines(lambda v: v not in rows(a), a)),
            ("II b", cm.lex_less, lambda a, b: as_words(a) < as_words(b)),
            ("I b", lambda a: cm.lex_less_equal(a, a[..., ::-1]), lambda a: lines(lambda v: v <= v[::-1], a)),
            ("I b", lambda a: cm.bounded_prefix_sums(a, low, high), lambda a: lines(within, a)),
            (
                "B b",
                lambda a: cm.bounded_prefix_sums(2 * a - 1, low, high),
                lambda a: lines(within, 2 * a - 1),
            ),
            ("bii i", cm.where, lambda test, a, b: np.where(test, integers(a), integers(b))),
            ("bkk i", cm.where, np.where),
            ("bbb b", cm.where, np.where),
            (
                "Ii =",
                lambda a, i: cm.element(a, i % a.shape[-1]),
                lambda a, i: element(a, integers(i) % a.shape[-1]),
            ),
            ("Ii =", lambda a, i: a[i % len(a)], lambda a, i: a[np.asarray(integers(i) % len(a), int)]),
            (
                "Ii =",
                lambda a, i: a[..., i % a.shape[-1]],
                lambda a, i: a[..., np.asarray(integers(i) % a.shape[-1], int)],
            ),
            *(("I =", f, f) for f in (lambda a: a[place], lambda a: a[::-1], lambda a: a.T, lambda a: a[1:])),
            *(
                (f"{kinds} {kinds[0]}", lambda *parts: np.concatenate([np.ravel(part) for part in parts])[:5])
                for kinds in ("ii", "iii", "bb", "bbb")
            ),
        ]

    def global_constraints(self, axis, k):
        rng = self.random
        optional = self.random.random() < 0.5
        letters = [
            v for term in rng.sample(self.terms, 2) for a in term.values[:9] for v in integers(a).ravel()
        ]
        moves = [
            (rng.choice("abc"), rng.choice([*letters, 0, 1]), rng.choice("abc"))
            for _ in range(rng.randint(0, 12))
        ]
        if rng.random() < 0.5:
            moves = list({move[:2]: move for move in moves}.values())
        accepting = rng.sample("abc", rng.randint(0, 3))
        ignored = [rng.choice([*letters, k]), 0]

        def accepts(word, state="a"):
            if not word:
                return state in accepting
            return any(accepts(word[1:], q) for p, value, q in moves if (p, value) == (state, word[0]))

        def cycle(a):
            return (a + np.arange(a.shape[-1])) % a.shape[-1]

        def cumulative(starts, durations, demands, capacity, present=True):
            return lines(peak, starts, durations, demands, present) <= integers(capacity)

        def differ(line):
            return all(a != b or a in ignored for a, b in itertools.combinations(line, 2))

        return [
            (
                "Iii b",
                lambda s, d, c: cm.cumulative(s, d, 1, c.sum()),
                lambda s, d, c: cumulative(s, d, 1, integers(c).sum()),
            ),
            ("Iiik b", cm.cumulative, cumulative),
            (
                "Iiib b",
                lambda s, d, h, p: cm.cumulative(s, d, abs(h), abs(k), present=p),
                lambda s, d, h, p: cumulative(s, d, abs(integers(h)), abs(k), p),
            ),
            ("Ii b", cm.no_overlap, lambda s, d: lines(apart, True, s, d)),
            ("Iib b", cm.no_overlap, lambda s, d, p: lines(apart, p, s, d)),
            ("Iiii b", cm.no_overlap_2d, lambda *boxes: lines(apart, True, *boxes)),
            ("I b", lambda a: cm.circuit(a, optional), lambda a: lines(partial(is_tour, optional), a)),
            (
                "I b",
                lambda a: cm.circuit(cycle(a), optional),
                lambda a: lines(partial(is_tour, optional), cycle(integers(a))),
            ),
            ("I b", lambda a: cm.regular(a, moves, "a", accepting), lambda a: lines(accepts, a)),
            ("II b", cm.inverse, lambda f, g: lines(are_inverse, f, g)),
            (
                "I b",
                lambda a: cm.inverse(cycle(a), cycle(a)[..., ::-1]),
                lambda a: lines(lambda f: are_inverse(f, f[::-1]), cycle(integers(a))),
            ),
            (
                "I b",
                lambda a: cm.all_different(a, axis=axis, ignore=ignored),
                lambda a: lines(differ, a, axis=axis),
            ),
            (
                "I i",
                lambda a: cm.count_distinct(a, axis=axis),
                lambda a: lines(lambda v: len(set(v)), a, axis=axis),
            ),
            ("I i", lambda a: a.argmax(axis), lambda a: lines(lambda v: v.index(max(v)), a, axis=axis)),
            ("I i", lambda a: np.argmin(a, axis), lambda a: lines(lambda v: v.index(min(v)), a, axis=axis)),
            ("I b", lambda a: cm.lex_less(a[..., 1:], a), lambda a: lines(lambda v: v[1:] < v, a)),
            ("I b", lambda a: cm.lex_less_equal(a, a[..., 1:]), lambda a: lines(lambda v: v <= v[1:], a)),
        ]

    def partial_functions(self):
        """A term that may have no value goes straight into a Boolean, or into a branch."""
        relation = self.random.choice([operator.eq, operator.ne, operator.le, operator.lt, operator.gt])
        divide = self.random.choice([operator.floordiv, operator.mod])

        def picked(a, i):
            index = integers(i)
            return (index >= 0) & (index < a.shape[-1]), element(a, index % a.shape[-1])

        def holds_of_picked(a, i, c):
            inside, value = picked(a, i)
            return inside & relation(integers(value) + 1, integers(c))

        return [
            (
                "iii b",
                lambda a, b, c: relation(divide(a, b), c),
                each(lambda a, b, c: b != 0 and relation(divide(a, b), c)),
            ),
            (
                "Ii b",
                lambda a, b: relation(divide(a, b).sum(), 1),
                lambda a, b: (
                    each(lambda a, b: b != 0)(a, b).all()
                    and relation(each(lambda a, b: divide(a, b or 1))(a, b).sum(), 1)
                ),
            ),
            (
                "iii b",
                lambda a, b, c: relation(cm.where(b != 0, divide(a, b), 1), c),
                each(lambda a, b, c: relation(divide(a, b) if b else 1, c)),
            ),
            ("ii i", lambda a, b: divide(a, -abs(b) - 1)),
            ("Iii b", lambda a, i, c: relation(cm.element(a * 1, i) + 1, c), holds_of_picked),
            ("Bi b", cm.element, lambda a, i: np.logical_and(*picked(a, i))),
            (
                "Ii b",
                lambda a, i: relation((a * 1)[..., i.sum()], 0),
                lambda a, i: holds_of_picked(a, integers(i).sum(), 1),
            ),
            ("iii b", lambda a, b, c: relation(a**b, c), each(lambda a, b, c: b >= 0 and relation(a**b, c))),
            (
                "iii b",
                lambda a, b, c: relation(0.1 * a + b * 0.25, c - 0.3),
                each(lambda a, b, c: relation(2 * a + 5 * b, 20 * c - 6)),
            ),
        ]

    def grow(self, wanted):
        """Add a term, unless it has no meaning or is refused."""
        choices = [entry for entry in self.operators() if entry[0][-1] in wanted]
        kinds, build, *meaning = self.random.choice(choices)
        operands = [self.pick(kind) for kind in kinds[:-2]]
        result = operands[0].kind if kinds[-1] == "=" else kinds[-1]
        try:
            expr = build(*(operand.expr for operand in operands))
        except (cm.Error, IndexError):
            return None
        if expr.partial or expr.real:  # as for a remainder by the length of an empty array; long decimals
            return None
        values = []
        for arrays in zip(*(operand.values for operand in operands), strict=True):
            value = integers(meaning[0](*arrays) if meaning else _exactly(build, arrays))
            values.append(value.astype(bool) if result == "b" else value)
        self.terms.append(Term(expr, values))
        return self.terms[-1]

    def grown(self, steps):
        for _ in range(steps):
            self.grow("ib=")
        return self.terms

    def case(self):
        rng = self.random
        model = self.model
        self.grown(rng.randint(0, 7))
        for number in range(rng.randint(1, 4)):
            for _ in range(6):  # a constraint that always or never holds tests little
                term = self.grow("b") or self.pick("b")
                truths = [bool(value.all()) for value in term.values]
                must_vary = rng.random() < 0.8
                if len(set(truths)) > 1 or not must_vary:
                    break
            model.add(term.expr, name=f"c{number}")
            self.truths[f"c{number}"] = truths
        goal = self.pick("i")
        try:
            objective = Term(goal.expr.sum(), [integers(value).sum() for value in goal.values])
        except cm.Error:  # the sum is too large
            objective = Term(goal.expr.ravel()[0], [integers(value).ravel()[0] for value in goal.values])
        return Case(
            model, self.assignments, self.truths, objective, rng.random() < 0.5, "window" in self.truths
        )


class _Exact(np.ndarray):
    """NumPy turns a result with no axes into a Python integer, and that into a 64-bit one."""

    def __array_ufunc__(self, function, method, *inputs, **options):
        result = getattr(function, method)(*(integers(part) for part in inputs), **options)
        return np.asarray(result, object).view(_Exact)


def _exactly(build, arrays):
    return build(*(integers(array).view(_Exact) for array in arrays))


def random_case(seed, bits=None):
    """Numbers are up to 2**bits; by default that is random too."""
    return Generator(seed, bits).case()
