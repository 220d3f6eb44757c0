import numpy as np
import pytest
from lines import in_free_time, lengths, line, planned
from takes import analysed, eighths, play

from tempoexpress.adaptation.articulation import find_breaths, sounding_shares

PITCH = [60, 62, 64, 65, 67, 65, 64, 62]


def silences(plan):
    return plan.result.onset_seconds[1:] - plan.result.offset_seconds[:-1]


def test_slurs_stay_and_the_detached_notes_carry_the_change(config):
    notes = line([0.2] * 8, PITCH, silence=np.resize([0.04, 0], 8))
    np.testing.assert_allclose(sounding_shares(notes, np.full(8, -0.05), config.adaptation), [0.7, 1] * 4)
    np.testing.assert_allclose(sounding_shares(notes, np.full(8, -0.4), config.adaptation), [0.4, 0.6] * 4)


@pytest.mark.parametrize(("bpm", "speed", "sign"), [(135, 2, 1), (270, 0.5, -1)])
def test_off_beats_grow_smoother_and_lighter_with_the_tempo(config, bpm, speed, sign):
    plan = planned(analysed(eighths(0), play(eighths(0), bpm, 1.3), config), speed, config)
    shares = (plan.result.duration_seconds[:-1] / lengths(plan))[1::2]
    assert sign * (shares.mean() - 0.8) == pytest.approx(0.05, abs=0.02)
    assert sign * (plan.result.velocity[::2].mean() - plan.result.velocity[1::2].mean()) > 1


@pytest.mark.parametrize("speed", [0.5, 2])
def test_a_breath_changes_less_than_the_tempo_and_a_rest_as_much(config, speed):
    notes = line([1, 1, 1, 1, 1, 2.5, 1, 1], PITCH, silence=np.array([0, 0.3, 0, 0, 0, 1.5, 0, 0]))
    plan = planned(in_free_time(notes, config), speed, config)
    assert silences(plan)[1] == pytest.approx(0.3 / speed**config.performer.breath_exponent)
    assert silences(plan)[5] == pytest.approx(1.5 / speed)
    np.testing.assert_allclose(plan.result.onset_seconds, notes.onset_seconds / speed)


def test_staccato_holds_no_breaths(config):
    assert not find_breaths(line([0.5] * 8, PITCH, silence=0.3)).any()


def test_in_free_time_the_gaps_between_notes_grow_less_than_the_notes(config):
    plan = planned(in_free_time(line([0.4] * 8, PITCH, silence=0.05), config), 0.5, config)
    assert 0.05 < silences(plan).min() <= silences(plan).max() < 0.09
