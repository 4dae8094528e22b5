"""On a cluster that is not ours: other releases, no token, no treengeling, and a caller in a task."""

import os
import platform
import re
import subprocess
import sys
import sysconfig
from contextlib import ExitStack
from importlib.metadata import version

import pytest

import treengeling as tg
from benchmarks import families
from tests.support import COMMAND, PROJECT
from treengeling.executors import ray_package, ray_private
from treengeling.executors.ray_connection import ray_connection
from treengeling.executors.ray_instance import PrivateInstance

WAERDEN = families.van_der_waerden(58, (3, 8))
STUCK_SECONDS = 50  # below the minute for which Ray looks for a node
NO_EDITABLE_PACKAGES = (
    "import sys; sys.meta_path[:] = [f for f in sys.meta_path if 'Editable' not in repr(f)]"
)


def command_after(code):
    return [sys.executable, "-c", f"{code}; from treengeling.cli.main import main; main()"]


def add_unbuilt_sources(folder):
    (folder / "treengeling").mkdir()
    (folder / "treengeling/__init__.py").write_text("raise ImportError('not built')")


class TestOnAnOpenClusterWithoutThePackage:
    @pytest.fixture(scope="class")
    @classmethod
    def instance(cls, tmp_path_factory):
        folder = tmp_path_factory.mktemp("site")
        (folder / "sitecustomize.py").write_text(NO_EDITABLE_PACKAGES)
        with ExitStack() as cleanup:
            with pytest.MonkeyPatch.context() as patch:
                patch.setenv("PYTHONPATH", str(folder))
                patch.setenv("RAY_AUTH_MODE", "disabled")
                instance = PrivateInstance(1, cleanup)
            yield instance

    @pytest.fixture
    def run(self, instance, tmp_path):
        """The caller has no token, unless the test gives it one."""
        address = instance.address(lambda: None)
        families.write_dimacs(WAERDEN, tmp_path / "f.cnf")
        user = {name: value for name, value in os.environ.items() if not name.startswith("RAY_AUTH")}
        user |= {name: value for name, value in instance._settings().items() if value}
        return lambda command: subprocess.run(
            [*command, "f.cnf", "--ray", address],
            env=user | {"HOME": str(tmp_path)},
            cwd=tmp_path,
            capture_output=True,
            text=True,
            timeout=STUCK_SECONDS,
        )

    @pytest.mark.skipif(ray_package.PACKAGE.parent != PROJECT, reason="needs an editable installation")
    def test_the_package_is_sent_despite_a_leftover_token_and_sources_in_the_folder(self, run, tmp_path):
        (tmp_path / ".ray").mkdir()
        (tmp_path / ".ray/auth_token").write_text("ab" * 32)
        add_unbuilt_sources(tmp_path)
        ended = run(command_after("import sys; sys.path.remove('')"))
        assert (ended.returncode, "sending treengeling to" in ended.stdout) == (20, True), ended.stderr
        assert "Unauthenticated" not in ended.stderr

    @pytest.mark.parametrize(
        ("code", "ours"),
        [
            ("ray.__version__ = '2.99.9'", f"Ray 2.99.9 and Python {platform.python_version()}"),
            (
                "ray._private.utils.compute_version_info = lambda: (ray.__version__, '3.99.9')",
                f"Ray {version('ray')} and Python 3.99.9",
            ),
        ],
        ids=["Ray", "Python"],
    )
    def test_a_mismatch_names_both_versions(self, run, code, ours):
        ended = run(command_after(f"import ray; {code}"))
        theirs = f"Ray {version('ray')} and Python {platform.python_version()}"
        assert (ended.returncode, len(ended.stderr.splitlines())) == (1, 1)
        assert f"it runs {theirs}, and this process has {ours};" in ended.stderr

    def test_a_machine_that_is_no_node_is_sent_to_ray_client(self, instance, run):
        sockets = instance._home / "session_latest/sockets"
        hidden = sockets.rename(sockets.with_name("elsewhere"))
        try:
            ended = run(COMMAND)
        finally:
            hidden.rename(sockets)
        assert (ended.returncode, len(ended.stderr.splitlines())) == (1, 1)
        assert "none of its nodes; use ray://127.0.0.1," in ended.stderr


