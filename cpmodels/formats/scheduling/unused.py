"""Refuses the columns of a table of tasks that were not understood, if they could change the schedule.

Each refusal says what the column may be, and which option would give it that meaning.
"""

import re
from collections.abc import Sequence

from cpmodels.errors import quoted
from cpmodels.formats.scheduling.columns import (
    LINKS,
    RESOURCE_NAMES,
    Roles,
    columns_with,
    misspelt_role,
    roles_by_heading,
)
from cpmodels.formats.scheduling.resources import Resources
from cpmodels.formats.scheduling.times import is_date, without_unit
from cpmodels.tables.cells import Row, is_empty, key_of
from cpmodels.tables.numbers import is_number
from cpmodels.tables.table import Table
from cpmodels.tables.unknown_columns import Kind, SuspectColumn, is_remark, name_in, refuse, suspect_column

_BINDING = ("duration", *LINKS, "release", "deadline", *RESOURCE_NAMES)  # the roles that constrain
# What MS Project, Jira and their like export beside the plan.
_BOOKKEEPING = re.compile(
    r"baseline (duration|work|cost)|effort driven|estimated|resource initials|"
    r"unique id|guid|index|issue (id|type)|task mode|active|indicators|summary|milestone|critical|at risk"
    r"|wbs( code| outline)?|outline number|priority|status.*|resolution|resolved"
    r"|(% |percent )(work )?complete|completion|progress|((total|free) )?(slack|float)|constraint type"
    r"|projects?( (key|name|type|lead|lead id|description|url))?|(reporter|creator|watchers)( id)?"
    r"|created( at| by| on)?|updated|last (viewed|modified)|completed at|votes|labels|tags|sprint"
    r"|components?|component/s|(affects|fix) version(s|/s)?|environment|attachment|web link|log work"
    r"|time spent|remaining estimate|work ratio|σ .*|security level|assignee (id|email)|section/column"
)
_JIRA_BOOKKEEPING = re.compile(
    r"(in|out)ward issue link \((relates|cloners|duplicate)\)"
    r"|custom field \((rank|development|issue color|start date|flagged|\[chart\].*)\)"
)
# The tool's own plan, which the new schedule replaces. Bare numbers here could be limits instead.
_PLANNED = re.compile(r"((baseline|actual|early|late|planned) )?(start|begin|finish|end)( date)?|anfang|ende")
_KIND_OF_LINK = re.compile(r"(?i)(ss|ff|sf)\b[-+\d ]*$|start.to.(start|finish)|finish.to.finish")
_MOST_LABELLING = 5  # columns
_UNCONSTRAINED = ("as soon as possible", "asap")


def require_no_other_columns(table: Table, roles: Roles, resources: Resources, rows: Sequence[Row]) -> None:
    """Refuse the other columns, unless leaving them out cannot change the schedule."""
    understood = resources.columns.union(*roles.values())
    others = [column for column in range(len(table.headings)) if column not in understood]
    # Links may refer to any column that labels the rows, whether or not it is understood.
    labelling = [
        column for column in others if _labels_the_rows(rows, column) and not is_remark(table, column)
    ]
    naming = [*columns_with(roles, "task", "id"), *labelling[:_MOST_LABELLING]]
    suspects = []
    for column in others:
        if is_remark(table, column):
            _require_no_spilt_links(table, roles, rows, column)
        elif suspect := _doubt(table, roles, rows, column, naming, resources):
            suspects.append(suspect)
    refuse(table, suspects, lambda suspect: _advice(table, roles, rows, suspect))


def _labels_the_rows(rows: Sequence[Row], column: int) -> bool:
    """Return whether the column has a different short word in each row, none of which is a date."""
    if not re.fullmatch(r"[\w.-]{1,20}", rows[0].cells[column]):
        return False
    cells = {row.cells[column] for row in rows}
    if len(cells) < len(rows) or "" in cells:
        return False
    return not any(" " in cell or re.search(r"\d[-/.]\d+[-/.]\d", cell) for cell in cells)


def _task_labels(roles: Roles, rows: Sequence[Row]) -> set[str]:
    """Return the names and the ids of all the tasks."""
    return {row.cells[column] for column in columns_with(roles, "task", "id") for row in rows}


def _require_no_spilt_links(table: Table, roles: Roles, rows: Sequence[Row], column: int) -> None:
    """Without quotes, the second of the links `1,2` lands in the next column."""
    follows_links = column - 1 in columns_with(roles, *LINKS)
    if not follows_links or table.dialect.delimiter not in ",;" or table.is_ignored(column):
        return
    tasks = _task_labels(roles, rows) - {""}
    for line, cells in rows:
        if cells[column] in tasks and cells[column - 1]:
            raise table.document.error(
                f"{quoted(cells[column])} in the column {quoted(table.label(column))} may be one more link; "
                f"if so, put quotes around the links, and if not, give {table.flag(column, 'ignore')}",
                line,
            )


