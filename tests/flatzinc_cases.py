"""Random FlatZinc programs, with their solutions by brute force from the specification's definitions."""

import itertools
import math
import operator

from cpmodels.files.documents import Document
from cpmodels.formats.flatzinc.problem import FlatZincProblem


def quotient(a, b):
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


def power(x, y):
    if y >= 0:
        return x**y
    return quotient(1, x**-y) if x else None


def dot(weights, values):
    return sum(map(operator.mul, weights, values))


def apart(a, a_size, b, b_size):
    return min(a_size, b_size) <= 0 or a + a_size <= b or b + b_size <= a


def cumulative(starts, durations, demands, capacity, present=(1, 1, 1)):
    tasks = list(zip(starts, durations, demands, present, strict=False))
    return all(sum(r for s, d, r, p in tasks if p and s <= t < s + d) <= capacity for t in range(-9, 9))


def no_overlap(starts, durations, present):
    tasks = [(s, d) for s, d, p in zip(starts, durations, present, strict=False) if p]
    return all(apart(*a, *b) for a, b in itertools.combinations(tasks, 2))


def element(index, values, result):
    return 1 <= index <= len(values) and values[index - 1] == result


def table(xs, cells):
    return xs in [cells[start : start + len(xs)] for start in range(0, len(cells), len(xs))]


def regular(xs, states, letters, moves, start, accepting):
    pairs = itertools.product(range(1, states + 1), range(1, letters + 1))
    triples = [x for pair, target in zip(pairs, moves, strict=True) if target for x in (*pair, target)]
    return automaton(xs, triples, start, accepting)


def automaton(xs, triples, start, accepting):
    if not xs:
        return start in accepting
    moves = [triples[i : i + 3] for i in range(0, len(triples), 3)]
    return any(automaton(xs[1:], triples, c, accepting) for a, b, c in moves if (a, b) == (start, xs[0]))


def circuit(xs, first, optional):
    nodes = range(len(xs))
    shortest = 0 if optional else len(xs)
    for size in range(shortest, len(xs) + 1):
        for tour in itertools.permutations(nodes, size):
            after = dict(zip(tour, tour[1:] + tour[:1], strict=True))
            if xs == [after.get(node, node) + first for node in nodes]:
                return True
    return False


def inverse(f, g, f_first, g_first):
    places = range(len(f))
    inside = all(x - g_first in places for x in f) and all(x - f_first in places for x in g)
    return inside and all((f[i] == j + g_first) == (g[j] == i + f_first) for i in places for j in places)


def no_overlap_2d(xs, widths, ys, heights):
    squares = []
    for x, w, y, h in zip(xs, widths, ys, heights, strict=True):
        squares += itertools.product(range(x, x + w), range(y, y + h))
    return len(squares) == len(set(squares))


RELATIONS = {
    "eq": operator.eq,
    "ne": operator.ne,
    "le": operator.le,
    "lt": operator.lt,
    "ge": operator.ge,
    "gt": operator.gt,
}
# For each predicate, a letter for each argument, and what must hold of their values. The letters b, i, c, t
# and s are for a Boolean, an integer, an integer constant, a Boolean constant and a set, and a capital is for
# an array. The other letters are in CONSTANTS.
MEANINGS = {
    **{f"int_{name}": ("ii", holds) for name, holds in RELATIONS.items()},
    **{f"bool_{name}": ("bb", holds) for name, holds in RELATIONS.items()},
    **{f"int_lin_{name}": ("CIc", lambda w, x, c, r=r: r(dot(w, x), c)) for name, r in RELATIONS.items()},
    **{f"bool_lin_{name}": ("CBi", lambda w, x, c, r=r: r(dot(w, x), c)) for name, r in RELATIONS.items()},
    "bool_not": ("bb", operator.ne),
    "bool_xor": ("bb", operator.ne),
    "bool_and": ("bb", min),
    "bool_or": ("bb", max),
    "bool_clause": ("BB", lambda a, b: any(a) or not all(b)),
    "array_bool_and": ("B", all),
    "array_bool_or": ("B", any),
    "array_bool_xor": ("B", lambda a: sum(a) % 2),
    "bool2int": ("bi", operator.eq),
    "int_plus": ("iii", lambda a, b, c: a + b == c),
    "int_minus": ("iii", lambda a, b, c: a - b == c),
    "int_negate": ("ii", lambda a, b: a == -b),
    "int_abs": ("ii", lambda a, b: abs(a) == b),
    "int_times": ("iii", lambda a, b, c: a * b == c),
    "int_div": ("iii", lambda a, b, c: b and quotient(a, b) == c),
    "int_mod": ("iii", lambda a, b, c: b and math.fmod(a, b) == c),
    "int_max": ("iii", lambda a, b, c: max(a, b) == c),
    "int_min": ("iii", lambda a, b, c: min(a, b) == c),
    "int_pow": ("iii", lambda a, b, c: power(a, b) == c),
    "int_pow_fixed": ("ici", lambda a, b, c: power(a, b) == c),
    "set_in": ("is", lambda x, values: x in values),
    "array_int_maximum": ("iI", lambda m, xs: m == max(xs)),
    "array_int_minimum": ("iI", lambda m, xs: m == min(xs)),
    "array_int_element": ("iCi", element),
    "array_bool_element": ("iTb", element),
    "array_var_int_element": ("iIi", element),
    "array_var_bool_element": ("iBb", element),
    "fzn_knapsack": ("CCIii", lambda w, p, x, a, b: min(*x, a, b) >= 0 and (dot(w, x), dot(p, x)) == (a, b)),
    "fzn_all_different_int": ("I", lambda xs: len(set(xs)) == len(xs)),
    "fzn_alldifferent_except": ("Is", lambda xs, free: all(xs.count(x) == 1 or x in free for x in xs)),
    "fzn_cumulative": ("IIIi", cumulative),
    "cpmodels_cumulative": ("IIIiB", cumulative),
    "fzn_disjunctive": ("II", lambda s, d: min(d) >= 0 and no_overlap(s, d, itertools.repeat(1))),
    "cpmodels_no_overlap": ("IIB", no_overlap),
    "fzn_lex_less_int": ("II", operator.lt),
    "fzn_lex_lesseq_int": ("II", operator.le),
    "fzn_lex_less_bool": ("BB", operator.lt),
    "fzn_lex_lesseq_bool": ("BB", operator.le),
    "fzn_nvalue": ("iI", lambda n, xs: len(set(xs)) == n),
    "cpmodels_arg_max": ("Iic", lambda xs, place, first: xs.index(max(xs)) + first == place),
    "cpmodels_arg_min": ("Iic", lambda xs, place, first: xs.index(min(xs)) + first == place),
    "fzn_table_int": ("I+", table),
    "fzn_table_bool": ("B-", table),
    "fzn_regular": ("I23m1s", regular),
    "cpmodels_automaton": ("Ia1s", automaton),
    "cpmodels_circuit": ("Ioo", circuit),
    "cpmodels_inverse": ("IIoo", inverse),
    "cpmodels_no_overlap_2d": ("IIII", no_overlap_2d),
}
NEED_ITEMS = ("maximum", "minimum", "knapsack", "disjunctive", "arg_", "table")

