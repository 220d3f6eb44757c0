"""Splicing keeps pitch, level and noise. All the sound here is synthetic."""

from dataclasses import replace

import numpy as np
import pytest
from sounds import (
    RATE,
    levels_db,
    part,
    pitch_of,
    recording,
    sharpest_edge,
)

from tempoexpress.model.pitch import hertz

LONG = recording([(0.1, 1.6, 57.3)])


@pytest.mark.parametrize("speed", [0.3, 0.8, 2.5])
@pytest.mark.parametrize("pitch", [35, 57.3, 96])
def test_a_held_note_keeps_its_tuning_and_level_without_clicks(play, speed, pitch):
    take = recording([(0.1, 1.6, pitch)])
    output = play(take, speed)
    start, stop = 0.1 / speed + 0.05, 1.6 / speed - 0.06
    assert pitch_of(output, start, stop) == pytest.approx(pitch, abs=0.015)
    assert np.ptp(levels_db(part(output, start, stop))[3:-3]) < np.ptp(take.track.level_db[20:150]) + 0.3
    assert sharpest_edge(output) < 1.1 * sharpest_edge(take.samples)


@pytest.mark.parametrize("speed", [0.3, 0.6])
def test_room_sound_keeps_its_level_and_does_not_ring(play, speed):
    take = recording([(1.5, 1.8, 60)], noise=0.003)
    room = part(play(take, speed), 0, 1.4 / speed)
    assert room.std() == pytest.approx(0.003, rel=0.05)
    pieces = room[: len(room) // 4000 * 4000].reshape(-1, 4000)
    echo = np.fft.irfft(np.abs(np.fft.rfft(pieces, 8000)) ** 2)
    assert np.mean(echo[:, 16:800].max(axis=1) / echo[:, 0]) < 0.2


@pytest.mark.parametrize("error", [12, 7, np.nan])
def test_a_wrong_pitch_track_does_no_harm(play, error):
    output = play(replace(LONG, track=replace(LONG.track, pitch=LONG.track.pitch + error)), 0.5)
    assert pitch_of(output, 0.3, 3) == pytest.approx(57.3, abs=0.02)
    assert np.ptp(levels_db(part(output, 0.3, 3))[3:-3]) < 1


@pytest.mark.parametrize("speed", [0.5, 1.5])
@pytest.mark.parametrize(("pitch", "error"), [(21, 0), (23, 0), (28, 12)])
def test_the_lowest_notes_keep_their_tuning_even_if_heard_an_octave_up(play, speed, pitch, error):
    take = recording([(0.1, 1.6, pitch)])
    phase = 2 * np.pi * hertz(pitch) * np.arange(take.sound.frames) / RATE
    pulses = sum(np.cos(k * phase) / k for k in range(1, 40)) * (take.samples != 0) / 8
    take = replace(take, track=replace(take.track, pitch=take.track.pitch + error)).sounding(pulses)
    assert pitch_of(play(take, speed), 0.2 / speed, 1.5 / speed) == pytest.approx(pitch, abs=0.05)
