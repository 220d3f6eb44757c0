"""New notes as a method drafts them, and their way to a plan: in order, in bounds, one at a time."""

import numpy as np

from tempoexpress.config.adaptation import AdaptationConfig
from tempoexpress.model import Floats, Performance, Plan, Role, Rows, db_to_velocity, velocity_to_db

# The first three columns are those of `Plan`. Times are seconds of the result.
DRAFT = np.dtype(
    [
        ("origin", int),
        ("role", int),
        ("merged", int),
        ("onset", float),
        ("offset", float),
        ("pitch", float),
        ("gain_db", float),
    ]
)


def stretched(source: Performance, speed: float) -> Rows:
    draft = np.zeros(len(source), DRAFT)
    draft["origin"], draft["pitch"] = np.arange(len(source)), source.pitch
    draft["onset"], draft["offset"] = source.onset_seconds / speed, source.offset_seconds / speed
    return draft


def to_plan(draft: Rows, source: Performance, speed: float, config: AdaptationConfig) -> Plan:
    """Where notes overlap, the earlier gives way (5.4.4)."""
    if not np.any(draft["role"] == Role.MOVED):
        return Plan.uniform(source, speed)
    origin, end = draft["origin"], source.offset_seconds[-1] / speed
    least = np.minimum(config.shortest_seconds, source.duration_seconds[origin] / speed / 2)
    least *= min(1, end / least.sum() / 2)
    onset = _spaced(draft["onset"], least, end)
    offset = np.minimum(np.maximum(draft["offset"], onset + least), np.append(onset[1:], end))

    gain_db = np.nan_to_num(draft["gain_db"]).clip(-config.most_gain_db, config.most_gain_db)
    velocity = source.velocity[origin]
    velocity = np.where(gain_db, db_to_velocity(velocity_to_db(velocity) + gain_db), velocity)
    result = Performance(onset, offset, draft["pitch"].clip(0, 127), velocity, source.confidence[origin])
    return Plan(source, result, speed, origin, draft["role"], draft["merged"])


def _spaced(onset: Floats, least: Floats, end: float) -> Floats:
    """Onsets between 0 and `end`, with room for each note. Crowded ones move earlier, off the beat."""
    needed = np.cumsum(least) - least
    slack = np.minimum.accumulate((onset - needed)[::-1])[::-1]
    return slack.clip(0, end - least.sum()) + needed
