"""Connecting to Ray yields to the time limit and to signals. The time bounds only tell slow from stuck."""

import os
import re
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from threading import Thread

import pytest

import treengeling as tg
from benchmarks import families
from tests.support import COMMAND, RAY_HAS_TOKENS
from treengeling.engine.start import started_engine
from treengeling.executors.ray_address import SETTINGS_HEADER, check_reachable
from treengeling.executors.ray_instance import PrivateInstance

STUCK_SECONDS = 120
ENDLESS = families.uniform_random(3, 600, 3000, 1)
SIGNALS = [signal.SIGINT, signal.SIGTERM]


class TimeIsUp(Exception):
    pass


@pytest.fixture
def psutil():
    import ray  # noqa: F401, I001 - it brings psutil along
    import psutil

    return psutil


@pytest.fixture
def listener():
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(STUCK_SECONDS)
        yield server


@pytest.fixture
def command(tmp_path):
    """Starts the command on an endless formula. Its Ray looks for no address but loopback."""
    families.write_dimacs(ENDLESS, tmp_path / "f.cnf")

    @contextmanager
    def started(*arguments, **environment):
        settings = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0", "RAY_USAGE_STATS_ENABLED": "0"}
        with subprocess.Popen(
            [*COMMAND, tmp_path / "f.cnf", "-t1", *arguments],
            env=os.environ | settings | environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        ) as process:
            try:
                yield process
            finally:
                process.kill()

    return started


def address_of(server):
    return f"127.0.0.1:{server.getsockname()[1]}"


def ending(process):
    output, errors = process.communicate(timeout=STUCK_SECONDS)
    return process.returncode, output.splitlines()[-1:], errors


def until(condition):
    deadline = time.monotonic() + STUCK_SECONDS
    while not (outcome := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return outcome


def family_with(name, parent, psutil):
    """Its descendants, if one has that name."""
    with suppress(psutil.Error):
        family = psutil.Process(parent).children(recursive=True)
        return family if any(member.name() == name for member in family) else []
    return []


def living(family, psutil):
    found = []
    for member in family:
        with suppress(psutil.NoSuchProcess):
            found += [member] * (member.is_running() and member.status() != psutil.STATUS_ZOMBIE)
    return found


def test_the_time_limit_ends_the_wait_at_a_silent_port(command, listener):
    with command("--ray", address_of(listener), "--timeout=4") as process:
        assert ending(process) == (0, ["s UNKNOWN"], "")


@pytest.mark.parametrize("number", SIGNALS, ids=lambda number: number.name)
def test_a_signal_ends_the_wait_at_a_silent_port(command, listener, number):
    with command("--ray", address_of(listener)) as process, listener.accept()[0]:
        process.send_signal(number)
        assert ending(process) == (0, ["s UNKNOWN"], "")


def test_a_signal_ends_ray_s_own_attempts_at_a_port_that_only_greets(command, listener):
    with command("--ray", address_of(listener), RAY_AUTH_TOKEN="0" * 64) as process:
        with listener.accept()[0] as our_check:
            our_check.sendall(SETTINGS_HEADER)
            rays_attempt = listener.accept()[0]
        with rays_attempt:
            process.terminate()
            assert ending(process)[:2] == (0, ["s UNKNOWN"])


@pytest.mark.parametrize("answer", [b"", b"HTTP/1.1 400 Bad Request\r\n\r\n"], ids=["silent", "web server"])
def test_an_open_port_that_is_not_ray_s_is_named(listener, monkeypatch, answer):
    monkeypatch.setattr("treengeling.executors.ray_address.ANSWER_SECONDS", 0.5)

    def serve():
        with listener.accept()[0] as connection, suppress(OSError):
            connection.sendall(answer)
            while connection.recv(100):
                pass

    server = Thread(target=serve)
    server.start()
    with pytest.raises(tg.ClusterError, match="is open, but does not answer as Ray does"):
        check_reachable(address_of(listener))
    server.join()


def test_the_time_limit_may_fall_into_the_import_of_ray(command):
    with command("--ray=local", "--timeout=0.05") as process:
        assert ending(process) == (0, ["s UNKNOWN"], "")


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL], ids=lambda number: number.name)
def test_a_private_instance_that_is_starting_ends_with_the_command(command, psutil, number):
    with command("--ray=local") as process:
        family = until(lambda: family_with("gcs_server", process.pid, psutil))
        home = Path(family[0].environ()["HOME"])
        process.send_signal(number)
        if number == signal.SIGTERM:
            assert ending(process) == (0, ["s UNKNOWN"], "")
            assert (living(family, psutil), home.exists()) == ([], False)
        else:
            until(lambda: not living(family, psutil))
            assert not (home / ".ray/auth_token").exists()


