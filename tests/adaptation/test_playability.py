from dataclasses import replace

import numpy as np
import pytest
from lines import in_free_time, in_time, lengths, line, planned

from tempoexpress.adaptation.hypothesis import AS_PLAYED
from tempoexpress.model import TimeMap

SECONDS = [0.5, *[0.125] * 12, 1]
ARCH = [55, 60, 62, 64, 65, 67, 69, 74, 72, 71, 69, 67, 65, 64]
RUN = line(SECONDS, ARCH)


def test_an_uneven_run_is_evened_out_before_any_note_goes(config):
    plan = planned(in_time(line([0.5, *[0.16, 0.09] * 6, 1], ARCH), config), 1.9, config)
    assert not len(plan.dropped)
    assert lengths(plan).min() == pytest.approx(config.performer.shortest_seconds)


@pytest.mark.parametrize("read", [in_time, in_free_time])
@pytest.mark.parametrize("speed", [2.5, 3])
def test_a_run_is_thinned_to_its_outline_and_its_goal(config, read, speed):
    plan = planned(read(RUN, config), speed, config)
    assert 2 <= len(plan.dropped) <= 6
    assert {55, 60, 74, 64} <= set(plan.result.pitch)
    assert lengths(plan).min() >= config.performer.shortest_seconds - 1e-9
    assert plan.result.onset_seconds[-1] == pytest.approx(RUN.onset_seconds[-1] / speed)
    np.testing.assert_allclose(plan.result.offset_seconds[:-1], plan.result.onset_seconds[1:])


def test_the_notes_on_the_beats_stay_on_them(config):
    plan = planned(in_time(RUN, config), 3, config)
    on_beats = np.isin(plan.origin, [1, 5, 9])
    np.testing.assert_allclose(plan.result.onset_seconds[on_beats], np.array([1.5, 2, 2.5]) / 3, atol=0.005)


@pytest.mark.parametrize("accented", [2, 3, 4])
def test_an_accented_note_stays(config, accented):
    velocity = np.where(np.arange(len(ARCH)) == accented, 115, 75)
    plan = planned(in_time(line(SECONDS, ARCH, velocity), config), 3.2, config)
    assert plan.origin[1:3].tolist() == [1, accented]


def test_a_player_who_is_quicker_than_most_may_go_a_little_faster_still(config):
    take = in_free_time(line([0.5, *[0.05] * 12, 1], ARCH), config)
    assert not len(planned(take, 1.15, config).dropped)
    assert len(planned(take, 1.6, config).dropped)


def test_every_note_stays_where_edits_are_barred_or_the_notes_are_unsure_or_left_as_played(config):
    take, unsure = in_time(RUN, config), in_time(replace(RUN, confidence=np.full(len(RUN), 0.5)), config)
    as_played = dict.fromkeys(range(len(take.segments)), AS_PLAYED)
    for each, asked in ((take, {"edits": "none"}), (unsure, {}), (take, {"choices": as_played})):
        plan = planned(each, 3, config, **asked)
        np.testing.assert_allclose(plan.result.onset_seconds, RUN.onset_seconds / 3, atol=0.02)


def test_only_the_fast_part_of_a_tempo_curve_is_thinned(config):
    curve = TimeMap(np.array([0, 4, 8.0]), np.array([0, 4, 4 + 4 / 3]))
    plan = planned(in_time(line(SECONDS * 2, ARCH * 2), config), 1.5, config, curve=curve)
    assert plan.dropped.min() > len(ARCH)


@pytest.mark.parametrize("seed", range(12))
def test_a_note_that_stays_playable_stays(config, seed):
    random = np.random.default_rng(seed)
    seconds, speed = random.choice([0.05, 0.08, 0.11, 0.2, 0.4], 40), random.uniform(1.5, 4)
    plan = planned(
        in_free_time(line(seconds, 70 + np.cumsum(random.integers(-3, 4, 40))), config), speed, config
    )
    assert len(plan.dropped)
    assert (seconds[plan.dropped] / speed < 0.085).all()
    assert np.mean(lengths(plan) < 0.045) < 0.1
