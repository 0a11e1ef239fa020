"""Sequences in files: a string of + and -, a list of ±1, or zeros and ones."""

import os
import re
from typing import Any, NoReturn

import numpy as np

from cpmodels.erdos.checker import as_signs
from cpmodels.errors import quoted
from cpmodels.files.documents import Document
from cpmodels.files.streams import Path
from cpmodels.limits import require_size
from cpmodels.model.variables import Array
from cpmodels.problems.loading import solution_document

_SEPARATORS = b" \t\n\f\v,;|[](){}\"'"
_COMMENT = re.compile(rb"#.*|%.*|//.*")
_TITLE = re.compile(
    rb"\A\s*(?:[A-Za-z_]\w*[ \t]*[=:](?=[-+01\s,\[(]{8,}|[-+01\s,\[(\])]*\Z)|.*[A-Za-z]{2}.*)"
)


def sequence_text(signs: Array) -> str:
    return np.where(signs > 0, ord("+"), ord("-")).astype(np.uint8).tobytes().decode()


def _body(document: Document) -> bytes:
    data = document.data
    if any(mark in data for mark in (b"#", b"%", b"//")):
        data = _COMMENT.sub(b"", data)
    if (title := _TITLE.match(data[:4096])) and title.end() < 4096:
        data = b"\n" * title[0].count(b"\n") + data[title.end() :]
    return data


def read_sequence(document: Document) -> Array:
    """With zeros and ones, 1 is +1 and 0 is -1."""
    data = _body(document)
    if b"." in data:
        data = re.sub(rb"(?<=[01])\.0*(?!\d)", b"", data)
    characters = data.translate(None, _SEPARATORS)
    require_size(len(characters) / 2, "terms", f"{document.name}: the sequence")

    def fail(pattern: bytes, cause: str) -> NoReturn:
        match = re.search(pattern, data)
        assert match
        found = quoted(match[0].decode(errors="replace"))
        raise document.error(f"found {found}, {cause}", data.count(b"\n", 0, match.start()) + 1)

    if characters.translate(None, b"+-01"):
        fail(
            rb"[^-+01" + re.escape(_SEPARATORS) + rb"]+",
            "but a sequence holds only + and -, 1 and -1, or 1 and 0",
        )
    signed, digits = b"+" in characters or b"-" in characters, b"0" in characters or b"1" in characters
    if signed and digits:
        if b"0" in characters:
            fail(rb"\S{0,9}0", "but a sequence with signs has no zeros")
        minus_ones = data.count(b"-1")
        if b"11" in data or minus_ones != data.count(b"-") or data.count(b"+1") != data.count(b"+"):
            fail(rb"[-+]?11+|[-+](?!1)", "where 1 or -1 was expected")
        characters = characters.replace(b"-1", b"-").replace(b"+1", b"+")
    codes = np.frombuffer(characters, np.uint8)
    return np.where((codes == ord("+")) | (codes == ord("1")), np.int8(1), np.int8(-1))


def read_sequence_file(path: Path) -> Array:
    document = solution_document(path)
    if not (signs := read_sequence(document)).size:
        raise document.error("the file holds no sequence")
    return signs


def load_sequence(source: Any) -> Array:
    """Take a list of ±1, a string of signs, or the name of a file."""
    is_signs = isinstance(source, str) and not source.strip("+-")
    return (
        read_sequence_file(source)
        if isinstance(source, str | os.PathLike) and not is_signs
        else as_signs(source)
    )
