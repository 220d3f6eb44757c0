"""From frames to notes."""

import numpy as np

from tempoexpress.config.description import DescriptionConfig
from tempoexpress.messages import TempoExpressError
from tempoexpress.model import Performance, Track
from tempoexpress.model.performance import db_to_velocity


def find_notes(track: Track, config: DescriptionConfig) -> Performance:
    pitch, rows, start = np.append(track.pitch, np.nan), [], 0
    for i in range(1, len(pitch)):
        if not abs(pitch[i] - pitch[max(start, i - 30) : i].mean()) < 0.7:
            if i - start >= 5:
                rows.append((start, i, np.median(pitch[start:i]), track.level_db[start:i].max()))
            start = i
    if not rows:
        raise TempoExpressError("no pitched notes were heard. Use a recording of one voice or instrument.")
    onset, offset, pitches, level_db = np.array(rows).T
    velocity = db_to_velocity(level_db - np.percentile(level_db, 90) - 4)
    return Performance.of(onset * track.hop_seconds, offset * track.hop_seconds, pitches, velocity, 0.8)
