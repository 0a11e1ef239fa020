"""Recognises MPS, and the core, time and stoch files of SMPS."""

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
    """Return "core", "time" or "stoch", by the sections that the file has. An MPS file is a core file."""
    if not re.search(r"(?im)^[ \t]*(?:NAME|TIME|STOCH|ROWS|ENDATA)\b", document.head):
        return None
    for role, pattern in _PATTERNS.items():
        if re.search(rf"(?im)^[ \t]*(?:{pattern})", document.head):
            return role
    return None


def is_mps(document: Document) -> bool:
    return role_of(document) == "core" or plain_suffix(document.name) == ".mps"


def is_smps(document: Document) -> bool:
    """Return whether the file stands for a whole SMPS problem. A core file does so only by its suffix."""
    if plain_suffix(document.name) in (".smps", ".cor", ".core"):
        return True
    return role_of(document) in ("time", "stoch") or _lists_files(document)


def _lists_files(document: Document) -> bool:
    """Return whether the file is short, and has a line that ends in the name of a stoch file."""
    if len(document.data) >= 2000:
        return False
    return re.search(r"(?im)^[^*#\n]*\S\.sto(ch?)?(\.\w+)?[ \t]*$", document.head) is not None
