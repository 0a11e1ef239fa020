"""A DisCSP: three offices each own their meetings, and meetings that share a person must not overlap."""

import itertools

import cpmodels as cm
from cpmodels import discsp

days = ["monday", "tuesday", "wednesday"]
same_day = [(day, day) for day in days]
in_order = list(itertools.combinations(days, 2))

problem = discsp.Problem(
    domains={"design": days, "review": days, "budget": days, "hiring": days[:2]},
    constraints=[
        # The design is on an earlier day than its review.
        discsp.allowed(["design", "review"], in_order, name="design comes first"),
        # The budget meeting shares a person with each of the others.
        discsp.forbidden(["design", "budget"], same_day),
        discsp.forbidden(["review", "budget"], same_day),
        discsp.forbidden(["budget", "hiring"], same_day),
    ],
    agents={"engineering": ["design", "review"], "finance": ["budget"], "people": ["hiring"]},
)
print(cm.solve(problem).solution)

# Both encodings into SAT have the same solutions.
for encoding in ("direct", "support"):
    print(encoding, cm.encode(problem, encoding=encoding), cm.count(problem, encoding=encoding), "schedules")
