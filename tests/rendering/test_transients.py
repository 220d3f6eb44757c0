"""Attacks, releases and clicks keep their own speed. All the sound here is synthetic."""

import numpy as np
import pytest
from sounds import (
    RATE,
    attack_times,
    envelope,
    part,
    pitch_of,
    recording,
)

from tempoexpress.model.plan import Plan

BURSTS = recording([(0.1 + 0.3 * i, 0.3 + 0.3 * i, p) for i, p in enumerate([62, 45, 69, 81, 57, 64])])
LONG = recording([(0.1, 1.6, 57.3)])


@pytest.mark.parametrize("speed", [0.4, 2])
def test_an_attack_is_not_stretched_even_at_sample_zero(play, engine, speed):
    take = recording([(0, 0.4, 69), (0.5, 0.9, 72)])
    output = play(take, speed, engine)
    for onset in take.notes.onset_seconds:
        attack = part(output, onset / speed, onset / speed + 0.02)
        assert np.abs(attack) == pytest.approx(np.abs(part(take.samples, onset, onset + 0.02)), abs=1e-3)


def test_a_release_is_not_stretched(play):
    fall = envelope(play(LONG, 0.3))[round(4.5 * RATE) :]
    assert np.count_nonzero((fall > 0.03) & (fall < 0.2)) / RATE < 0.02


@pytest.mark.parametrize("when", [0.2, 0.44, 0.47, 0.98])
def test_a_key_click_is_heard_once(play, when):
    take = recording([(0.5, 0.9, 60), (1.1, 1.3, 62)], noise=1e-4)
    samples = take.samples.copy()
    samples[round(when * RATE)] = 0.2
    edges = np.abs(np.diff(play(take.sounding(samples), 0.35), 2))
    assert np.count_nonzero(np.diff(np.flatnonzero(edges > 0.03), prepend=-RATE) > 40) == 1


@pytest.mark.parametrize("speed", [0.5, 1.6])
def test_notes_that_were_not_heard_keep_their_place_and_pitch(play, speed):
    output = play(BURSTS, Plan.uniform(BURSTS.notes[np.array([0, 5])], speed))
    onsets = BURSTS.notes.onset_seconds / speed
    assert attack_times(output) == pytest.approx(onsets, abs=0.008)
    assert [pitch_of(output, t, t + 0.18 / speed) for t in onsets] == pytest.approx(
        BURSTS.notes.pitch, abs=0.1
    )
