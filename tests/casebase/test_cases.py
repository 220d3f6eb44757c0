import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
from takes import eighths, play, write_tune

from tempoexpress import CaseBase, TempoExpressError
from tempoexpress.casebase import store
from tempoexpress.casebase.records import ScoreRecord, TakeRecord
from tempoexpress.io.audio import write_audio
from tempoexpress.io.takes import write_notes
from tempoexpress.rendering.synthesis import synthesize

TUNE = eighths(1)


@pytest.fixture
def tune(tmp_path):
    return write_tune(
        tmp_path / "tunes" / "Blue", TUNE, {"slow": play(TUNE, 100, 1.8), "fast": play(TUNE, 200, 1.3)}
    )


def contents(path):
    return [(c.tune, ScoreRecord.of(c.score), TakeRecord.of(c)) for c in store.cases(path)]


def test_takes_of_every_kind_extend_one_tune(cli, tune, tmp_path):
    voice = synthesize(play(TUNE, 140, 1.6))
    write_audio(tmp_path / "sound.wav", [voice.samples], rate=voice.rate, channels=1)
    write_notes(tmp_path / "keys.mid", play(TUNE, 70, 1.8))
    assert cli("cases", "add", *tune).code == 0
    assert cli("cases", "add", tune[0], tmp_path / "sound.wav", tmp_path / "keys.mid").code == 0
    listed = json.loads(cli("cases", "list", "--json").out)
    assert [(take["tune"], take["name"], take["style"]) for take in listed] == [
        ("Blue", name, "swing") for name in ("keys", "slow", "sound", "fast")
    ]
    assert [take["tempo_bpm"] for take in listed] == pytest.approx([70, 100, 140, 200], rel=0.01)


def test_adding_a_take_twice_changes_nothing(cli, tune, home):
    cli("cases", "add", *tune)
    before = (home / "cases.db").read_bytes()
    again = cli("cases", "add", tune[0], shutil.copy(tune[1], tune[1].with_name("copy.csv")))
    assert "Already there as “slow”" in again.out
    assert (home / "cases.db").read_bytes() == before


def test_a_tune_is_known_in_another_key_and_under_another_name(tune, tmp_path):
    base, higher = CaseBase(), replace(TUNE, pitch=TUNE.pitch + 2)
    base.add(tune[0], tune[1])
    score, take = write_tune(tmp_path / "Other", higher, {"up": play(higher, 150)})
    assert base.add(score, take).new[0].tune == "Blue"


def test_another_tune_of_the_same_name_is_kept_apart(tune, tmp_path):
    base = CaseBase()
    base.add(tune[0], tune[1])
    score, take = write_tune(tmp_path / "Blue", eighths(2), {"slow": play(eighths(2), 150)})
    with pytest.raises(TempoExpressError, match="another score"):
        base.add(score, take, tune="Blue")
    assert base.add(score, take).new[0].tune == "Blue (2)"


def test_one_take_that_does_not_fit_refuses_them_all(cli, tune, tmp_path, home):
    write_notes(tmp_path / "wrong.csv", play(eighths(7), 100))
    result = cli("cases", "add", *tune, tmp_path / "wrong.csv")
    assert result.code == 2
    assert "wrong.csv" in result.err
    assert "score" in result.err
    assert not (home / "cases.db").exists()


def test_import_lists_what_it_skipped_and_why(cli, tune, tmp_path):
    root = tmp_path / "tunes"
    (root / "Blue" / "broken.csv").write_text("nothing,here\n")
    (root / "Blue" / ".DS_Store").write_bytes(b"\0")
    write_tune(root / "Lonely", eighths(2), {})
    write_notes(root / "stray.csv", play(eighths(3), 100))
    result = cli("cases", "import", root, "--json")
    report = json.loads(result.out)
    assert len(report["new"]) == 2
    reasons = {each["path"].removeprefix(str(root)): each["reason"] for each in report["skipped"]}
    assert sorted(reasons) == ["/Blue/broken.csv", "/Lonely/score.mid", "/stray.csv"]
    assert "no score" in reasons["/stray.csv"]
    assert result.err.count("Skipped") == 3


def test_import_pairs_loose_takes_with_loose_scores(tmp_path):
    for seed in (4, 5):
        score, take = write_tune(
            tmp_path / "in", eighths(seed), {f"take {9 - seed}": play(eighths(seed), 120)}
        )
        score.rename(score.with_stem(f"tune {seed}"))
    added = CaseBase().import_folder(take.parent)
    assert {(take.tune, take.name) for take in added.new} == {("tune 4", "take 5"), ("tune 5", "take 4")}


def test_import_of_nothing_is_an_error_and_makes_no_file(cli, tmp_path, home):
    assert cli("cases", "import", tmp_path).code == 2
    assert cli("cases", "import", tmp_path / "absent").code == 2
    assert not (home / "cases.db").exists()


def test_import_reads_the_published_corpus_formats(real_data):
    assert len(CaseBase().import_folder(real_data / "corpus-formats").new) >= 4


@pytest.mark.parametrize(
    "name", ["-x", "Für Élise / 夜", "=1+1", "..", "CON", "'; DROP TABLE tunes;--", "x" * 400]
)
def test_an_export_imports_back_without_loss(tune, tmp_path, name):
    first, second = CaseBase(tmp_path / "first.db"), CaseBase(tmp_path / "second.db")
    first.add(tune[0], tune[1], tune=name, origin="approved", style="straight")
    first.add(tune[0], tune[2])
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


def test_remove_takes_then_the_tune(cli, tune):
    cli("cases", "add", *tune)
    assert "Did you mean “Blue”?" in cli("cases", "remove", "Bleu").err
    assert cli("cases", "remove", "Blue", "slow", "absent").code == 2
    assert cli("cases", "remove", "Blue", "slow").out == "Removed 1 take of “Blue”.\n"
    assert [take.name for take in CaseBase().takes()] == ["fast"]
    cli("cases", "remove", "Blue")
    assert not store.scores(CaseBase().path)


def test_show_tells_the_coverage_and_what_to_record_next(cli, tune):
    assert "Record one tune twice" in cli("cases", "list").out
    cli("cases", "add", *tune)
    covered = CaseBase().coverage()
    assert covered.paired_tunes == 1
    assert {band.from_bpm: band.notes for band in covered.bands if band.takes} == {85: 33, 170: 33}
    assert "Record “Blue” at about 145 BPM, swung." in cli("cases", "show", "Blue").out


def test_the_starter_cases_are_synthetic_and_span_the_tempos(cli):
    takes = json.loads(cli("cases", "list", "--starter", "--json").out)
    assert {take["origin"] for take in takes} == {"synthetic"}
    for style in ("swing", "straight"):
        tempos = np.unique([take["tempo_bpm"] for take in takes if take["style"] == style])
        assert tempos[[0, -1]] == pytest.approx([40, 320], rel=0.01)
        assert np.diff(tempos).max() <= 20
