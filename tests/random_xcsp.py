"""Small random files of XCSP3, XCSP 2.1 and pyDCOP, with every form that the readers take.

They are odd on purpose: lists of one item or none, repeated variables, negative lengths, divisions by zero.
"""

import random

RELATIONS = ["lt", "le", "ge", "gt", "eq", "ne"]
_DOMAINS = ["0..1", "0..2", "0..2", "-1..1", "0 2", "1..2", "1", "-2 0 3", "0 2..3"]
_HUGE_DOMAINS = ["0 1000000007", "-3000000000 1", "-1..1", "4000000000..4000000001"]


def tag(name, /, *content, **attributes):
    written = "".join(f' {key}="{value}"' for key, value in attributes.items() if value is not None)
    return f"<{name}{written}> {' '.join(map(str, content))} </{name}>"


def rows_text(rows):
    return "".join("(" + ",".join(map(str, row)) + ")" for row in rows)


class Expressions:
    """`plain` keeps to what the specification's grammar allows and defines."""

    def __init__(self, chance, names, plain=False):
        self.chance = chance
        self.names = names
        self.plain = plain

    def maybe(self, probability=0.5):
        return self.chance.random() < probability

    def pick(self, *choices):
        return self.chance.choice(choices)

    def number(self):
        return self.chance.randint(-1, 3)

    def variable(self):
        return self.chance.choice(self.names)

    def term(self, depth=2):
        if depth == 0:
            return self.variable() if self.plain or self.maybe(0.7) else self.number()
        name = self.pick(
            "neg", "abs", "sqr", "add", "sub", "mul", "div", "mod", "pow", "dist", "min", "max", "if"
        )
        operands = [self.term(self.chance.randrange(depth)) for _ in range(2)]
        if name in ("neg", "abs", "sqr"):
            operands.pop()
        elif name == "if":
            operands.insert(0, self.predicate(depth - 1))
        elif name in ("div", "mod") and self.plain:
            operands[1] = self.pick(2, 3, -2)
        elif name == "pow":
            operands[1] = self.pick(2, 3) if self.plain else self.pick(-2, -1, 0, 2, self.variable())
        elif name in ("add", "mul", "min", "max") and self.maybe(0.3):
            operands.append(self.term(0))
        return f"{name}({','.join(map(str, operands))})"

    def predicate(self, depth=2):
        if depth > 0 and self.maybe(0.4):
            name = self.pick("not", "and", "or", "xor", "iff", "imp")
            count = {"not": 1, "imp": 2}.get(name, self.pick(2, 3))
            return f"{name}({','.join(self.predicate(depth - 1) for _ in range(count))})"
        if not self.plain and self.maybe(0.05):
            return str(self.term(depth))
        name = self.pick(*RELATIONS, "in", "notin")
        operands = [self.term(self.chance.randint(0, depth)), self.pick(self.number(), self.term(0))]
        if name in ("in", "notin"):
            other = self.number() if self.plain else self.term(self.pick(0, 0, 1))
            operands[1] = f"set({self.number()},{other})"
        elif name in ("eq", "ne") and not self.plain and self.maybe(0.2):
            operands.append(self.term(0))
        return f"{name}({','.join(map(str, operands))})"


