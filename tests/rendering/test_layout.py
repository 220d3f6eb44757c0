"""Notes, gaps and rests along the output. All the sound here is synthetic."""

import itertools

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
    sharpest_edge,
)

from tempoexpress.model import TimeMap
from tempoexpress.model.plan import Plan

BURSTS = recording([(0.1 + 0.3 * i, 0.3 + 0.3 * i, p) for i, p in enumerate([62, 45, 69, 81, 57, 64])])
SLURRED = recording([(0.4, 0.8, 60), (0.8, 1.2, 64), (1.2, 1.6, 67)], noise=1e-3)
FULL_DB = level_db(SLURRED.samples, 0.5, 0.7)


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


def test_a_slurred_note_can_be_detached(play):
    output = play(SLURRED, plan_of(SLURRED.notes, 1, [(0.4, 0.6, 0), (0.8, 1.2, 1), (1.2, 1.6, 2)]))
    assert level_db(output, 0.5, 0.58) == pytest.approx(FULL_DB, abs=0.5)
    assert level_db(output, 0.72, 0.78) < FULL_DB - 25
    assert attack_times(output) == pytest.approx([0.4, 0.8], abs=0.008)


def test_a_short_ornament_can_keep_its_length(play):
    take = recording([(0.2, 0.26, 62), (0.26, 0.8, 60)])
    output = play(take, plan_of(take.notes, 0.5, [(0.46, 0.52, 0), (0.52, 1.6, 1)]))
    assert attack_times(output) == pytest.approx([0.46], abs=0.003)
    assert [pitch_of(output, 0.465, 0.515), pitch_of(output, 0.525, 0.575)] == pytest.approx(
        [62, 60], abs=0.2
    )


@pytest.mark.parametrize("heard", [[0, 1, 2, 3, 4, 5], [0, 5]])
def test_notes_follow_a_tempo_curve_whether_heard_or_not(play, engine, heard):
    curve = TimeMap(np.array([0, 0.65, 1.25, 2.0]), np.array([0, 1.4, 1.9, 3.1]))
    output = play(BURSTS, Plan.uniform(BURSTS.notes[np.array(heard)], 0.65, curve), engine)
    assert len(output) == curve.output_frames(BURSTS.sound.frames, RATE)
    assert attack_times(output) == pytest.approx(curve.to_output(BURSTS.notes.onset_seconds), abs=0.03)


def test_a_thinned_run_has_no_holes_and_none_of_the_dropped_pitches(play):
    edges = 0.1 + 0.08 * np.arange(10)
    take = recording([(a, b, 60 + 2 * i) for i, (a, b) in enumerate(itertools.pairwise(edges))])
    times, kept = 0.05 + 0.072 * np.arange(6), [0, 2, 4, 6, 8]
    output = play(take, plan_of(take.notes, 2, list(zip(times, times[1:], kept, strict=False))))
    assert [pitch_of(output, t + 0.01, t + 0.06) for t in times[:-1]] == pytest.approx(
        take.notes.pitch[kept], abs=0.1
    )
    assert np.ptp(levels_db(part(output, 0.06, 0.39))[2:-2]) < 1.5
    assert sharpest_edge(output) < 1.2 * sharpest_edge(take.samples)
