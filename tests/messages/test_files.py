"""A file is written whole or not at all, by everything that writes one."""

import contextlib
import errno
import os
import resource
import stat
import subprocess

import pytest
from PyQt5.QtWidgets import QFileDialog, QLabel
from support import EXCERPTS, PROGRAM, cli

from pprz_gvf.errors import GvfError
from pprz_gvf.foresight.learning.evidence.profile import Profiles
from pprz_gvf.messages.files import writing
from pprz_gvf.ui.dialogs import choose_file
from pprz_gvf.ui.dialogs.picture import save_picture
from pprz_gvf.ui.preferences import Preferences

LOG = EXCERPTS / "release-64be8b0" / "flight.log.gz"
TOO_LARGE = os.strerror(errno.EFBIG)


@pytest.fixture
def good(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "good").write_text("good")
    return tmp_path / "out" / "good"


@contextlib.contextmanager
def full_disk():
    """The system refuses to make any file longer than 16 bytes."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (16, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def write(path, text="new"):
    with writing(path) as file:
        file.write(text)


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


@pytest.mark.parametrize(
    "command",
    [
        ["report", LOG, "--html"],
        ["report", LOG, "--csv"],
        ["report", LOG, "--kml"],
        ["export-c", "--path", "y", "-o"],
    ],
    ids=lambda command: command[-1],
)
def test_a_command_that_fills_the_disk_leaves_the_good_file_and_says_why(good, command):
    assert cli(command, good.parent.parent / "first")[0] == 0  # Python writes its caches meanwhile
    with full_disk():
        code, _, err = cli(command, good)
    assert (code, err) == (2, f"pprz-gvf: cannot write {good}: {TOO_LARGE}\n")
    assert contents(good.parent) == {"good": "good"}


def test_so_does_a_picture(good, qtbot):
    with full_disk(), pytest.raises(GvfError, match=TOO_LARGE):
        save_picture(QLabel("a picture"), str(good))
    assert contents(good.parent) == {"good": "good"}


def test_so_do_the_exported_defines(good, qtbot, bench, monkeypatch):
    told, parent = [], QLabel()
    monkeypatch.setattr(choose_file, "tell", lambda _, text: told.append(text))
    choose_file.choose_defines(parent, bench.state)
    dialog = parent.findChild(QFileDialog)
    with full_disk():
        dialog.fileSelected.emit(str(good))
    dialog.close()
    assert told == [f"cannot write {good}: {TOO_LARGE}"]
    assert contents(good.parent) == {"good": "good"}


def test_so_does_a_profile(good):
    profiles = Profiles(good.parent)
    profile = profiles.load(EXCERPTS / "release-8a46383" / "profiles" / "201-standin_1.json")
    with full_disk(), pytest.raises(GvfError, match=TOO_LARGE):
        profiles.save(good, profile)
    assert contents(good.parent) == {"good": "good"}


def test_a_full_disk_leaves_the_panels_preferences(tmp_path):
    Preferences(theme="dark").save()
    before = contents(tmp_path / "config" / "pprz-gvf")
    with full_disk():
        Preferences(theme="light").save()
    assert contents(tmp_path / "config" / "pprz-gvf") == before
    assert Preferences.load().theme == "dark"


@pytest.mark.parametrize("name", ["good", "fresh"])
@pytest.mark.parametrize("is_folder_writable", [True, False])
def test_an_interruption_leaves_the_folder_as_it_was(good, name, is_folder_writable, monkeypatch):
    monkeypatch.setattr(os, "access", lambda *_: is_folder_writable)
    with pytest.raises(KeyboardInterrupt), writing(good.with_name(name)) as file:
        file.write("half")
        file.flush()
        raise KeyboardInterrupt
    assert contents(good.parent) == {"good": "good"}


def test_a_file_in_a_folder_that_takes_no_new_one_is_overwritten(good, monkeypatch):
    monkeypatch.setattr(os, "access", lambda *_: False)  # no folder's mode would stop root
    inode = good.stat().st_ino
    write(good, "30°")
    assert (good.read_text(encoding="utf-8"), good.stat().st_ino) == ("30°", inode)


def test_permissions_are_kept_and_a_new_file_has_the_usual_ones(good):
    usual = good.stat().st_mode
    good.chmod(0o640)
    write(good)
    write(good.with_name("fresh"))
    assert (stat.S_IMODE(good.stat().st_mode), good.with_name("fresh").stat().st_mode) == (0o640, usual)


@pytest.mark.skipif(os.geteuid() == 0, reason="root may write to any file")
def test_a_read_only_file_is_refused(good):
    good.chmod(0o444)
    with pytest.raises(GvfError, match=os.strerror(errno.EACCES)):
        write(good)
    assert good.read_text() == "good"


@pytest.mark.parametrize("target", ["good", "not there yet"])
def test_a_link_stays_a_link(good, tmp_path, target):
    (tmp_path / "link").symlink_to(f"out/{target}")
    write("link")
    assert (tmp_path / "link").is_symlink()
    assert good.with_name(target).read_text() == "new"


def test_a_pipe_stays_a_pipe(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with os.fdopen(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)) as reader:
        write("pipe")
        assert reader.read() == "new"


def test_standard_output_is_written_to_even_when_it_is_a_file(good):
    with good.open("w+") as redirected:
        subprocess.run([PROGRAM, "export-c", "--path", "y", "-o", "/dev/stdout"], stdout=redirected, check=True)
        assert "gvf_custom_info" in redirected.read()


@pytest.mark.parametrize(
    ("name", "cause"), [("out", errno.EISDIR), ("no/file", errno.ENOENT), ("circle", errno.ELOOP), ("", errno.EISDIR)]
)
def test_a_name_that_cannot_be_written_is_refused_with_the_cause(good, tmp_path, name, cause):
    (tmp_path / "circle").symlink_to("circle")
    with pytest.raises(GvfError, match=f"^cannot write {name}: {os.strerror(cause)}$"):
        write(name)
