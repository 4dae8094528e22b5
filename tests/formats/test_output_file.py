"""An output is written whole or not at all, whatever kind of file its name leads to."""

import errno
import os
import resource
import stat
import tempfile
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import pytest

from treengeling.errors import OutputError
from treengeling.formats.streams.output_file import OutputFile

ROOM = 1 << 24  # bytes; the limit holds for pytest's own files too


@contextmanager
def little_room():
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (ROOM, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.exists()}


def write(path):
    with OutputFile(path, "cubes") as output:
        output.write(b"new")


def fail_to_write(path):
    with (
        little_room(),
        pytest.raises(OutputError, match=f"the cubes to {path}: File too large"),
        OutputFile(path, "cubes") as output,
    ):
        output.write(bytes(ROOM + 1))


def interrupt_writing(path):
    with pytest.raises(KeyboardInterrupt), OutputFile(path, "cubes") as output:
        output.write(b"half")
        raise KeyboardInterrupt


def ignore_a_failed_write(path):
    with little_room(), OutputFile(path, "cubes") as output, suppress(OutputError):
        output.write(bytes(ROOM + 1))


def refusing(number):
    def refuse(*_):
        raise OSError(number, os.strerror(number))

    return refuse


@pytest.mark.parametrize("failure", [fail_to_write, interrupt_writing, ignore_a_failed_write])
@pytest.mark.parametrize("name", ["out", "link"])
@pytest.mark.parametrize("earlier", [None, b"", b"old"])
def test_a_failure_leaves_the_folder_as_it_was(tmp_path, earlier, name, failure):
    (tmp_path / "link").symlink_to("out")
    if earlier is not None:
        (tmp_path / "out").write_bytes(earlier)
    before = contents(tmp_path)
    failure(tmp_path / name)
    assert contents(tmp_path) == before
    assert (tmp_path / "link").is_symlink()


def test_the_old_content_stays_until_the_new_is_whole_and_its_link_and_mode_stay_after(tmp_path):
    (tmp_path / "out").write_bytes(b"old")
    (tmp_path / "out").chmod(0o640)
    (tmp_path / "link").symlink_to("out")
    with OutputFile(tmp_path / "link", "cubes") as output:
        output.write(b"new")
        assert (tmp_path / "out").read_bytes() == b"old"
    assert contents(tmp_path) == {"out": b"new", "link": b"new"}
    assert (tmp_path / "link").is_symlink()
    assert stat.S_IMODE((tmp_path / "out").stat().st_mode) == 0o640


def test_a_new_file_has_the_mode_of_any_other_and_may_have_the_longest_name(tmp_path):
    write(tmp_path / ("x" * 255))
    (tmp_path / "other").touch()
    assert (tmp_path / ("x" * 255)).stat().st_mode == (tmp_path / "other").stat().st_mode


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file away")
def test_the_owner_stays(tmp_path):
    (tmp_path / "out").write_bytes(b"old")
    os.chown(tmp_path / "out", 1234, 5678)
    write(tmp_path / "out")
    status = (tmp_path / "out").stat()
    assert (status.st_uid, status.st_gid) == (1234, 5678)


def test_whoever_holds_the_file_sees_the_data(tmp_path):
    with tempfile.NamedTemporaryFile(dir=tmp_path) as temporary:
        write(temporary.name)
        assert temporary.read() == b"new"
    (tmp_path / "out").write_bytes(b"old")
    with (tmp_path / "out").open("rb") as held:
        write(f"/dev/fd/{held.fileno()}")
        assert held.read() == b"new"
    (tmp_path / "out").write_bytes(b"old")
    os.link(tmp_path / "out", tmp_path / "twin")
    write(tmp_path / "out")
    assert contents(tmp_path) == {"out": b"new", "twin": b"new"}


def test_a_pipe_stays_a_pipe(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with os.fdopen(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write(tmp_path / "pipe")
        interrupt_writing(tmp_path / "pipe")
        assert reader.read() == b"newhalf"
    assert (tmp_path / "pipe").is_fifo()


def test_a_file_that_allows_no_replacement_is_written_in_place_and_emptied_on_failure(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fchmod", refusing(errno.EPERM))
    (tmp_path / "out").write_bytes(b"old")
    write(tmp_path / "out")
    assert contents(tmp_path) == {"out": b"new"}
    fail_to_write(tmp_path / "out")
    assert contents(tmp_path) == {"out": b""}


def test_a_mount_point_gets_a_copy(tmp_path, monkeypatch):
    monkeypatch.setattr(Path, "replace", refusing(errno.EBUSY))
    (tmp_path / "out").write_bytes(b"old")
    write(tmp_path / "out")
    assert contents(tmp_path) == {"out": b"new"}


def test_a_failed_renaming_names_the_file_and_leaves_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(Path, "replace", refusing(errno.EIO))
    with pytest.raises(OutputError, match="out: Input/output error"):
        write(tmp_path / "out")
    assert contents(tmp_path) == {}


def test_a_file_that_was_closed_whole_outlasts_a_later_error(tmp_path):
    with pytest.raises(KeyboardInterrupt), OutputFile(tmp_path / "out", "cubes") as output:
        output.write(b"new")
        output.close()
        raise KeyboardInterrupt
    assert contents(tmp_path) == {"out": b"new"}


def test_outside_a_block_a_cut_off_file_stays_until_it_is_given_up(tmp_path):
    with little_room(), pytest.raises(OutputError), closing(OutputFile(tmp_path / "out", "proof")) as output:
        output.write(bytes(ROOM + 1))
    assert (tmp_path / "out").stat().st_size == ROOM
    output.remove_if_cut_off()
    assert contents(tmp_path) == {}
