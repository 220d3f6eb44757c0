"""Lines of notes given by their lengths in seconds, and their plans at a new tempo."""

from dataclasses import replace

import numpy as np

from tempoexpress.adaptation import adapt
from tempoexpress.adaptation.hypothesis import Request
from tempoexpress.analysis.annotation import annotate
from tempoexpress.analysis.problem import analyse_take
from tempoexpress.model import Performance, Score


def line(seconds, pitch, velocity=80, silence=0.0):
    """Notes that last `seconds` from onset to onset, each ending `silence` before the next."""
    edges = 1 + np.r_[0, np.cumsum(seconds)]
    return Performance.of(edges[:-1], edges[1:] - silence, pitch, velocity)


def in_time(notes, config, bpm=120, swing=0.0, **fields):
    """A take whose score has every note, at the nearest twelfth of a beat."""
    places = np.round((notes.onset_seconds - notes.onset_seconds[0]) * bpm / 5) / 12
    score = Score.of(places, np.diff(places, append=places[-1] + 1), np.rint(notes.pitch))
    take = analyse_take(score, notes, annotate(score, notes, config.following), swing, config)
    return replace(take, **fields)


def in_free_time(notes, config):
    return in_time(notes, config, steady=False, inferred=True)


def planned(take, speed, config, **asked):
    return adapt(take, [], Request(speed, **asked), config).plan


def lengths(plan):
    return np.diff(plan.result.onset_seconds)
