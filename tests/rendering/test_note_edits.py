"""Each kind of edit is audible as what it is. All the sound here is synthetic."""

from dataclasses import replace

import numpy as np
import pytest
from sounds import (
    RATE,
    attack_times,
    level_db,
    levels_db,
    part,
    pitch_of,
    plan_of,
    recording,
)

from tempoexpress.model.plan import Role

TONGUED = recording([(0.1, 0.45, 62), (0.5, 0.85, 62), (0.9, 1.25, 65)])


@pytest.mark.parametrize("interval", [-2, 1, 7])
def test_a_grace_note_has_its_pitch_and_leads_smoothly_into_its_note(play, engine, interval):
    grace = {"role": Role.ADDED, "pitch": 65 + interval}
    plan = plan_of(TONGUED.notes, 0.5, [(0.2, 0.9, 0), (1, 1.6, 1), (1.7, 1.8, 2, grace), (1.8, 2.5, 2)])
    output = play(TONGUED, plan, engine)
    assert pitch_of(output, 1.71, 1.78) == pytest.approx(65 + interval, abs=0.1)
    assert pitch_of(output, 1.85, 2.3) == pytest.approx(65, abs=0.05)
    assert attack_times(output) == pytest.approx([0.2, 1, 1.7], abs=0.008)


def test_a_grace_note_takes_the_attack_and_leaves_no_dip(play):
    take = recording([(0.2, 0.8, 65)])
    take = take.sounding(
        take.samples * np.clip((np.arange(take.sound.frames) / RATE - 0.2) / 0.022, 0, 1) ** 2
    )
    output = play(
        take, plan_of(take.notes, 1, [(0.2, 0.27, 0, {"role": Role.ADDED, "pitch": 63}), (0.27, 0.8, 0)])
    )
    assert levels_db(part(output, 0.22, 0.4))[2:-2].min() > level_db(take.samples, 0.4, 0.6) - 2


def test_a_grace_note_on_a_misheard_note_keeps_its_interval(play):
    misheard = replace(TONGUED.notes, pitch=TONGUED.notes.pitch + 12)
    grace = {"role": Role.ADDED, "pitch": 76}
    plan = plan_of(misheard, 1, [(0.1, 0.45, 0), (0.5, 0.8, 1), (0.85, 0.95, 2, grace), (0.95, 1.25, 2)])
    assert pitch_of(play(TONGUED, plan), 0.86, 0.94) == pytest.approx(64, abs=0.1)


def test_a_consolidation_has_one_attack(play, engine):
    output = play(TONGUED, plan_of(TONGUED.notes, 1, [(0.1, 0.85, 0, {"merged": 1}), (0.9, 1.25, 2)]), engine)
    assert attack_times(output) == pytest.approx([0.1, 0.9], abs=0.003)
    assert np.ptp(levels_db(part(output, 0.15, 0.78))[3:-3]) < 1


def test_a_fragmentation_has_two(play, engine):
    rows = [(0.2, 0.55, 0), (0.55, 0.9, 0, {"role": Role.SPLIT}), (1, 1.7, 1), (1.8, 2.5, 2)]
    output = play(TONGUED, plan_of(TONGUED.notes, 0.5, rows), engine)
    assert attack_times(output) == pytest.approx([0.2, 0.55, 1, 1.8], abs=0.005)


def test_a_further_turn_of_a_trill_is_the_played_turn_again(play):
    edges = [0.1, 0.18, 0.26, 0.34, 0.7]
    take = recording(list(zip(edges, edges[1:], [60, 62, 60, 62], strict=False)))
    samples = take.samples.copy()
    samples[round(0.19 * RATE)] += 0.3  # marks the second note's own sound
    again = {"role": Role.ADDED}
    rows = [(0.1, 0.18, 0), (0.18, 0.26, 1), (0.26, 0.34, 2), (0.34, 0.42, 1, again), (0.42, 0.5, 2, again)]
    output = play(take.sounding(samples), plan_of(take.notes, 0.8, [*rows, (0.5, 0.9, 3)]))
    assert [pitch_of(output, t, t + 0.06) for t in 0.11 + 0.08 * np.arange(6)] == pytest.approx(
        [60, 62] * 3, abs=0.15
    )
    marks = np.flatnonzero(np.abs(np.diff(output, 2)) > 0.4) / RATE
    assert marks == pytest.approx([0.19, 0.35], abs=0.005)
