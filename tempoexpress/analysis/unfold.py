"""Unfold a score into the order in which it was played: repeats, cuts and excerpts.

Each note keeps its place in the bar. Times are in beats.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tempoexpress.model import Floats, Ints, Metre, Score

_END_NOTES = 2  # so few unplayed notes at either end are deletions, not the edge of an excerpt


class Passage(NamedTuple):
    """An unbroken run of score `notes`, and the played note with which it begins."""

    notes: range
    first_played: int


def played_passages(score_note: Ints, count: int, most_left_out: int) -> list[Passage]:
    """The passages of a score of `count` notes that an alignment path runs through.

    A jump of more than `most_left_out` notes starts a new passage.
    """
    matched = np.flatnonzero(score_note >= 0)
    steps = np.diff(score_note[matched])
    runs = np.split(matched, np.flatnonzero((steps < 1) | (steps > most_left_out + 1)) + 1)
    passages = []
    for run in runs:
        first, stop = int(score_note[run[0]]), int(score_note[run[-1]]) + 1
        notes = range(0 if first <= _END_NOTES else first, count if stop >= count - _END_NOTES else stop)
        passages.append(Passage(notes, int(run[0])))
    return passages


def unfold(
    score: Score, passages: Sequence[Passage], score_note: Ints, onset_seconds: Floats
) -> tuple[Score, Ints]:
    """Join the passages, moving each by whole bars to where the take's timing puts it.

    Also gives the place of each note in `score`.
    """
    index = np.concatenate([np.arange(notes.start, notes.stop) for notes, _ in passages])
    if len(passages) == 1:
        return score[index], index
    matched = np.flatnonzero(score_note >= 0)
    beats, seconds = score.onset_beats[score_note[matched]], onset_seconds[matched]
    paces = (np.diff(beats) / np.diff(seconds))[np.diff(score_note[matched]) == 1]
    beats_per_second = float(np.median(paces)) if len(paces) else 1.0

    onsets: list[Floats] = []
    metres: list[Metre] = []
    shift = last_duration = 0.0
    for notes, first_played in passages:
        written = score.onset_beats[notes.start : notes.stop]
        bar_line = float(written[0] - score.beats_into_bar(written[:1])[0])
        if onsets:
            k = np.searchsorted(matched, first_played)
            played_beats = beats[k - 1] + shift + (seconds[k] - seconds[k - 1]) * beats_per_second
            gap_beats = played_beats - (beats[k] - written[0]) - onsets[-1][-1]
            shift = _next_bar_line(score, metres[-1], onsets[-1][-1], written[0] - bar_line, gap_beats)
            shift -= bar_line
            # A pickup that follows a full last bar at once makes a short bar of its own: the whole bars
            # would add silent beats, or cut the last note short.
            gap = written[0] + shift - onsets[-1][-1]
            least = min(np.rint(gap_beats - gap), np.ceil(last_duration - gap - 1e-6))
            slip = max(least, 0) if gap_beats > gap else np.ceil(gap_beats - gap - 0.25)
            if slip and gap + slip > 0 and written[0] > bar_line:
                shift += slip
                bar_line += float(score.bar_beats(written[:1])[0])
        first, last = score.metre_index(written[[0, -1]])
        opening = replace(score.metres[first], start_beats=bar_line)
        for metre in (opening, *score.metres[first + 1 : last + 1]):
            _add_metre(metres, replace(metre, start_beats=metre.start_beats + shift), score.beat_quarters)
        onsets.append(written + shift)
        last_duration = score.duration_beats[notes.stop - 1]

    onset_beats = np.concatenate(onsets)
    duration_beats = np.minimum(score.duration_beats[index], np.diff(onset_beats, append=np.inf))
    pickup = score.pickup and metres[0].start_beats == score.metres[0].start_beats
    return Score(
        onset_beats, duration_beats, score.pitch[index], tuple(metres), score.beat_quarters, pickup
    ), index


def _next_bar_line(score: Score, metre: Metre, last_beats: float, into_bar: float, gap_beats: float) -> float:
    """The bar line that puts a note `into_bar` beats after it nearest to `gap_beats` after the last note."""
    bar_beats = metre.bar_quarters / score.beat_quarters
    bars = (last_beats - into_bar - metre.start_beats) / bar_beats
    # Players breathe at a repeat, so a gap must be nearly a bar too long to count as one.
    count = max(np.floor(bars + 1e-6) + 1, np.floor(bars + gap_beats / bar_beats + 0.25))
    return float(metre.start_beats + count * bar_beats)


def _add_metre(metres: list[Metre], metre: Metre, beat_quarters: float) -> None:
    """Add a time signature, unless it only carries on the one in force."""
    if metres and replace(metres[-1], start_beats=metre.start_beats) == metre:
        bars = (metre.start_beats - metres[-1].start_beats) * beat_quarters / metre.bar_quarters
        if abs(bars - round(bars)) < 1e-6:
            return
    while metres and metres[-1].start_beats >= metre.start_beats:
        metres.pop()
    metres.append(metre)
