"""Whether a file is MPS, or one of the files of SMPS."""

import re

from cpmodels.files.documents import Document
from cpmodels.files.writing import plain_suffix

SUFFIXES = {
    "core": (".cor", ".core", ".mps"),
    "time": (".tim", ".time"),
    "stoch": (".sto", ".stoch", ".stoc"),
}
_PATTERNS = {
    "time": r"PERIODS\b",
    "stoch": r"STOCH\b|(?:INDEP|BLOCKS|SCENARIOS)[ \t]+DISCRETE",
    "core": r"ROWS[ \t]*\n(?:[ \t]*(?:\*.*)?\n)*+[ \t]*(?:[NELG][ \t]|COLUMNS)",
}


def role_of(document: Document) -> str | None:
    if not re.search(r"(?im)^[ \t]*(?:NAME|TIME|STOCH|ROWS|ENDATA)\b", document.head):
        return None
    roles = (
        role for role, pattern in _PATTERNS.items() if re.search(rf"(?im)^[ \t]*(?:{pattern})", document.head)
    )
    return next(roles, None)


def is_mps(document: Document) -> bool:
    return role_of(document) == "core" or plain_suffix(document.name) == ".mps"


def is_smps(document: Document) -> bool:
    """A core file stands for the whole problem if its suffix says that it is one."""
    lists_files = (
        re.search(r"(?im)^[^*#\n]*\S\.sto(ch?)?(\.\w+)?[ \t]*$", document.head[:2000])
        and len(document.data) < 2000
    )
    return (
        role_of(document) in ("time", "stoch")
        or plain_suffix(document.name) in (".smps", ".cor", ".core")
        or bool(lists_files)
    )
