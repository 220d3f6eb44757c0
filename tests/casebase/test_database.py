import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from takes import eighths, play, swing_ratio, write_tune

from tempoexpress import CaseBase, transform
from tempoexpress.casebase import database, store
from tempoexpress.casebase.examples import cached, read_examples
from tempoexpress.casebase.records import TakeRecord

FORMAT_1 = Path(__file__).with_name("format-1")

# An import that stops, its transaction open and spilt to disk, until it is killed.
STALLING_IMPORT = """
import sys, time
from tempoexpress import CaseBase
from tempoexpress.errors import Listener, listening

def progress(task, share):
    if task == "Storing":
        database = sys._getframe(2).f_locals["database"]
        database.execute("PRAGMA cache_size = 1")
        if share > 0.9:
            print("storing", flush=True)
            time.sleep(120)

with listening(Listener(progress=progress)):
    CaseBase(sys.argv[1]).import_folder(sys.argv[2])
"""


def write_tunes(folder, seeds):
    for seed in seeds:
        write_tune(folder / f"tune {seed}", eighths(seed), {"a": play(eighths(seed), 100)})
    return folder


@pytest.mark.parametrize("before", [0, 2])
def test_a_kill_in_the_middle_of_an_import_loses_nothing(tmp_path, before):
    base, more = CaseBase(tmp_path / "cases.db"), write_tunes(tmp_path / "more", range(10, 30))
    if before:
        base.import_folder(write_tunes(tmp_path / "first", range(before)))
    with subprocess.Popen(
        [sys.executable, "-c", STALLING_IMPORT, base.path, more], stdout=subprocess.PIPE
    ) as process:
        assert process.stdout.readline() == b"storing\n"
        process.kill()
    assert (tmp_path / "cases.db-journal").stat().st_size
    assert len(store.cases(base.path)) == before
    assert len(base.import_folder(more).new) == 20


def test_two_writers_at_once_both_succeed(tmp_path):
    path = tmp_path / "cases.db"
    folders = write_tunes(tmp_path / "a", range(6)), write_tunes(tmp_path / "b", range(4, 10))
    command = [sys.executable, "-m", "tempoexpress", "cases", "import", "--cases", path]
    writers = [subprocess.Popen([*command, folder]) for folder in folders]
    assert [writer.wait() for writer in writers] == [0, 0]
    assert sorted(case.tune for case in store.cases(path)) == sorted(f"tune {seed}" for seed in range(10))


def foreign(path):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript("PRAGMA journal_mode = WAL; PRAGMA user_version = 1; CREATE TABLE tunes (x)")


def newer(path):
    shutil.copy(FORMAT_1 / "cases.db", path)
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("PRAGMA user_version = 3")


def cut_off(path):
    path.write_bytes((FORMAT_1 / "cases.db").read_bytes()[:6000])


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda path: path.write_text("my notes"), "is not a TempoExpress case base"),
        (foreign, "is not a TempoExpress case base"),
        (newer, "newer"),
        (cut_off, "damaged"),
    ],
)
def test_other_files_are_refused_untouched(cli, tmp_path, make, reason):
    score, take = write_tune(tmp_path / "tune", eighths(1), {"a": play(eighths(1), 100)})
    (path := tmp_path / "base" / "cases.db").parent.mkdir()
    make(path)
    before = path.read_bytes()
    for command in (
        ("cases", "add", score, take),
        ("cases", "list"),
        ("cases", "remove", "x"),
        ("transform", take, "--score", score, "--speed", 2, "-o", tmp_path / "out.csv"),
        ("evaluate",),
    ):
        result = cli(*command, "--cases", path)
        assert (result.code, reason in result.err) == (2, True), result.err
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("stored_as", ["cases.db", "export"])
def test_format_1_opens_whole(tmp_path, stored_as):
    """Never regenerate these files: they stand for what users have stored. Their takes are synthetic."""
    base = CaseBase(tmp_path / "cases.db")
    if stored_as == "export":
        assert not base.import_folder(FORMAT_1 / "export").skipped
    else:
        shutil.copy(FORMAT_1 / "cases.db", base.path)
    assert [(t.tune, t.name, t.origin, t.style, round(t.tempo_bpm), t.notes) for t in base.takes()] == [
        ("Blå linje", "slow", "synthetic", "swing", 100, 34),
        ("Blå linje", "fast", "approved", "swing", 200, 33),
    ]
    fast, slow = store.cases(base.path)
    assert swing_ratio(fast.notes) == pytest.approx(2, abs=0.001)
    assert [event.kind for event in slow.annotation.events].index("ornamentation") == 8
    assert (slow.score.onset_beats[-1], len(slow.score)) == (16, 33)

    score, take = write_tune(tmp_path / "tune", eighths(5), {"a": play(eighths(5), 100, 1.3)})
    transform(take, tmp_path / "out.csv", speed=2, score=score, cases=base.path, style="swing")
    assert swing_ratio(tmp_path / "out.csv") > 1.6
    assert base.add(score, take).new


def stored_version(path):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute("PRAGMA user_version").fetchone()[0]


def test_format_1_is_listed_and_exported_unchanged_and_migrates_whole_on_a_change(tune, tmp_path):
    base = CaseBase(shutil.copy(FORMAT_1 / "cases.db", tmp_path))
    before = [TakeRecord.of(case) for case in store.cases(base.path)]
    base.export(tmp_path / "out")
    assert base.path.read_bytes() == (FORMAT_1 / "cases.db").read_bytes()
    base.add(tune[0], tune[1], tune="Zed", performer="Ada")
    assert stored_version(base.path) == 2
    assert [TakeRecord.of(case) for case in store.cases(base.path)][:2] == before


def test_a_change_that_fails_undoes_the_migration_too(tmp_path):
    path = Path(shutil.copy(FORMAT_1 / "cases.db", tmp_path))
    with pytest.raises(KeyboardInterrupt), database.writing(path) as connection:
        connection.execute("UPDATE takes SET performer = 'Ada'")
        raise KeyboardInterrupt
    assert path.read_bytes() == (FORMAT_1 / "cases.db").read_bytes()


def test_a_case_base_that_cannot_be_written_serves_from_memory(tmp_path, config, monkeypatch):
    path, connect = Path(shutil.copy(FORMAT_1 / "cases.db", tmp_path)), sqlite3.connect

    def read_only(address, *arguments, **options):
        address = address if address == ":memory:" else f"{address.as_uri()}?mode=ro"
        return connect(address, *arguments, uri=True, **options)

    monkeypatch.setattr(sqlite3, "connect", read_only)
    assert {example.take for example in read_examples(path, config)} == {"slow", "fast"}
    cached(path, "key", lambda: {"weights": np.ones(2)})
    assert cached(path, "key", pytest.fail)["weights"].tolist() == [1, 1]
    assert path.read_bytes() == (FORMAT_1 / "cases.db").read_bytes()


@pytest.mark.parametrize("name", ["file:a?b#c%20.db", ":memory:"] if os.name == "posix" else ["a#c%20.db"])
def test_a_path_is_never_read_as_a_uri(tune, tmp_path, monkeypatch, name):
    """The URI of a Windows network path has a host, which SQLite refuses."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Path, "as_uri", lambda path: f"file://server/share/{path.name}")
    CaseBase(name).add(tune[0], tune[1])
    assert len(CaseBase(tmp_path / name).takes()) == 1
