"""Arrays in and out, on a synthetic take."""

from dataclasses import asdict

import numpy as np
import pretty_midi
import pytest
import soundfile
from takes import eighths, play

import tempoexpress
from tempoexpress import TempoExpressError, transform_audio, transform_notes
from tempoexpress.io.arrays import notes_to_array
from tempoexpress.io.takes import read_notes, write_notes
from tempoexpress.rendering.synthesis import synthesize

RATE = 16000
TAKE = play(eighths(1, 17), 140, 1.6)
NOTES = notes_to_array(TAKE)
MONO = synthesize(TAKE, RATE).samples[:, 0]


def test_audio_is_what_transform_writes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    stereo = MONO[:, None] * np.float32([1, 0.5])
    result = transform_audio(stereo, RATE, speed=1.6)
    assert not list(tmp_path.iterdir())
    soundfile.write("in.wav", stereo, RATE, "FLOAT")
    summary = asdict(tempoexpress.transform("in.wav", "out.wav", speed=1.6, notes_out="out.csv"))
    np.testing.assert_array_equal(result.audio, soundfile.read("out.wav", dtype="float32")[0])
    np.testing.assert_allclose(result.new_notes, notes_to_array(read_notes(tmp_path / "out.csv")), atol=1e-5)
    assert {name: asdict(result)[name] for name in summary} == summary
    assert result.time_map[[0, -1]].ravel() == pytest.approx([0, 0, len(MONO) / RATE, len(MONO) / RATE / 1.6])


def test_mono_stays_flat_integers_are_scaled_and_the_input_is_left_alone():
    samples = (MONO * 2**15).astype(np.int16)
    samples.flags.writeable = False
    result = transform_audio(samples, RATE, speed=1, backing=[np.zeros((len(MONO), 2))])
    np.testing.assert_array_equal(result.audio, samples / 2**15)
    assert (result.rate, result.backing[0].shape) == (RATE, (len(MONO), 2))


def test_notes_are_what_transform_writes(tmp_path):
    write_notes(tmp_path / "in.csv", TAKE)
    tempoexpress.transform(tmp_path / "in.csv", tmp_path / "out.csv", to_bpm=260)
    result = transform_notes(NOTES.tolist(), to_bpm=260)
    np.testing.assert_allclose(result.new_notes, notes_to_array(read_notes(tmp_path / "out.csv")), atol=1e-3)
    assert result.midi is None


def test_a_pretty_midi_comes_back_with_its_other_tracks():
    song = pretty_midi.PrettyMIDI(resolution=960, initial_tempo=140)
    song.instruments = [pretty_midi.Instrument(65, name="Sax"), pretty_midi.Instrument(0, is_drum=True)]
    song.instruments[0].notes = [pretty_midi.Note(80, int(pitch), on, off) for on, off, pitch, _ in NOTES]
    song.instruments[1].notes = [pretty_midi.Note(80, 42, 3, 3.1)]
    result = transform_notes(song, speed=0.5)
    sax, drums = result.midi.instruments
    assert (sax.name, sax.program, drums.notes[0].start) == ("Sax", 65, pytest.approx(6, abs=0.002))
    assert [note.start for note in sax.notes] == pytest.approx(result.new_notes[:, 0], abs=0.002)
    assert song.instruments[1].notes[0].start == 3


@pytest.mark.parametrize(
    ("samples", "rate", "reason"),
    [
        (np.zeros((2, 9000)), RATE, "transpose"),
        (np.zeros((90, 2, 2)), RATE, "shaped"),
        ([], RATE, "shaped"),
        ("take.wav", RATE, "real numbers"),
        ([[0, 1], [0]], RATE, "rows of one length"),
        (np.r_[MONO, np.nan], RATE, "NaN"),
        (MONO, 0, "rate"),
        (MONO, 44100.5, "rate"),
        (MONO, "44100", "rate"),
    ],
)
def test_bad_samples(samples, rate, reason):
    with pytest.raises(TempoExpressError, match=reason):
        transform_audio(samples, rate, speed=0.5)


@pytest.mark.parametrize(
    ("notes", "reason"),
    [
        (NOTES.T, "shaped"),
        (np.zeros((0, 3)), "shaped"),
        ([[0, 1, np.nan]], "row 0 .* NaN"),
        ([[0, 1, 60], [2, 0.5, 62]], "row 1 ends before"),
        ([[0, 1, 440]], "MIDI number"),
        ([[0, 1, 60, 0.5]], "velocity"),
        ([[0, 1e9, 60]], "limit"),
    ],
)
def test_bad_notes(notes, reason):
    with pytest.raises(TempoExpressError, match=reason):
        transform_notes(notes, speed=0.5)