class Xcsp3(Expressions):
    """The variables are x[2][2] and y. Each of KINDS is a method that returns a constraint."""

    def __init__(self, chance, plain=False):
        super().__init__(chance, ["x[0][0]", "x[0][1]", "x[1][0]", "x[1][1]", "y"], plain)

    def length(self, shortest=0):
        if not self.plain and self.maybe(0.12):
            return self.chance.randint(shortest, 1)
        return self.chance.randint(2, 4)

    def variables(self, count):
        if self.plain or self.maybe(0.7):
            return self.chance.sample(self.names, count)
        return self.chance.choices(self.names, k=count)

    def items(self, count):
        """Mostly variables, and now and then a constant or an expression."""
        items = self.variables(count)
        if self.plain or self.maybe(0.6):
            return items
        return [self.pick(item, item, self.number(), self.term(1), self.quotient()) for item in items]

    def quotient(self):
        return f"div({self.term(0)},{self.variable()})"

    def amounts(self, count):
        if self.maybe(0.3):
            return self.items(count)
        return [abs(self.number()) if self.plain else self.number() for _ in range(count)]

    def listed(self, count=None, **attributes):
        if count is None and self.maybe(0.3):
            return tag("list", self.pick("x[][]", "x[0][] y", "x[][1] x[1][0..0]"), **attributes)
        return tag("list", *self.items(self.length(1) if count is None else count), **attributes)

    def matrix(self):
        return tag("matrix", self.pick("x[][]", rows_text([self.items(2), self.items(2)])))

    def operand(self):
        return self.pick(self.number(), *self.items(1))

    def condition_text(self):
        low = self.number()
        if self.maybe(0.7):
            return f"({self.pick(*RELATIONS)},{self.operand()})"
        members = self.pick(f"{low}..{low + self.pick(0, 1, 2)}", f"{{{low},{low + 2}}}")
        return f"({self.pick('in', 'notin')},{members})"

    def condition(self):
        return tag("condition", self.condition_text())

    def start(self):
        return self.pick(None, None, 1, -1)

    def rank(self):
        return self.pick(None, "any", "first", "last")

    def exceptions(self):
        if self.maybe():
            return ""
        return tag("except", self.number(), self.number() if self.plain else self.pick("", *self.items(1)))

    def several_lists(self):
        width = self.length(1) % 3 + 1
        lists = [self.listed(width) for _ in range(self.pick(2, 3))]
        if self.maybe():
            lists.append(tag("except", rows_text([[self.pick(0, 1) for _ in range(width)]])))
        return lists

    def intension(self):
        return tag("intension", self.pick(self.predicate(), tag("function", self.predicate())))

    def extension(self):
        arity = self.pick(1, 2, 2, 3)
        cells = [self.number() for _ in range(6)] + ["*"]
        if self.maybe(0.2) and not self.plain:
            cells.append("{0,2}")
        rows = rows_text(self.chance.choices(cells, k=arity) for _ in range(2 * self.length()))
        if arity == 1 and (self.plain or self.maybe()):
            rows = self.pick("0..1", "-1 1..2", "2")
        return tag(
            "extension", tag("list", *self.variables(arity)), tag(self.pick("supports", "conflicts"), rows)
        )

    def hybrid(self):
        def cell():
            bound = self.pick(self.number(), "c0", "c2", "c1+1", "c2-1", "c0+c1")
            return self.pick(
                "*", "*", 1, "0..1", "{0,2}", "∁{1,2}", "∁0..1", self.pick(*"=≠≤≥﹤﹥") + str(bound)
            )

        rows = tag(self.pick("supports", "conflicts"), rows_text([cell(), cell(), cell()] for _ in range(3)))
        return tag("extension", tag("list", *self.variables(3)), rows, type="hybrid-2")

    def regular(self):
        letters = [0, 1, 2] if self.plain else [0, 1, 2, -1, "{0,2}", "1..2"]
        moves = [(state, self.pick(*letters), self.pick(*"abc")) for state in "aaabbbcc"]
        ends = [tag("start", self.pick(*"ab")), tag("final", *self.chance.sample("abc", self.pick(1, 2)))]
        return tag("regular", self.listed(self.length()), tag("transitions", rows_text(moves)), *ends)

    def mdd(self):
        arcs = [(tail, self.pick(0, 1, 2), head) for tail, head in ("ra", "rb", "ra", "at", "bt", "bt")]
        return tag("mdd", self.listed(2), tag("transitions", rows_text(arcs)))

    def all_different(self):
        if self.maybe(0.25):
            return tag("allDifferent", *self.several_lists())
        if self.maybe(0.2):
            return tag("allDifferent", *self.items(self.length()))
        return tag("allDifferent", self.pick(self.listed(), self.matrix()), self.exceptions())

    def all_equal(self):
        if self.maybe(0.3):
            return tag("allEqual", *self.several_lists())
        return tag("allEqual", self.listed(), self.exceptions())

    def ordered(self):
        count = self.length(1)
        if self.maybe(0.3):
            case = self.pick("increasing", "strictlyIncreasing", "decreasing", "strictlyDecreasing")
            return tag("ordered", *self.items(count), case=case)
        lengths = self.pick("", tag("lengths", *self.amounts(count - 1)))
        return tag("ordered", self.listed(count), lengths, tag("operator", self.pick(*RELATIONS[:4])))

    def lex(self):
        width = self.length()
        lists = [self.listed(width) for _ in range(self.pick(2, 3))]
        return tag("lex", *self.pick(lists, [self.matrix()]), tag("operator", self.pick(*RELATIONS[:4])))

    def precedence(self):
        chain = self.chance.sample(range(-1, 3), self.length())
        values = tag("values", *chain, covered=self.pick(None, "true"))
        return tag("precedence", tag("list", *self.variables(self.length())), self.pick("", values, values))

    def sum(self):
        count = self.length()
        coefficients = self.pick("", tag("coeffs", *self.amounts(count)), tag("coeffs", f"2x{count}"))
        return tag("sum", self.listed(count), coefficients, self.condition())

    def count(self):
        return tag("count", self.listed(), tag("values", *self.amounts(self.pick(1, 2))), self.condition())

    def n_values(self):
        return tag("nValues", self.listed(), self.exceptions(), self.condition())

    def cardinality(self):
        values = self.pick(self.items(2), [0, 1], [2, 0])
        occurs = self.pick(self.amounts(2), ["0..1", "1..3"], ["1..2", "0..2"])
        values = tag("values", *values, closed=self.pick(None, "true"))
        return tag("cardinality", self.listed(), values, tag("occurs", *occurs))

    def extreme(self):
        index = tag("index", *self.items(1), rank=self.rank())
        parts = self.pick([self.condition()], [index], [index, self.condition()])
        return tag(self.pick("minimum", "maximum"), self.listed(startIndex=self.start()), *parts)

    def extreme_place(self):
        items = self.listed(startIndex=None if self.plain else self.start())
        return tag(self.pick("minimumArg", "maximumArg"), items, self.condition(), rank=self.rank())

    def element(self):
        wanted = self.pick(tag("value", self.operand()), self.condition())
        if self.maybe(0.3):
            cells = self.pick("x[][]", rows_text([self.amounts(3), self.amounts(3)]))
            matrix = tag("matrix", cells, startRowIndex=self.start(), startColIndex=self.start())
            return tag("element", matrix, tag("index", *self.items(2)), wanted)
        if self.maybe(0.2):
            return tag("element", self.listed(), wanted)
        items = self.listed(self.length(), startIndex=self.start())
        return tag("element", items, tag("index", *self.items(1), rank=self.rank()), wanted)

    def channel(self):
        count = self.pick(2, 2, self.length())
        first = self.listed(count, startIndex=self.start())
        second = self.listed(count + self.pick(0, 0, 1), startIndex=self.start())
        return tag("channel", first, self.pick("", second, second, tag("value", *self.items(1))))

    def no_overlap(self):
        count = self.length(1)
        dimensions = self.pick(1, 1, 2, 2, 3)
        origins = [self.items(dimensions) for _ in range(count)]
        lengths = [self.pick(self.amounts(dimensions), [self.pick(1, 2)] * dimensions) for _ in range(count)]
        if dimensions == 1:
            parts = [
                tag("origins", *(row[0] for row in origins)),
                tag("lengths", *(row[0] for row in lengths)),
            ]
        else:
            parts = [tag("origins", rows_text(origins)), tag("lengths", rows_text(lengths))]
        return tag("noOverlap", *parts, zeroIgnored=self.pick(None, "true", "false"))

    def cumulative(self):
        count = self.length()
        parts = [tag("origins", *self.items(count)), tag("lengths", *self.amounts(count))]
        if self.maybe(0.2):
            parts.append(tag("ends", *self.items(count)))
        limit = self.pick(f"(le,{self.operand()})", f"(lt,{self.operand()})", "(le,3)", "(in,0..3)")
        return tag("cumulative", *parts, tag("heights", *self.amounts(count)), tag("condition", limit))

    def bin_packing(self):
        count = self.length()
        conditions = tag("conditions", f"({self.pick(*RELATIONS)},1)(le,y)", startIndex=self.start())
        bins = self.pick(
            self.condition(), conditions, tag("limits", *self.amounts(3)), tag("loads", *self.amounts(2))
        )
        return tag("binPacking", self.listed(count), tag("sizes", *self.amounts(count)), bins)

    def knapsack(self):
        count = self.length()
        limit = self.pick(self.condition(), self.condition(), tag("limit", self.number()))
        weights = tag("weights", *self.amounts(count))
        profits = tag("profits", *self.amounts(count))
        return tag("knapsack", self.listed(count), weights, limit, profits, self.condition())

    def flow(self):
        balance = tag("balance", self.pick("1 0 -1", "0 0 0", "2 -1 -1", "-1 1 0"))
        arcs = tag("arcs", self.pick("(1,2)(2,3)(1,3)", "(2,0)(0,1)(1,2)"))
        cost = self.pick([], [tag("weights", *self.amounts(3)), self.condition()])
        return tag("flow", self.listed(3), balance, arcs, *cost)

    def circuit(self):
        size = self.pick("", "", tag("size", self.pick(2, 3, *self.items(1))))
        start = None if self.plain else self.start()
        if self.maybe(0.3):
            return tag("circuit", *self.items(self.length()), startIndex=start)
        return tag("circuit", self.listed(self.pick(3, self.length()), startIndex=start), size)

    def clause(self):
        return tag("clause", *(self.pick(item, f"not({item})") for item in self.items(self.length())))

    def instantiation(self):
        count = self.length()
        values = self.chance.choices([0, 1] if self.plain else [0, 1, "*"], k=count)
        return tag("instantiation", self.listed(count), tag("values", *values))

    def group(self):
        template = self.pick(
            tag("intension", f"{self.pick(*RELATIONS)}(%1,sub(%0,%2))"),
            tag("intension", f"{self.pick(*RELATIONS)}(%0,add(%...))"),
            tag("sum", tag("list", "%..."), tag("condition", f"({self.pick(*RELATIONS)},%0)")),
            tag("allDifferent", "%..."),
        )
        rows = [self.pick(self.items(3), ["y", "x[][0]"]) for _ in range(2)]
        return tag("group", template, *(tag("args", *row) for row in rows))

    def slide(self):
        template = self.pick(
            tag("intension", f"{self.pick('le', 'ne', 'ge')}(%0,%1)"),
            tag("intension", "le(%0,add(%1,%2))"),
            tag("extension", tag("list", "%1 %0"), tag("conflicts", "(0,1)(2,*)")),
        )
        items = tag("list", self.pick("x[][]", "y x[][]"), offset=self.pick(None, 2, 3))
        return tag("slide", items, template, circular=self.pick(None, "true"))

    def block(self):
        table = tag("supports", "(0,0)(0,1)(1,*)(2,0)", id="table")
        first = tag("extension", tag("list", *self.variables(2)), table)
        again = tag("extension", tag("list", *self.variables(2)), '<supports as="table"/>')
        return tag("block", first, tag("block", again))

    def constraint(self, kind):
        text = _MAKERS[kind](self)
        if kind not in ("group", "slide", "block") and not self.plain and self.maybe(0.25):
            attribute = self.pick("reifiedBy", "hreifiedFrom", "hreifiedTo")
            text = text.replace(">", f' {attribute}="{self.variable()}">', 1)
        return text

    def objective(self):
        sense = self.pick("minimize", "maximize")
        if self.maybe(0.3):
            return tag(sense, self.term())
        kind = self.pick("sum", "product", "minimum", "maximum", "nValues")
        count = self.length(1)
        if self.maybe():
            return tag(sense, *self.items(count), type=kind)
        return tag(
            sense, self.listed(count), tag("coeffs", *(self.number() for _ in range(count))), type=kind
        )

    def declarations(self, domains):
        first, second, third = self.chance.choices(domains, k=3)
        if self.maybe():
            return [tag("array", first, id="x", size="[2][2]"), tag("var", second, id="y")]
        parts = [
            tag("domain", first, **{"for": "x[0][] x[1][1]"}),
            tag("domain", second, **{"for": "others"}),
        ]
        single = self.pick(tag("var", third, id="y"), tag("var", third, id="y"), '<var id="y" as="x[1][0]"/>')
        return [
            tag("array", *parts, id="x", size="[2][2]"),
            tag("var", third, id="y") if self.plain else single,
        ]


