"""Finds a proof's format from its first bytes, and feeds it to the native reader."""

import codecs
import re
from dataclasses import dataclass

from cpmodels import _kernels
from cpmodels.errors import unknown_name
from cpmodels.files.streams import Stream

_WINDOW = 1 << 16
_LRAT_LINE = re.compile(rb"\d+\s+(?:d(?:\s+\d+)*|(?:-?[1-9]\d*\s+)*+0(?:\s+-?[1-9]\d*)*+\s+0)", re.IGNORECASE)


@dataclass(frozen=True)
class ProofFormat:
    lrat: bool
    binary: bool

    def __str__(self) -> str:
        return f"{'lrat' if self.lrat else 'drat'}-{'binary' if self.binary else 'text'}"


FORMATS = {
    str(form): form for lrat in (False, True) for form in (ProofFormat(lrat, False), ProofFormat(lrat, True))
}


def is_binary(start: bytes) -> bool:
    """A binary proof starts with `a` or `d`, and each step ends in a zero byte, which text never holds."""
    return start[:1] in (b"a", b"d") and re.search(rb"[\x00-\x08\x0e-\x19]", start) is not None


def is_lrat(start: bytes, binary: bool) -> bool:
    """
    >>> is_lrat(b"5 2 0 1 2 0\\n", False), is_lrat(b"5 2 0\\n0\\n", False), is_lrat(b"0\\n", False)
    (True, False, False)
    """
    if binary:  # an LRAT addition has two parts that end in zero, a DRAT addition one
        drat = re.match(rb"(?:[ad][^\0]*+\0)*+(?:[ad][^\0]*+\Z)?", start)
        lrat = re.match(rb"(?:(?:a[^\0]++\0|d)[^\0]*+\0)*+(?:(?:a[^\0]++\0|[ad])[^\0]*+\Z)?", start)
        assert drat and lrat
        return lrat.end() > drat.end()
    lines = [line.strip() for line in start.splitlines()[:200]]
    steps = [line for line in lines if re.match(rb"[-\d]|[dD]\s", line)]
    votes = [bool(_LRAT_LINE.fullmatch(line)) for line in steps[: -1 if len(steps) > 2 else None]]
    return 2 * sum(votes) > len(votes) or votes == [True, False]


def _wide_encoding(start: bytes) -> str | None:
    """Return the encoding if a proof is text in UTF-16 or UTF-32.

    A detector of code pages will not do here: a binary proof is full of zeros too, and comes as a stream.
    """
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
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
    """A stream, its format, and a native reader over it."""

    def __init__(self, stream: Stream, format: str | None = None) -> None:
        self._stream = stream
        self._pending = b""
        while len(self._pending) < _WINDOW and (chunk := stream.read(_WINDOW)):
            self._pending += chunk
        name = (format or "").lower().replace("drup", "drat")
        if name not in ("", "drat", "lrat", *FORMATS):
            raise unknown_name("proof format", format, ["drat", "lrat", *FORMATS])
        encoding = _wide_encoding(self._pending)
        if encoding and self._pending[:1] in (b"a", b"d") and self._pending[2:4] != b" \0":
            encoding = None  # a binary proof whose steps are all empty
        binary = FORMATS[name].binary if name in FORMATS else not encoding and is_binary(self._pending)
        self._decoder = codecs.getincrementaldecoder(encoding)("replace") if encoding and not binary else None
        self._pending = self._transcoded(self._pending)
        if not binary:
            self._pending = self._pending.removeprefix(codecs.BOM_UTF8)
        self.format = ProofFormat(name.startswith("lrat") if name else is_lrat(self._pending, binary), binary)

    def reader(self) -> _kernels.ProofReader:
        return _kernels.ProofReader(self._read, self.format.lrat, self.format.binary)

    def _transcoded(self, chunk: bytes) -> bytes:
        return self._decoder.decode(chunk).encode() if self._decoder else chunk

    def _read(self, size: int) -> bytes:
        while not self._pending and (chunk := self._stream.read(size)):
            self._pending = self._transcoded(chunk)
        chunk, self._pending = self._pending[:size], self._pending[size:]
        return chunk