def _doubt(
    table: Table, roles: Roles, rows: Sequence[Row], column: int, naming: list[int], resources: Resources
) -> SuspectColumn | None:
    """Return why a column could bear on the schedule, or None. Links may refer to the `naming` columns."""
    heading = table.headings[column]
    filled = [row for row in rows if not is_empty(row.cells[column])]
    cells = [row.cells[column] for row in filled]
    _require_active_and_free(table, filled, column)
    if not cells or _is_bookkeeping(heading, cells):
        return None
    for role in roles_by_heading(heading):
        if role in _BINDING:
            other = quoted(table.label(roles[role][0]))
            return SuspectColumn(column, Kind.HEADING, f"could hold the {role}, as {other} does")
    meant = misspelt_role(heading)
    if meant in _BINDING and meant not in roles:
        return SuspectColumn(column, Kind.HEADING, f"may be a slip for {meant!r}")
    if _PLANNED.fullmatch(key_of(heading)):
        odd = next(cell for cell in cells if not is_date(cell))
        return SuspectColumn(column, Kind.QUANTITIES, f"holds {quoted(odd)}, which is no date")
    for cell in cells:
        if _KIND_OF_LINK.match(cell):
            return SuspectColumn(column, Kind.LABELS, f"holds {quoted(cell)}, a kind of link")
    if suspect := suspect_column(table, rows, column, naming):
        return suspect
    for cell in cells:
        if name := name_in(cell, resources.named.keys):
            return SuspectColumn(column, Kind.LABELS, f"names the resource {quoted(name)}")
    return None


def _is_bookkeeping(heading: str, cells: Sequence[str]) -> bool:
    key = key_of(heading)
    if _BOOKKEEPING.fullmatch(key) or _JIRA_BOOKKEEPING.fullmatch(heading.lower()):
        return True
    if _PLANNED.fullmatch(key) and all(map(is_date, cells)):
        return True
    if key == "work" and all(without_unit(cell) != cell for cell in cells):
        return True
    if roles_by_heading(heading):
        return False
    # Such as a cost of $0.00, MS Project's type of task, or the usual kind of link.
    return all(re.fullmatch(r"(?i)\W*0[0\W]*|fixed (units|duration|work)|fs", cell) for cell in cells)


def _require_active_and_free(table: Table, rows: Sequence[Row], column: int) -> None:
    """Two of MS Project's columns change the plan only where they differ from their defaults."""
    key = key_of(table.headings[column])
    if key not in ("active", "constraint type"):
        return
    for row in rows:
        cell = row.cells[column]
        if key == "active" and cell.lower() not in ("yes", "y", "true", "1", "x", "active", "ja", "oui"):
            cause = (
                "the task is not active; delete its row and the links to it, or to schedule it all the same"
            )
        elif key == "constraint type" and cell.lower() not in _UNCONSTRAINED:
            cause = (
                f"the constraint {quoted(cell)} is not read; state it as a number in a column 'release' or "
                "'deadline', and then"
            )
        else:
            continue
        raise table.document.error(f"{cause} give {table.flag(column, 'ignore')}", row.line)


# For a meaning that a column could be given, what must then be true of the column.
_CONDITIONS = {
    "predecessors": "it lists the tasks that come first",
    "successors": "it lists those that follow",
    "machine": "each cell is one machine or person, that does one task at a time",
    "resources": "each is a list of such names",
    "id": "it numbers the tasks",
    "outline level": "it is the level in an outline",
    "wbs": "it is the place in an outline",
    "capacity N": "tasks hold this much of a resource, of which there are N",
    "budget N": "they use it up",
    "release": "it is the earliest start",
    "deadline": "it is the latest end",
}


def _advice(table: Table, roles: Roles, rows: Sequence[Row], suspect: SuspectColumn) -> list[str]:
    """Return the ways in which the user could have a doubtful column read."""
    column = suspect.column
    heading = table.headings[column]
    if suspect.kind is Kind.HEADING:
        role = next((role for role in roles_by_heading(heading) if role in _BINDING), misspelt_role(heading))
        return [f"if it holds the {role}, give {table.flag(column, str(role))}"]
    if re.fullmatch(r"parent.*|epic link", key_of(heading)):
        return ["if tasks are parts of others, show that by a column 'Outline Level', and leave this one out"]
    if re.fullmatch(r"(job|order|operation|op|step|sequence|seq)( id| no| number)?", key_of(heading)):
        return [
            "if it puts tasks in order, state that order in a column 'predecessors', and leave this one out"
        ]
    cells = [row.cells[column] for row in rows if not is_empty(row.cells[column])]
    if any(map(_KIND_OF_LINK.match, cells)):
        return ["write the kind in each link, as in 'walls SS', and leave this column out"]

    if suspect.kind is Kind.NAMES:
        meanings = list(LINKS)
    elif suspect.kind is Kind.LABELS:
        has_lists = any(re.search("[,;/&+\n]| and ", cell) for cell in cells)
        meanings = ["machine", "resources"] if has_lists else ["machine"]
    else:
        meanings = _meanings_of_numbers(table, roles, rows, column, cells)
    return [f"if {_CONDITIONS[meaning]}, give {table.flag(column, meaning)}" for meaning in meanings]


def _meanings_of_numbers(
    table: Table, roles: Roles, rows: Sequence[Row], column: int, cells: list[str]
) -> list[str]:
    """Return the meanings that fit a column of numbers or codes. `cells` are those that are filled."""
    meanings: list[str] = []
    labels = _task_labels(roles, rows)
    if all(name_in(cell, labels) for cell in cells):
        meanings += LINKS
    if "id" not in roles and _labels_the_rows(rows, column) and len(rows) > 1:
        meanings.append("id")
    if re.search("(?i)level|depth", table.headings[column]):
        meanings.append("outline level")
    elif any(re.fullmatch(r"\d+(\.\d+){2,}", cell) and not re.search(r"\d{4}", cell) for cell in cells):
        meanings.append("wbs")
    could_name = all(re.fullmatch(r"\d+|[^\W\d]+ ?\d+", cell) for cell in cells)
    if could_name and len(set(cells)) < len(cells):
        meanings.append("machine")
    if all(is_number(cell) or cell.lower() == "x" for cell in cells):
        meanings += ["capacity N", "budget N"]
    if all(is_number(without_unit(cell)) for cell in cells):
        meanings += [role for role in ("release", "deadline") if role not in roles]
    return meanings
