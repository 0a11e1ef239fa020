"""A model for each kind of constraint, written against release 1.0.0. Its stored proofs refer to these.

Never change one: `samples/release-1.tar.xz` holds what that release wrote for them.
"""

import numpy as np

import cpmodels as cm

CONSTRAINTS = {
    "clause": lambda b, x, y: cm.any_of([b[0], ~b[1], x[0] > 1]),
    "logic": lambda b, x, y: (b[0] & ~b[1]) | (b[2] ^ b[3]).implies(b[1] == b[0]),
    "parity": lambda b, x, y: cm.xor(cm.array([*b, x[0] == 1, y < 0])),
    "count": lambda b, x, y: b.sum() == 2,
    "linear": lambda b, x, y: x @ [3, -2, 5] + b @ [1, 2, 3, 4] <= y,
    "equation": lambda b, x, y: 2 * x[0] + y == x[1] - x[2],
    "inequation": lambda b, x, y: (x != y).all() & (x.sum() != 3),
    "python-sum": lambda b, x, y: sum(x) + sum(b) <= 4,
    "all-different": lambda b, x, y: cm.all_different(x + np.arange(3)),
    "table": lambda b, x, y: cm.allowed(x, [(0, 1, 2), (1, 1, 0), (3, 0, 1)]),
    "binary-table": lambda b, x, y: cm.forbidden([x[0], y], [(3, 4), (3, 1), (0, -2)]),
    "element": lambda b, x, y: cm.element([4, -2, 1, 1], x[0]) == y,
    "index": lambda b, x, y: b.reshape(2, 2)[x[0] % 2, x[1] // 2],
    "where": lambda b, x, y: cm.where(b[0], x[0], y) + cm.where(b[1], 3, 1) <= 2,
    "lex": lambda b, x, y: cm.lex_less(x, x[::-1]) & cm.lex_less_equal(b[:2], b[2:]),
    "walk": lambda b, x, y: cm.bounded_prefix_sums(2 * b - 1, -1, 1),
    "prefix-sums": lambda b, x, y: cm.bounded_prefix_sums(x - 1, -1, 2),
    "product": lambda b, x, y: x[0] * y + x[1] * x[1] <= 3,
    "square": lambda b, x, y: y**2 + (x[0] - 2) ** 2 <= 5,
    "cube": lambda b, x, y: abs(y**3) + x[1] ** 0 <= 9,
    "division": lambda b, x, y: y // (x[0] + 1) == y % (x[1] + 2),
    "distance": lambda b, x, y: cm.all_different(x) & (abs(x[0] - x[1]) == 2),
    "extremes": lambda b, x, y: x.max() - cm.minimum(x[0], y) <= cm.maximum(x.min(), 1),
    "mixed-array": lambda b, x, y: abs(cm.array([x[0], y * y, b[0], 7])[0] - 2) * y <= 1,
    "mixed-element": lambda b, x, y: cm.array([b[0], y, x[2]]).max() + cm.array([2, 50])[0] * x[0] <= 4,
    "constants-first": lambda b, x, y: (
        (np.array([True, False, False, True]) | b)[1:].all()
        & (np.arange(3) - x < y).all()
        & (np.array([1, 2, 0]) != x).all()
        & (np.ones(3, int) @ x >= np.int64(2) * y)
    ),
}


def released_model(name):
    """The constraint stands plain, reified and conditional, each time on variables of its own."""
    model = cm.Model()
    total = 0
    flags = model.bool_array("flags", 2)
    for form in range(3):
        b = model.bool_array(f"b{form}", 4)
        x = model.int_array(f"x{form}", 3, range(4))
        y = model.int_var(f"y{form}", [-2, 0, 1, 4])
        constraint = CONSTRAINTS[name](b, x, y)
        model.add([constraint, flags[0] == constraint, flags[1].implies(constraint)][form])
        total = total + x.sum() + b.sum() + y
    model.maximize(total + 3 * flags.sum())
    return model