_MAKERS = {
    "intension": Xcsp3.intension,
    "extension": Xcsp3.extension,
    "hybrid": Xcsp3.hybrid,
    "regular": Xcsp3.regular,
    "mdd": Xcsp3.mdd,
    "clause": Xcsp3.clause,
    "instantiation": Xcsp3.instantiation,
    "all_different": Xcsp3.all_different,
    "all_equal": Xcsp3.all_equal,
    "ordered": Xcsp3.ordered,
    "lex": Xcsp3.lex,
    "precedence": Xcsp3.precedence,
    "sum": Xcsp3.sum,
    "count": Xcsp3.count,
    "n_values": Xcsp3.n_values,
    "cardinality": Xcsp3.cardinality,
    "extreme": Xcsp3.extreme,
    "extreme_place": Xcsp3.extreme_place,
    "element": Xcsp3.element,
    "channel": Xcsp3.channel,
    "no_overlap": Xcsp3.no_overlap,
    "cumulative": Xcsp3.cumulative,
    "bin_packing": Xcsp3.bin_packing,
    "knapsack": Xcsp3.knapsack,
    "flow": Xcsp3.flow,
    "circuit": Xcsp3.circuit,
    "group": Xcsp3.group,
    "slide": Xcsp3.slide,
    "block": Xcsp3.block,
}
KINDS = list(_MAKERS)