class TestOnOneCpuBesideUnbuiltSources:
    @pytest.fixture(scope="class", autouse=True)
    @classmethod
    def instance(cls, tmp_path_factory):
        folder = tmp_path_factory.mktemp("clone")
        add_unbuilt_sources(folder)
        (folder / "zstandard.py").write_text("raise ImportError('not the library')")
        with pytest.MonkeyPatch.context() as patch:
            patch.chdir(folder)
            patch.setattr(sys, "path", [entry for entry in sys.path if entry])
            with ray_connection("local", 1):
                yield

    def test_workers_import_what_the_caller_imported(self):
        import ray
        import zstandard

        files = ray.remote(lambda: [__import__(name).__file__ for name in ("treengeling", "zstandard")])
        assert ray.get(files.remote()) == [tg.__file__, zstandard.__file__]

    @pytest.mark.parametrize("call", ["solve", "models", "client"])
    def test_a_task_that_holds_the_cpu_lends_it(self, call):
        import ray

        queens = families.queens(6)

        def work():
            if call == "solve":
                return tg.solve(WAERDEN, ray="auto", mode="tree").status == tg.Status.UNSAT
            if call == "models":
                return len(list(tg.models(queens, ray="auto"))) == 4
            with tg.Client("auto") as client:
                return client.submit(WAERDEN, mode="tree").result().status == tg.Status.UNSAT

        assert ray.get(ray.remote(work).remote(), timeout=STUCK_SECONDS)


@pytest.mark.parametrize(
    ("machine", "cause"),
    [
        (("another-platform", ["treengeling"]), "while head needs another-platform"),
        ((sysconfig.get_config_var("SOABI"), ["treengeling", "numpy"]), "numpy can't be sent"),
    ],
)
def test_a_package_that_would_not_load_there_is_not_sent(monkeypatch, machine, cause):
    machines = {"head": machine}
    monkeypatch.setattr(ray_package, "_survey", lambda interrupt: machines)
    with pytest.raises(tg.ClusterError, match=f"lacks treengeling.*{cause}; install"):
        ray_package.runtime_env_needed(lambda: None)
    machines["worker"] = machine[0], []
    assert ray_package.runtime_env_needed(lambda: None) is None


def test_a_release_without_the_private_parts_is_left_to_itself(monkeypatch):
    from treengeling.executors.ray_admission import check_admitted

    monkeypatch.setattr(ray_private, "resolve_name", lambda name: getattr(object, name))
    with ray_private.worker_logs_off(), ray_private.signal_handlers_off(), ray_private.loopback_constants():
        ray_private.forget_token()
        ray_private.read_variables_again()
        assert (ray_private.running_cluster(), ray_private.is_in_task()) == (None, False)
        assert check_admitted("an address that is never used") is None


@pytest.mark.parametrize(
    ("arguments", "code"), [("f.cnf", 10), ("f.cnf --ray local", 1), ("jobs --ray auto", 1)]
)
def test_without_ray_threads_run_and_the_flag_is_one_line(tmp_path, arguments, code):
    (tmp_path / "f.cnf").write_text("p cnf 1 1\n1 0\n")
    command = [*command_after("import sys; sys.modules['ray'] = None"), *arguments.split()]
    ended = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=STUCK_SECONDS)
    errors = ["Ray is not installed" in line for line in ended.stderr.splitlines()]
    assert (ended.returncode, errors) == (code, [True] if code == 1 else [])


def test_a_client_names_a_ray_that_is_missing_or_too_old(monkeypatch):
    monkeypatch.setattr("importlib.metadata.version", lambda name: "2.9.3")
    with pytest.raises(tg.ClusterError, match=r"needs Ray 2\.40 or later, and this is 2\.9\.3"):
        tg.Client("local")
    monkeypatch.setitem(sys.modules, "ray", None)
    monkeypatch.delitem(sys.modules, "treengeling.service.remote", raising=False)
    with pytest.raises(tg.ClusterError, match="Ray is not installed"):
        tg.Client("local")


@pytest.mark.parametrize(
    ("system", "machine", "python", "has_wheel"),
    [
        ("linux", "x86_64", "3.10", True),
        ("linux", "aarch64", "3.14", True),
        ("linux", "x86_64", "3.15", False),
        ("linux", "ppc64le", "3.12", False),
        ("darwin", "arm64", "3.14", True),
        ("darwin", "x86_64", "3.13", True),
        ("darwin", "x86_64", "3.14", False),
        ("freebsd14", "amd64", "3.12", False),
    ],
)
def test_any_ray_from_the_oldest_on_is_required_where_it_has_a_wheel(system, machine, python, has_wheel):
    from packaging.requirements import Requirement

    lines = re.findall(r'"(ray[>=<].*?)",', (PROJECT / "pyproject.toml").read_text())
    there = {"sys_platform": system, "platform_machine": machine, "python_version": python}
    needs = [str(need.specifier) for need in map(Requirement, lines) if need.marker.evaluate(there)]
    assert needs == ([">=2.40"] if has_wheel else [])
