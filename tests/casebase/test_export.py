import os
import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest
from takes import analysed, eighths, play

from tempoexpress import CaseBase
from tempoexpress.analysis.fit import fit_score
from tempoexpress.casebase import store
from tempoexpress.casebase.records import ScoreRecord, TakeRecord
from tempoexpress.casebase.retention import case_of
from tempoexpress.errors import Listener, listening
from tempoexpress.io.takes import write_notes
from tempoexpress.model import Metre, Part

TUNE = eighths(1)


def contents(path):
    return [(c.tune, ScoreRecord.of(c.score), TakeRecord.of(c)) for c in store.cases(path)]


@pytest.mark.parametrize(
    "name", ["-x", "Für Élise / 夜", "=1+1", "..", "CON", "'; DROP TABLE tunes;--", "x" * 400]
)
def test_an_export_imports_back_without_loss(tune, tmp_path, name):
    first, second = CaseBase(tmp_path / "first.db"), CaseBase(tmp_path / "second.db")
    first.add(tune[0], tune[1], tune=name, origin="approved", style="straight")
    (tmp_path / "beats.txt").write_text("\n".join(str(1 + 0.3 * beat) for beat in range(18)))
    first.add(tune[0], tune[2], performer=name, beats=tmp_path / "beats.txt")
    assert first.export(tmp_path / "out") == 2
    assert sorted(path.name for path in (tmp_path / "out").glob("*/*")) == [
        "fast.csv",
        "score.mid",
        "slow.csv",
        "tune.json",
    ]
    assert not second.import_folder(tmp_path / "out").skipped
    assert contents(second.path) == contents(first.path)
    assert second.takes()[0].tune == name
    assert not first.import_folder(tmp_path / "out").new


def test_an_edited_export_is_read_as_it_stands(tune, tmp_path):
    first, second = CaseBase(tmp_path / "first.db"), CaseBase(tmp_path / "second.db")
    first.add(tune[0], tune[1:], origin="synthetic")
    first.export(tmp_path / "out")
    write_notes(tmp_path / "out" / "Blue" / "slow.csv", play(TUNE, 60, 1.8))
    second.import_folder(tmp_path / "out")
    assert [(round(take.tempo_bpm), take.origin) for take in second.takes()] == [
        (60, "synthetic"),
        (200, "synthetic"),
    ]


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ('"version":2', '"version":3', "newer"),
        ('["transformation",1,1]', '["transformation",1,2]', "damaged"),
    ],
)
def test_a_newer_or_damaged_export_is_skipped(tune, tmp_path, old, new, reason):
    CaseBase().add(tune[0], tune[1])
    CaseBase().export(tmp_path / "out")
    manifest = tmp_path / "out" / "Blue" / "tune.json"
    manifest.write_text(manifest.read_text().replace(old, new, 1))
    added = CaseBase(tmp_path / "second.db").import_folder(tmp_path / "out")
    assert not added.new
    assert reason in added.skipped[0].reason


def test_an_export_never_overwrites(cli, tune):
    cli("cases", "add", *tune)
    assert "not an empty folder" in cli("cases", "export", tune[0].parent).err


def test_a_bar_that_midi_lacks_is_exported(tmp_path, config):
    score = replace(TUNE, metres=(Metre(), Metre(4, 6, 4), Metre(4, 4, 4 + 8 / 3)))
    notes = play(score, 100)
    fit = fit_score([Part("odd", score)], notes, config.following)
    store.add(CaseBase().path, [case_of(analysed(score, notes, config), fit, "odd", "a", "played")], config)
    assert CaseBase().export(tmp_path / "out") == 1
    CaseBase(tmp_path / "second.db").import_folder(tmp_path / "out")
    assert store.scores(tmp_path / "second.db")["odd"].metres == score.metres


def test_one_damaged_take_stops_neither_an_export_nor_an_import(cli, tune, tmp_path):
    CaseBase().add(tune[0], tune[1:])
    CaseBase().export(tmp_path / "whole")
    manifest = tmp_path / "whole" / "Blue" / "tune.json"
    manifest.write_text(manifest.read_text().replace('"origin":"played"', '"origin":7', 1))
    added = CaseBase(tmp_path / "second.db").import_folder(tmp_path / "whole")
    assert ([take.name for take in added.new], added.skipped[0].path.name) == (["slow"], "fast.csv")

    with closing(sqlite3.connect(CaseBase().path)) as database, database:
        database.execute("UPDATE takes SET record = x'00' WHERE name = 'slow'")
    result = cli("cases", "export", tmp_path / "rest")
    assert (result.code, "“slow” of “Blue” is damaged" in result.err) == (0, True)
    assert [path.name for path in (tmp_path / "rest").glob("*/*.csv")] == ["fast.csv"]


def test_an_export_to_the_root_of_a_drive_writes_nothing_beside_it(tune, tmp_path):
    """Such a folder has entries of the system's own, and no parent that can be written."""
    root = tmp_path / "media" / "stick"
    for name in ("System Volume Information", "$RECYCLE.BIN", "lost+found", ".Trashes"):
        (root / name).mkdir(parents=True)
    CaseBase().add(tune[0], tune[1])
    os.utime(root.parent, (0, 0))  # shows any write, also where the tests run with every permission
    root.parent.chmod(0o555)
    try:
        assert CaseBase().export(root) == 1
    finally:
        root.parent.chmod(0o755)
    assert root.parent.stat().st_mtime == 0
    assert len(list(root.iterdir())) == 5
    assert not CaseBase(tmp_path / "second.db").import_folder(root).skipped


def test_an_interrupted_export_leaves_its_folder_empty(tune, tmp_path):
    def interrupt(task, share):
        raise KeyboardInterrupt

    CaseBase().add(tune[0], tune[1])
    (tmp_path / "out").mkdir()
    with listening(Listener(progress=interrupt)), pytest.raises(KeyboardInterrupt):
        CaseBase().export(tmp_path / "out")
    assert not list((tmp_path / "out").iterdir())
