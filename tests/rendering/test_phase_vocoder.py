"""Chords, drums and bass. All the sound here is synthetic."""

from dataclasses import replace

import numpy as np
import pytest
from sounds import (
    RATE,
    attack_times,
    level_db,
    levels_db,
    part,
    recording,
)

from tempoexpress.model import TimeMap

BURSTS = recording([(0.1 + 0.3 * i, 0.3 + 0.3 * i, p) for i, p in enumerate([62, 45, 69, 81, 57, 64])])
LONG = recording([(0.1, 1.6, 57.3)])
NOTE = recording([(0.2, 1.2, 60)])
RAMP = TimeMap(np.array([0, 0.6, 1.3, 2]), np.array([0, 1.2, 2, 2.5]))


@pytest.mark.parametrize("speed", [0.5, 1.7])
def test_chords_keep_every_note(play, engine, speed):
    pitches = np.array([55, 60, 64.2])
    take = NOTE.sounding(sum(recording([(0.2, 1.2, pitch)]).samples for pitch in pitches))
    output = play(replace(take, track=replace(take.track, chordal=True)), speed, engine)
    assert len(output) == round(len(take.samples) / speed)
    held = part(output, 0.4 / speed, 1 / speed)
    window = np.hanning(len(held))
    waves = np.exp(2j * np.pi * np.outer(440 * 2 ** ((pitches - 69) / 12), np.arange(len(held))) / RATE)
    assert 2 * np.abs(waves @ (held * window)) / window.sum() == pytest.approx([0.3] * 3, rel=0.1)


@pytest.mark.parametrize("time_map", [TimeMap.constant(0.4), TimeMap.constant(1.5), RAMP])
def test_drum_hits_land_on_the_time_map_whole_and_with_no_pre_echo(stretched, time_map):
    time, hits = np.arange(2 * RATE) / RATE, 0.25 * np.arange(8)
    drums = 0.2 * np.random.default_rng(0).standard_normal(len(time)) * np.exp(-(time % 0.25) / 0.005)
    output = stretched(drums, time_map)
    assert len(output) == time_map.output_frames(len(drums), RATE)
    for before, after in zip(hits[1:], time_map.to_output(hits[1:]), strict=True):
        assert level_db(output, after - 0.004, after + 0.01) == pytest.approx(
            level_db(drums, before - 0.004, before + 0.01), abs=1
        )
        assert level_db(output, after - 0.04, after - 0.005) < level_db(drums, before, before + 0.01) - 30


def test_a_held_note_rings_on_through_the_hits(stretched):
    samples = LONG.samples.copy()
    samples[4000:24_000:3000] += 0.5
    assert np.ptp(levels_db(part(stretched(samples, 0.6), 0.3, 2.5))[3:-3]) < 1


def test_the_close_partials_of_a_low_bass_stay_apart(stretched):
    phase = 2 * np.pi * 31 * np.arange(2 * RATE) / RATE
    held = part(stretched(sum(0.2 / k * np.sin(k * phase + k) for k in range(1, 7)), 0.7), 0.4, 2.4)
    power = np.abs(np.fft.rfft(held * np.hanning(len(held)))) ** 2
    harmonic = np.abs((np.arange(len(power)) + 31) % 62 - 31) <= 3
    assert power[~harmonic].sum() < 0.002 * power.sum()


def test_channels_keep_their_balance_and_polarity(stretched):
    output = stretched(BURSTS.samples[:, None] * [1, -0.5], 0.7)
    assert attack_times(output[:, 0]) == pytest.approx(BURSTS.notes.onset_seconds / 0.7, abs=0.006)
    assert output[:, 1] == pytest.approx(-0.5 * output[:, 0], abs=1e-5)
