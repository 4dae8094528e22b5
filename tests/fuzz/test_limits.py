"""Input past a stated limit is refused under a cap of 2 GB, and the time limit is never what ends it."""

import gzip
import os
import resource
import subprocess
import threading
from contextlib import suppress

import pytest
import zstandard

from tests.support import COMMAND, run_command

CAPPED = {
    "preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9)),
    "env": os.environ | {"OPENBLAS_NUM_THREADS": "1"},
}


@pytest.mark.parametrize(
    ("text", "code", "cause"),
    [
        ("p cnf 1 1\n268435456 0\n", 1, "limit"),
        (f"p cnf 1 1\n{'9' * 100_000} 0\n", 1, "line 2"),
        ("p inccnf\n1 0\na 99999999999 0\n", 1, "limit"),
        ("p cnf 4000000000 1\n1 0\n", 1, "limit"),
        ("p cnf 1 4000000000000\n1 0\n", 10, "truncated"),
        ("p cnf 268435455 2\n268435455 0\n-268435455 0\n", 20, ""),
    ],
    ids=["index", "long word", "cube", "variables", "clauses", "at the limit"],
)
def test_huge_numbers_cost_no_memory(tmp_path, text, code, cause):
    run = run_command("-t1", "--timeout=30", input=text, cwd=tmp_path, **CAPPED)
    assert (run.returncode, cause in run.stderr) == (code, True), run.stderr


@pytest.mark.parametrize("pack", [gzip.compress, zstandard.compress], ids=["gzip", "zstd"])
@pytest.mark.parametrize("filler", [b"1 0\n", b"\n"])
def test_an_archive_that_expands_without_end_is_refused(pack, filler):
    stream = pack(filler * 2**22)

    def pour():
        with suppress(BrokenPipeError):
            while True:
                process.stdin.write(stream)

    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([*COMMAND, "-t1", "--timeout=60"], bufsize=0, **pipes, **CAPPED) as process:
        (pouring := threading.Thread(target=pour)).start()
        assert b"expands to over 400 times its size" in process.stderr.read()
        assert process.wait() == 1
        pouring.join()
