"""Annotation: the performance events that turn a score into a take (thesis 3.6 and 4.3).

A first alignment needs no tempo. Its unambiguous matches give a beat map, which bends with rubato and
fermatas. The windows that it leaves in doubt are then aligned again on that map, with the cost model of
`analysis.costs`. The score is in the take's key and order, as `fit_score` gives it; tuning is allowed for.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tempoexpress.analysis.alignment import align_to_score
from tempoexpress.analysis.costs import Window, align
from tempoexpress.analysis.pitch import pattern_overlap, pitch_error, tuning_semitones
from tempoexpress.config.analysis import AlignmentConfig, FollowingConfig
from tempoexpress.errors import TempoExpressError
from tempoexpress.model import Annotation, Bools, Event, Floats, Ints, Kind, Performance, Score

_MARGIN = 2  # matches this near to a doubtful note are in doubt too
_WIDEST = 48  # played notes in a window
_ODD_OCTAVES = 1.3  # a repeated note this far from its written length may be another of the repetitions


def annotate(score: Score, notes: Performance, config: FollowingConfig) -> Annotation:
    """The events that account for every score note and played note, and the take's mean tempo."""
    if not len(score) or not len(notes):
        raise TempoExpressError("there are no notes to annotate.")
    aligned = align(doubtful_windows(score, notes, config.alignment), config)
    events = complete([event for window in aligned for event in window], len(notes))
    return Annotation(events, tempo_bpm(score, notes, events))


def complete(doubtful: Sequence[Event], played_count: int) -> tuple[Event, ...]:
    """All the events of a take, from those of its doubtful windows."""
    return tuple(tidied(_with_transformations(doubtful, played_count), played_count))


def tidied(events: Iterable[Event], played_count: int) -> Iterator[Event]:
    """The same events, with those between two matches in a canonical order."""
    for paired, group in groupby(events, lambda event: bool(event.score and event.performance)):
        run = list(group)
        yield from run if paired else _between_matches(run, played_count)


def tempo_bpm(score: Score, notes: Performance, events: Sequence[Event]) -> float:
    """The beats between the first and last matched onsets over the time between them.

    With fewer than two matches, the length of the score over the length of the take.
    """
    paired = [event for event in events if event.score and event.performance]
    if len(paired) > 1:
        first, last = paired[0], paired[-1]
        beats = score.onset_beats[last.score[0]] - score.onset_beats[first.score[0]]
        seconds = notes.onset_seconds[last.performance[0]] - notes.onset_seconds[first.performance[0]]
    else:
        beats = score.offset_beats[-1] - score.onset_beats[0]
        seconds = notes.offset_seconds[-1] - notes.onset_seconds[0]
    return float(60 * beats / seconds)


