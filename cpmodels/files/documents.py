"""Reads text files into one form, whatever their encoding, line ends and compression."""

import io
import json
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import field
from functools import cached_property
from typing import Any

from cpmodels.errors import Error, quoted, warn
from cpmodels.files.streams import Path, open_stream
from cpmodels.frozen import frozen
from cpmodels.limits import require_size

BYTES_PER_UNIT = 40  # a file may have this many bytes for each unit of the size limit

# With more code pages to choose from, short files are garbled. Windows-1251 claims any French "à".
_CODE_PAGES = (
    *("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"),
    *("cp1252", "cp932", "gb18030"),
)
_ANY_BYTES = "latin-1"  # which keeps different names apart, whatever their code page
_LOOKALIKES = {
    "\N{BYTE ORDER MARK}": "",
    "\N{ZERO WIDTH SPACE}": "",
    "\N{NO-BREAK SPACE}": " ",
    "\N{NARROW NO-BREAK SPACE}": " ",
    "\N{THIN SPACE}": " ",
    "\N{MINUS SIGN}": "-",
    "\N{EN DASH}": "-",
}


@frozen
class Document:
    """A file's name, and its text as UTF-8 with plain spaces, minus signs and line ends."""

    name: str
    data: bytes
    meanings: Mapping[str, str] = field(default_factory=dict)  # of a table's headings, as the user gave them

    @cached_property
    def text(self) -> str:
        return self.data.decode(errors="replace")

    @cached_property
    def head(self) -> str:
        """The start of the text, which is enough to detect its format."""
        return self.data[:65536].decode(errors="replace")

    def error(self, cause: str, line: int | None = None) -> Error:
        """Return an error that names the file, and the line if one is given."""
        where = f"{self.name}, {self.place(line)}" if line else self.name
        return Error(f"{where}: {cause}")

    def place(self, line: int) -> str:
        """Return what a message calls this line."""
        return f"line {line}"

    def line_at(self, offset: int) -> int:
        """Return the number of the line that holds this byte, counting from 1."""
        return self.data.count(b"\n", 0, offset) + 1

    def warn(self, message: str) -> None:
        warn(f"{self.name}: {message}")

    def json(self) -> Any:
        """Parse the text as JSON, or raise an `Error` that says where it is wrong."""
        try:
            return json.loads(self.text, object_pairs_hook=self._json_object)
        except json.JSONDecodeError as error:
            cause = error.msg.removesuffix(" at")
            raise self.error(f"not valid JSON: {cause} at column {error.colno}", error.lineno) from None
        except RecursionError:
            raise self.error("the JSON is nested too deeply") from None
        except ValueError:
            raise self.error("the JSON holds a number with too many digits") from None

    def _json_object(self, members: list[tuple[str, Any]]) -> dict[str, Any]:
        """By default, the last member of a name would silently replace the others."""
        record = dict(members)
        if len(record) < len(members):
            name, _ = Counter(name for name, _ in members).most_common(1)[0]
            raise self.error(f"a JSON object has more than one member named {quoted(name)}")
        return record


@contextmanager
def locating_errors(document: Document, line: int | None = None) -> Iterator[None]:
    """Add the file's name and this line to any error in the block that does not name the file already."""
    try:
        yield
    except Error as error:
        if str(error).startswith((f"{document.name}: ", f"{document.name}, ")):
            raise
        located = document.error(str(error), line)
        raise type(error)(str(located)) from None


def with_plain_signs(text: str) -> str:
    """Replace typographic spaces and dashes by their ASCII forms."""
    for lookalike, plain in _LOOKALIKES.items():
        text = text.replace(lookalike, plain)
    return text


def normalise(data: bytes) -> bytes:
    """Return the text in UTF-8, with plain spaces, minus signs and line ends."""
    # Most formulas are plain ASCII, and some are too large to copy for nothing. A zero byte suggests UTF-16.
    if not data.isascii() or b"\0" in data[:4]:
        import chardet

        found = chardet.detect(
            data,
            max_bytes=len(data),
            include_encodings=_CODE_PAGES,
            no_match_encoding=None,
            compat_names=False,
        )
        text = data.decode(found["encoding"] or _ANY_BYTES, errors="replace")
        data = with_plain_signs(text).encode()
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.removesuffix(b"\x1a")  # with which DOS ended a file


def read_bytes(path: Path) -> tuple[str, bytes]:
    """Return the name and the content of a file or `-`, plain or compressed."""
    with open_stream(path) as stream:
        subject = f"{stream.name}: a file this large"
        require_size((stream.size or 0) / BYTES_PER_UNIT, "units", subject)
        content = io.BytesIO()  # which gives its bytes away without a copy
        while chunk := stream.read(1 << 22):
            require_size((content.tell() + len(chunk)) / BYTES_PER_UNIT, "units", subject)
            content.write(chunk)
    return stream.name, content.getvalue()


def read_document(path: Path) -> Document:
    """Read a file, or standard input for `-`."""
    name, data = read_bytes(path)
    return Document(name, normalise(data))


def read_text(path: Path) -> str:
    """Return the text in a file, however it was saved.

    `path` is the file's name, or `"-"` for standard input. The content may be compressed with gzip, bzip2,
    xz, LZMA or Zstandard. Its encoding is detected. In the result every line break is a line feed, and
    typographic spaces, minus signs and en dashes are replaced by their ASCII forms.

    Raises `Error` if the file cannot be read or its compressed data is damaged, and `LimitError` if it is
    larger than the size limit allows.
    """
    return read_document(path).text
