"""Files are read whatever their compression and code page, and are replaced atomically."""

import bz2
import gzip
import lzma
import os
import stat
import tracemalloc
from pathlib import Path

import pytest
import zstandard

import cpmodels as cm
from cpmodels.files.documents import read_document
from cpmodels.files.writing import COMPRESSED_SUFFIXES, replacing, write_text

COMPRESSORS = {
    "gz": gzip.compress,
    "bz2": bz2.compress,
    "xz": lzma.compress,
    "lzma": lambda data: lzma.compress(data, lzma.FORMAT_ALONE),
    "zst": zstandard.compress,
}


@pytest.mark.parametrize("kind", COMPRESSORS)
def test_compression_is_found_from_the_content(write, kind):
    assert read_document(write(COMPRESSORS[kind](b"1 2\r\n"), "misnamed.txt")).data == b"1 2\n"


@pytest.mark.parametrize("kind", COMPRESSORS)
def test_a_truncated_archive_is_an_error(write, kind):
    with pytest.raises(cm.Error, match="input: the compressed data is truncated"):
        read_document(write(COMPRESSORS[kind](os.urandom(5000))[:2000]))


@pytest.mark.parametrize("kind", ["gz", "bz2", "xz", "zst"])
def test_a_decompression_bomb_is_refused_in_little_memory(write, kind):
    name = write(COMPRESSORS[kind](b" " * 2**24) * 600)
    tracemalloc.start()
    with pytest.raises(cm.LimitError, match="decompression bomb"):
        cm.load(name)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100e6


@pytest.mark.parametrize("suffix", COMPRESSED_SUFFIXES)
def test_the_suffix_chooses_how_output_is_compressed(suffix):
    write_text(f"out{suffix}", "abc" * 1000)
    assert os.path.getsize(f"out{suffix}") < 200
    assert read_document(f"out{suffix}").text == "abc" * 1000


def test_a_failed_write_leaves_the_earlier_file_and_nothing_else(write):
    with pytest.raises(KeyboardInterrupt), replacing(write("earlier")) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert (os.listdir(), Path("input").read_text()) == (["input"], "earlier")


def test_replacing_keeps_links_and_permissions(write):
    os.chmod(write("earlier"), 0o600)
    os.symlink("input", "link")
    write_text("link", "later")
    assert (Path("input").read_text(), stat.S_IMODE(os.stat("input").st_mode)) == ("later", 0o600)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"PK\3\4\0\0", "damaged workbook"),
        (b"\x7fELF\0\0\0", "not text"),
        (b"Dear all,\nplease find attached\n", "cannot tell"),
    ],
)
def test_a_file_that_holds_no_problem_is_named(write, content, message):
    with pytest.raises(cm.Error, match=f"input: .*{message}"):
        cm.load(write(content))


@pytest.mark.parametrize(("path", "message"), [("absent.pls", "no such file"), (".", "is a directory")])
def test_a_path_that_cannot_be_read_is_named(path, message):
    with pytest.raises(cm.Error, match=f"{path}: {message}"):
        cm.load(path)


@pytest.mark.parametrize(
    "text",
    [
        "# {0}\nobjective: min\ndomains: {{d: {{values: [{1}, b]}}}}\nvariables: {{x: {{domain: d}}}}",
        '<instance><presentation name="{0}"/>\n\n<domains><domain name="d">{1} b</domain></domains>'
        '<variables><variable name="x" domain="d"/></variables></instance>',
        '\n\n{{"format": "cpmodels-discsp", "version": 1, "domains": {{"x": ["{1}"]}}, "constraints": []}}',
    ],
)
@pytest.mark.parametrize(("name", "code_page"), [("Größe", "cp1252"), ("é", "utf-8")])
def test_a_name_or_a_comment_may_be_in_another_code_page(write, text, name, code_page):
    assert cm.load(write(text.format(name, "a").encode(code_page))).domains["x"][0] == "a"
    assert cm.load(write(text.format("a", name).encode(code_page))).domains["x"][0] == name
