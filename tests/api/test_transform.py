import json
import shutil
import subprocess
import sys

import numpy as np
import pytest
import soundfile
from takes import eighths, play, swing_ratio, write_tune

import tempoexpress
from tempoexpress.io.takes import read_notes, write_notes
from tempoexpress.model import Performance
from tempoexpress.rendering.synthesis import synthesize

TUNE = eighths(1)


@pytest.fixture
def files(tmp_path, monkeypatch):
    """A synthetic swung take at 140 BPM as take.csv and, in 24-bit stereo, take.wav; and score.mid."""
    monkeypatch.chdir(tmp_path)
    write_tune(tmp_path, TUNE, {"take": play(TUNE, 140, 1.6)})
    voice = synthesize(play(TUNE, 140, 1.6), 22050)
    soundfile.write("take.wav", voice.samples * [1, 0.5], voice.rate, "PCM_24")
    return tmp_path


@pytest.mark.parametrize("score", [(), ("--score", "score.mid")], ids=["no score", "score"])
def test_a_recording_plays_the_planned_notes_with_less_swing(cli, files, score):
    result = cli("transform", "take.wav", *score, "--to", 266, "-o", "out.flac", "--notes-out", "out.csv")
    assert result.code == 0, result.err
    assert "140 to 266 BPM" in result.out
    assert "(synthetic)" in result.out
    before, after = soundfile.info("take.wav"), soundfile.info("out.flac")
    assert (after.samplerate, after.channels, after.subtype) == (22050, 2, "PCM_24")
    assert after.frames == pytest.approx(before.frames / 1.9, rel=0.005)
    assert 1.1 < swing_ratio(files / "out.csv") < 1.5
    cli("describe", "out.flac", "-o", "heard.csv")
    np.testing.assert_allclose(
        read_notes(files / "heard.csv").onset_seconds, read_notes(files / "out.csv").onset_seconds, atol=0.03
    )


@pytest.mark.parametrize("method", ["cbr", "thesis", "uniform"])
def test_speed_1_returns_the_input(files, method):
    tempoexpress.transform("take.wav", "same.wav", speed=1, method=method)
    np.testing.assert_array_equal(soundfile.read("same.wav")[0], soundfile.read("take.wav")[0])


def test_json_names_the_precedents_of_each_segment(cli, files):
    result = json.loads(
        cli("transform", "take.csv", "--score", "score.mid", "--speed", "1,8", "-o", "o.mid", "--json").out
    )
    assert (result["method"], result["style"], result["speed"]) == ("cbr", "swing", 1.8)
    assert result["events_found"] == {"transformation": 33}
    assert all(segment["precedents"][0]["origin"] == "synthetic" for segment in result["segments"])
    assert any(change.startswith("swing 1.60 to 1.") for s in result["segments"] for change in s["changes"])


def test_the_users_cases_come_before_the_starter_cases(files):
    score, *takes = write_tune(
        files / "Mine", eighths(2), {"a": play(eighths(2), 140, 1.3), "b": play(eighths(2), 250, 2)}
    )
    tempoexpress.CaseBase().add(score, takes)
    result = tempoexpress.transform("take.csv", "out.csv", speed=1.8, score="score.mid")
    assert {precedent.tune for segment in result.segments for precedent in segment.precedents} == {"Mine"}
    assert swing_ratio(files / "out.csv") > 1.8


def test_from_style_and_config(files):
    result = tempoexpress.transform(
        "take.csv", "o.csv", from_bpm=70, to_bpm=35, score="score.mid", style="straight"
    )
    assert (result.speed, result.source_bpm, result.style) == (0.5, 70, "straight")
    assert tempoexpress.transform("take.csv", "o.csv", speed=2, config="thesis").method == "thesis"


def test_corrected_notes_replace_what_is_heard(files):
    write_notes(files / "fixed.csv", play(TUNE, 140, 1.6)[:20])
    assert tempoexpress.transform("take.wav", "o.wav", speed=0.8, notes="fixed.csv").notes == 20


def test_free_time_keeps_its_proportions_and_says_so(files):
    onsets = np.cumsum(np.random.default_rng(0).lognormal(-0.7, 0.7, 60).clip(0.15))  # no grace notes
    write_notes(files / "free.csv", Performance.of(onsets[:-1], onsets[1:], eighths(3, 59).pitch))
    with pytest.warns(tempoexpress.TempoExpressWarning, match="No steady beat"):
        tempoexpress.transform("free.csv", "o.csv", speed=0.5)
    np.testing.assert_allclose(read_notes(files / "o.csv").onset_seconds, 2 * onsets[:-1], atol=1e-3)


