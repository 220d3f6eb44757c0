import numpy as np
import pytest

from tempoexpress.transcription.vibrato import find_vibrato

TIMES = np.arange(200) / 100


def runs(pitch):
    return find_vibrato(np.r_[np.nan, pitch, np.nan], 0.01, hertz=(4, 9), semitones=(0.1, 3))


def test_the_marks_are_half_a_cycle_apart_and_only_where_the_pitch_swings():
    (centres,) = runs(60 + 0.1 * TIMES + 0.4 * np.sin(10 * np.pi * TIMES) * (TIMES > 1))
    assert np.diff(centres) == pytest.approx(0.1, abs=0.011)
    assert centres[0] > 1 and centres[-1] > 1.7


@pytest.mark.parametrize(
    "pitch",
    [0.4 * np.sin(4 * np.pi * TIMES), 0.02 * np.sin(10 * np.pi * TIMES), 2 * np.floor(10 * TIMES), TIMES[:3]],
    ids=["too slow", "too narrow", "a scale", "three frames"],
)
def test_what_is_no_vibrato(pitch):
    assert runs(60 + pitch) == []
