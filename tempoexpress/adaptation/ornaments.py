"""Ornaments keep their own pace: a grace note its length, and a trill its rate. Times are seconds.

Neither needs a beat. With a score, the ornaments are the notes that it lacks. Without one they are found by
their length and shape, because an inferred score writes most of them as ordinary notes.
"""

import numpy as np

from tempoexpress.adaptation.draft import DRAFT, intervals, on_beat, retimed, runs, source_intervals
from tempoexpress.adaptation.playability import PLAYABLE_SECONDS
from tempoexpress.config import Config
from tempoexpress.model import Floats, Ints, Role, Rows, Take, Use, joined

_SAME_SEMITONES, _NEIGHBOUR_SEMITONES = 0.6, 3.4
_SAME_SHARE = 0.4  # of a trill's interval
_GRACE_SECONDS, _USUAL_GRACE_SECONDS = 0.11, 0.07  # the longest, and the median of real players'
_GRACE_CONTRAST = 1.9  # the notes on both sides are this many times as long
_LONGEST_FIGURE = 4  # notes; more make a run
_FIGURE_BEATS = 0.45  # quick notes that fill more of a beat are its rhythm
_RHYTHM_SECONDS = (0.075, 0.105)  # a note with a place in the beat is a grace note below this, and not above
_TRILL_SECONDS = 0.135  # the slowest
_SURE_TRILL_SECONDS, _SURE_TRILL_NOTES = 0.1, 6  # a slower and shorter alternation is melody
_LEAST_TRILL_NOTES = 4  # before its last


def find_trills(take: Take) -> list[range]:
    """The played notes of each trill, without the last note, on which it comes to rest."""
    pitch, lengths = take.notes.pitch, np.diff(take.notes.onset_seconds)
    steps = np.abs(np.diff(pitch))
    turns = (steps > _SAME_SEMITONES) & (steps < _NEIGHBOUR_SEMITONES) & (lengths <= _TRILL_SECONDS)
    # The pitch of so quick a note is heard only roughly.
    same = np.abs(pitch[2:] - pitch[:-2]) < np.maximum(
        _SAME_SEMITONES, _SAME_SHARE * np.maximum(steps[:-1], steps[1:])
    )
    returns = turns[:-1] & turns[1:] & same
    trills: list[range] = []
    for run in runs(returns):
        notes = range(max(run.start, trills[-1].stop if trills else 0), run.stop + 1)
        if len(notes) >= _LEAST_TRILL_NOTES and not _is_melody(take, notes, lengths[notes].mean()):
            trills.append(notes)
    return trills


def _is_melody(take: Take, notes: range, each_seconds: float) -> bool:
    """Whether an alternation is measured, and so follows the tempo."""
    if not take.inferred:
        return bool(np.mean(take.played["use"][notes] == Use.MAIN) > 0.5)
    eighths = take.steady and each_seconds * take.annotation.tempo_bpm / 60 > _FIGURE_BEATS
    return each_seconds > _SURE_TRILL_SECONDS and (eighths or len(notes) < _SURE_TRILL_NOTES)


def find_graces(take: Take) -> Floats:
    """How surely each played note is a grace note, or part of a mordent or turn; from 0 to 1."""
    sure = (take.played["use"] == Use.ORNAMENT).astype(float)
    if take.inferred:
        lengths = np.diff(take.notes.onset_seconds, append=take.notes.offset_seconds[-1])
        for run in runs(lengths[:-1] <= _GRACE_SECONDS):
            sure[run] = np.maximum(sure[run], _figure_sureness(take, run, lengths))
    for trill in find_trills(take):
        sure[trill] = 0
    return sure


def _figure_sureness(take: Take, run: range, lengths: Floats) -> float:
    """How surely some quick notes are an ornament of the note after them."""
    each, steps = lengths[run].mean(), np.abs(np.diff(take.notes.pitch[run.start : run.stop + 1]))
    around = min(lengths[run.start - 1] if run.start else np.inf, lengths[run.stop])
    stepwise = steps.min() > _SAME_SEMITONES and steps.max() < _NEIGHBOUR_SEMITONES
    if len(run) > _LONGEST_FIGURE or around < _GRACE_CONTRAST * each or not stepwise:
        return 0
    if not take.steady:
        return 1
    if len(run) > 1 and lengths[run].sum() * take.annotation.tempo_bpm / 60 > _FIGURE_BEATS:
        return 0
    return float(np.interp(each, _RHYTHM_SECONDS, (1, 0)))


