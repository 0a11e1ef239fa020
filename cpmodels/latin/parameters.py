"""The parameters that a data file may give beside its square."""

from cpmodels.errors import quoted

ORDER_NAMES = ("n", "order", "size", "dim", "m")
KNOWN_NAMES = (*ORDER_NAMES, "seed", "holes")  # the last two only say how a generator made the square


def unknown_parameter(name: str) -> str:
    """Return the message that refuses any other parameter."""
    return (
        f"the parameter {quoted(name)} is no part of a Latin square, and may stand for a further "
        "rule; delete it to complete a plain Latin square, or else solve the model that it is for"
    )
