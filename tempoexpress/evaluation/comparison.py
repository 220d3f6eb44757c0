"""Renditions against the real take at the target tempo, segment by segment.

What is kept of a segment are sums over its notes, so that any set of segments can be pooled. A note counts
for an expressive parameter only where the target and every method have it.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from tempoexpress.adaptation.changes import swing_pairs
from tempoexpress.analysis.parameters import ARTICULATION, LOUDNESS, TIMING, expressive_parameters
from tempoexpress.config.evaluation import DistanceWeights
from tempoexpress.evaluation.distance import encode, performance_distances
from tempoexpress.evaluation.renditions import CBR, UNIFORM
from tempoexpress.model import Floats, Ints, Rows, Take

ERRORS = {"timing": TIMING, "articulation": ARTICULATION, "loudness": LOUDNESS}
# x is a rendition's timing, s the source's and t the target's. Swing is the sum of log ratios,
# and shift that of the seconds by which onsets differ from cbr's.
_SUMS = (
    *(f"{name}_{what}" for name in ERRORS for what in ("error", "count")),
    *("x", "xx", "s", "ss", "xs", "t", "tt"),
    *("swing", "real_swing", "swing_count", "ornaments", "real_ornaments", "notes"),
    *("shift", "shift_count"),
)
_SWING, _ORNAMENTED, _ONSET = range(len(ERRORS), len(ERRORS) + 3)  # the further columns of `_by_note`
MEASURES = np.dtype([(name, float) for name in ("distance", *_SUMS)])


def shared_segments(take: Take, index: Ints, other_index: Ints) -> Iterator[tuple[range, range]]:
    """The take's segments that another take of the tune also plays, each with its notes there."""
    for notes in take.segments:
        wanted = index[notes.start : notes.stop]
        starts = np.flatnonzero(other_index == wanted[0]).tolist()
        for start in sorted(starts, key=lambda start: abs(start - notes.start)):
            if np.array_equal(other_index[start : start + len(notes)], wanted):
                yield notes, range(start, start + len(notes))
                break


def compare(
    made: Sequence[Take], target: Take, segments: Sequence[tuple[range, range]], weights: DistanceWeights
) -> Rows:
    """`MEASURES`, shaped (segments, renditions). `made` starts with `METHODS`, in their order."""
    ours, theirs = (np.concatenate([pair[side] for pair in segments]) for side in (0, 1))
    values, real = np.array([_by_note(take)[ours] for take in made]), _by_note(target)[theirs]
    known = np.isfinite(values).all(axis=0) & np.isfinite(real)
    values, real = np.where(known, values, 0), np.where(known, real, 0)

    x, s, t = values[..., TIMING], values[UNIFORM, :, TIMING], real[:, TIMING]
    columns = [each for k in ERRORS.values() for each in (np.abs(values[..., k] - real[:, k]), known[:, k])]
    columns += [x, x * x, s, s * s, x * s, t, t * t]
    columns += [each for k in (_SWING, _ORNAMENTED) for each in (values[..., k], real[:, k], known[:, k])]
    columns += [np.abs(values[..., _ONSET] - values[CBR, :, _ONSET]), known[:, _ONSET]]
    lengths = np.array([len(notes) for notes, _ in segments])
    sums = np.add.reduceat(np.broadcast_arrays(*columns), np.cumsum(lengths) - lengths, axis=2, dtype=float)

    measures = np.zeros((len(segments), len(made)), MEASURES)
    for name, column in zip(_SUMS, sums, strict=True):
        measures[name] = column.T
    measures["distance"] = _distances(made, target, segments, weights) / lengths[:, None]
    return measures


def _by_note(take: Take) -> Floats:
    """Timing, articulation, loudness, swing, whether an ornament leads in, and the onset, by score note."""
    onsets = np.where(take.heads >= 0, take.notes.onset_seconds[take.heads], np.nan)
    ornamented = take.written["ornament_notes"] > 0
    return np.column_stack(
        [expressive_parameters(take.written)[:, : len(ERRORS)], swing_pairs(take, onsets), ornamented, onsets]
    )


def _distances(
    made: Sequence[Take], target: Take, segments: Sequence[tuple[range, range]], weights: DistanceWeights
) -> Floats:
    """Less the target's distance from itself. Loudness counts only if both takes have it."""
    loud = all(np.isfinite(take.notes.velocity).all() for take in (made[UNIFORM], target))
    encoded = [
        encode(p["onset_beats"], p["duration_beats"], p["pitch"], p["loudness_db"] * loud)
        for p in (take.played for take in (*made, target))
    ]

    def cut(take: Take, rows: Floats, notes: range) -> Floats:
        played, first = take.played_in(notes), notes.start
        origin = encode(
            take.score.onset_beats[[first]], np.zeros(1), take.score.pitch[[first]] * 1.0, np.zeros(1)
        )
        return rows[played.start : played.stop] - origin * [1, 0, 1, 0]

    firsts, seconds = [], []
    for ours, theirs in segments:
        real = cut(target, encoded[-1], theirs)
        firsts += [*(cut(take, rows, ours) for take, rows in zip(made, encoded, strict=False)), real]
        seconds += [real] * len(encoded)
    distances = performance_distances(firsts, seconds, weights).reshape(len(segments), -1)
    return distances[:, :-1] - distances[:, -1:]
