import numpy as np
import pytest
from lines import planned
from takes import eighths, play

from tempoexpress.analysis.annotation import annotate
from tempoexpress.analysis.problem import analyse_take
from tempoexpress.model import TimeMap

TUNE = eighths(0, 66)


def against_the_band(config, bpm, late, swing=1.0, known=True):
    notes, counts = play(TUNE, bpm, 1.3 if swing else 1), np.arange(34.0)
    pulse = (counts, 1 + (counts - late) * 60 / bpm) if known else None
    return analyse_take(TUNE, notes, annotate(TUNE, notes, config.following), swing, config, pulse=pulse)


def lateness(take, plan):
    seconds = plan.stretch.to_source(plan.result.onset_seconds[::2])
    return np.interp(seconds, take.pulse_seconds, take.pulse_beats) - TUNE.onset_beats[::2]


@pytest.mark.parametrize(("bpm", "speed", "before", "after"), [(135, 2, 0.11, 0.03), (270, 0.5, 0.05, 0.13)])
def test_the_solo_lays_back_when_slower_and_sits_on_the_beat_when_faster(config, bpm, speed, before, after):
    take = against_the_band(config, bpm, before)
    np.testing.assert_allclose(lateness(take, planned(take, speed, config))[:-1], after, atol=0.02)


def test_a_player_who_is_on_the_beat_is_not_made_to_rush(config):
    take = against_the_band(config, 135, 0)
    np.testing.assert_allclose(lateness(take, planned(take, 2, config)), 0, atol=0.015)


def test_it_follows_a_tempo_curve(config):
    take = against_the_band(config, 200, 0.1)
    curve = TimeMap(np.array([0, 6, 12.0]), np.array([0, 10, 14.0]))
    late = lateness(take, planned(take, 12 / 14, config, curve=curve))
    assert late[:12].min() > 0.13 > 0.07 > late[-12:-1].max()


@pytest.mark.parametrize("how", [{"known": False}, {"swing": 0.0}])
def test_only_a_swung_solo_with_known_beats_moves(config, how):
    take = against_the_band(config, 270, 0.05, **how)
    bars = planned(take, 0.5, config).result.onset_seconds[::8]
    np.testing.assert_allclose(bars, take.notes.onset_seconds[::8] * 2, atol=0.002)
