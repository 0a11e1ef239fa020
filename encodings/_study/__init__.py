"""What the studies share: their command line, the cells of their tables, and their reports."""

from _study.command import at_least, between, only_with, parser, run
from _study.online import compare_policies, online_parser
from _study.reports import Report, figure, mean_and_margin, require
from _study.tables import (
    Meanings,
    Row,
    by_kind,
    by_name,
    flag,
    integer,
    match_choice,
    number,
    read_rows,
    word,
    words,
)

__all__ = [
    "Meanings",
    "Report",
    "Row",
    "at_least",
    "between",
    "by_kind",
    "by_name",
    "compare_policies",
    "figure",
    "flag",
    "integer",
    "match_choice",
    "mean_and_margin",
    "number",
    "online_parser",
    "only_with",
    "parser",
    "read_rows",
    "require",
    "run",
    "word",
    "words",
]
