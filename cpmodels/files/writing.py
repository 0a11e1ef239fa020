"""Writing a file atomically, so that a failure leaves the earlier one intact."""

import bz2
import gzip
import lzma
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any, BinaryIO, Protocol

from cpmodels.errors import Error
from cpmodels.files.inputs import claim_output, overwriting
from cpmodels.files.scratch import staged
from cpmodels.files.streams import Path, os_error, zstd_file

COMPRESSED_SUFFIXES = (".gz", ".bz2", ".xz", ".lzma", ".zst")
_FORMAT_SUFFIXES = {
    *(".xml", ".xcsp", ".xcsp2", ".xcsp3", ".yaml", ".yml", ".json", ".csv", ".tsv", ".xls", ".xlsx", ".col"),
    *(".cnf", ".dimacs", ".wcnf", ".opb", ".wbo", ".fzn", ".mzn", ".dzn", ".param", ".mps", ".lp", ".smt2"),
    *(".pls", ".sm", ".mm", ".rcp", ".fjs", ".jss", ".png", ".svg", ".pdf", ".html", ".py", ".npy", ".pkl"),
}


class Writable(Protocol):
    def write(self, data: bytes, /) -> object: ...


def file_name(path: Path) -> str:
    """Return the path as a string, or raise `Error` if it cannot name a file."""
    if not isinstance(path, str | os.PathLike) or "\0" in os.fspath(path):
        raise Error(f"expected the name of a file, not {path!r:.40}")
    return os.fspath(path)


def plain_suffix(path: Path) -> str:
    """Return the suffix that tells a file's format.

    >>> plain_suffix("proof.LRAT.xz")
    '.lrat'
    """
    stem, suffix = os.path.splitext(file_name(path).lower())
    return os.path.splitext(stem)[1] if suffix in COMPRESSED_SUFFIXES else suffix


def misleading_suffix(path: Path, fitting: Iterable[str]) -> str | None:
    """Return the file's suffix if it promises a format other than the one that is written."""
    suffix = plain_suffix(path)
    return suffix if suffix in _FORMAT_SUFFIXES and suffix not in fitting else None


def require_suffix(path: Path, written: str, fitting: Iterable[str]) -> None:
    """Refuse a suffix that would make another program take the file for a different format.

    `written` names the format for the message, and `fitting` has the suffixes that suit it.
    """
    suffix = misleading_suffix(path, fitting)
    if suffix:
        raise Error(f"{file_name(path)}: this would be written as {written}, so it cannot end in {suffix}")


def _compressor(name: str, file: Any) -> Any:
    if name.endswith(".gz"):
        # With no name and no time in its header, the same content always gives the same file.
        return gzip.GzipFile(filename="", mode="wb", compresslevel=6, fileobj=file, mtime=0)
    if name.endswith(".bz2"):
        return bz2.BZ2File(file, "wb")
    if name.endswith(".xz"):
        return lzma.LZMAFile(file, "wb", format=lzma.FORMAT_XZ)
    if name.endswith(".lzma"):
        return lzma.LZMAFile(file, "wb", format=lzma.FORMAT_ALONE)
    return zstd_file(file, "wb")


def require_writable(path: Path) -> None:
    """Fail now, and not after a long search, if `path` cannot be written."""
    name = file_name(path)
    folder = os.path.dirname(os.path.realpath(name))
    if os.path.isdir(name or ".") or name.endswith(os.sep):
        raise Error(f"{name or repr(name)}: is a folder; give a file name")
    if not os.path.isdir(folder):
        raise Error(f"{name}: the folder {os.path.dirname(name)} does not exist")
    if name == "-":
        return
    if not os.access(name if os.path.exists(name) else folder, os.W_OK):
        raise Error(f"{name}: permission denied")
    claim_output(name)


def _opened(name: str, durable: bool) -> AbstractContextManager[BinaryIO]:
    if os.path.exists(name) and not os.path.isfile(name):  # a pipe or a device
        return open(name, "wb")
    return staged(os.path.realpath(name), durable)


@contextmanager
def replacing(path: Path, durable: bool = False) -> Iterator[Writable]:
    """Write to a temporary file that replaces `path` on success, compressed if its suffix says so.

    Standard output (`-`), pipes and devices are written directly. With `durable`, the data is on the disk
    before the file gets its name.
    """
    name = file_name(path)
    if name == "-":
        sys.stdout.flush()
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    require_writable(name)
    try:
        with overwriting(name), _opened(name, durable) as file:
            if name.lower().endswith(COMPRESSED_SUFFIXES):
                with _compressor(name.lower(), file) as compressed:
                    yield compressed
            else:
                yield file
    except BrokenPipeError:
        raise
    except OSError as error:
        raise os_error(name, error) from None


def write_text(path: Path, text: str, durable: bool = False) -> None:
    """Replace a file by this text, in UTF-8."""
    with replacing(path, durable) as file:
        file.write(text.encode())
