"""The build starts no more compilers than its container can run."""

import os
import runpy
from pathlib import Path

import pytest

from tests.support import PROJECT

GB = 1 << 30
VERSION_1 = "3:cpu,cpuacct:/job\n2:memory:/job\n"
VERSION_2 = "0::/pod/job\n"


@pytest.mark.parametrize(
    ("affinity", "membership", "limits", "jobs"),
    [
        (64, VERSION_2, {"pod/job/cpu.max": "max 100000"}, 64),
        (3, VERSION_2, {}, 3),
        (64, VERSION_2, {"pod/cpu.max": "150000 100000"}, 2),
        (64, VERSION_2, {"pod/job/memory.max": 2 * GB}, 4),
        (64, VERSION_2, {"pod/job/memory.max": GB // 4}, 1),
        (
            64,
            VERSION_1,
            {"cpu,cpuacct/job/cpu.cfs_quota_us": 500, "cpu,cpuacct/job/cpu.cfs_period_us": 100},
            5,
        ),
        (64, VERSION_1, {"memory/job/memory.limit_in_bytes": 3 * GB}, 6),
    ],
)
def test_the_compilers_fit_the_container_on_a_large_host(monkeypatch, affinity, membership, limits, jobs):
    pytest.importorskip("Cython.Build")
    pytest.importorskip("setuptools")
    files = {f"/sys/fs/cgroup/{name}": str(limit) for name, limit in limits.items()}
    files["/proc/self/cgroup"] = membership
    host = {"SC_PHYS_PAGES": 512 * GB // 4096, "SC_PAGE_SIZE": 4096}
    monkeypatch.chdir(PROJECT)
    with monkeypatch.context() as machine:
        machine.setattr(Path, "read_text", lambda path, *_, **__: files.get(str(path), ""))
        machine.setattr(os, "cpu_count", lambda: 128)
        machine.setattr(os, "sched_getaffinity", lambda _: range(affinity), raising=False)
        machine.setattr(os, "sysconf", host.get)
        assert runpy.run_path("setup.py")["JOBS"] == jobs
