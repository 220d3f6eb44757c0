"""Articulation: how much of the time to the next note each note sounds, and breaths. Times are seconds."""

import numpy as np

from tempoexpress.adaptation.draft import REST_SECONDS, intervals, source_intervals, stretched
from tempoexpress.config import Config
from tempoexpress.config.adaptation import AdaptationConfig
from tempoexpress.model import Bools, Floats, Performance, Rows, TimeMap

_LEAST_DETACHED = 0.5  # the detached notes take on at most twice their own change
_BREATH_SECONDS = (0.45, 1.0)  # the longest sure breath, and the shortest rest that follows the tempo
_BETWEEN_BREATHS_SECONDS = 1.5  # at least
_STANDS_OUT = 1.2  # a breath is this many times as long as any silence nearer than that
_MOST_NOTE_CHANGE = 1.4  # how many times longer or shorter a breath may make the note before it


def sounding_shares(notes: Performance, change: Floats, config: AdaptationConfig) -> Floats:
    """Each note's sounding share of its inter-onset interval, after adding `change`; both shaped (notes,).

    A slur stays a slur unless its change is large. The detached notes make up for the slurred ones, so
    that the mean change is the one asked for.
    """
    lengths = np.diff(notes.onset_seconds, append=notes.offset_seconds[-1])
    shares, change = notes.duration_seconds / lengths, np.nan_to_num(change)
    detached = np.clip((lengths - notes.duration_seconds) / max(config.legato_seconds, 1e-9), 0, 1)
    detached /= max(detached.mean(), _LEAST_DETACHED)
    change = np.where(np.abs(change) > config.legato_margin, change, detached * change)
    return np.clip(shares + change, config.least_shortening * shares, 1)


def in_free_time(notes: Performance, stretch: TimeMap, config: Config) -> Rows:
    """The draft of a take with no steady beat: its rhythm stretched, and articulated for the new pace."""
    draft = stretched(notes, stretch)
    change = config.performer.free_articulation * np.log2(stretch.speed_at(notes.onset_seconds))
    change[before_rests(notes)] = 0
    draft["offset"] = draft["onset"] + sounding_shares(notes, change, config.adaptation) * intervals(draft)
    return draft


def before_rests(notes: Performance) -> Bools:
    """Which notes are followed by more silence than articulation explains."""
    return np.append(notes.onset_seconds[1:] - notes.offset_seconds[:-1], 0) > REST_SECONDS


def find_breaths(notes: Performance) -> Floats:
    """How surely a breath follows each note, from 0 to 1: the longest silence around, but short of a rest."""
    ends = notes.offset_seconds
    silences = np.append(notes.onset_seconds[1:] - ends[:-1], 0)
    breaths = before_rests(notes)
    for note in np.flatnonzero(breaths):
        first, stop = np.searchsorted(ends, ends[note] + np.array([-1, 1]) * _BETWEEN_BREATHS_SECONDS)
        others = np.delete(silences[first:stop], note - first)
        # Among silences of about one length, as in staccato, none is a breath.
        breaths[note] = silences[note] > _STANDS_OUT * others.max(initial=0)
    return breaths * np.interp(silences, _BREATH_SECONDS, (1, 0))


def time_breaths(draft: Rows, notes: Performance, stretch: TimeMap, config: Config) -> Rows:
    """A breath changes less than the tempo does, and the note before it takes up the difference."""
    origin = draft["origin"]
    weight = find_breaths(notes)[origin] * np.isfinite(source_intervals(draft, notes)) * ~draft["fixed"]
    speed = stretch.speed_at(notes.offset_seconds[origin])
    lengths = draft["offset"] - draft["onset"]
    more = (intervals(draft) - lengths) * (speed ** (weight * (1 - config.performer.breath_exponent)) - 1)
    shortest = np.maximum(lengths / _MOST_NOTE_CHANGE, np.minimum(lengths, config.performer.shortest_seconds))
    draft = draft.copy()
    draft["offset"] = draft["onset"] + np.clip(lengths - more, shortest, lengths * _MOST_NOTE_CHANGE)
    return draft