def xcsp3_file(kind, seed, *, huge=False, plain=False):
    """Return a file with a constraint of this kind, and perhaps an objective."""
    maker = Xcsp3(random.Random(f"{kind} {seed}"), plain)
    variables = tag("variables", *maker.declarations(_HUGE_DOMAINS if huge else _DOMAINS))
    constraints = tag("constraints", maker.constraint(kind))
    if maker.maybe(0.3):
        goal = tag("objectives", maker.objective())
        return tag("instance", variables, constraints, goal, format="XCSP3", type="COP")
    return tag("instance", variables, constraints, format="XCSP3", type="CSP")


class Xcsp2(Expressions):
    """The variables are a, b and c. Each kind of constraint gives its definition and its use."""

    def __init__(self, chance):
        super().__init__(chance, ["a", "b", "c"])
        self.maximises = self.maybe(0.3)

    def use(self, reference, parameters=None, scope="a b c"):
        inside = "" if parameters is None else tag("parameters", *parameters)
        return tag("constraint", inside, scope=scope, reference=reference)

    def cost(self):
        return self.pick(0, 1, 2, 5, -3, "0.25", "1.5", "-infinity" if self.maximises else "infinity")

    def relation(self, name):
        scope = self.chance.choices(self.names, k=self.pick(1, 2, 2, 3))
        rows = sorted({tuple(self.number() for _ in scope) for _ in range(self.chance.randint(0, 8))})
        texts = [" ".join(map(str, row)) for row in rows]
        semantics = self.pick("supports", "conflicts", "soft", "soft")
        if semantics == "soft":
            texts = [
                f"{self.cost()}: {text}" if i == 0 or self.maybe() else text for i, text in enumerate(texts)
            ]
            default = self.pick(None, self.cost(), self.cost())
            definition = tag("relation", "|".join(texts), name=name, semantics="soft", defaultCost=default)
        elif self.maybe(0.2):
            definition = tag("relation", name=name, **{semantics: rows_text(rows)})
        else:
            definition = tag("relation", "|".join(texts), name=name, semantics=semantics)
        return tag("relations", definition), self.use(name, scope=" ".join(scope))

    def expression(self, name):
        formal = Expressions(self.chance, ["X", "Y", "Z"])
        kind, body = self.pick(("predicate", formal.predicate()), ("function", formal.term()))
        parts = [tag("parameters", "int X int Y int Z"), tag("expression", tag("functional", body))]
        arguments = self.pick(None, [self.term(0) for _ in range(3)])
        return tag(f"{kind}s", tag(kind, *parts, name=name)), self.use(name, arguments, "c a b")

    def global_constraint(self, name):
        items = [self.term(0) for _ in range(self.pick(1, 2, 3))]
        products = [f"{{ {self.number()} {item} }}" for item in items]
        return "", self.pick(
            self.use("global:allDifferent", self.pick(None, ["[", *items, "]"])),
            self.use("global:element", [self.variable(), "[", *items, "]", self.term(0)]),
            self.use("global:weightedSum", ["[", *products, f"] <{self.pick(*RELATIONS)}/>", self.number()]),
        )


