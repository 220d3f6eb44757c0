"""The draft: new notes as rows that adaptation edits freely, and their conversion to a valid plan.

Times are seconds of the output, pitches are MIDI numbers, and gains are dB against the source note.
"""

import numpy as np

from tempoexpress.adaptation.hypothesis import Request
from tempoexpress.analysis.context import at_place
from tempoexpress.config.adaptation import AdaptationConfig
from tempoexpress.model import (
    Bools,
    Floats,
    Performance,
    Plan,
    Role,
    Rows,
    Take,
    TimeMap,
    Use,
    db_to_velocity,
    velocity_to_db,
)

REST_SECONDS = 0.15  # a shorter silence is part of a note's articulation
_TINY_SECONDS = 1e-4

# The first three columns are those of `Plan`.
DRAFT = np.dtype(
    [
        ("origin", int),
        ("role", int),
        ("merged", int),
        ("onset", float),
        ("offset", float),
        ("pitch", float),
        ("gain_db", float),
        ("ornament_growth", float),  # if the note is part of an ornament, its length over the source's
        ("fixed", bool),  # left as played, or recalled from a case: no later step changes it
    ]
)


def stretched(source: Performance, stretch: TimeMap) -> Rows:
    """The draft of a plain stretch, with one row for each source note."""
    plain = source.warped(stretch)
    draft = np.zeros(len(source), DRAFT)
    draft["origin"], draft["pitch"], draft["ornament_growth"] = np.arange(len(source)), source.pitch, 1
    draft["onset"], draft["offset"] = plain.onset_seconds, plain.offset_seconds
    return draft


def intervals(draft: Rows) -> Floats:
    """The inter-onset interval of each row; for the last, its length."""
    return np.maximum(np.diff(draft["onset"], append=draft["offset"][-1]), _TINY_SECONDS)


def source_intervals(draft: Rows, source: Performance) -> Floats:
    """Each row's inter-onset interval in the source; NaN where an edit or the end comes between."""
    origin, moved = draft["origin"], draft["role"] == Role.MOVED
    intact = moved[:-1] & moved[1:] & (np.diff(origin) == 1)
    return np.append(np.where(intact, np.diff(source.onset_seconds[origin]), np.nan), np.nan)


def on_beat(draft: Rows, take: Take) -> Bools:
    """Which rows are written on a beat. In a take with no steady beat, none is."""
    played = take.played[draft["origin"]]
    main = (played["use"] == Use.MAIN) & (draft["role"] == Role.MOVED)
    return main & at_place(take.written["beats_into_bar"][played["owner"]], 0) & take.steady


def runs(mask: Bools) -> list[range]:
    """The stretches over which `mask` is true."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(map(range, edges[::2], edges[1::2]))


def retimed(draft: Rows, onsets: Floats, kept: Bools | None = None) -> Rows:
    """The `kept` rows at new `onsets`, which has an entry for every row.

    A note keeps its sounding share of the time to the next. Before a rest, it keeps its length if it can.
    """
    lengths, before = draft["offset"] - draft["onset"], intervals(draft)
    shares, rests = np.minimum(lengths / before, 1), before - lengths > REST_SECONDS
    kept = np.ones(len(draft), bool) if kept is None else kept
    rows, lengths, shares, rests = draft[kept], lengths[kept], shares[kept], rests[kept]
    rows["onset"] = onsets[kept]
    after = intervals(rows)
    sounding = np.where(rests, np.minimum(lengths, after * (1 + shares) / 2), after * shares)
    rows["offset"] = rows["onset"] + sounding
    return rows


def to_plan(draft: Rows, source: Performance, request: Request, config: AdaptationConfig) -> Plan:
    """Put the notes in order and within bounds. Where they overlap, the earlier gives way (thesis 5.4.4)."""
    plain = Plan.uniform(source, request.speed, request.curve)
    if not np.any(draft["role"] == Role.MOVED):
        return plain
    origin, end = draft["origin"], plain.result.offset_seconds[-1]
    plain_seconds = source.duration_seconds / request.stretch.speed_at(source.onset_seconds)
    least = np.minimum(config.shortest_seconds, plain_seconds[origin] / 2)
    least *= min(1, end / least.sum() / 2)
    onset = _spaced(draft["onset"], least, end)
    offset = np.minimum(np.maximum(draft["offset"], onset + least), np.append(onset[1:], end))

    gain_db = np.nan_to_num(draft["gain_db"]).clip(-config.most_gain_db, config.most_gain_db)
    velocity = source.velocity[origin]
    velocity = np.where(gain_db, db_to_velocity(velocity_to_db(velocity) + gain_db), velocity)
    result = Performance(onset, offset, draft["pitch"].clip(0, 127), velocity, source.confidence[origin])
    return Plan(source, result, request.speed, origin, draft["role"], draft["merged"], request.curve)


def _spaced(onset: Floats, least: Floats, end: float) -> Floats:
    """Onsets between 0 and `end`, with `least` seconds for each note. Crowded notes move earlier."""
    needed = np.cumsum(least) - least
    slack = np.minimum.accumulate((onset - needed)[::-1])[::-1]
    return slack.clip(0, end - least.sum()) + needed
