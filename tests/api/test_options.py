"""Ramps, lengths, drills, backing tracks and the other options, on synthetic takes."""

import numpy as np
import pytest
import soundfile
from takes import eighths, play, swing_ratio

import tempoexpress
from tempoexpress import TempoExpressError, TempoExpressWarning
from tempoexpress.api.options import Options
from tempoexpress.io.takes import read_notes, write_notes
from tempoexpress.model import Performance
from tempoexpress.rendering.synthesis import synthesize

RATE = 16000
TAKE = play(eighths(1, 17), 120)
BEATS = 1 + 0.5 * np.arange(9)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """A take at 120 BPM as take.csv and take.wav, and clicks on its beats as band.wav, at another rate."""
    monkeypatch.chdir(tmp_path)
    write_notes(tmp_path / "take.csv", TAKE)
    voice = synthesize(TAKE, RATE)
    soundfile.write("take.wav", voice.samples, RATE)
    band = np.zeros((round(voice.frames * 1.5), 2))
    for beat in BEATS:
        band[round(beat * RATE * 1.5) :][:96] = (
            0.5 * np.sin(2 * np.arange(96)[:, None]) * np.hanning(96)[:, None]
        )
    soundfile.write("band.wav", band, round(RATE * 1.5), "PCM_24")
    return tmp_path


def onsets(folder, name="out.csv"):
    return read_notes(folder / name).onset_seconds


def clicks(samples, rate):
    loud = np.flatnonzero(np.abs(samples) > 0.3 * np.abs(samples).max()) / rate
    return loud[np.diff(loud, prepend=-1) > 0.1]


@pytest.mark.parametrize(
    ("typed", "seconds"),
    [
        ("83.5-91", (83.5, 91)),
        ("1:23.5-1:31", (83.5, 91)),
        ("1:23,5 - 1:00:00", (83.5, 3600)),
        ("-12", (0, 12)),
        ("12-", (12, None)),
        ((1, "0:02"), (1, 2)),
    ],
)
def test_sections_are_read_as_people_write_them(typed, seconds):
    assert Options(section=typed).section_seconds == seconds


def test_a_ramp_runs_from_the_first_note_to_the_last(folder):
    result = tempoexpress.transform("take.csv", "out.csv", from_bpm=120, speed=(0.5, 2), method="uniform")
    assert dict(result.lines())["Tempo"].startswith("120 to between 60 and 240 BPM")
    speeds = np.diff(TAKE.onset_seconds) / np.diff(onsets(folder))
    assert np.all(np.diff(speeds) > 0)
    assert speeds[[0, -1]] == pytest.approx([0.54, 1.89], abs=0.02)


def test_swing_evens_out_as_a_ramp_rises(folder):
    write_notes(folder / "long.csv", play(eighths(2, 129), 130, 1.7))
    tempoexpress.transform("long.csv", "out.csv", from_bpm=130, to_bpm="130:300", style="swing")
    notes = read_notes(folder / "out.csv")
    assert swing_ratio(notes[-33:]) < swing_ratio(notes[:33]) - 0.15


@pytest.mark.parametrize("take", ["take.wav", "take.csv"])
@pytest.mark.parametrize(("length", "repeat", "seconds"), [("7", 1, 7), ("0:10.25", 3, 10.25)])
def test_a_length_is_met_to_the_sample(cli, take, length, repeat, seconds):
    assert cli("transform", take, "--length", length, "--repeat", repeat, "-o", "out.wav").code == 0
    made = soundfile.info("out.wav")
    assert made.frames == seconds * made.samplerate


def test_a_length_in_samples():
    tempoexpress.transform("take.wav", "out.wav", length="61741smp")
    assert soundfile.info("out.wav").frames == 61741


def test_steady_removes_drift_and_keeps_the_swing(folder):
    swung = play(eighths(3, 33), 120, 1.6)
    drift = lambda seconds: seconds + 0.012 * seconds**2  # noqa: E731
    write_notes(
        folder / "in.csv",
        Performance.of(drift(swung.onset_seconds), drift(swung.offset_seconds), swung.pitch),
    )
    tempoexpress.transform("in.csv", "out.csv", from_bpm=107, to_bpm=100, steady=True, method="uniform")
    assert np.diff(onsets(folder)[::2]) == pytest.approx(0.6, abs=0.015)
    assert swing_ratio(folder / "out.csv") == pytest.approx(1.6, abs=0.05)


def test_a_take_follows_a_songs_tempo_map(folder):
    (folder / "song.csv").write_text("seconds,bpm\n0,120\n3,60\n")
    tempoexpress.transform("take.csv", "out.csv", beats=BEATS, tempo_map="song.csv", method="uniform")
    assert onsets(folder)[::2] == pytest.approx([1, 1.5, 2, 2.5, 3, 4, 5, 6, 7])