def xcsp2_file(seed):
    maker = Xcsp2(random.Random(seed))
    domains = [tag("domain", maker.pick(*_DOMAINS, "-1..3"), name=name) for name in ("d", "e")]
    variables = [tag("variable", name=name, domain=maker.pick("d", "e")) for name in maker.names]
    makers = maker.chance.choices(
        [maker.relation, maker.expression, maker.global_constraint], k=maker.pick(1, 2)
    )
    definitions, uses = zip(*(make(f"r{i}") for i, make in enumerate(makers)), strict=True)
    limit = None if maker.maximises else maker.pick(None, None, 3, "2.5", "infinity")
    return tag(
        "instance",
        tag("presentation", maximize=str(maker.maximises).lower()),
        tag("domains", *domains),
        tag("variables", *variables),
        *definitions,
        tag("constraints", *uses, initialCost=maker.pick(None, None, 1), maximalCost=limit),
    )


def python_expression(chance, depth=3):
    """Return a number in terms of a, b, the word m and the external variable e."""
    if depth == 0:
        return chance.choice(["a", "a", "b", "b", "e", "2", "3", "0.5", "0.1", "(m == 'red')"])
    one, two, three = (python_expression(chance, chance.randrange(depth)) for _ in range(3))
    comparison = chance.choice(["<", "<=", ">", ">=", "==", "!="])
    return chance.choice(
        [
            f"({one} {chance.choice('+-*')} {two})",
            f"({one} {chance.choice(['/', '//', '%'])} {chance.choice([2, 3, -2])})",
            f"(a {chance.choice('&|^')} b) ** 2",
            f"({chance.choice(['-', '+', 'not '])}{one})",
            f"({one} {comparison} {two})",
            f"({one} {comparison} {two} <= {three})",
            f"({one} {chance.choice(['and', 'or'])} {two})",
            f"({one} if {two} else {three})",
            f"({one} {chance.choice(['in', 'not in'])} ({two}, 1))",
            f"((a, b) in [{chance.choice(['(0, 1)', '[0, 1]'])}, (2, 3)])",
            f"{chance.choice(['abs', 'int', 'round', 'bool', 'float'])}({one})",
            f"{chance.choice(['min', 'max', 'sum', 'all', 'any', 'len'])}([{one}, {two}])",
            f"(len({{{one}, {two}}}) + len(set([a, b])) + pow(b, 2) + round({three} / 3, 1))",
            f"{{'red': {one}, 'on': [{two}, 4][a > 0]}}[m]",
        ]
    )


