import numpy as np
import pytest

from tempoexpress.rhythm.cues import COMPOUND, SIMPLE, SWING
from tempoexpress.rhythm.quantisation import quantise
from tempoexpress.rhythm.styles import TICKS


def written(config, position, style, bpm=100):
    position = np.array(position, float)
    return quantise(position, position * 60 / bpm, style, config.following.inference) / TICKS


@pytest.mark.parametrize(("parts", "bpm"), [(2, 200), (3, 120), (4, 120), (6, 60), (8, 50)])
def test_each_division_of_the_beat_survives_loose_timing(config, parts, bpm):
    places = np.r_[0, 1 + np.arange(2 * parts + 1) / parts, 4]
    errors = np.random.default_rng(0).normal(0, 0.006 * bpm / 60, len(places))
    assert written(config, places + errors, SIMPLE, bpm) == pytest.approx(places)


@pytest.mark.parametrize(("style", "place"), [(SWING, 1 / 2), (COMPOUND, 2 / 3)])
def test_long_and_short_is_written_as_the_style_has_it(config, style, place):
    beats = np.repeat(np.arange(4), 2)
    assert written(config, beats + [0, 0.66] * 4, style) == pytest.approx(beats + [0, place] * 4)


def test_a_grace_note_shares_the_next_tick(config):
    assert written(config, [0, 1, 1.9, 2, 3], SIMPLE).tolist() == [0, 1, 2, 2, 3]


def test_more_notes_than_ticks_stay_in_order(config):
    assert (np.diff(written(config, np.linspace(0, 2, 90), SIMPLE, 30)) >= 0).all()
