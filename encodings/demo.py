"""A theorem with a verified proof, a quasigroup and a DisCSP. `make demo` runs this."""

import tempfile

import cpmodels as cm
from cpmodels import discsp, erdos, latin


def show(title, result, expected):
    """Print a result, or stop unless it has the expected status and has been checked."""
    if result.status != expected or not result.verified:
        raise SystemExit(f"{title}: expected a checked {expected}, got {result}")
    checked = "solution checked" if expected == "sat" else "proof verified"
    print(f"\n{title}: {result.status}, {checked} ({result.solver}, {result.seconds:.1f} s)")


# The Erdős discrepancy problem: a sequence of signs in which each sum x(d) + x(2d) + ... + x(kd) is small.
kind = "completely-multiplicative"
longest = cm.solve(erdos.Problem(length=246, discrepancy=2, kind=kind))
show("A completely multiplicative sequence of length 246 and discrepancy 2", longest, "sat")
for row in longest.solution.reshape(3, -1):
    print("  " + "".join("+" if sign > 0 else "-" for sign in row))

with tempfile.TemporaryDirectory() as folder:
    longer = cm.solve(erdos.Problem(length=247, discrepancy=2, kind=kind), proof=f"{folder}/247.drat")
show("One of length 247", longer, "unsat")
print(f"  So 246 is the longest. The proof has {longer.stats['proof']['lemmas']} lemmas.")

# A quasigroup with holes: fill in a Latin square from which some cells have been erased.
square = cm.solve(latin.qwh(order=10, holes=50, seed=1))
show("A Latin square of order 10 with 50 holes", square, "sat")
for row in square.solution:
    print(" ", *row)

# A random distributed constraint satisfaction problem, solved centrally.
agents = cm.solve(discsp.random(agents=15, domain=10, density=0.5, tightness=0.4, seed=1))
show("A DisCSP with 15 agents", agents, "sat")
print(" ", *(f"{name}={value}" for name, value in agents.solution.items()))
