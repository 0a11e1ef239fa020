"""States a solution's values in MiniZinc, as data or as constraints that pin the variables to them."""

import re

_EMPTY_ARRAY = re.compile(r"\[[\s|]*\]")
_SLACK = 1e-5  # allowed around the value of a float; it is relative if the value's magnitude is above 1


def pin(name: str, value: str, is_float: bool, as_data: bool) -> str:
    """Return the items that give a variable this value. Some values can only be stated as constraints."""
    if _EMPTY_ARRAY.fullmatch(value):  # MiniZinc 2.6 prints [] for any shape, and reads it as one dimension
        return f"constraint length('{name}') = 0;"
    if is_float:
        return _near(f"'{name}'", value)
    if count := _absent_cells(value):
        return (
            f"constraint forall(cpmodels_x in array1d('{name}'))(absent(cpmodels_x));\n"
            f"constraint length('{name}') = {count};"
        )
    # The line break ends any comment in the value.
    if as_data:
        return f"'{name}' = {value}\n;"
    return f"constraint '{name}' = ({value}\n);"


def _absent_cells(value: str) -> int:
    """Return the length of an array whose cells are all absent, or else 0.

    Before MiniZinc 2.8.3, such an array is not a valid literal.

    >>> _absent_cells("[A: <>, B: <>]"), _absent_cells("[<>, 1]"), _absent_cells("<>")
    (2, 0, 0)
    """
    _, _, inside = value.partition("[")
    without_indices = re.sub(r"[^,|:]*:", "", inside)
    cells = re.findall(r"[^\s,|\])]+", without_indices)
    return len(cells) if set(cells) == {"<>"} else 0


def _near(name: str, value: str) -> str:
    """Return a constraint that keeps floats close to their values, as they are right only to a tolerance."""
    if re.match(r"\s*(?:\[|array)", value):
        variables = f"array1d({name})"
        values = f"array1d({value})"
    else:
        variables = f"[{name}]"
        values = f"[{value}]"
    return f"""constraint let {{
      array[int] of var float: cpmodels_x = {variables};
      array[int] of float: cpmodels_v = {values};
      array[int] of float: cpmodels_slack = [{_SLACK} * max(1.0, abs(cpmodels_w)) | cpmodels_w in cpmodels_v];
    }} in length(cpmodels_x) = length(cpmodels_v) /\\ forall(cpmodels_i in index_set(cpmodels_v))(
      cpmodels_x[cpmodels_i] >= cpmodels_v[cpmodels_i] - cpmodels_slack[cpmodels_i] /\\
      cpmodels_x[cpmodels_i] <= cpmodels_v[cpmodels_i] + cpmodels_slack[cpmodels_i]);"""


def with_objective_pinned(flatzinc: str, objective: float) -> str:
    """Return the FlatZinc with a constraint that its objective, if it has one, has this value."""
    goal = re.search(r"\b(?:minimize|maximize)\s+(\S+);\s*\Z", flatzinc)
    if not goal:
        return flatzinc
    if isinstance(objective, int):
        return f"{flatzinc}constraint int_eq({goal[1]},{objective});\n"
    slack = _SLACK * max(1.0, abs(objective))
    return f"{flatzinc}constraint float_in({goal[1]},{objective - slack},{objective + slack});\n"
