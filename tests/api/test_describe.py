import json
from xml.etree import ElementTree

import mido
import numpy as np
import pytest
import soundfile
from transcription_helpers import RATE, TUNE, detached, pitches_of, slurred, voice

from tempoexpress.api.describe import describe
from tempoexpress.errors import TempoExpressError, TempoExpressWarning
from tempoexpress.io.description import read_description
from tempoexpress.io.scores import write_score
from tempoexpress.io.takes import read_notes
from tempoexpress.model import Score


def saved(path, samples):
    soundfile.write(path, samples, RATE, "FLOAT")
    return path


@pytest.fixture
def take(tmp_path):
    return saved(tmp_path / "take.wav", detached(np.add(TUNE, 0.2)))


@pytest.mark.parametrize("suffix", [".csv", ".mid", ".json", ".XML"])
def test_every_format_reads_back(cli, take, suffix):
    output = take.with_suffix(suffix)
    result = cli("describe", take, "-o", output)
    assert result.code == 0 and "6 notes" in result.out and "A = 445 Hz" in result.out
    heard, notes = describe(take).notes, read_notes(output)
    assert notes.onset_seconds == pytest.approx(heard.onset_seconds, abs=0.002)
    assert notes.offset_seconds == pytest.approx(heard.offset_seconds, abs=0.002)
    assert notes.pitch == pytest.approx(heard.pitch, abs=0.25 if suffix == ".mid" else 0.01)
    assert notes.velocity == pytest.approx(heard.velocity, abs=0.51)


def test_midi_has_one_tuning_and_the_tempo_of_the_take(tmp_path):
    pitches = np.add(2 * TUNE, [0.42, 0.54] * 6)  # each rounds another way
    describe(saved(tmp_path / "sharp.wav", detached(pitches, 0.6)), tmp_path / "sharp.mid")
    messages = list(mido.MidiFile(tmp_path / "sharp.mid"))
    keys = [each.note for each in messages if each.type == "note_on" and each.velocity]
    assert np.ptp(np.subtract(keys, 2 * TUNE)) == 0
    bpm = mido.tempo2bpm(next(each.tempo for each in messages if each.type == "set_tempo"))
    assert min(abs(bpm / level - 1) for level in (50, 100, 200)) < 0.02


def test_the_xml_has_the_elements_of_gomez(take):
    describe(take, take.with_suffix(".xml"))
    root = ElementTree.parse(take.with_suffix(".xml")).getroot()
    melody = root.find("Descriptors/Melody")
    note = melody.find("NoteArray/Note")
    assert (root.tag, root.findtext("EndTime"), len(root.find("FramesArray"))) == ("AudioSegment", "1.8", 181)
    assert [note.findtext(name) for name in ("PitchNote/Pitch", "PitchNote/Octave", "MIDINote")] == [
        "D",
        "4",
        "62",
    ]
    assert float(note.findtext("FundFreq")) == pytest.approx(297.08, abs=0.3)
    assert [melody.findtext(name) for name in ("NumberOfNotes", "Tessitura", "Contour")] == [
        "6",
        "900",
        "1 1 -1 -1 -1",
    ]


def test_energy_envelope_and_vibrato(tmp_path):
    times = np.arange(2 * RATE) / RATE
    envelope = 10 ** (np.interp(times, [0, 0.24, 1.6, 2], [-16, 0, 0, -16]) / 20)
    tone = voice(69 + 0.4 * np.sin(2 * np.pi * 6 * times), envelope, partials=[1])
    (shape,) = describe(saved(tmp_path / "note.wav", tone)).shapes
    assert shape.energy == pytest.approx(np.mean(tone**2), rel=0.05)
    # The sustain starts and ends 4 dB below the full level: three quarters of the way along each ramp.
    assert (shape.attack_seconds, shape.release_seconds) == pytest.approx((0.18, 0.3), abs=0.04)
    assert shape.sustain == "steady"
    assert (shape.vibrato.rate_hertz, shape.vibrato.depth_cents) == pytest.approx((6, 40), rel=0.08)


def test_vibrato_that_grows_in_the_second_half_of_a_short_note(tmp_path):
    times = np.arange(round(0.6 * RATE)) / RATE
    tone = voice(65 + np.interp(times, [0.15, 0.4], [0, 0.2]) * np.sin(11 * np.pi * times))
    (shape,) = describe(saved(tmp_path / "note.wav", tone)).shapes
    assert shape.vibrato.rate_hertz == pytest.approx(5.5, abs=0.4)


def test_how_notes_join(tmp_path):
    shapes = describe(saved(tmp_path / "take.wav", np.r_[slurred([60, 62], 0.6), detached([64], 0.7)])).shapes
    assert [shape.attack for shape in shapes] == ["detached", "slurred", "detached"]
    assert [shape.release for shape in shapes] == ["slurred", "detached", "detached"]
    assert [shape.vibrato for shape in shapes] == [None] * 3


def test_a_score_gives_written_values(take):
    write_score(take.with_suffix(".mid"), Score.of(np.arange(6) / 2, 0.5, TUNE))
    assert [shape.written_beats for shape in describe(take, score=take.with_suffix(".mid")).shapes] == [
        0.5
    ] * 6


@pytest.mark.parametrize(
    ("suffix", "old", "new"),
    [(".xml", "<MIDINote>65<", "<MIDINote>66<"), (".json", '"pitch": 65.', '"pitch": 66.')],
)
def test_a_corrected_pitch_wins_over_the_frequency(take, suffix, old, new):
    path = take.with_suffix(suffix)
    describe(take, path)
    path.write_text(path.read_text().replace(old, new))
    with pytest.warns(TempoExpressWarning, match="note 2"):
        notes = read_description(path)
    assert pitches_of(notes) == [62, 66, *TUNE[2:]]
    assert notes.confidence[1] == 1


def one_note(**changes):
    return json.dumps({"notes": [{"onset_seconds": 1, "offset_seconds": 2, "pitch": 60} | changes]})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{", "malformed"),
        ('{"a":' * 100_000, "malformed"),
        ('{"notes": 3}', "no list"),
        ('{"notes": []}', "no notes"),
        ('{"version": 2, "notes": []}', "Update TempoExpress"),
        (one_note(pitch="high"), "note 1 .* pitch"),
        (one_note(pitch=None), "note 1 .* pitch"),
        (one_note(offset_seconds=0.5), "note 1 .* offset"),
        (one_note(onset_seconds=float("nan")), "note 1 .* onset"),
        ("<html/>", "no melodic description"),
        ('<AudioSegment version="2"/>', "Update TempoExpress"),
    ],
    ids=range(11),
)
def test_bad_descriptions_are_refused_by_name(tmp_path, text, cause):
    (tmp_path / "bad.json").write_text(text)
    with pytest.raises(TempoExpressError, match=f"bad.json: .*{cause}"):
        read_description(tmp_path / "bad.json")


def test_refusals_leave_no_file(cli, take, tmp_path):
    silence, notes = saved(tmp_path / "silence.wav", np.zeros(RATE)), tmp_path / "notes.csv"
    describe(take, notes)
    for source, name, cause in [
        (silence, "a.csv", "silent"),
        (take, "a.pdf", ".json"),
        (notes, "a.csv", "not sound"),
    ]:
        result = cli("describe", source, "-o", tmp_path / name)
        assert result.code == 2 and cause in result.err
        assert not (tmp_path / name).exists()
