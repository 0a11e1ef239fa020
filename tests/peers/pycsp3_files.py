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

folder = sys.argv[1]
count = int(sys.argv[2])
sys.argv[1:] = ["-force_element_index", "-keep_hybrid"]  # PyCSP3 reads its options from here

import pycsp3  # noqa: E402

RELATIONS = [operator.eq, operator.ne, operator.lt, operator.le, operator.ge, operator.gt]


def constraints(chance, x, y):
    """Return makers of constraints, and makers of objectives. A list of like constraints becomes a group."""
    cells = [*x[0], *x[1], y]

    def variables(n=None):
        return chance.sample(cells, n or chance.randint(2, 4))

    def number():
        return chance.randint(-1, 3)

    def term(depth=2):
        if not depth:
            return chance.choice(cells)
        a = term(chance.randrange(depth))
        b = chance.choice([number(), term(0), term(depth - 1)])
        makers = [
            *(lambda f=f: f(a, b) for f in (operator.add, operator.sub, operator.mul)),
            lambda: pycsp3.abs(a - b),
            lambda: a // chance.choice([2, 3, -2]),
            lambda: a % chance.choice([2, 3]),
            lambda: pycsp3.min(a, b),
            lambda: pycsp3.max(a, b),
            lambda: (pycsp3.abs(a) + 1) ** chance.choice([2, term(0)]),
            lambda: (2 * a - 1) ** term(0),
            lambda: pycsp3.ift(condition(0), a, b),
        ]
        return chance.choice(makers)()

    def condition(depth=1):
        if not depth:
            return chance.choice(RELATIONS)(term(chance.randint(0, 1)), chance.choice([number(), term(0)]))
        logic = [operator.or_, operator.and_, pycsp3.xor, pycsp3.iff, pycsp3.imply]
        return chance.choice(logic)(condition(depth - 1), condition(0))

    def compared(value):
        start = number()
        return chance.choice(
            [
                *[lambda: chance.choice(RELATIONS)(value, chance.choice([number(), number(), y]))] * 3,
                lambda: value in range(start, start + 3),
                lambda: value not in range(start, start + 2),
                lambda: value in {start, start + 2},
            ]
        )()

    def sizes(count):
        return [chance.choice([0, 1, 1, 2]) for _ in range(count)]

    def moves():
        return [(q, value, chance.choice("abc")) for q in "abc" for value in chance.sample(range(3), 2)]

    def restriction(column):
        other = pycsp3.col((column + 1) % 3)
        comparisons = (pycsp3.ne, pycsp3.lt, pycsp3.le, pycsp3.ge, pycsp3.gt)
        bounds = [number(), number(), other, other + 1]
        return chance.choice(
            [
                number(),
                pycsp3.ANY,
                range(2),
                (0, 2),
                pycsp3.complement(0, 2),
                chance.choice(comparisons)(chance.choice(bounds)),
            ]
        )

    def table(width):
        return {
            tuple(chance.choice([number(), number(), number(), pycsp3.ANY]) for _ in range(width))
            for _ in range(chance.randint(2, 9))
        }

    return [
        *[condition] * 5,
        *[lambda: chance.choice(RELATIONS)(term(), term())] * 5,
        lambda: [a + number() != b for a, b in (variables(2) for _ in range(3))],
        lambda: chance.choice(cells) in {number(), number(), number()},
        lambda: variables(3) in table(3),
        lambda: variables(2) not in table(2),
        lambda: [row in rows for rows in [table(2)] for row in x],
        lambda: pycsp3.AllDifferent(variables(3)),
        lambda: pycsp3.AllDifferent(cell + number() for cell in variables(3)),
        lambda: pycsp3.AllDifferent(variables(), excepting=chance.choice([0, [0, 1]])),
        lambda: pycsp3.AllDifferent(x, matrix=True),
        lambda: pycsp3.AllDifferentList(x),
        lambda: pycsp3.AllEqual(variables(3)),
        lambda: chance.choice([pycsp3.Increasing, pycsp3.Decreasing])(
            variables(3), strict=chance.random() < 0.3
        ),
        lambda: pycsp3.Increasing(variables(3), lengths=[number(), number()]),
        lambda: chance.choice([pycsp3.LexIncreasing, pycsp3.LexDecreasing])(
            x, strict=chance.random() < 0.5, matrix=chance.random() < 0.5
        ),
        lambda: compared(pycsp3.Sum(variables())),
        lambda: compared(pycsp3.Sum(cell * (number() or 2) for cell in variables())),
        lambda: compared(pycsp3.Sum(a * b for a, b in zip(variables(2), variables(2), strict=True))),
        lambda: compared(pycsp3.Sum(cell > number() for cell in variables())),
        lambda: [
            pycsp3.Sum(row) in range(start, start + 2)
            for row, start in zip(x, (number(), number()), strict=True)
        ],
        lambda: [compared(pycsp3.Sum(row)) for row in x],
        lambda: compared(pycsp3.Count(variables(), values=[number(), number()])),
        lambda: compared(pycsp3.Count(variables(), value=chance.choice([number(), y]))),
        lambda: [pycsp3.Count(row, value=number()) in range(chance.randint(2, 3)) for row in x],
        lambda: compared(pycsp3.NValues(variables(), excepting=chance.choice([None, 0]))),
        lambda: compared(chance.choice([pycsp3.Minimum, pycsp3.Maximum])(variables())),
        lambda: compared(pycsp3.Maximum(cell + number() for cell in variables())),
        lambda: pycsp3.Cardinality(
            cells[:4],
            occurrences=chance.choice([{0: range(3), 1: range(1, 3)}, {0: y, 2: y}, {1: 1}]),
            closed=chance.random() < 0.3,
        ),
        lambda: [pycsp3.Cardinality(row, occurrences={1: range(chance.randint(0, 1), 3)}) for row in x],
        lambda: chance.choice(RELATIONS)(x[0][y], chance.choice([number(), x[1][0]])),
        lambda: pycsp3.cp_array([number(), number(), number()])[y] == x[0][0],
        lambda: x[y][x[0][0]] == number(),
        lambda: pycsp3.cp_array([[number(), number()], [number(), number()]])[x[0][0], x[1][1]] == y,
        lambda: pycsp3.Channel(x[0], x[1]),
        lambda: pycsp3.Channel(variables(3)),
        lambda: pycsp3.Slide(cells[i] <= cells[i + 1] + 1 for i in range(3)),
        lambda: pycsp3.Slide(cells[i] != cells[i + 1] for i in (0, 2)),
        lambda: [cell == number() for cell in variables(2)],
        lambda: pycsp3.AllDifferentList(x[0], x[1], [y, x[0][0]], excepting=(number(), number())),
        lambda: pycsp3.AllEqualList(x),
        lambda: pycsp3.Precedence(
            variables(), values=chance.choice([None, [0, 1], [1, 0, 2]]), covered=chance.random() < 0.3
        ),
        lambda: pycsp3.Circuit(variables(), size=chance.choice([None, None, 2, 3])),
        lambda: pycsp3.Clause(variables(3), phases=[chance.random() < 0.5 for _ in range(3)]),
        lambda: (
            variables(3) in pycsp3.Automaton(start="a", final=chance.sample("abc", 2), transitions=moves())
        ),
        lambda: (
            variables(2)
            in pycsp3.MDD([("r", 0, "a"), ("r", 1, "b"), ("a", number(), "t"), ("b", number(), "t")])
        ),
        lambda: pycsp3.NoOverlap(origins=variables(3), lengths=sizes(3), zero_ignored=chance.random() < 0.5),
        lambda: pycsp3.NoOverlap(
            origins=variables(2), lengths=variables(2), zero_ignored=chance.random() < 0.5
        ),
        lambda: pycsp3.NoOverlap(
            origins=[tuple(variables(2)) for _ in range(3)],
            lengths=[tuple(sizes(2)) for _ in range(3)],
            zero_ignored=chance.random() < 0.5,
        ),
        lambda: (
            pycsp3.Cumulative(origins=variables(3), lengths=sizes(3), heights=sizes(3))
            <= chance.choice([1, 2, y])
        ),
        lambda: (
            pycsp3.Cumulative(
                origins=variables(2),
                lengths=variables(2),
                heights=variables(2),
                ends=chance.choice([None, variables(2)]),
            )
            < 3
        ),
        lambda: compared(pycsp3.BinPacking(variables(3), sizes=[1, 2, 2])),
        lambda: pycsp3.BinPacking(variables(3), sizes=[1, 2, 1], limits=[2, 3, 1]),
        lambda: pycsp3.BinPacking(x[0], sizes=[1, 1], loads=[*x[1], y]),
        lambda: (
            pycsp3.Knapsack(variables(3), weights=sizes(3), wlimit=3, profits=sizes(3))
            >= chance.choice([1, y])
        ),
        lambda: (
            pycsp3.Flow(variables(3), balance=[1, 0, -1], arcs=[(1, 2), (2, 3), (1, 3)], weights=sizes(3))
            <= 2
        ),
        lambda: (
            chance.choice([pycsp3.MaximumArg, pycsp3.MinimumArg])(
                variables(3), rank=chance.choice(list(pycsp3.TypeRank))
            )
            == y
        ),
        lambda: pycsp3.Table(
            scope=variables(3), supports=[tuple(map(restriction, range(3))) for _ in range(3)]
        ),
    ], [
        lambda: term(),
        lambda: pycsp3.Sum(cell * number() for cell in variables()),
        lambda: pycsp3.Maximum(variables()),
        lambda: pycsp3.Minimum(cell + number() for cell in variables()),
        lambda: pycsp3.NValues(variables()),
    ]


