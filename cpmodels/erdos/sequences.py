"""Sequences in files: a string of + and -, a list of ±1, or zeros and ones."""

import os
import re
from typing import Any

import numpy as np

from cpmodels.erdos.checker import as_signs
from cpmodels.errors import Error, quoted
from cpmodels.files.documents import Document
from cpmodels.files.streams import Path
from cpmodels.limits import require_size
from cpmodels.model.variables import Array
from cpmodels.problems.solution_files import solution_document

_SEPARATORS = b" \t\n\f\v,;|[](){}\"'"
_COMMENT = re.compile(rb"#.*|%.*|//.*")
_NAME = rb"[A-Za-z_]\w*[ \t]*[=:]"  # such as "x ="
_BEFORE_TERMS = rb"(?=[-+01\s,\[(]{8,}|[-+01\s,\[(\])]*\Z)"
_LINE_WITH_WORD = rb".*[A-Za-z]{2}.*"
_TITLE = re.compile(rb"\A\s*(?:" + _NAME + _BEFORE_TERMS + rb"|" + _LINE_WITH_WORD + rb")")
_LONGEST_TITLE = 4096
_ZERO_DECIMALS = re.compile(rb"(?<=[01])\.0*(?!\d)")  # as in 1.0 and -1.
_FOREIGN = rb"[^-+01" + re.escape(_SEPARATORS) + rb"]+"


def sequence_text(signs: Array) -> str:
    """Return the sequence as a string of + and -."""
    return np.where(signs > 0, ord("+"), ord("-")).astype(np.uint8).tobytes().decode()


def _body(document: Document) -> bytes:
    """Return the text without comments, title and zero decimals. Each line keeps its number."""
    data = document.data
    if any(mark in data for mark in (b"#", b"%", b"//")):
        data = _COMMENT.sub(b"", data)
    title = _TITLE.match(data[:_LONGEST_TITLE])
    if title and title.end() < _LONGEST_TITLE:
        data = b"\n" * title[0].count(b"\n") + data[title.end() :]
    if b"." in data:
        data = _ZERO_DECIMALS.sub(b"", data)
    return data


def read_sequence(document: Document) -> Array:
    """Return the signs in a document. With zeros and ones, 1 is +1 and 0 is -1."""
    data = _body(document)
    characters = data.translate(None, _SEPARATORS)
    require_size(len(characters) / 2, "terms", f"{document.name}: the sequence")

    def error_at(pattern: bytes, cause: str) -> Error:
        match = re.search(pattern, data)
        assert match
        found = quoted(match[0].decode(errors="replace"))
        line = data.count(b"\n", 0, match.start()) + 1
        return document.error(f"found {found}, {cause}", line)

    if characters.translate(None, b"+-01"):
        raise error_at(_FOREIGN, "but a sequence holds only + and -, 1 and -1, or 1 and 0")
    has_signs = b"+" in characters or b"-" in characters
    if has_signs and b"0" in characters:
        raise error_at(rb"\S{0,9}0", "but a sequence with signs has no zeros")
    if has_signs and b"1" in characters:
        has_bare_sign = data.count(b"-1") != data.count(b"-") or data.count(b"+1") != data.count(b"+")
        if has_bare_sign or b"11" in data:
            raise error_at(rb"[-+]?11+|[-+](?!1)", "where 1 or -1 was expected")
        characters = characters.replace(b"-1", b"-").replace(b"+1", b"+")
    codes = np.frombuffer(characters, np.uint8)  # one for each term
    return np.where((codes == ord("+")) | (codes == ord("1")), np.int8(1), np.int8(-1))


def read_sequence_file(path: Path) -> Array:
    """Return the signs in a file, which must have at least one."""
    document = solution_document(path)
    signs = read_sequence(document)
    if not signs.size:
        raise document.error("the file holds no sequence")
    return signs


def load_sequence(source: Any) -> Array:
    """Return the signs in a list of ±1, a string of + and -, or the file with this name."""
    is_string_of_signs = isinstance(source, str) and not source.strip("+-")
    if isinstance(source, str | os.PathLike) and not is_string_of_signs:
        return read_sequence_file(source)
    return as_signs(source)