def doubtful_windows(score: Score, notes: Performance, config: AlignmentConfig) -> list[Window]:
    """The stretches that the first alignment leaves in doubt, in order.

    Between them, score notes and played notes pair off one to one.
    """
    path = align_to_score(score, notes, _tuning(score, notes), config, free=False)
    match, pitch = path.score_note, notes.pitch - path.shift_semitones
    difference = pitch - score.pitch[match]
    right = (match >= 0) & (pitch_error(difference, config) < 0.7)
    plain = right & _consecutive(match, len(score)) & ~_odd_repetitions(score, notes, match)
    if plain.all():
        return []
    if right.any():
        pitch -= np.median((difference[right] + 6) % 12 - 6)
    anchors = np.flatnonzero(right & ~_ambiguous(score, pitch, match, plain))
    written, played = _features(score, notes, pitch, anchors, match[anchors])

    sure = np.flatnonzero(np.convolve(~plain, np.ones(2 * _MARGIN + 1))[_MARGIN:-_MARGIN] == 0)
    played_stops, written_stops = np.r_[-1, sure, len(notes)], np.r_[-1, match[sure], len(score)]
    reached = np.maximum.accumulate(match) + 1
    windows = []
    for k in np.flatnonzero(np.diff(played_stops) > 1):
        first, stop = played_stops[k] + 1, played_stops[k + 1]
        cuts = [_cut(plain, j) for j in range(first + _WIDEST, stop - _WIDEST // 4, _WIDEST)]
        corners = [(written_stops[k] + 1, first), *((reached[j - 1], j) for j in cuts)]
        for (i, j), (to_i, to_j) in pairwise([*corners, (written_stops[k + 1], stop)]):
            windows.append(Window(range(i, to_i), range(j, to_j), written[i:to_i], played[j:to_j]))
    return windows


def _tuning(score: Score, notes: Performance) -> float:
    """Only the score can tell sharp from flat near a quarter tone, and a drifting pitch from either."""
    tuning = tuning_semitones(notes)
    if abs(tuning) < 0.1:
        return tuning
    choices = (tuning, tuning - float(np.sign(tuning)), 0.0)
    return max(
        choices, key=lambda shift: pattern_overlap(score.pitch, notes.pitch - shift, np.zeros(1, int))[0]
    )


def _consecutive(match: Ints, count: int) -> Bools:
    """Which notes have the score's neighbours as their own."""
    steps = np.diff(match, prepend=-1, append=count) == 1
    return steps[:-1] & steps[1:]


def _odd_repetitions(score: Score, notes: Performance, match: Ints) -> Bools:
    """Among repeated notes, only the rhythm shows that one was dropped and another added."""
    odd = np.zeros(len(notes), bool)
    repeated = np.diff(score.pitch[match]) == 0
    if repeated.any():
        pace = np.log2(np.diff(notes.onset_seconds) / score.interval_beats[match[:-1]] + 1e-9)
        odd[:-1] = repeated & (np.abs(pace - np.median(pace)) > _ODD_OCTAVES)
    return odd


def _ambiguous(score: Score, pitch: Floats, match: Ints, plain: Bools) -> Bools:
    """Matches beside trouble where a nearby note, played or written, has the same pitch."""
    ambiguous = np.zeros(len(match), bool)
    for step in (-3, -2, -1, 1, 2, 3):
        other = np.arange(len(match)) + step
        inside = (other >= 0) & (other < len(match))
        other = np.where(inside, other, 0)
        ambiguous |= inside & (np.abs(pitch[other] - pitch) < 0.7) & ~(plain & plain[other])
    repeated = np.diff(score.pitch, prepend=-1, append=-1) == 0
    return ambiguous | ((repeated[:-1] | repeated[1:])[match] & ~plain)


def _cut(plain: Bools, near: int) -> int:
    """Where to end an overlong window: after a plain match, if there is one close by."""
    recent = np.flatnonzero(plain[near - _WIDEST // 2 : near])
    return near - _WIDEST // 2 + int(recent[-1]) + 1 if len(recent) else near


def _features(
    score: Score, notes: Performance, pitch: Floats, anchors: Ints, anchored: Ints
) -> tuple[Floats, Floats]:
    """The rows of `Window.written` and `Window.played` for every note."""
    step_beats = np.median(score.interval_beats)
    steps = score.onset_beats / step_beats
    times = np.r_[notes.onset_seconds, notes.offset_seconds[-1]]
    if len(anchors) > 1:
        seconds, at = notes.onset_seconds[anchors], steps[anchored]
    else:
        seconds, at = times[[0, -1]], np.array([score.onset_beats[0], score.offset_beats[-1]]) / step_beats
    # Before the first anchor and after the last, the tempo nearby carries on.
    rate = np.diff(at) / np.maximum(np.diff(seconds), 1e-6)
    reach = times[-1] - times[0] + 1
    at = np.r_[at[0] - reach * np.median(rate[:5]), at, at[-1] + reach * np.median(rate[-5:])]
    seconds = np.r_[seconds[0] - reach, seconds, seconds[-1] + reach]

    placed = np.asarray(np.interp(times, seconds, at))
    sounding = np.interp(notes.offset_seconds, seconds, at) - placed[:-1]
    rise = np.diff(notes.pitch, append=notes.pitch[-1])
    lengths = np.diff(times)
    share = lengths / sliding_window_view(np.pad(lengths, _MARGIN), 2 * _MARGIN + 1).max(axis=1)
    played = np.c_[pitch, placed[:-1], np.diff(placed), sounding, lengths, share, rise]
    return np.c_[score.pitch, steps, score.interval_beats / step_beats], played


def _with_transformations(doubtful: Sequence[Event], played_count: int) -> Iterator[Event]:
    i = j = 0
    for event in (*doubtful, None):
        for k in range((event.performance.start if event else played_count) - j):
            yield Event(Kind.TRANSFORMATION, range(i + k, i + k + 1), range(j + k, j + k + 1))
        if event:
            yield event
            i, j = event.score.stop, event.performance.stop


def _between_matches(run: list[Event], played_count: int) -> list[Event]:
    """Deletions, insertions, then one ornament into the next match."""
    left_out = range(run[0].score.start, run[-1].score.stop)
    added = range(run[0].performance.start, run[-1].performance.stop)
    inserted = [event.performance.stop for event in run if event.kind == Kind.INSERTION]
    split = added.stop if added.stop == played_count else max(inserted, default=added.start)
    place = left_out[len(left_out) :]
    events = [Event(Kind.DELETION, range(i, i + 1), added[:0]) for i in left_out]
    events += [Event(Kind.INSERTION, place, range(j, j + 1)) for j in range(added.start, split)]
    if split < added.stop:
        events.append(Event(Kind.ORNAMENTATION, place, range(split, added.stop)))
    return events