def write(seed):
    chance = random.Random(seed)
    domains = [range(2), range(3), range(-1, 2), {0, 2}, range(1, 3)]
    own = chance.choice([[chance.choice(domains)] * 4, chance.choices(domains, k=4)])
    x = pycsp3.VarArray(size=[2, 2], dom=lambda i, j: own[2 * i + j], id="x")
    y = pycsp3.Var(dom=chance.choice(domains), id="y")
    hard, objectives = constraints(chance, x, y)
    pycsp3.satisfy(hard[seed % len(hard)](), *(chance.choice(hard)() for _ in range(chance.randint(0, 1))))
    if seed % 5 == 0:
        pycsp3.minimize(chance.choice(objectives)())
    elif seed % 5 == 1:
        pycsp3.maximize(chance.choice(objectives)())
    pycsp3.compile(os.path.join(folder, f"{seed}.xml"), verbose=0)


os.makedirs(folder, exist_ok=True)
for seed in range(count):
    if os.fork() == 0:  # PyCSP3 keeps one model, and exits on some that it cannot write
        with contextlib.suppress(BaseException), contextlib.redirect_stdout(io.StringIO()):
            write(seed)
        os._exit(0)
    os.wait()
print(len(os.listdir(folder)), "files", flush=True)
os._exit(0)  # or it would write one more
