import os
import signal
import subprocess
import sys

import pytest

from tempoexpress.errors import TempoExpressError
from tempoexpress.io.files import check_outputs, removing_drafts, replacing

posix = pytest.mark.skipif(os.name != "posix", reason="needs signals, links and file size limits")

INTERRUPTED = """import pathlib, signal, sys, time
from tempoexpress.io.table import write_table
signal.signal(signal.SIGINT, signal.default_int_handler)
def rows():
    yield from [[1, 2]] * 10_000
    print("writing", flush=True)
    time.sleep(60)
write_table(pathlib.Path(sys.argv[1]), ["a", "b"], rows())"""

NO_ROOM = """import pathlib, resource, sys
from tempoexpress.io.takes import write_notes
from tempoexpress.errors import TempoExpressError
from tempoexpress.model import Performance
sys.dont_write_bytecode = True
resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
try:
    write_notes(pathlib.Path(sys.argv[1]), Performance.of(range(500), range(1, 501), 60))
except TempoExpressError as error:
    print(error)"""


@pytest.fixture
def old(tmp_path):
    (path := tmp_path / "out.csv").write_text("old")
    return path


@posix
@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
def test_a_stopped_writer_leaves_the_old_file(old, stop):
    command = [sys.executable, "-c", INTERRUPTED, old]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as writer:
        assert writer.stdout.readline() == b"writing\n"
        writer.send_signal(getattr(signal, stop))
    assert old.read_text() == "old"
    assert stop == "SIGKILL" or list(old.parent.iterdir()) == [old]


@posix
@pytest.mark.parametrize("name", ["out.csv", "new.mid"])
def test_a_write_that_runs_out_of_room_leaves_nothing(old, name):
    said = subprocess.check_output([sys.executable, "-c", NO_ROOM, old.with_name(name)], text=True)
    assert f"{name}: cannot be written" in said and "Free some space" in said
    assert list(old.parent.iterdir()) == [old] and old.read_text() == "old"


def test_the_drafts_of_a_killed_worker_are_removed_and_no_others(old):
    script = """import os, pathlib, sys
from tempoexpress.io.files import replacing
with replacing(pathlib.Path(sys.argv[1])) as draft, replacing(draft):
    os._exit(1)"""
    with replacing(old.with_name("other.csv")) as other:
        with removing_drafts([old]):
            subprocess.run([sys.executable, "-c", script, old], check=False)
            assert len(list(old.parent.iterdir())) == 4
        assert set(old.parent.iterdir()) == {old, other}


@posix
def test_links_and_permissions_survive(old):
    old.chmod(0o600)
    (link := old.with_name("link.csv")).symlink_to(old)
    with replacing(link) as draft:
        draft.write_text("new")
    assert link.is_symlink() and old.read_text() == "new" and old.stat().st_mode & 0o777 == 0o600


@posix
def test_an_output_that_is_an_input_under_any_name(old):
    (soft := old.with_name("soft.csv")).symlink_to(old)
    (hard := old.with_name("hard.csv")).hardlink_to(old)
    for output in (old, soft, hard, old.parent / ".." / old.parent.name / old.name):
        with pytest.raises(TempoExpressError, match="is also an input"):
            check_outputs([None, output], [old, None])


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        (["a", "a"], "two outputs"),
        ([""], "is a folder"),
        (["no/a"], "does not exist"),
        (["x" * 300], "cannot be"),
    ],
)
def test_outputs_that_cannot_be_written(tmp_path, names, cause):
    with pytest.raises(TempoExpressError, match=cause):
        check_outputs([tmp_path / name for name in names], [])
