import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from transcription_helpers import RATE, TUNE, detached, hear, in_room, pitches_of, slurred, sound_of, voice

from tempoexpress.model import velocity_to_db
from tempoexpress.transcription import NoNotesError
from tempoexpress.transcription.frames import analyse_frames

TIMES = np.arange(2 * RATE) / RATE


def test_notes_have_their_times_and_fractional_pitches(config):
    notes = hear(detached(np.add(TUNE, 0.3)), config)
    assert notes.onset_seconds == pytest.approx(0.1 + 0.3 * np.arange(6), abs=0.012)
    assert notes.offset_seconds == pytest.approx(0.3 + 0.3 * np.arange(6), abs=0.03)
    assert notes.pitch == pytest.approx(np.add(TUNE, 0.3), abs=0.03)
    assert notes.confidence.min() > 0.7


@pytest.mark.parametrize(
    "pitches", [[21, 23, 28, 26], [33, 36, 38, 41], [104, 108, 106, 101], [48, 60, 72, 60, 48]]
)
def test_the_whole_range_and_octave_leaps(config, pitches):
    assert pitches_of(hear(slurred(pitches, 0.4), config)) == pitches


def test_repeated_notes_need_only_a_dip(config):
    dips = 1 - 0.9 * np.exp(-0.5 * (((TIMES + 0.2) % 0.4 - 0.2) / 0.015) ** 2)
    notes = hear(voice(np.full(len(TIMES), 64.0), dips)[: round(1.9 * RATE)], config)
    assert notes.onset_seconds == pytest.approx(0.4 * np.arange(5), abs=0.03)


def test_slurred_notes_of_sixty_milliseconds(config):
    pitches = [67, 69, 71, 72, 74, 76]
    assert pitches_of(hear(slurred(pitches, [0.4, 0.06, 0.06, 0.06, 0.06, 0.4]), config)) == pitches


def test_a_trill_and_a_grace_note(config):
    pitches, seconds = [64, 66, 67, *[69, 68] * 6, 69], [0.4, 0.05, 0.4, *[0.065] * 12, 0.4]
    assert pitches_of(hear(slurred(pitches, seconds), config)) == pitches


def test_plucked_notes_that_ring_into_each_other(config):
    pitches, samples = [52, 59, 64, 67, 62, 57], np.zeros(3 * RATE)
    for i, pitch in enumerate(pitches):
        string = voice(np.full(RATE, float(pitch)), np.exp(-TIMES[:RATE] / 0.6))  # under the next two notes
        samples[round((0.1 + 0.35 * i) * RATE) :][: len(string)] += string
    assert pitches_of(hear(samples, config)) == pitches


@pytest.mark.parametrize("hertz", [1000, 2500, 6000])
def test_a_metronome_adds_no_notes(config, hertz):
    samples = np.r_[np.zeros(RATE), detached(TUNE, 0.7)]
    since = (np.arange(len(samples)) / RATE + 0.2) % 0.45
    notes = hear(samples + 0.3 * np.sin(2 * np.pi * hertz * since) * np.exp(-since / 0.003), config)
    assert pitches_of(notes) == TUNE
    assert notes.onset_seconds == pytest.approx(1.1 + 0.7 * np.arange(6), abs=0.03)


def test_a_slow_glide_by_a_semitone_leads_to_a_new_note(config):
    notes = hear(voice(np.interp(TIMES, [0.85, 1.15], [69, 68])), config)
    assert pitches_of(notes) == [69, 68]
    assert notes.onset_seconds[1] == pytest.approx(1, abs=0.12)


@pytest.mark.parametrize(
    "inflection",
    [0.3 * np.sin(11 * np.pi * TIMES), 0.9 * np.sin(12 * np.pi * TIMES), -1.5 * np.exp(-TIMES / 0.05)],
    ids=["vibrato", "wide vibrato", "scoop"],
)
def test_inflections_are_no_new_notes(config, inflection):
    assert hear(voice(67 + inflection), config).pitch == pytest.approx([67], abs=0.15)


