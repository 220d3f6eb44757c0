"""Gain and the limiter. All the sound here is synthetic."""

import numpy as np
import pytest
from sounds import (
    RATE,
    level_db,
    levels_db,
    part,
    plan_of,
    recording,
)

from tempoexpress.rendering.dynamics import limit

NOTE = recording([(0.2, 1.2, 60)])
SLURRED = recording([(0.4, 0.8, 60), (0.8, 1.2, 64), (1.2, 1.6, 67)], noise=1e-3)
TONGUED = recording([(0.1, 0.45, 62), (0.5, 0.85, 62), (0.9, 1.25, 65)])
FULL_DB = level_db(SLURRED.samples, 0.5, 0.7)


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


def test_the_limiter_does_not_depend_on_where_blocks_end():
    loud = NOTE.sound.samples * np.linspace(1, 6, NOTE.sound.frames, dtype=np.float32)[:, None]
    whole, pieces = (np.concatenate(list(limit(np.array_split(loud, n), RATE))) for n in (1, 37))
    assert np.abs(whole).max() < 1 < np.abs(loud).max()
    assert np.abs(pieces - whole).max() < 1e-6
