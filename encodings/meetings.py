"""A DisCSP: three offices each own their meetings, and meetings that share a person must not overlap."""

import cpmodels as cm
from cpmodels import discsp

days = ["monday", "tuesday", "wednesday"]
same_day = [(day, day) for day in days]
in_order = [(first, later) for i, first in enumerate(days) for later in days[i + 1 :]]

problem = discsp.Problem(
    domains={"design": days, "review": days, "budget": days, "hiring": days[:2]},
    constraints=[
        discsp.allowed(["design", "review"], in_order, name="design comes first"),
        discsp.forbidden(["design", "budget"], same_day),
        discsp.forbidden(["review", "budget"], same_day),
        discsp.forbidden(["budget", "hiring"], same_day),
    ],
    agents={"engineering": ["design", "review"], "finance": ["budget"], "people": ["hiring"]},
)
print(cm.solve(problem).solution)
for encoding in "direct", "support":
    print(encoding, cm.encode(problem, encoding=encoding), cm.count(problem, encoding=encoding), "schedules")
