"""Vibrato keeps its rate. All the sound here is synthetic."""

import numpy as np
import pytest
from sounds import (
    part,
    recording,
)

from tempoexpress.model.plan import Plan


@pytest.mark.parametrize(("speed", "semitones"), [(0.4, 0), (0.75, 0), (1.6, 0), (1, 5)])
def test_vibrato_keeps_its_rate(play, speed, semitones):
    take = recording([(0.1, 2.6, 67)], vibrato=0.3)
    output = play(take, Plan.uniform(take.notes, speed).transposed(semitones))
    times = np.arange(0.2 / speed, 2.4 / speed, 0.02)
    periods = [np.diff(np.flatnonzero(np.diff(part(output, t, t + 0.04) > 0))[::2]).mean() for t in times]
    hertz = np.abs(np.fft.rfft(periods - np.mean(periods), 1000)).argmax() / 20
    assert hertz == pytest.approx(5.5, abs=0.3)
