"""Finding, unpacking and reading formulas."""

import bz2
import gzip
import lzma

import pytest
import zstandard

from benchmarks.dimacs import UnreadableFormula, parse, unpack
from benchmarks.problems import collect
from benchmarks.records import Outcome

TEXT = b"c 7 0\np cnf 2 2\n1 -2 0\n2\n0\n"
COMPRESSORS = [gzip.compress, bz2.compress, lzma.compress, zstandard.compress]


@pytest.mark.parametrize("compress", [bytes, *COMPRESSORS])
def test_a_formula_is_unpacked_without_satlibs_padding_and_trailer(tmp_path, compress):
    (tmp_path / "packed").write_bytes(compress(TEXT.replace(b"cnf 2 2", b"cnf 2  2 ") + b"%\n0\n"))
    assert unpack(tmp_path / "packed", tmp_path / "plain").tolist() == [1, -2, 0, 2, 0]
    assert (tmp_path / "plain").read_bytes() == TEXT


@pytest.mark.parametrize(
    "data", [*(pack(TEXT)[:-5] for pack in COMPRESSORS), TEXT + b"x 0", b""], ids=range(6)
)
def test_a_damaged_formula_is_refused(tmp_path, data):
    (tmp_path / "packed").write_bytes(data)
    with pytest.raises(UnreadableFormula):
        unpack(tmp_path / "packed", tmp_path / "plain")


def test_a_last_lone_zero_is_a_clause_only_if_the_header_counts_it():
    assert parse(b"p cnf 1 1\n1 0\n0\n").tolist() == [1, 0]
    assert parse(b"p cnf 1 2\n1 0\n0\n").tolist() == [1, 0, 0]


def test_quick_takes_the_easiest_files_of_the_index_that_are_not_excluded(tmp_path):
    (tmp_path / "set").mkdir()
    rows = ["file\tanswer\tpeer"]
    for name, time in zip("abcdefg", [">60", "9", "8", "7", "6", "5", "4"], strict=True):
        (tmp_path / "set" / f"{name}.cnf").touch()
        rows.append(f"set/{name}.cnf\tUNSAT\t{time}")
    (tmp_path / "index.tsv").write_text("\n".join(rows))
    problems = collect([tmp_path / "set"], ["f.*"], quick=True)
    assert [problem.name for problem in problems] == list("gedcb")
    assert {problem.answer for problem in problems} == {Outcome.UNSAT}


def test_quick_takes_the_smallest_files_without_an_index(tmp_path):
    for size in range(7):
        (tmp_path / f"{9 - size}.cnf").write_text("c" * size)
    assert [problem.name for problem in collect([tmp_path], [], quick=True)] == list("98765")