def test_notes_written_as_sound_are_called_synthetic(cli, files):
    assert "synthetic voice" in cli("transform", "take.csv", "--speed", 2, "-o", "o.wav").err


@pytest.mark.parametrize("jobs", [1, 2])
def test_several_inputs_go_to_a_folder_and_a_bad_one_stops_no_other(cli, files, jobs):
    (files / "bad.wav").write_bytes(b"")
    shutil.copy("take.csv", "-å 夜.csv")
    result = cli(
        "transform", "--speed", 0.8, "-o", "slow", "--jobs", jobs, "--", "bad.wav", "take.csv", "-å 夜.csv"
    )
    assert (result.code, "bad.wav" in result.err, "1 of 3" in result.err) == (2, True, True)
    assert sorted(path.name for path in (files / "slow").iterdir()) == ["-å 夜.csv", "take.csv"]


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ("take.wav -o o.wav", "either"),
        ("take.wav -o o.wav --to 90 --speed 2", "either"),
        ("take.wav -o o.wav --speed 0", "from 0.1 to 10"),
        ("take.wav -o o.wav --speed nan", "from 0.1 to 10"),
        ("take.wav -o o.wav --speed fast", "not a number"),
        ("take.wav -o o.wav --to -60", "tempo must be"),
        ("take.csv -o o.wav --to 6", "--from"),
        ("take.wav -o o.wav --speed 2 --keep 2", "from 0 to 1"),
        ("take.wav -o take.wav --speed 2", "also an input"),
        ("take.wav -o score.mid --score score.mid --speed 2", "also an input"),
        ("take.wav -o o.csv --notes-out o.csv --speed 2", "two outputs"),
        ("take.wav -o o.xyz --speed 2", "extension"),
        ("take.wav -o o.wav --notes-out n.wav --speed 2", "extension"),
        ("take.wav -o o.wav --report r.pdf --speed 2", ".html"),
        ("take.wav -o absent/o.wav --speed 2", "does not exist"),
        ("absent.wav -o o.wav --speed 2", "no such file"),
        ("score.mid --score take.wav -o o.wav --speed 2", "take.wav"),
        ("take.wav -o o.wav --speed 2 --cases absent.db", "no such case base"),
        ("take.wav -o o.wav --speed 2 --part 2", "--score"),
        ("take.wav take.csv -o o.wav --speed 2", "folder"),
        ("take.wav take.csv -o . --speed 2", "also an input"),
    ],
)
def test_refusals_leave_nothing_behind(cli, files, arguments, reason):
    before = {path: path.read_bytes() for path in files.iterdir()}
    result = cli("transform", *arguments.split())
    assert (result.code, reason in result.err) == (2, True), result.err
    assert {path: path.read_bytes() for path in files.iterdir()} == before


def test_outputs_appear_together_or_not_at_all(cli, files, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("tempoexpress.api.outputs.write_notes", interrupt)
    before = set(files.iterdir())
    assert cli("transform", "take.wav", "--speed", 2, "-o", "o.wav", "--notes-out", "o.csv").code == 130
    assert set(files.iterdir()) == before


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        ("--help", "numpy msgspec"),
        ("transform --help", "numpy msgspec"),
        (
            "transform take.wav --speed 0.7 -o o.wav",
            "scipy matplotlib flask av joblib tempoexpress.evaluation",
        ),
    ],
)
def test_start_up_imports_only_what_it_needs(files, arguments, unwanted):
    script = "import sys; from tempoexpress.cli import main; assert main() == 0; print(*sys.modules)"
    run = subprocess.run(
        [sys.executable, "-c", script, *arguments.split()], capture_output=True, text=True, check=True
    )
    assert not set(unwanted.split()) & set(run.stdout.splitlines()[-1].split())


def test_every_public_name_is_there():
    assert all(callable(getattr(tempoexpress, name)) for name in tempoexpress.__all__)


def test_a_real_chorale(real_data, tmp_path):
    stem = real_data / "recordings" / "chorales" / "01-saxophone.flac"
    result = tempoexpress.transform(stem, tmp_path / "slow.wav", to_bpm=55, score=stem.with_suffix(".mid"))
    assert (result.style, result.target_bpm) == ("straight", pytest.approx(55))
    assert soundfile.info(tmp_path / "slow.wav").duration == pytest.approx(
        soundfile.info(stem).duration / result.speed, abs=0.01
    )
