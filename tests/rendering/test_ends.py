"""Clips that are cut mid-note, and loops. All the sound here is synthetic."""

import numpy as np
import pytest
from sounds import (
    RATE,
    level_db,
    levels_db,
    recording,
    restless_plan,
    sharpest_edge,
)

BURSTS = recording([(0.1 + 0.3 * i, 0.3 + 0.3 * i, p) for i, p in enumerate([62, 45, 69, 81, 57, 64])])
TONE = sum(0.3 / k * np.sin(2 * np.pi * 220 * k * np.arange(RATE) / RATE + 1) for k in (1, 2, 3))


def test_a_dc_offset_changes_nothing(play):
    plan = restless_plan(BURSTS.notes, 0.7, seed=3, edits=0.5)
    clean, offset = play(BURSTS, plan), play(BURSTS.sounding(BURSTS.samples + 0.2), plan)
    assert abs(offset.mean()) < 1e-3
    assert np.maximum(levels_db(offset), -40) == pytest.approx(np.maximum(levels_db(clean), -40), abs=1.5)


def test_sound_past_full_scale_is_turned_down_whole(play):
    samples = BURSTS.samples * np.where(np.arange(len(BURSTS.samples)) < 0.95 * RATE, 12, 3)
    output = play(BURSTS.sounding(samples), 0.5)
    assert np.abs(output).max() < 1
    assert level_db(output, 1.45, 1.7) - level_db(output, 2.05, 2.3) == pytest.approx(12, abs=0.3)


def test_a_recording_that_stops_mid_note_gains_no_click(play, engine):
    take = recording([(0.1, 0.8, 50)], tail=-0.1)
    assert sharpest_edge(play(take, 0.3, engine)) < 1.5 * sharpest_edge(take.samples)


@pytest.fixture(params=["solo", "any sound"])
def either(request, play, stretched):
    """Stretch a cut from `TONE` by splicing or by the phase vocoder."""

    def run(samples, speed, **options):
        if request.param == "solo":
            return play(recording([(0, len(samples) / RATE, 57)], tail=0).sounding(samples), speed, **options)
        return stretched(samples, speed, **options)

    return run


@pytest.mark.parametrize("speed", [0.5, 0.83, 1.7])
@pytest.mark.parametrize("frames", [1456, RATE - 29])
def test_a_cut_clip_has_no_spike_or_hole_at_its_ends(either, speed, frames):
    output = either(TONE[:frames], speed)
    assert np.abs(output).max() < 1.05 * np.abs(TONE).max()
    assert [output[:146].std(), output[-146:].std()] == pytest.approx([TONE.std()] * 2, rel=0.1)


@pytest.mark.parametrize("frames", [RATE, RATE - 29], ids=["whole cycles", "broken seam"])
def test_passes_of_a_loop_join_cleanly_at_any_speeds(either, frames):
    passes = np.concatenate([either(TONE[:frames], speed, loop=True) for speed in (0.83, 0.83, 1, 1.31, 0.6)])
    assert sharpest_edge(passes) < 1.8 * sharpest_edge(TONE)
    assert np.ptp(levels_db(passes)[3:-3]) < (0.3 if frames == RATE else 2)
