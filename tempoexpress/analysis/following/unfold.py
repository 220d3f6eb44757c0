"""The score as it was played: its passages in the take's order, each note keeping its place in the bar."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tempoexpress.model import Floats, Ints, Metre, Score

_END_NOTES = 2  # so few unplayed notes at either end are deletions, not the edge of an excerpt


def played_passages(score_note: Ints, count: int, most_left_out: int) -> list[range]:
    """The unbroken passages of a score of `count` notes that a route runs through."""
    visited = score_note[score_note >= 0]
    runs = np.split(visited, _breaks(visited, most_left_out))
    passages = [range(run[0], run[-1] + 1) for run in runs]
    if passages[0].start <= _END_NOTES:
        passages[0] = range(passages[0].stop)
    if passages[-1].stop >= count - _END_NOTES:
        passages[-1] = range(passages[-1].start, count)
    return passages


def unfold(score: Score, passages: Sequence[range], score_note: Ints, onset_seconds: Floats) -> Score:
    """Join the passages, moving each by whole bars to where the take's timing puts it."""
    if len(passages) == 1:
        return score[passages[0].start : passages[0].stop]
    visited, seconds = score_note[score_note >= 0], onset_seconds[score_note >= 0]
    onward = np.diff(visited) == 1
    paces = np.diff(score.onset_beats[visited])[onward] / np.diff(seconds)[onward]
    beats_per_second = float(np.median(paces)) if len(paces) else 1.0

    onsets: list[Floats] = []
    metres: list[Metre] = []
    played = 0  # matched notes in the passages so far
    for passage in passages:
        written = score.onset_beats[passage.start : passage.stop]
        bar_line = float(written[0] - score.beats_into_bar(written[:1])[0])
        shift = 0.0
        if onsets:
            gap_beats = (seconds[played] - seconds[played - 1]) * beats_per_second
            shift = _next_bar_line(score, metres[-1], onsets[-1][-1], written[0] - bar_line, gap_beats)
            shift -= bar_line
        first, last = score.metre_index(written[[0, -1]])
        for metre in (
            replace(score.metres[first], start_beats=bar_line),
            *score.metres[first + 1 : last + 1],
        ):
            metres = _with_metre(metres, replace(metre, start_beats=metre.start_beats + shift), score)
        onsets.append(written + shift)
        played += _run_length(visited[played:], passage)

    index = np.concatenate([np.arange(passage.start, passage.stop) for passage in passages])
    onset_beats = np.concatenate(onsets)
    duration_beats = np.minimum(score.duration_beats[index], np.diff(onset_beats, append=np.inf))
    return Score(onset_beats, duration_beats, score.pitch[index], tuple(metres), score.beat_quarters)


def bars_and_beats(score: Score, beats: Floats) -> tuple[Ints, Floats]:
    """The bar and beat of each time, both from 1. Repeats count as written out; a pickup is bar 0."""
    starts = np.array([metre.start_beats for metre in score.metres])
    lengths = score.bar_beats(starts)
    before = np.r_[0, np.cumsum(np.ceil(np.diff(starts) / lengths[:-1] - 1e-6))] + (starts[0] >= 0)
    metre = score.metre_index(beats)
    bars = before[metre] + np.floor((beats - starts[metre]) / lengths[metre] + 1e-6)
    return bars.astype(int), 1 + score.beats_into_bar(beats)


def _breaks(visited: Ints, most_left_out: int) -> Ints:
    steps = np.diff(visited)
    return np.flatnonzero((steps < 1) | (steps > most_left_out + 1)) + 1


def _run_length(visited: Ints, passage: range) -> int:
    """How many of the next visits belong to this pass through the passage."""
    ahead = visited[: len(passage) + 1]
    over = (np.diff(ahead, prepend=-1) < 1) | (ahead >= passage.stop)
    return int(over.argmax()) if over.any() else len(ahead)


def _next_bar_line(score: Score, metre: Metre, last_beats: float, into_bar: float, gap_beats: float) -> float:
    """The bar line that puts a note `into_bar` beats after it nearest to `gap_beats` after the last note."""
    bar_beats = metre.bar_quarters / score.beat_quarters
    bars = (last_beats - into_bar - metre.start_beats) / bar_beats
    # Players breathe at a repeat, so a gap must be nearly a bar too long to count as one.
    count = max(np.floor(bars + 1e-6) + 1, np.floor(bars + gap_beats / bar_beats + 0.25))
    return float(metre.start_beats + count * bar_beats)


def _with_metre(metres: list[Metre], metre: Metre, score: Score) -> list[Metre]:
    """Add a time signature, unless it only carries on the one in force."""
    if metres and replace(metres[-1], start_beats=metre.start_beats) == metre:
        bars = (metre.start_beats - metres[-1].start_beats) * score.beat_quarters / metre.bar_quarters
        if abs(bars - round(bars)) < 1e-6:
            return metres
    return [*(earlier for earlier in metres if earlier.start_beats < metre.start_beats), metre]
