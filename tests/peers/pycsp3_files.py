"""Has PyCSP3 write small random XCSP3 files, for xcsp3_checker.py. PyCSP3 changes Python's own types, so it
runs in a process of its own.

python tests/peers/pycsp3_files.py FOLDER COUNT
"""

import contextlib
import io
import operator
import os
import random
import sys

folder, count = sys.argv[1], int(sys.argv[2])
sys.argv[1:] = ["-force_element_index", "-keep_hybrid"]  # PyCSP3 reads its options from here

import pycsp3 as p  # noqa: E402

RELATIONS = [operator.eq, operator.ne, operator.lt, operator.le, operator.ge, operator.gt]


def constraints(r, x, y):
    """Each function makes a constraint. A list of like ones becomes a group or a slide."""
    cells = [*x[0], *x[1], y]

    def some(n=None):
        return r.sample(cells, n or r.randint(2, 4))

    def k():
        return r.randint(-1, 3)

    def term(depth=2):
        if not depth:
            return r.choice(cells)
        a, b = term(r.randrange(depth)), r.choice([k(), term(0), term(depth - 1)])
        makers = [
            *(lambda f=f: f(a, b) for f in (operator.add, operator.sub, operator.mul)),
            lambda: p.abs(a - b),
            lambda: a // r.choice([2, 3, -2]),
            lambda: a % r.choice([2, 3]),
            lambda: p.min(a, b),
            lambda: p.max(a, b),
            lambda: (p.abs(a) + 1) ** r.choice([2, term(0)]),
            lambda: (2 * a - 1) ** term(0),
            lambda: p.ift(condition(0), a, b),
        ]
        return r.choice(makers)()

    def condition(depth=1):
        if not depth:
            return r.choice(RELATIONS)(term(r.randint(0, 1)), r.choice([k(), term(0)]))
        logic = [operator.or_, operator.and_, p.xor, p.iff, p.imply]
        return r.choice(logic)(condition(depth - 1), condition(0))

    def compared(value):
        start = k()
        return r.choice(
            [
                *[lambda: r.choice(RELATIONS)(value, r.choice([k(), k(), y]))] * 3,
                lambda: value in range(start, start + 3),
                lambda: value not in range(start, start + 2),
                lambda: value in {start, start + 2},
            ]
        )()

    def sizes(count):
        return [r.choice([0, 1, 1, 2]) for _ in range(count)]

    def moves():
        return [(q, value, r.choice("abc")) for q in "abc" for value in r.sample(range(3), 2)]

    def restriction(column):
        other = p.col((column + 1) % 3)
        comparisons = (p.ne, p.lt, p.le, p.ge, p.gt)
        bounds = [k(), k(), other, other + 1]
        return r.choice(
            [k(), p.ANY, range(2), (0, 2), p.complement(0, 2), r.choice(comparisons)(r.choice(bounds))]
        )

    def table(width):
        return {tuple(r.choice([k(), k(), k(), p.ANY]) for _ in range(width)) for _ in range(r.randint(2, 9))}

    return [
        *[condition] * 5,
        *[lambda: r.choice(RELATIONS)(term(), term())] * 5,
        lambda: [a + k() != b for a, b in (some(2) for _ in range(3))],
        lambda: r.choice(cells) in {k(), k(), k()},
        lambda: some(3) in table(3),
        lambda: some(2) not in table(2),
        lambda: [row in rows for rows in [table(2)] for row in x],
        lambda: p.AllDifferent(some(3)),
        lambda: p.AllDifferent(cell + k() for cell in some(3)),
        lambda: p.AllDifferent(some(), excepting=r.choice([0, [0, 1]])),
        lambda: p.AllDifferent(x, matrix=True),
        lambda: p.AllDifferentList(x),
        lambda: p.AllEqual(some(3)),
        lambda: r.choice([p.Increasing, p.Decreasing])(some(3), strict=r.random() < 0.3),
        lambda: p.Increasing(some(3), lengths=[k(), k()]),
        lambda: r.choice([p.LexIncreasing, p.LexDecreasing])(
            x, strict=r.random() < 0.5, matrix=r.random() < 0.5
        ),
        lambda: compared(p.Sum(some())),
        lambda: compared(p.Sum(cell * (k() or 2) for cell in some())),
        lambda: compared(p.Sum(a * b for a, b in zip(some(2), some(2), strict=True))),
        lambda: compared(p.Sum(cell > k() for cell in some())),
        lambda: [p.Sum(row) in range(start, start + 2) for row, start in zip(x, (k(), k()), strict=True)],
        lambda: [compared(p.Sum(row)) for row in x],
        lambda: compared(p.Count(some(), values=[k(), k()])),
        lambda: compared(p.Count(some(), value=r.choice([k(), y]))),
        lambda: [p.Count(row, value=k()) in range(r.randint(2, 3)) for row in x],
        lambda: compared(p.NValues(some(), excepting=r.choice([None, 0]))),
        lambda: compared(r.choice([p.Minimum, p.Maximum])(some())),
        lambda: compared(p.Maximum(cell + k() for cell in some())),
        lambda: p.Cardinality(
            cells[:4],
            occurrences=r.choice([{0: range(3), 1: range(1, 3)}, {0: y, 2: y}, {1: 1}]),
            closed=r.random() < 0.3,
        ),
        lambda: [p.Cardinality(row, occurrences={1: range(r.randint(0, 1), 3)}) for row in x],
        lambda: r.choice(RELATIONS)(x[0][y], r.choice([k(), x[1][0]])),
        lambda: p.cp_array([k(), k(), k()])[y] == x[0][0],
        lambda: x[y][x[0][0]] == k(),
        lambda: p.cp_array([[k(), k()], [k(), k()]])[x[0][0], x[1][1]] == y,
        lambda: p.Channel(x[0], x[1]),
        lambda: p.Channel(some(3)),
        lambda: p.Slide(cells[i] <= cells[i + 1] + 1 for i in range(3)),
        lambda: p.Slide(cells[i] != cells[i + 1] for i in (0, 2)),
        lambda: [cell == k() for cell in some(2)],
        lambda: p.AllDifferentList(x[0], x[1], [y, x[0][0]], excepting=(k(), k())),
        lambda: p.AllEqualList(x),
        lambda: p.Precedence(some(), values=r.choice([None, [0, 1], [1, 0, 2]]), covered=r.random() < 0.3),
        lambda: p.Circuit(some(), size=r.choice([None, None, 2, 3])),
        lambda: p.Clause(some(3), phases=[r.random() < 0.5 for _ in range(3)]),
        lambda: some(3) in p.Automaton(start="a", final=r.sample("abc", 2), transitions=moves()),
        lambda: some(2) in p.MDD([("r", 0, "a"), ("r", 1, "b"), ("a", k(), "t"), ("b", k(), "t")]),
        lambda: p.NoOverlap(origins=some(3), lengths=sizes(3), zero_ignored=r.random() < 0.5),
        lambda: p.NoOverlap(origins=some(2), lengths=some(2), zero_ignored=r.random() < 0.5),
        lambda: p.NoOverlap(
            origins=[tuple(some(2)) for _ in range(3)],
            lengths=[tuple(sizes(2)) for _ in range(3)],
            zero_ignored=r.random() < 0.5,
        ),
        lambda: p.Cumulative(origins=some(3), lengths=sizes(3), heights=sizes(3)) <= r.choice([1, 2, y]),
        lambda: (
            p.Cumulative(origins=some(2), lengths=some(2), heights=some(2), ends=r.choice([None, some(2)]))
            < 3
        ),
        lambda: compared(p.BinPacking(some(3), sizes=[1, 2, 2])),
        lambda: p.BinPacking(some(3), sizes=[1, 2, 1], limits=[2, 3, 1]),
        lambda: p.BinPacking(x[0], sizes=[1, 1], loads=[*x[1], y]),
        lambda: p.Knapsack(some(3), weights=sizes(3), wlimit=3, profits=sizes(3)) >= r.choice([1, y]),
        lambda: p.Flow(some(3), balance=[1, 0, -1], arcs=[(1, 2), (2, 3), (1, 3)], weights=sizes(3)) <= 2,
        lambda: r.choice([p.MaximumArg, p.MinimumArg])(some(3), rank=r.choice(list(p.TypeRank))) == y,
        lambda: p.Table(scope=some(3), supports=[tuple(map(restriction, range(3))) for _ in range(3)]),
    ], [
        lambda: term(),
        lambda: p.Sum(cell * k() for cell in some()),
        lambda: p.Maximum(some()),
        lambda: p.Minimum(cell + k() for cell in some()),
        lambda: p.NValues(some()),
    ]


def write(seed):
    r = random.Random(seed)
    domains = [range(2), range(3), range(-1, 2), {0, 2}, range(1, 3)]
    own = r.choice([[r.choice(domains)] * 4, r.choices(domains, k=4)])
    x = p.VarArray(size=[2, 2], dom=lambda i, j: own[2 * i + j], id="x")
    y = p.Var(dom=r.choice(domains), id="y")
    hard, objectives = constraints(r, x, y)
    p.satisfy(hard[seed % len(hard)](), *(r.choice(hard)() for _ in range(r.randint(0, 1))))
    if seed % 5 == 0:
        p.minimize(r.choice(objectives)())
    elif seed % 5 == 1:
        p.maximize(r.choice(objectives)())
    p.compile(os.path.join(folder, f"{seed}.xml"), verbose=0)


os.makedirs(folder, exist_ok=True)
for seed in range(count):
    if os.fork() == 0:  # PyCSP3 keeps one model, and exits on some that it cannot write
        with contextlib.suppress(BaseException), contextlib.redirect_stdout(io.StringIO()):
            write(seed)
        os._exit(0)
    os.wait()
print(len(os.listdir(folder)), "files", flush=True)
os._exit(0)  # or it would write one more
