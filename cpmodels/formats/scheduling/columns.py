"""Gives the columns of a table of tasks their roles, such as duration or predecessors, by their headings."""

import re
from collections.abc import Sequence
from difflib import get_close_matches

from cpmodels.errors import quoted
from cpmodels.tables.cells import key_of
from cpmodels.tables.table import Table, column_flag

LINKS = ("predecessors", "successors")
RESOURCE_NAMES = ("machine", "resources")  # the roles of columns whose cells name resources
LIMIT_MEANING = r"(capacity|budget) (\d+)"
# For each role, the patterns of its headings, with the likeliest first.
_ROLES = {
    "task": (
        "task|activity|name",
        "(task|activity) name",
        "operation|job|title",
        "summary|vorgang(sname)?|aufgabe|t[âa]che|nom( de la tâche)?|tarea|nombre( de tarea)?",
    ),
    "id": ("((task|activity) )?id|issue key", "no|nr|n°|(task|activity) (no|number|code)"),
    "duration": (
        r"durations?( in \w+)?|dur",
        "(original|planned|estimated) duration",
        "length|days|hours|weeks|minutes|(processing )?time",
        "original estimate|dauer|dur[ée]e|duraci[óo]n",
    ),
    "predecessors": (
        r"(immediate )?pred(ecessor)?s?( ids?| ?\d+)?",
        "depends( on)?|dependenc(y|ies)|deps|after|prerequisites",
        "(is )?blocked by|preceded by|preceding (tasks?|activit(y|ies))",
        "vorgänger|pr[ée]d[ée]cesseurs?|predecesoras?",
    ),
    "successors": (r"succ(essor)?s?( ids?| ?\d+)?", "before|followed by|blocking|nachfolger"),
    "release": ("release( time| date)?", "earliest start|not before"),
    "deadline": ("deadline", "due( date)?|latest (end|finish)"),
    "mode": ("mode",),
    "machine": ("(machine|work ?cent(re|er)|work ?station|maschine)s?( (names?|id|no|number))?",),
    "resources": ("resources?( names?)?|ressourcen(namen)?|noms ressources|nombres de los recursos",),
    "outline level": ("outline level|gliederungsebene",),
    "wbs": ("outline number", "wbs( code| outline)?"),
}
MEANINGS = (*_ROLES, "capacity N", "budget N")
_JIRA_LINKS = {"inward issue link (blocks)": "predecessors", "outward issue link (blocks)": "successors"}
_LINK_QUALIFIER = r"(?i)[(\[].*\b(ss|ff|sf|start|lags?|unique|uid|wbs)\b"

Roles = dict[str, list[int]]  # the columns that have each role


def _key(heading: str) -> str:
    return _JIRA_LINKS.get(heading.lower()) or key_of(heading)


def roles_of(table: Table) -> Roles:
    """Return the roles that some column has. A meaning that the user gave comes before any heading."""
    keys = {column: _key(heading) for column, heading in enumerate(table.headings)}
    free = {column: key for column, key in keys.items() if column not in table.meanings}
    roles = {}
    for role, patterns in _ROLES.items():
        given = [column for column, meaning in table.meanings.items() if meaning == role]
        headed = [column for pattern in patterns for column in free if re.fullmatch(pattern, free[column])]
        if role in LINKS:  # Jira repeats the heading for each link, and people number it
            alike = [column for column in headed if _stem(keys[column]) == _stem(keys[headed[0]])]
            roles[role] = given + alike
        elif role in RESOURCE_NAMES:
            roles[role] = given + headed[:1]
        else:
            roles[role] = given or headed[:1]
    if not roles["id"] and 0 in free and table.headings[0].lower() in ("#", "number", "code"):
        roles["id"] = [0]
    # Codes such as 1.2 may be both the ids and the outline.
    for role, other in ("id", "wbs"), ("wbs", "id"):
        if not roles[role]:
            roles[role] = [
                column for column in roles[other] if role in roles_by_heading(table.headings[column])
            ]
    return {role: columns for role, columns in roles.items() if columns}


def columns_with(roles: Roles, *wanted: str) -> list[int]:
    """Return the columns that have any of these roles, in the order of the roles."""
    return [column for role in wanted for column in roles.get(role, ())]


def require_unqualified_links(table: Table, roles: Roles) -> None:
    """Refuse a heading such as `Predecessors (SS)`, which says more about its links than their cells do."""
    for role in LINKS:
        for column in roles.get(role, []):
            heading = table.headings[column]
            qualifier = re.search(_LINK_QUALIFIER, heading)
            if qualifier and column not in table.meanings:
                raise table.error(
                    f"{quoted(qualifier[1])} in the heading {quoted(heading)} is not read; write "
                    "any kind and lag in each link, as in 'walls SS+2'; name any other column of ids with "
                    f"{column_flag('HEADING', 'id')}; and then give {table.flag(column, role)}"
                )


def _stem(key: str) -> str:
    return key.rstrip("0123456789 ")


def roles_by_heading(heading: str) -> Sequence[str]:
    """Return every role that this heading could have, whatever the other columns are."""
    key = _key(heading)
    return [role for role, patterns in _ROLES.items() if re.fullmatch("|".join(patterns), key)]


def misspelt_role(heading: str) -> str | None:
    """Return the role whose name is nearly this heading, if there is one.

    >>> misspelt_role("Predecesors"), misspelt_role("cost")
    ('predecessors', None)
    """
    matches = get_close_matches(key_of(heading), _ROLES, n=1, cutoff=0.8)
    return matches[0] if matches else None
