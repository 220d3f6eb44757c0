"""Each kind of edit is audible as what it is. All the sound here is synthetic."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sounds import (
    attack_times,
    level_db,
    levels_db,
    part,
    pitch_of,
    plan_of,
    recording,
    restless_plan,
    sharpest_edge,
)

from tempoexpress.model.plan import Role

SLURRED = recording([(0.4, 0.8, 60), (0.8, 1.2, 64), (1.2, 1.6, 67)], noise=1e-3)
TONGUED = recording([(0.1, 0.45, 62), (0.5, 0.85, 62), (0.9, 1.25, 65)])
FULL_DB = level_db(SLURRED.samples, 0.5, 0.7)


@pytest.mark.parametrize("interval", [-2, 1, 7])
def test_a_grace_note_has_its_pitch_and_leads_smoothly_into_its_note(play, engine, interval):
    grace = {"role": Role.ADDED, "pitch": 65 + interval}
    plan = plan_of(TONGUED.notes, 0.5, [(0.2, 0.9, 0), (1, 1.6, 1), (1.7, 1.8, 2, grace), (1.8, 2.5, 2)])
    output = play(TONGUED, plan, engine)
    assert pitch_of(output, 1.71, 1.78) == pytest.approx(65 + interval, abs=0.1)
    assert pitch_of(output, 1.85, 2.3) == pytest.approx(65, abs=0.05)
    assert attack_times(output) == pytest.approx([0.2, 1, 1.7], abs=0.008)


def test_a_grace_note_on_a_misheard_note_keeps_its_interval(play):
    misheard = replace(TONGUED.notes, pitch=TONGUED.notes.pitch + 12)
    grace = {"role": Role.ADDED, "pitch": 76}
    plan = plan_of(misheard, 1, [(0.1, 0.45, 0), (0.5, 0.8, 1), (0.85, 0.95, 2, grace), (0.95, 1.25, 2)])
    assert pitch_of(play(TONGUED, plan), 0.86, 0.94) == pytest.approx(64, abs=0.1)


def test_a_short_ornament_can_keep_its_length(play):
    take = recording([(0.2, 0.26, 62), (0.26, 0.8, 60)])
    output = play(take, plan_of(take.notes, 0.5, [(0.46, 0.52, 0), (0.52, 1.6, 1)]))
    assert attack_times(output) == pytest.approx([0.46], abs=0.003)
    assert [pitch_of(output, 0.465, 0.515), pitch_of(output, 0.525, 0.575)] == pytest.approx(
        [62, 60], abs=0.2
    )


def test_a_dropped_note_leaves_the_sound_of_the_room(play):
    output = play(SLURRED, plan_of(SLURRED.notes, 1, [(0.4, 0.8, 0), (1.2, 1.6, 2)]))
    assert attack_times(output) == pytest.approx([0.4, 1.2], abs=0.008)
    assert level_db(output, 1.0, 1.18) == pytest.approx(-60, abs=2)


def test_a_dropped_note_can_be_slurred_over(play, engine):
    output = play(SLURRED, plan_of(SLURRED.notes, 1, [(0.4, 1.2, 0), (1.2, 1.6, 2)]), engine)
    assert [pitch_of(output, t, t + 0.1) for t in (0.5, 0.85, 1.05, 1.3)] == pytest.approx(
        [60, 60, 60, 67], abs=0.1
    )
    assert levels_db(part(output, 0.45, 1.5))[3:-3].min() > FULL_DB - 3


def test_a_consolidation_has_one_attack(play, engine):
    output = play(TONGUED, plan_of(TONGUED.notes, 1, [(0.1, 0.85, 0, {"merged": 1}), (0.9, 1.25, 2)]), engine)
    assert attack_times(output) == pytest.approx([0.1, 0.9], abs=0.003)
    assert np.ptp(levels_db(part(output, 0.15, 0.78))[3:-3]) < 1


def test_a_fragmentation_has_two(play, engine):
    rows = [(0.2, 0.55, 0), (0.55, 0.9, 0, {"role": Role.SPLIT}), (1, 1.7, 1), (1.8, 2.5, 2)]
    output = play(TONGUED, plan_of(TONGUED.notes, 0.5, rows), engine)
    assert attack_times(output) == pytest.approx([0.2, 0.55, 1, 1.8], abs=0.005)


def test_a_slurred_note_can_be_detached(play):
    output = play(SLURRED, plan_of(SLURRED.notes, 1, [(0.4, 0.6, 0), (0.8, 1.2, 1), (1.2, 1.6, 2)]))
    assert level_db(output, 0.5, 0.58) == pytest.approx(FULL_DB, abs=0.5)
    assert level_db(output, 0.72, 0.78) < FULL_DB - 25
    assert attack_times(output) == pytest.approx([0.4, 0.8], abs=0.008)


def test_loudness_changes_smoothly_by_the_velocity_curve(play):
    rows = [(0.4, 0.8, 0), (0.8, 1.2, 1, {"velocity": 90 / 2**0.5}), (1.2, 1.6, 2)]
    output = play(SLURRED, plan_of(SLURRED.notes, 1, rows))
    changes = [level_db(output, t, t + 0.2) - FULL_DB for t in (0.5, 0.9, 1.3)]
    assert changes == pytest.approx([0, -6, 0], abs=0.2)
    assert np.abs(np.diff(levels_db(part(output, 0.5, 1.5))[3:-3])).max() < 1.5


def test_a_louder_note_is_limited_and_not_clipped(play):
    take = TONGUED.sounding(TONGUED.samples * 3)
    output = play(
        take, plan_of(take.notes, 1, [(0.1, 0.45, 0, {"velocity": 127}), (0.5, 0.85, 1), (0.9, 1.25, 2)])
    )
    assert 0.98 < np.abs(output).max() < 1
    assert np.corrcoef(part(output, 0.2, 0.35), part(take.samples, 0.2, 0.35))[0, 1] > 0.9999


@given(
    st.lists(
        st.tuples(
            st.sampled_from([0, 0.001, 0.03, 0.2]), st.sampled_from([0.01, 0.06, 0.3]), st.integers(40, 70)
        ),
        min_size=1,
        max_size=6,
    ),
    st.sampled_from([0.1, 0.5, 1, 1.01, 3, 10]),
    st.integers(0, 1000),
)
def test_any_plan_gives_clean_sound_of_the_asked_length(play, notes, speed, seed):
    offsets = np.cumsum([gap + length for gap, length, _ in notes]).round(3)
    take = recording([(round(end - n[1], 3), end, n[2]) for end, n in zip(offsets, notes, strict=True)])
    output = play(take, restless_plan(take.notes, speed, seed, edits=0.7))
    assert output.dtype == np.float32
    assert len(output) == round(len(take.samples) / speed)
    assert np.abs(output).max() < 1
    assert sharpest_edge(output) < 2.5 * sharpest_edge(take.samples)