def test_a_drill_plays_the_section_quicker_each_time_with_no_click_at_the_joins(folder):
    result = tempoexpress.transform(
        "take.wav", "out.wav", section=(1.6, 3.1), repeat=3, speed=(0.5, 1), notes_out="out.csv"
    )
    assert result.passes == (0.5, 0.75, 1)
    made, source = soundfile.read("out.wav")[0], soundfile.read("take.wav")[0]
    assert len(made) == (3 + 2 + 1.5) * RATE
    assert np.abs(np.diff(np.r_[0, made, 0])).max() < 1.3 * np.abs(np.diff(source)).max()
    pitches = read_notes(folder / "out.csv").pitch.round().reshape(3, -1)
    np.testing.assert_array_equal(pitches, [TAKE.pitch[2:9]] * 3)


def test_a_backing_track_stays_with_the_beats_in_its_own_format(cli, folder):
    options = ("--speed", "0.6:1.2", "--with", "band.wav", "--notes-out", "out.csv", "--map-out", "map.csv")
    result = cli("transform", "take.wav", *options, "-o", "out.wav")
    assert "out-band.wav" in result.out
    band, rate = soundfile.read("out-band.wav")
    assert (rate, band.shape[1], soundfile.info("out-band.wav").subtype) == (1.5 * RATE, 2, "PCM_24")
    assert len(band) / rate == pytest.approx(soundfile.info("out.wav").duration, abs=1 / RATE)
    assert clicks(band[:, 0], rate) == pytest.approx(onsets(folder)[::2], abs=0.03)
    time_map = np.loadtxt("map.csv", delimiter=",", skiprows=1).T
    assert np.interp(TAKE.onset_seconds, *time_map) == pytest.approx(onsets(folder), abs=0.02)


def test_speed_1_leaves_an_accompanied_take_as_it_is():
    tempoexpress.transform("take.wav", "out.wav", speed=1, backing="band.wav")
    for made, source in (("out.wav", "take.wav"), ("out-band.wav", "band.wav")):
        np.testing.assert_array_equal(soundfile.read(made)[0], soundfile.read(source)[0])


def test_mix_is_the_sum_of_the_tracks(folder):
    tempoexpress.transform("take.wav", "solo.wav", speed=0.8, backing="band.wav")
    tempoexpress.transform("take.wav", "mix.wav", speed=0.8, backing=["band.wav"], mix=True)
    band = soundfile.read("mix.wav")[0] - soundfile.read("solo.wav")[0][:, None]
    assert clicks(band[:, 1], RATE) == pytest.approx(BEATS / 0.8, abs=0.01)
    assert not (folder / "mix-band.wav").exists()


def test_transposing_moves_the_sound_and_the_notes(folder):
    tempoexpress.transform("take.wav", "out.wav", transpose=-2.5, notes_out="out.csv")
    assert soundfile.info("out.wav").frames == soundfile.info("take.wav").frames
    tempoexpress.describe("out.wav", "found.csv")
    for name in ("out.csv", "found.csv"):
        assert read_notes(folder / name).pitch == pytest.approx(TAKE.pitch - 2.5, abs=0.15)


def test_sound_without_notes_is_stretched_evenly_with_a_warning():
    time = np.arange(RATE) / RATE
    soundfile.write(
        "shaker.wav", 0.2 * np.random.default_rng(0).normal(size=RATE) * np.exp(-time % 0.25), RATE
    )
    with pytest.warns(TempoExpressWarning, match="stretched evenly"):
        result = tempoexpress.transform("shaker.wav", "out.wav", from_bpm=120, to_bpm=100)
    assert (result.method, result.notes, soundfile.info("out.wav").frames) == ("uniform", 0, 1.2 * RATE)
    with pytest.warns(TempoExpressWarning), pytest.raises(TempoExpressError, match="--from"):
        tempoexpress.transform("shaker.wav", "other.wav", to_bpm=100)


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ("--speed 1 --length 5", ["--speed", "--length"]),
        ("--to 100 --tempo-map take.csv", ["--to", "--tempo-map"]),
        ("--speed 1 --mix", ["--mix", "--with"]),
        ("--speed 1 --like Ann --method uniform", ["--like", "--method uniform"]),
        ("--repeat 2 --map-out map.csv", ["--repeat", "--map-out"]),
        ("--section 1-2 --map-out map.txt", ["--section", "--map-out"]),
        ("--speed 1 --with take.csv", ["take.csv", "--with"]),
        ("--speed 1:2:3", ["--speed", "ramp"]),
        ("--speed 1:20", ["0.1 to 10"]),
        ("--speed nan", ["0.1 to 10"]),
        ("--section 3-2", ["--section", "after the start"]),
        ("--section 1-1:75", ["--section", "not a time"]),
        ("--section 2-60", ["--section", "past the end"]),
        ("--length 0", ["--length"]),
        ("--length 10:00", ["--length", "0.1 to 10"]),
        ("--repeat 0", ["--repeat"]),
        ("--transpose 99", ["-24 to 24"]),
    ],
)
def test_senseless_options_are_named_and_write_nothing(cli, folder, arguments, named):
    before = set(folder.iterdir())
    result = cli("transform", "take.wav", *arguments.split(), "-o", "out.wav")
    assert result.code == 2
    assert [name for name in named if name not in result.err] == []
    assert set(folder.iterdir()) == before


def test_the_help_groups_the_options(cli):
    text = cli("transform", "--help").out
    assert text.index("To practise:") < text.index("  --repeat") < text.index("With accompaniment:")
