"""The synthetic voice. All the sound here is synthetic."""

import numpy as np
import pytest
from sounds import (
    RATE,
    attack_times,
    pitch_of,
)

from tempoexpress.model import Performance
from tempoexpress.rendering.synthesis import SyntheticVoice, synthesize


def test_the_synthetic_voice_plays_its_notes():
    samples = synthesize(Performance.of([0.1, 0.5], [0.4, 0.8], [55, 72.5], 110), RATE).samples[:, 0]
    assert attack_times(samples) == pytest.approx([0.1, 0.5], abs=0.006)
    assert [pitch_of(samples, 0.1, 0.4), pitch_of(samples, 0.5, 0.8)] == pytest.approx([55, 72.5], abs=0.02)


def test_the_voice_is_the_same_however_it_is_read():
    voice = SyntheticVoice(Performance.of([0.1, 0.9], [0.9, 1.1], [55, 72.5], 110), RATE)
    pieces = [voice.read(start, start + 999) for start in range(0, voice.frames, 999)]
    assert np.array_equal(np.concatenate(pieces)[: voice.frames], voice.read(0, voice.frames))


def test_a_note_after_four_hours_needs_none_of_the_sound_before_it():
    voice = SyntheticVoice(Performance.of([0, 14_000], [1, 14_001], [55, 60], 90), RATE)
    assert pitch_of(voice.read(14_000 * RATE, 14_001 * RATE)[:, 0], 0, 0.15) == pytest.approx(60, abs=0.05)
