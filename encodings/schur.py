"""A model of your own, with a streamliner: colour 1 to n so that no a + b = c has one colour."""

import tempfile

import numpy as np

import cpmodels as cm


def schur(n, colours):
    model = cm.Model()
    colour = model.int_array("colour", shape=n, domain=range(colours))
    has = colour[:, None] == np.arange(colours)  # has[i - 1, k] says that the number i has the colour k

    # For each a <= b with a + b <= n, and each colour: a, b and a + b do not all have it.
    pairs = [(a, b) for a in range(1, n) for b in range(a, n - a + 1)]
    a, b = np.array(pairs).T
    model.add(~(has[a - 1] & has[b - 1] & has[a + b - 1]), name="no sum in one colour")
    return model


# Small solutions often read the same from both ends, so look only for those.
palindrome = cm.Streamliner("palindrome", lambda model: model["colour"] == model["colour"][::-1])
result = cm.solve(schur(43, colours=4), streamliners=[palindrome])
print(result.status, *result.solution["colour"])

# The Schur number S(3) is 13, so 14 numbers have no such colouring.
with tempfile.TemporaryDirectory() as folder:
    result = cm.solve(schur(14, colours=3), proof=f"{folder}/schur.drat")
print("14 numbers in 3 colours:", result.status, "with a verified proof" if result.verified else "")