def time_graces(draft: Rows, take: Take, config: Config) -> Rows:
    """Give grace notes their source length, times `ornament_growth`, as far as there is room.

    They follow the tempo only towards the usual length. A figure takes its time from the note before it, or
    from its main note if it starts on a beat.
    """
    played, lengths = source_intervals(draft, take.notes), intervals(draft)
    sure = np.where(np.isfinite(played) & ~draft["fixed"], find_graces(take)[draft["origin"]], 0)
    onsets, starts_beat = draft["onset"].copy(), on_beat(draft, take)
    for run in runs(sure > 0):
        first, main = run.start, run.stop
        own = played[run] * draft["ornament_growth"][run]
        own = np.clip(
            lengths[run], np.minimum(own, _USUAL_GRACE_SECONDS), np.maximum(own, _USUAL_GRACE_SECONDS)
        )
        wanted = lengths[run] ** (1 - sure[run]) * own ** sure[run]
        forwards = starts_beat[first] and not draft["fixed"][main]
        lender = lengths[main] if forwards else onsets[first] - (onsets[first - 1] if first else 0)
        shared = lender + lengths[run].sum()
        room = min(config.adaptation.ornament_room * shared, shared - config.performer.shortest_seconds)
        wanted *= min(1, max(room, lengths[run].sum()) / wanted.sum())
        if forwards:
            onsets[first + 1 : main + 1] = onsets[first] + np.cumsum(wanted)
        else:
            onsets[run] = onsets[main] - np.cumsum(wanted[::-1])[::-1]
    return retimed(draft, onsets)


def time_trills(draft: Rows, take: Take, config: Config) -> Rows:
    """Repeat or leave out turns of each trill, so that it fills its new time at about its source rate."""
    played, free = source_intervals(draft, take.notes), ~draft["fixed"]
    moved = np.flatnonzero(draft["role"] == Role.MOVED)
    parts, done = [], 0
    for trill in find_trills(take):
        first = int(moved[np.searchsorted(draft["origin"][moved[:-1]], trill.start)])
        rows = slice(first, first + len(trill))
        whole = draft["origin"][first] == trill.start and np.isfinite(played[rows]).all() and free[rows].all()
        if whole and np.median(take.notes.confidence[trill]) >= config.adaptation.least_confidence:
            parts += [draft[done:first], _trilled(draft[first : rows.stop + 1], played[rows])]
            done = rows.stop
    return joined([*parts, draft[done:]], DRAFT)


def _trilled(notes: Rows, played: Floats) -> Rows:
    """The trill's new rows. `notes` ends with the note that it rests on; `played` are its source lengths."""
    count, seconds = len(played), notes["onset"][-1] - notes["onset"][0]
    each = np.clip(seconds / count, min(played.mean(), PLAYABLE_SECONDS), played.mean())
    order = _with_turns(count, round((seconds / each - count) / 2))
    lengths = played[order] * seconds / played[order].sum()
    shares = ((notes["offset"] - notes["onset"]) / intervals(notes))[order]
    trill = notes[order]
    trill["onset"] = notes["onset"][0] + np.cumsum(lengths) - lengths
    trill["offset"] = trill["onset"] + np.minimum(shares, 1) * lengths
    trill["role"], trill["fixed"] = Role.ADDED, True
    trill["role"][np.unique(order, return_index=True)[1]] = Role.MOVED
    return trill


def _with_turns(count: int, more: int) -> Ints:
    """The order of a trill's notes with `more` turns, or fewer, spread evenly over its inner pairs."""
    pairs = np.arange(1, count - 1, 2)
    times = np.diff(np.round(np.linspace(0, max(len(pairs) + more, 0), len(pairs) + 1))).astype(int)
    inner = (np.repeat(pairs, times)[:, None] + [0, 1]).ravel()
    return np.r_[0, inner, np.arange(pairs[-1] + 2, count)]
