"""Paths, open files and pipes; polling and memory while they are read."""

import gzip
import io
import os
import subprocess
import sys
import tracemalloc
from pathlib import Path

import pytest

from treengeling.errors import FormulaError, FormulaWarning
from treengeling.formats.formula import MAX_VARIABLE
from treengeling.formats.load import load_formula
from treengeling.formats.streams.chunks import CHUNK_BYTES

TEXT = "p cnf 3 2\n1 -2 0\n3 0\n"
FORMULA = load_formula([[1, -2], [3]])


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "formula.cnf"
    path.write_text(TEXT)
    return path


def test_a_path_may_be_a_string(path):
    assert load_formula(str(path)) == load_formula(path) == FORMULA


@pytest.mark.parametrize("mode", ["r", "rb"])
def test_an_open_file_is_read_from_its_position_and_left_open(path, mode):
    path.write_text("not DIMACS\n" + TEXT)
    with path.open(mode) as file:
        file.readline()
        assert load_formula(file) == FORMULA
        assert not file.closed


def test_text_in_memory_is_read():
    assert load_formula(io.StringIO("\ufeffc \udcff\n" + TEXT)) == FORMULA


@pytest.mark.parametrize("data", [gzip.compress(TEXT.encode()), b"c \xf6\n" + TEXT.encode()], ids=len)
def test_a_file_opened_as_text_may_hold_any_bytes(path, data):
    path.write_bytes(data)
    with path.open(encoding="utf-8") as file:
        assert load_formula(file) == FORMULA


@pytest.mark.parametrize("encoding", ["utf-16", "cp037"])
def test_the_encoding_of_a_text_file_is_honoured(path, encoding):
    path.write_text(TEXT, encoding=encoding)
    with path.open(encoding=encoding) as file:
        assert load_formula(file) == FORMULA


def test_undecodable_text_in_a_file_that_was_begun_asks_for_binary_mode(path):
    path.write_bytes(b"c\n" * 100_000 + b"c \xf6\n")
    with path.open(encoding="utf-8") as file, pytest.raises(FormulaError, match="binary mode"):
        file.readline()
        load_formula(file)


@pytest.mark.parametrize("name", ["missing.cnf", ".", "two\nlines", "nul\0"])
def test_an_unreadable_path_is_refused_in_one_line(tmp_path, name):
    with pytest.raises(FormulaError, match="can't be read") as caught:
        load_formula(tmp_path / name)
    assert str(caught.value).startswith(str(tmp_path))
    assert str(caught.value).isprintable()


def test_a_write_only_or_closed_file_is_refused(path):
    with path.open("ab") as file, pytest.raises(FormulaError, match="can't be read"):
        load_formula(file)
    with pytest.raises(FormulaError, match="closed file"):
        load_formula(file)


def test_a_warning_names_the_file_and_points_at_the_caller(path):
    path.write_text("1 0\n")
    with pytest.warns(FormulaWarning, match=r"formula\.cnf: line 1: no header") as caught:
        load_formula(path)
    assert caught[0].filename == __file__


@pytest.mark.skipif(os.name != "posix", reason="only POSIX can wait on a pipe")
@pytest.mark.parametrize("blocking", [True, False])
def test_a_stalled_pipe_is_polled_and_not_taken_for_ended(blocking):
    reading, writing = os.pipe()
    os.set_blocking(reading, blocking)
    script = iter([b"", TEXT[:12].encode(), b"", b"", TEXT[12:].encode()])
    with os.fdopen(reading) as reader, os.fdopen(writing, "wb", buffering=0) as writer:

        def write_next():
            piece = next(script, None)
            writer.close() if piece is None else writer.write(piece)

        assert load_formula(reader, poll=write_next) == FORMULA


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("error", [TimeoutError, ValueError, KeyboardInterrupt])
def test_what_poll_raises_propagates_unchanged(pack, error):
    polls = []

    def poll():
        polls.append(None)
        if len(polls) == 8:
            raise error

    with pytest.raises(error) as caught:
        load_formula(io.BytesIO(pack(b"1 0\n" * 2 * CHUNK_BYTES)), poll=poll)
    assert caught.type is error


def peak_bytes(data):
    file = io.BytesIO(data)
    tracemalloc.start()
    try:
        load_formula(file)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_memory_ignores_the_header_the_highest_variable_and_comments():
    data = f"p cnf {MAX_VARIABLE} {10**9}\nc {'-' * 10**7}\n{MAX_VARIABLE} 0\n".encode()
    with pytest.warns(FormulaWarning, match="truncated"):
        assert peak_bytes(data) < 10**6


def test_memory_is_about_four_bytes_a_literal():
    assert peak_bytes(b"p cnf 3 1000000\n" + b"1 2 3 0\n" * 10**6) < 5 * 4 * 10**6


EXHAUST_MEMORY = """
import itertools, resource
from treengeling.formats.load import load_formula

class Endless:
    def read(self, size):
        return b"1 0 " * (size // 4)

with open("/proc/self/statm") as statm:
    limit = int(statm.read().split()[0]) * resource.getpagesize() + (32 << 20)
resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
for source in Endless(), itertools.repeat([1] * 100):
    try:
        load_formula(source)
    except MemoryError:
        print("MemoryError")
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limit on address space")
@pytest.mark.skipif("asan" in os.environ.get("LD_PRELOAD", ""), reason="the sanitizer owns the allocator")
def test_a_failed_allocation_is_a_memory_error():
    output = subprocess.check_output([sys.executable, "-c", EXHAUST_MEMORY], cwd=Path(__file__).parents[2])
    assert output.split() == [b"MemoryError"] * 2