def test_an_interrupted_start_leaves_nothing_and_the_next_one_works(psutil, capfd):
    import ray

    environment, handlers = dict(os.environ), list(map(signal.getsignal, SIGNALS))
    others, family = psutil.Process().children(recursive=True), []

    def when_the_node_starts():
        assert dict(os.environ) == environment
        family[:] = [one for one in family_with("raylet", os.getpid(), psutil) if one not in others]
        for server in (one for one in family if one.name() in ("gcs_server", "raylet")):
            if not (settings := server.environ()):  # it is between two programs
                return
            assert settings["RAY_USAGE_STATS_ENABLED"] == settings["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] == "0"
            assert Path(settings["HOME"], "ray_bootstrap_config.yaml").read_text() == "{}\n"
        if family:
            raise TimeIsUp

    def when_it_is_connected():
        if ray.is_initialized():
            family[:] = set(psutil.Process().children(recursive=True)) - set(others)
            raise KeyboardInterrupt

    for interrupt, error in (when_the_node_starts, TimeIsUp), (when_it_is_connected, KeyboardInterrupt):
        with pytest.raises(error), started_engine("local", 1, interrupt):
            pass
        assert family and not living(family, psutil) and not ray.is_initialized()
        assert (dict(os.environ), list(map(signal.getsignal, SIGNALS))) == (environment, handlers)
    assert tg.solve([[1, 2], [-1]], ray="local", workers=1).model.tolist() == [-1, 2]
    assert capfd.readouterr() == ("", "")


def test_a_head_is_joined_by_its_address_with_its_token_alone_and_sigterm_stays_ours(command, tmp_path):
    with ExitStack() as cleanup:
        instance = PrivateInstance(1, cleanup)
        address = instance.address(lambda: None)
        with command("--ray", address, HOME=str(instance._home)) as process:
            next(line for line in process.stdout if "root rounds" in line)
            process.terminate()
            assert ending(process) == (0, ["s UNKNOWN"], "")
        if not RAY_HAS_TOKENS:
            return
        for settings in {"RAY_AUTH_TOKEN": "0" * 64}, {"RAY_AUTH_TOKEN": "", "HOME": str(tmp_path)}:
            with command("--ray", address, **settings) as process:
                code, _, errors = ending(process)
                assert code == 1
                assert re.search("can't connect to the Ray cluster.*token", errors)


@pytest.mark.skipif(not RAY_HAS_TOKENS, reason="this Ray has no authentication")
def test_the_token_is_sent_although_ray_s_default_is_not_to():
    """That is the default of Ray 2.60. A later one is given it by a variable, for its import alone."""
    program = (
        "import os, sys, ray; del os.environ['RAY_AUTH_MODE']; import treengeling as tg\n"
        "with tg.Client(sys.argv[1]): print(ray.is_initialized())\n"
        "print(os.environ.get('RAY_AUTH_MODE'))"
    )
    with ExitStack() as cleanup:
        instance = PrivateInstance(1, cleanup)
        command = [sys.executable, "-c", program, instance.address(lambda: None)]
        settings = {name: value for name, value in instance._settings().items() if value}
        environment = os.environ | settings | {"RAY_AUTH_MODE": "disabled"}
        run = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=STUCK_SECONDS)
    assert run.stdout.split() == ["True", "None"], run.stderr


def test_ray_client_s_errors_name_its_package(monkeypatch):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))  # ours, and not listening
        with pytest.raises(tg.ClusterError, match=r"refused; a head opens .* only if it has ray\[client\]"):
            check_reachable(f"ray://{address_of(unused)}")
        monkeypatch.setitem(sys.modules, "grpc", None)
        with pytest.raises(tg.ClusterError, match=r"needs Ray Client: pip install 'ray\[client\]==2"):
            tg.solve([[1]], ray=f"ray://{address_of(unused)}")
