"""Compressed input: whole, joined, cut off and damaged."""

import bz2
import gzip
import io
import lzma
import random
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest
import zstandard

from treengeling.errors import FormulaError
from treengeling.formats.load import load_formula
from treengeling.formats.streams.archives import codec_of, unpack
from treengeling.formats.streams.chunks import CHUNK_BYTES

TEXT = b"p cnf 3 2\n1 -2 0\n3 0\n"
FORMULA = load_formula([[1, -2], [3]])
COMPRESSORS = {
    "gzip": lambda data: gzip.compress(data, mtime=0),
    "bzip2": lambda data: bz2.compress(data, 1),
    "xz": lambda data: lzma.compress(data, preset=0),
    "zstd": lambda data: zstandard.ZstdCompressor(write_checksum=True).compress(data),
}


@pytest.fixture(params=COMPRESSORS)
def compress(request):
    return COMPRESSORS[request.param]


def load(data):
    return load_formula(io.BytesIO(data))


def test_an_archive_is_told_by_content_and_not_by_name(compress, tmp_path):
    (tmp_path / "packed.cnf").write_bytes(compress(TEXT))
    (tmp_path / "plain.gz").write_bytes(TEXT)
    assert load_formula(tmp_path / "packed.cnf") == load_formula(tmp_path / "plain.gz") == FORMULA


def test_an_archive_may_hold_utf16_or_another_archive(compress):
    assert load(compress(TEXT.decode().encode("utf-16"))) == FORMULA
    assert load(gzip.compress(compress(TEXT))) == FORMULA


def test_endless_nesting_is_refused(compress):
    with pytest.raises(FormulaError, match="nested"):
        load(compress(compress(compress(compress(TEXT)))))


def test_joined_streams_are_unpacked_wherever_chunks_end(compress):
    data = compress(TEXT[:14]) + compress(b"") + bytes(4) + compress(TEXT[14:]) + bytes(8)
    codec = codec_of(data)
    for cut in range(len(data)):
        assert b"".join(unpack(codec, iter([data[:cut], b"", data[cut:]]))) == TEXT
    assert b"".join(unpack(codec, (bytes([byte]) for byte in data))) == TEXT


@pytest.mark.parametrize("size", [CHUNK_BYTES - 1, CHUNK_BYTES, CHUNK_BYTES + 1, 3 * CHUNK_BYTES])
def test_streams_that_end_at_an_output_step_lose_nothing(compress, size):
    text = random.Random(size).randbytes(size // 2).ljust(size)
    data = 2 * compress(text)
    assert b"".join(unpack(codec_of(data), iter([data]))) == 2 * text


def test_an_archive_cut_at_any_byte_is_refused(compress):
    first, second = compress(TEXT[:17]), compress(TEXT[17:])
    for cut in set(range(5, len(first + second))) - {len(first)}:
        with pytest.raises(FormulaError, match="archive is cut off"):
            load((first + second)[:cut])


def test_a_flipped_bit_never_changes_the_formula(compress):
    data = compress(TEXT[:17]) + compress(TEXT[17:])
    refused = 0
    for position in range(len(data)):
        damaged = bytearray(data)
        damaged[position] ^= 1 << position % 8
        try:
            assert load(damaged) == FORMULA
        except FormulaError:
            refused += 1
    assert refused > len(data) // 2


def test_text_after_an_archive_is_refused(compress):
    with pytest.raises(FormulaError, match="archive is damaged"):
        load(compress(TEXT) + b"-3 0\nc appended by mistake\n")


def test_damage_is_named_even_if_its_garbage_comes_long_before_the_checksum():
    data = gzip.compress(TEXT + b"c filler\n" * 100_000, compresslevel=0)
    with pytest.raises(FormulaError, match="gzip archive is damaged"):
        load(data.replace(b"1 -2", b"1 ?2"))


def test_a_fault_in_a_sound_archive_keeps_its_line(compress):
    with pytest.raises(FormulaError, match=r"line 2: '\?2' is no integer"):
        load(compress(TEXT.replace(b"-", b"?")))


def test_zstd_may_open_with_a_skippable_frame():
    assert load(b"\x50\x2a\x4d\x18\x02\0\0\0hi" + zstandard.compress(TEXT)) == FORMULA


def test_highly_compressed_text_comes_in_bounded_steps(compress):
    data = compress(b" " * (12 << 20))
    sizes = [len(chunk) for chunk in unpack(codec_of(data), iter([data]))]
    assert sum(sizes) == 12 << 20
    assert max(sizes) < 5 << 20


def test_zip_and_tar_are_refused_by_name():
    zipped, tarred = io.BytesIO(), io.BytesIO()
    with zipfile.ZipFile(zipped, "w") as archive:
        archive.writestr("clean.cnf", TEXT)
    with tarfile.open(fileobj=tarred, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("clean.cnf"), io.BytesIO())
    with pytest.raises(FormulaError, match="zip archives are not supported"):
        load(zipped.getvalue())
    with pytest.raises(FormulaError, match="tar archives are not supported"):
        load(tarred.getvalue())


def test_plain_text_imports_no_decompressor():
    script = (
        "import io, sys, numpy; before = set(sys.modules)\n"
        "from treengeling.formats.load import load_formula\n"
        "load_formula(io.BytesIO(b'p cnf 0 0'))\n"
        "print(sorted({'bz2', 'lzma', 'zstandard'} & set(sys.modules) - before))"
    )
    output = subprocess.check_output([sys.executable, "-c", script], cwd=Path(__file__).parents[2])
    assert output.strip() == b"[]"
