"""Each global constraint on plain variables and constants, as an engine gets it, with its solutions."""

import itertools
import random

import numpy as np
from random_models import apart, are_inverse, is_tour, peak

import cpmodels as cm

KINDS = ["cumulative", "no_overlap", "no_overlap_2d", "circuit", "regular", "inverse"]


def global_case(kind, seed):
    """Return a model, its constraint (not yet added), each assignment with its truth, and an objective."""
    rng = random.Random(seed)
    model = cm.Model()
    domains = {}
    count = rng.randint(1, 4)
    scale = rng.choice([1, 1, 1, 7, 300])

    lengths = rng.choice([(1, 2, 3), (1, 2, 3), (0, 1, 2), (-1, 0, 1, 2)])

    def item(values, fresh=False):
        if fresh and (rng.random() < 0.5 or len(domains) > 3):
            return rng.choice(values)
        if rng.random() < 0.25 or (np.prod([len(d) for d in domains.values()]) > 40 and rng.random() < 0.7):
            return rng.choice(values)
        if (
            domains
            and not fresh
            and (rng.random() < 0.15 or np.prod([len(d) for d in domains.values()]) > 40)
        ):
            return rng.choice(list(domains))
        name = f"v{len(domains)}"
        domains[name] = rng.sample(values, min(len(values), rng.randint(2, 4)))
        model.int_var(name, domains[name])
        return name

    def line(*values, fresh=False):
        return [item(values, fresh) for _ in range(count)]

    def starts():
        return line(*(scale * v for v in range(-1, 4)))

    def sizes():
        return line(*(scale * v for v in lengths), fresh=lengths[0] > 0)

    flag = rng.random() < 0.5
    moves = [
        (p, v, rng.randrange(3))
        for p in range(3)
        for v in range(3)
        for _ in range(rng.choice([0, 1, 1, 1 + flag]))
    ]
    final = rng.sample(range(3), rng.randint(1, 2))

    def accepts(word, state=0):
        if not word:
            return state in final
        return any(accepts(word[1:], q) for p, v, q in moves if (p, v) == (state, word[0]))

    makers = {
        "cumulative": lambda: (
            [starts(), sizes(), line(0, 1, 2, 3), [item(range(5))], line(0, 1) if flag else [1] * count],
            lambda s, d, h, c, p: cm.cumulative(s, d, h, c[0], cm.array(p) == 1),
            lambda s, d, h, c, p: peak(s, d, h, [x == 1 for x in p]) <= c[0],
        ),
        "no_overlap": lambda: (
            [starts(), sizes(), line(0, 1) if flag else [1] * count],
            lambda s, d, p: cm.no_overlap(s, d, cm.array(p) == 1),
            lambda s, d, p: apart([x == 1 for x in p], s, d),
        ),
        "no_overlap_2d": lambda: (
            rng.sample([(starts(), sizes()), (starts(), sizes())], 2),
            cm.no_overlap_2d,
            lambda *boxes: apart([1] * count, *boxes),
        ),
        "circuit": lambda: (
            [line(*range(-flag, count + 1))],
            lambda after: cm.circuit(after, flag),
            lambda after: is_tour(flag, after),
        ),
        "regular": lambda: ([line(0, 1, 2, 3)], lambda xs: cm.regular(xs, moves, 0, final), accepts),
        "inverse": lambda: ([line(*range(count)), line(*range(-flag, count + 1))], cm.inverse, are_inverse),
    }
    lines, build, meaning = makers[kind]()
    lines = [*lines[0], *lines[1]] if kind == "no_overlap_2d" else lines
    constraint = build(*([model[x] if x in domains else x for x in line] for line in lines))
    rows = [dict(zip(domains, row, strict=True)) for row in itertools.product(*domains.values())]
    truths = [bool(meaning(*([row.get(x, x) for x in line] for line in lines))) for row in rows]
    return (
        model,
        constraint,
        list(zip(rows, truths, strict=True)),
        {name: rng.randint(-3, 3) for name in domains},
    )


def compare_global(kind, seed, form="plain", **options):
    model, constraint, rows, weights = global_case(kind, seed)
    assert [constraint.value(row) for row, _ in rows] == [truth for _, truth in rows]
    if form in ("conditional", "reified"):
        switch = model.bool_var("switch")
        weights["switch"] = -2
        constraint = switch.implies(constraint) if form == "conditional" else switch == constraint
        allows = (lambda on, truth: truth or not on) if form == "conditional" else bool.__eq__
        rows = [(row | {"switch": on}, allows(on, truth)) for row, truth in rows for on in (False, True)]
    model.add(~constraint if form == "negated" else constraint)
    solutions = [row for row, truth in rows if truth != (form == "negated")]
    assert cm.count(model, **options) == len(solutions)
    assert bool(cm.solve(model, jobs=1, **options)) == bool(solutions)
    model.minimize(sum(weight * model[name] for name, weight in weights.items()))
    costs = [sum(weight * row[name] for name, weight in weights.items()) for row in solutions]
    best = min(costs, default=None)
    result = cm.solve(model, jobs=1, **options)
    assert (result.status, result.objective) == ("optimal" if solutions else "unsat", best)
