"""Detecting a proof's format from its first bytes, and feeding the proof to the native reader."""

import codecs
import re
from dataclasses import dataclass

from cpmodels import _kernels
from cpmodels.errors import unknown_name
from cpmodels.files.streams import Stream

_WINDOW = 1 << 16  # bytes from which the format is detected
_LINES_SAMPLED = 200

# An id, and then either `d` and ids, or a clause and its hints, which each end in 0.
_LRAT_LINE = re.compile(rb"\d+\s+(?:d(?:\s+\d+)*|(?:-?[1-9]\d*\s+)*+0(?:\s+-?[1-9]\d*)*+\s+0)", re.IGNORECASE)
_STEP_START = re.compile(rb"[-\d]|[dD]\s")
# Any number of binary steps, of which the last may be cut off. An LRAT addition has two parts that end in a
# zero byte, and every other step has one.
_BINARY_DRAT = re.compile(rb"(?:[ad][^\0]*+\0)*+(?:[ad][^\0]*+\Z)?")
_BINARY_LRAT = re.compile(rb"(?:(?:a[^\0]++\0|d)[^\0]*+\0)*+(?:(?:a[^\0]++\0|[ad])[^\0]*+\Z)?")
_CONTROL_BYTE = re.compile(rb"[\x00-\x08\x0e-\x19]")


@dataclass(frozen=True)
class ProofFormat:
    """DRAT, which includes DRUP, or LRAT, as text or in binary."""

    lrat: bool
    binary: bool

    def __str__(self) -> str:
        return f"{'lrat' if self.lrat else 'drat'}-{'binary' if self.binary else 'text'}"


FORMATS = {
    "drat-text": ProofFormat(lrat=False, binary=False),
    "drat-binary": ProofFormat(lrat=False, binary=True),
    "lrat-text": ProofFormat(lrat=True, binary=False),
    "lrat-binary": ProofFormat(lrat=True, binary=True),
}


def is_binary(start: bytes) -> bool:
    """Return whether a proof with this start is binary: it begins with `a` or `d`, and is no text."""
    return start[:1] in (b"a", b"d") and _CONTROL_BYTE.search(start) is not None


def is_lrat(start: bytes, binary: bool) -> bool:
    """Return whether a proof with this start looks more like LRAT than like DRAT.

    >>> is_lrat(b"5 2 0 1 2 0\\n", False), is_lrat(b"5 2 0\\n0\\n", False), is_lrat(b"0\\n", False)
    (True, False, False)
    """
    if binary:
        as_drat = _BINARY_DRAT.match(start)
        as_lrat = _BINARY_LRAT.match(start)
        assert as_drat and as_lrat  # both patterns match the empty string
        return as_lrat.end() > as_drat.end()
    lines = [line.strip() for line in start.splitlines()[:_LINES_SAMPLED]]
    steps = [line for line in lines if _STEP_START.match(line)]
    if len(steps) > 2:
        steps.pop()  # it may be cut off
    votes = [bool(_LRAT_LINE.fullmatch(line)) for line in steps]
    return 2 * sum(votes) > len(votes) or votes == [True, False]  # the second of two may be cut off too


def _wide_encoding(start: bytes) -> str | None:
    """Return the encoding if a proof with this start is text in UTF-16 or UTF-32.

    A general detector of encodings will not do here: a binary proof is full of zeros too, and is a stream.
    """
    if start[:1] in (b"a", b"d") and start[2:4] != b" \0":
        return None  # it is binary, even if its steps are all empty and so look like UTF-16
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # With no byte order mark, ASCII characters show by their high bytes, which are all zero.
    sample = start[:16]
    for encoding, high, low in (
        ("utf-32-le", sample[1::4] + sample[2::4] + sample[3::4], sample[::4]),
        ("utf-32-be", sample[::4] + sample[1::4] + sample[2::4], sample[3::4]),
        ("utf-16-le", sample[1::2], sample[::2]),
        ("utf-16-be", sample[::2], sample[1::2]),
    ):
        if high and low and not any(high) and all(low):
            return encoding
    return None


class ProofInput:
    """A proof's stream and its format, which is detected as far as it is not given."""

    def __init__(self, stream: Stream, format: str | None = None) -> None:
        self.stream = stream
        start = b""
        while len(start) < _WINDOW and (chunk := stream.read(_WINDOW)):
            start += chunk
        name = (format or "").lower().replace("drup", "drat")
        if name not in ("", "drat", "lrat", *FORMATS):
            raise unknown_name("proof format", format, ["drat", "lrat", *FORMATS])

        encoding = _wide_encoding(start)
        binary = FORMATS[name].binary if name in FORMATS else encoding is None and is_binary(start)
        self._decoder = None
        if not binary:
            if encoding is not None:
                self._decoder = codecs.getincrementaldecoder(encoding)("replace")
            start = self._to_utf8(start).removeprefix(codecs.BOM_UTF8)
        lrat = name.startswith("lrat") if name else is_lrat(start, binary)
        self.format = ProofFormat(lrat, binary)
        self._pending = start  # taken from the stream, but not yet by the reader

    def reader(self) -> _kernels.ProofReader:
        """Return a native reader of the proof's steps. The stream can be read only once."""
        return _kernels.ProofReader(self._read, self.format.lrat, self.format.binary)

    def _to_utf8(self, chunk: bytes) -> bytes:
        return self._decoder.decode(chunk).encode() if self._decoder else chunk

    def _read(self, size: int) -> bytes:
        while not self._pending and (chunk := self.stream.read(size)):
            self._pending = self._to_utf8(chunk)
        chunk = self._pending[:size]
        self._pending = self._pending[size:]
        return chunk
