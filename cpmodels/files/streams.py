"""Files and pipes as streams of decompressed bytes."""

import bz2
import gzip
import io
import lzma
import os
import select
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Literal, Protocol, TypeAlias

from cpmodels.errors import Error, LimitError, MachineError
from cpmodels.files.inputs import note_input
from cpmodels.limits import DEFAULT_SIZE_LIMIT, current_size_limit

Path: TypeAlias = str | os.PathLike[str]

LARGEST_EXPANSION = 250  # times the compressed size, at the default size limit
_HEAD_SIZE = 10  # bytes, which are enough to recognise each compressed format


class Readable(Protocol):
    def read(self, size: int, /) -> bytes: ...


class DamagedFile(Error):
    """Compressed data that ends early or does not decompress."""


def display_name(path: Path | Readable) -> str:
    """Return what a message calls this file."""
    if not isinstance(path, str | os.PathLike):
        return str(getattr(path, "name", "the stream"))
    return "standard input" if os.fspath(path) == "-" else os.fspath(path)


def os_error(name: str, error: OSError) -> Error:
    """Return the error to show a user for a failure of the system on this file."""
    cause = error.strerror or str(error)
    return MachineError(f"{name}: {cause[:1].lower()}{cause[1:]}")


class _CountingReader(io.RawIOBase):
    """Counts the bytes taken from a source, and lets the first few be looked at beforehand."""

    def __init__(self, read: Callable[[int], bytes]) -> None:
        self._read = read
        self.taken = 0
        self.head = b""
        while len(self.head) < _HEAD_SIZE:
            chunk = read(_HEAD_SIZE - len(self.head))
            if not chunk:
                break
            self.head += chunk

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1, /) -> bytes:
        chunk = self.head[:size] or self._read(size)
        self.head = self.head[size:]
        if not isinstance(chunk, bytes):
            raise Error("open the file in binary mode")
        self.taken += len(chunk)
        return chunk


def zstd_file(file: Any, mode: Literal["rb", "wb"]) -> Readable:
    if sys.version_info >= (3, 14):
        from compression.zstd import ZstdFile
    else:
        from backports.zstd import ZstdFile
    opened: Readable = ZstdFile(file, mode)
    return opened


def _decompressor(source: Any) -> Readable | None:
    """Return a reader for the format whose magic number starts the source, or None if there is none."""
    head: bytes = source.head
    if head.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=source)
    # Text may start with "BZh" too, so the mark of the first block or of the end must follow.
    if head.startswith(b"BZh") and head[4:] in (b"1AY&SY", b"\x17rE8P\x90"):
        return bz2.BZ2File(source)
    if head.startswith((b"\xfd7zXZ\x00", b"\x5d\x00\x00")):
        return lzma.LZMAFile(source)
    if head.startswith(b"\x28\xb5\x2f\xfd"):
        return zstd_file(source, "rb")
    return None


class Stream:
    """The content of a file, decompressed if its first bytes say so."""

    def __init__(self, name: str, read: Callable[[int], bytes], size: int | None) -> None:
        self.name = name
        self.size = size  # on disk; None for a pipe
        self._source = _CountingReader(read)
        self._decompressor = _decompressor(self._source)
        self._produced = 0
        self._limit = current_size_limit()

    @property
    def taken(self) -> int:
        """The number of bytes read from the file so far, before decompression."""
        return self._source.taken

    @property
    def compressed(self) -> bool:
        return self._decompressor is not None

    def read(self, size: int) -> bytes:
        """Return at most so many bytes, or none at the end."""
        if self._decompressor is None:
            return self._source.read(size)
        try:
            chunk = self._decompressor.read(size)
        except Error:
            raise
        except EOFError:
            raise DamagedFile(f"{self.name}: the compressed data is truncated") from None
        except Exception as error:  # each library has its own
            raise DamagedFile(f"{self.name}: the compressed data is damaged ({error})") from None
        self._produced += len(chunk)
        self._require_modest_expansion()
        return chunk

    def _require_modest_expansion(self) -> None:
        expansion = LARGEST_EXPANSION * max(1, self._limit // DEFAULT_SIZE_LIMIT)
        if self._produced > max(self._limit, expansion * self.taken):
            raise LimitError(
                f"{self.name}: it expands to over {self._limit:,} bytes and {expansion} times its size, like "
                "a decompression bomb; decompress it yourself, or raise the limit with --size-limit"
            )


def _open_descriptor(path: Path) -> int:
    name = display_name(path)
    try:
        if os.fspath(path) == "-":
            return os.dup(sys.stdin.fileno())
        # Without O_NONBLOCK, opening a named pipe would wait for its writer and could not be stopped.
        return os.open(path, os.O_RDONLY | os.O_NONBLOCK)
    except OSError as error:
        raise os_error(name, error) from None
    except ValueError:
        raise Error(f"{name!r} is not a valid file name") from None


@contextmanager
def open_stream(path: Path | Readable, stopped: Callable[[], bool] = lambda: False) -> Iterator[Stream]:
    """Open a file, a binary file object or `-`. Waiting on a pipe ends once `stopped()` is true."""
    name = display_name(path)
    if not isinstance(path, str | os.PathLike):
        if not hasattr(path, "read") or isinstance(path, io.TextIOBase):
            raise Error(f"expected a path or a file opened in binary mode, not {type(path).__name__}")
        yield Stream(name, path.read, None)
        return
    descriptor = _open_descriptor(path)
    poller = select.poll()
    poller.register(descriptor, select.POLLIN)

    def read(size: int) -> bytes:
        while not poller.poll(100):  # milliseconds
            if stopped():
                return b""
        try:
            return os.read(descriptor, size)
        except OSError as error:
            raise os_error(name, error) from None

    try:
        note_input(descriptor)
        yield Stream(name, read, os.fstat(descriptor).st_size or None)
    finally:
        os.close(descriptor)