def test_a_weak_fundamental_keeps_its_octave(config):
    low = np.subtract(TUNE, 19).tolist()
    assert pitches_of(hear(detached(low, partials=(0.02, 1, 0.6, 0.8, 0.4, 0.3)), config)) == low


def test_a_room_adds_neither_notes_nor_chords(config):
    samples = in_room(slurred(2 * TUNE, 0.25))
    assert pitches_of(hear(samples, config)) == 2 * TUNE
    assert not analyse_frames(sound_of(samples), config.description).chordal


def test_chords_are_noticed_and_their_notes_unsure(config):
    samples = sum(slurred(np.add(TUNE, step), 0.5) for step in (-17, -8, -5, 0))
    assert analyse_frames(sound_of(samples), config.description).chordal
    assert hear(samples, config).confidence.max() < 0.7


def test_velocity_follows_the_level_within_the_recording_only(config):
    samples = np.r_[detached(TUNE[:3]), 0.25 * detached(TUNE[3:])]
    loud, quiet = hear(samples, config), hear(1e-4 * samples, config)
    assert quiet.velocity == pytest.approx(loud.velocity, abs=0.5)
    assert -np.diff(velocity_to_db(loud.velocity[[1, 4]])) == pytest.approx(12, abs=0.5)


@pytest.mark.parametrize("rate", [8000, 11025, 44100, 192000])
def test_any_rate(config, rate):
    assert pitches_of(hear(detached(TUNE, rate=rate), config, rate)) == TUNE


@pytest.mark.parametrize(
    "fault",
    [
        lambda x: np.c_[0 * x, x],
        lambda x: np.c_[x, -x],
        lambda x: 0.1 * x + 0.5,
        lambda x: (20 * x).clip(-1, 1),
    ],
    ids=["silent channel", "inverted channel", "offset", "clipped"],
)
def test_faulty_recordings(config, fault):
    assert pitches_of(hear(fault(detached(TUNE)), config)) == TUNE


@pytest.mark.parametrize(
    ("samples", "cause"),
    [
        (np.zeros(RATE), "silent"),
        (np.full(RATE, 0.25), "silent"),
        (1e-5 * slurred([90]), "silent"),
        (np.random.default_rng(0).normal(0, 0.1, 5 * RATE), "no pitched notes"),
        (np.random.default_rng(0).normal(0, 0.002, 5 * RATE).cumsum(), "no pitched notes"),
        (np.arange(2 * RATE) % 4000 == 100, "no pitched notes"),
        (slurred([69])[:300], "too short"),
    ],
    ids=["silence", "offset", "residue", "hiss", "rumble", "clicks", "300 samples"],
)
def test_refusals(config, samples, cause):
    with pytest.raises(NoNotesError, match=cause):
        hear(samples, config)


@settings(max_examples=15)
@given(st.lists(st.tuples(st.floats(21, 108), st.floats(0.02, 0.3)), max_size=8))
def test_notes_are_ordered_and_inside_the_recording(config, played):
    samples = slurred(*zip((60, 0.3), *played, strict=True))
    notes = hear(samples, config)
    times = np.r_[0, np.c_[notes.onset_seconds, notes.offset_seconds].ravel(), len(samples) / RATE + 1e-9]
    assert (np.diff(times) >= 0).all() and (notes.duration_seconds > 0).all()
    assert ((notes.confidence >= 0) & (notes.confidence <= 1)).all()


@pytest.mark.parametrize("name", ["violin-B3", "soprano-E4"])
def test_a_real_note_with_vibrato_is_one_note(config, real_data, name):
    import soundfile

    samples, rate = soundfile.read(real_data / "recordings" / "phrases" / f"{name}.wav")
    assert pitches_of(hear(samples, config, rate)) == [{"B3": 59, "E4": 64}[name[-2:]]]