def python_function(chance):
    if chance.random() < 0.6:
        return python_expression(chance)
    one, two, three = (python_expression(chance, 2) for _ in range(3))
    return f"t = {one}\nif {two}:\n    t -= b\nelif a:\n    return {three}\nelse:\n    pass\nreturn t"


def pydcop_file(seed, function=None):
    chance = random.Random(seed)
    sense, infinity = chance.choice([("min", ".inf"), ("max", "-.inf")])
    drawn = python_function(chance)  # also if it is not used, so that the rest of the file stays the same
    body = (function or drawn).replace("\n", "\n      ")
    return f"""objective: {sense}
domains:
  level: {{values: [{chance.choice(["0 .. 2", "2, 0, 1"])}]}}
  step: {{values: [-1, 1, 3]}}
  mood: {{values: [red, 'on']}}
  switch: {{values: [off, on]}}
variables:
  a: {{domain: level, cost_function: {chance.choice(["0.7 * a", "a * e", "0"])}}}
  b: {{domain: step}}
  m: {{domain: mood}}
external_variables:
  e: {{domain: switch, initial_value: {chance.choice(["on", "off"])}}}
constraints:
  f:
    type: intention
    partial: {{{chance.choice(["", "", "b: 3"])}}}
    function: |
      {body}
  t:
    type: extensional
    variables: [m, a]
    default: {chance.choice([0, 2, 0.5])}
    values:
      {chance.choice([-1, 4, 1.25])}: red 1 | 'on' 0
      {chance.choice([infinity, 3])}: on 2
"""
