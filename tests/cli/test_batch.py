"""Several inputs at once."""

import os
import signal
import subprocess
import sys
import time

import pytest
from takes import eighths, play

from tempoexpress.io.takes import write_notes


def test_an_empty_file_of_any_name_stops_no_other(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_notes(tmp_path / "take.csv", play(eighths(1), 140))
    for name in ("empty.wma", "empty.wav"):
        (tmp_path / name).touch()
    result = cli("transform", "empty.wma", "empty.wav", "take.csv", "--speed", 0.8, "-o", "out/")
    assert (result.code, result.err.count("is empty")) == (2, 2)
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["take.csv"]


# Run by the command and by its workers as they start.
_SLOW_WRITER = """
import sys, time
if "resource_tracker" not in " ".join(sys.orig_argv):
    from tempoexpress.api import outputs
    outputs.write_result = lambda *arguments: time.sleep(60)
"""
_COMMAND = "-m tempoexpress transform a.csv b.csv c.csv --speed 0.8 --method uniform --jobs 2 -o out/"


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize("whole_group", [True, False], ids=["Ctrl-C", "SIGTERM"])
def test_an_interrupt_leaves_no_drafts(tmp_path, monkeypatch, whole_group):
    for name in "abc":
        write_notes(tmp_path / f"{name}.csv", play(eighths(1, 9), 140))
    (tmp_path / "sitecustomize.py").write_text(_SLOW_WRITER)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    command = [sys.executable, *_COMMAND.split()]
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    ) as process:
        while len(list(tmp_path.glob("out/.*"))) < 2 and process.poll() is None:
            time.sleep(0.02)
        if whole_group:
            os.killpg(process.pid, signal.SIGINT)
        else:
            process.terminate()
        assert process.communicate(timeout=50)[1].split() == [b"Interrupted."]
    assert process.returncode == 130
    assert not (tmp_path / "out").exists()
