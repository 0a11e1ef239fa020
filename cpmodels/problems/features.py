"""Facts about a problem that bear on which solver suits it. `search/auto.py` draws the conclusions."""

import enum


class Feature(enum.Enum):
    """Each value completes the sentence "The problem ...", for the plan that `--verbose` prints."""

    # What a problem says of itself, in its `features`.
    CLAUSES = "is a CNF formula"
    LINEAR_PROGRAM = "is a linear program"
    LARGE_TWO_STAGE_PROGRAM = "is a large two-stage program whose second stage has only real variables"
    SCHEDULE = "is a schedule"
    SMALL_LONG_SCHEDULE = "is a small schedule whose times may be too large for CP-SAT"
    LATIN_SQUARE = "is a Latin square"
    TIGHT_SEQUENCE = "is a sequence of discrepancy at most 2, which leaves local search too little room"
    LOOSE_SEQUENCE = "is a general sequence of discrepancy 3 or more"
    MULTIPLICATIVE_SEQUENCE = "is a multiplicative sequence of discrepancy 3 or more"
    MODULAR_SEQUENCE = "is a sequence of modular discrepancy"

    # What `auto` sees in any problem's model.
    OBJECTIVE = "has an objective"
    WIDE_OBJECTIVE = "has an objective with many values"
    ANNOTATED = "has search annotations"
    REAL_NUMBERS = "needs floating point"
    SMALL_NUMBERS = "has only numbers that are safe for CP-SAT"
    ARITHMETIC = "has arithmetic on integers, or a global constraint that CP-SAT takes natively"
    NEARLY_LINEAR = "has almost only clauses and linear constraints"
    WIDE_DOMAINS = "has wide domains"
    HUGE_DOMAINS = "has domains that are too wide for a literal for each value"

    # What the search is given.
    ONE_CORE = "is given one core"
    SEVERAL_CORES = "is given several cores"
