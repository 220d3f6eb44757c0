import numpy as np
import pytest

from tempoexpress.rhythm import tracking
from tempoexpress.rhythm.cues import PHASES

POSITION = np.cumsum(np.random.default_rng(0).choice([0.5, 0.5, 1, 2.5], 90)) - 0.5


def cues(position):
    likelihood = np.exp(8 * np.cos(2 * np.pi * (np.arange(PHASES) / PHASES - position[:, None]))) + 10
    return np.log(likelihood / likelihood.mean(axis=1, keepdims=True))


def test_the_right_tempo_has_the_most_evidence():
    evidence = tracking.log_evidence(POSITION / 2, np.array([cues(POSITION)] * 3), np.array([75, 120, 190]))
    assert np.unravel_index(evidence.argmax(), evidence.shape) == (1, 0)


def test_a_drift_is_followed_across_blocks(monkeypatch):
    monkeypatch.setattr(tracking, "_BLOCK", 40)
    seconds = 0.42 * POSITION + 0.0008 * POSITION**2
    position = tracking.track(seconds, cues(POSITION), 120, regime=1)
    assert position - np.rint(position[0] - POSITION[0]) == pytest.approx(POSITION, abs=0.07)


def test_the_beat_is_carried_through_notes_that_say_nothing():
    log_phase = cues(POSITION)
    log_phase[40:50] = 0
    position = tracking.track(POSITION / 2, log_phase, 122, regime=0)
    assert position - np.rint(position[0] - POSITION[0]) == pytest.approx(POSITION, abs=0.15)
