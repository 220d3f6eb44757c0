"""A metronome or a drone beside the solo. All the sound here is synthetic."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import butter, hilbert, sosfiltfilt
from sounds import (
    RATE,
    attack_times,
    envelope,
    level_db,
    part,
    recording,
    restless_plan,
)

from tempoexpress.rendering.accompaniment import find_drone, find_metronome

BEATS = 0.2 + 0.4 * np.arange(14)
ONSETS = BEATS[3:-1] + np.random.default_rng(5).normal(0, 0.02, 10)
LOOSE = recording([(t, t + 0.3, 64 + i * 5 % 9) for i, t in enumerate(ONSETS)], tail=0.6, noise=1e-4)


def filtered(samples, hertz, kind):
    return sosfiltfilt(butter(8, hertz, kind, fs=RATE, output="sos"), samples)


def clicks(frames, accent=1.0):
    samples, time = np.zeros(frames), np.arange(200) / RATE
    for i, beat in enumerate(BEATS):
        click = np.sin(2 * np.pi * (6000 if i % 4 else 6000 * accent) * time) * np.exp(-time / 0.002)
        samples[round(beat * RATE) :][:200] += 0.3 * click
    return samples


@pytest.mark.parametrize(("speed", "accent"), [(0.5, 1), (1.25, 0.8)])
def test_clicks_stay_on_their_beats_while_the_notes_are_moved_and_edited(play, speed, accent):
    ticks = clicks(LOOSE.sound.frames, accent)
    plan = restless_plan(LOOSE.notes, speed, seed=4, edits=0.5)
    output = play(replace(LOOSE.sounding(LOOSE.samples + ticks), track=LOOSE.track), plan)
    high = envelope(filtered(output, 4000, "high"))
    loud = np.flatnonzero(high > 0.03)
    assert loud[np.diff(loud, prepend=-RATE) > 100] / RATE == pytest.approx(BEATS / speed, abs=0.005)
    assert min(part(high, beat - 0.005, beat + 0.005).max() for beat in BEATS / speed) > 0.2
    alone = play(LOOSE, plan)
    assert attack_times(filtered(output, 2500, "low")) == pytest.approx(attack_times(alone), abs=0.008)


@pytest.mark.parametrize("scatter", [0, 0.012], ids=["sequenced", "played"])
def test_sharp_notes_on_the_beat_are_no_metronome(scatter):
    attacks = BEATS + np.random.default_rng(0).normal(0, scatter, len(BEATS))
    sound = LOOSE.sounding(LOOSE.samples + clicks(LOOSE.sound.frames)).sound
    assert find_metronome(sound, LOOSE.track, attacks, attacks + 0.005) is None
    assert find_metronome(sound, LOOSE.track, BEATS, LOOSE.notes.onset_seconds) is not None


def with_drone(amplitude):
    phase = 2 * np.pi * 98 * np.arange(LOOSE.sound.frames) / RATE
    take = LOOSE.sounding(LOOSE.samples + amplitude * (np.sin(phase) + 0.5 * np.sin(2 * phase)))
    return replace(take, track=replace(LOOSE.track, drone_hertz=(98.0, 196.0)))


@pytest.mark.parametrize(("speed", "semitones"), [(0.5, 0), (1.25, 2)])
def test_a_drone_holds_its_pitch_and_level_under_the_tune(play, speed, semitones):
    output = play(
        with_drone(0.12), restless_plan(LOOSE.notes, speed, seed=4, edits=0.5).transposed(semitones)
    )
    drone = hilbert(filtered(output, 140, "low"))[RATE // 2 : -RATE // 2]
    cents = 1200 * np.log2(np.diff(np.unwrap(np.angle(drone))[::160]) * 100 / (2 * np.pi) / 98)
    assert cents == pytest.approx(100 * semitones, abs=12)
    assert np.abs(drone[::160]) == pytest.approx(0.12, rel=0.1)


def test_a_faint_hum_is_left_in_the_solo():
    take = with_drone(0.001)
    assert find_drone(take.sound, take.track) is None


@pytest.mark.parametrize("speed", [0.5, 0.7, 1.25])
def test_a_note_in_unison_with_the_drone_keeps_its_level(play, speed):
    tune = recording([(0.5, 1.2, 69), (1.4, 2.1, 69), (2.3, 4, 72)], tail=0.5)
    take = tune.sounding(tune.samples + 0.07 * np.sin(2 * np.pi * 440 * np.arange(tune.sound.frames) / RATE))
    output = play(replace(take, track=replace(tune.track, drone_hertz=(440.0,))), speed)
    for start, stop in [(0.7, 1), (1.6, 1.9)]:
        assert level_db(output, start / speed, stop / speed) == pytest.approx(
            level_db(take.samples, start, stop), abs=0.5
        )