# The letters for the constants of global constraints, each made from a generator and the arrays' length.
CONSTANTS = {
    "+": lambda random, length: random.choices(range(-1, 4), k=5 * length),
    "-": lambda random, length: random.choices([True, False], k=2 * length),
    "m": lambda random, length: random.choices(range(3), k=6),
    "a": lambda random, length: random.choices([1, 2, 3], k=18),
    "o": lambda random, length: random.randrange(2),
    "1": lambda random, length: 1,
    "2": lambda random, length: 2,
    "3": lambda random, length: 3,
}


def substituted(argument, values):
    """Return an argument with each variable's name replaced by its value."""
    if isinstance(argument, list):
        return [substituted(item, values) for item in argument]
    return values[argument] if isinstance(argument, str) else argument


def problem_of(text):
    return FlatZincProblem(Document("f", text.encode()))


class Case:
    """Integers x0, x1 and x2, and Booleans p0 and p1. Those in `unbounded` are declared as `var int`."""

    def __init__(self, random, names, unbounded=(), modes=("", "", "_reif", "_imp")):
        self.modes = modes
        self.random = random
        self.lines = []
        self.tests = []
        self.domains = {
            f"x{i}": sorted({*random.choice([range(-3, 4), range(4), [0, 1], range(1, 4), [-2, 0, 3]])})
            for i in range(3)
        }
        for name, values in self.domains.items():
            self.lines.append(
                f"var {'int' if name in unbounded else self.written(set(values))}: {name} :: output_var;"
            )
        self.domains |= {"p0": [0, 1], "p1": [0, 1]}
        self.lines += [f"var bool: p{i} :: output_var;" for i in range(2)]
        for name in names:
            self.constrain(name)

    def argument(self, letter, length):
        random = self.random
        if letter in CONSTANTS:
            return CONSTANTS[letter](random, length)
        if letter.isupper():
            return [self.argument(letter.lower(), length) for _ in range(length)]
        if letter == "s":
            return set(random.sample(range(-3, 4), random.randrange(5)))
        if letter in "ct" or random.random() < 0.15:
            return random.choice([True, False]) if letter in "bt" else random.randint(-2, 3)
        return f"p{random.randrange(2)}" if letter == "b" else f"x{random.randrange(3)}"

    def written(self, value):
        if not isinstance(value, list | set):
            return str(value).lower()
        items = ", ".join(map(self.written, value))
        return f"[{items}]" if isinstance(value, list) else f"{{{items}}}"

    def constrain(self, name):
        signature, holds = MEANINGS[name]
        mode = self.random.choice(self.modes)
        shortest = 1 if any(word in name for word in NEED_ITEMS) else 0
        length = self.random.randint(shortest, 3)
        letters = signature + "b" if mode else signature
        arguments = [self.argument(letter, length) for letter in letters]
        is_reified_by_arity = mode == "_reif" and name.split("_")[-1] in ("and", "or", "xor")
        predicate = name if is_reified_by_arity else name + mode
        self.lines.append(f"constraint {predicate}({', '.join(map(self.written, arguments))});")

        def test(values):
            given = substituted(arguments, values)
            truth = bool(holds(*given[: len(signature)]))
            if not mode:
                return truth
            control = given[-1]
            return truth == control if mode == "_reif" else truth or not control

        self.tests.append(test)

    def text(self, goal="satisfy"):
        return "\n".join([*self.lines, f"solve {goal};\n"])

    def assignments(self, **wider):
        domains = self.domains | wider
        return (dict(zip(domains, values, strict=True)) for values in itertools.product(*domains.values()))

    def holds(self, values):
        return all(test(values) for test in self.tests)
