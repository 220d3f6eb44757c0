"""The written rhythm behind a MIDI line, in quarter notes.

A program puts onsets on the grid but shortens the notes; a hand is only near the grid, or ignores it.
"""

from typing import NamedTuple

import numpy as np

from tempoexpress.io.bars import snap
from tempoexpress.model import Bools, Floats

_EXACT_DIVISIONS = (16, 12, 5, 7)
_EXACT_SHARE = 0.75
_GRACE_QUARTERS = 0.12  # just under a thirty-second note
_HAND_ERROR_QUARTERS = 0.05
_ARTICULATION_BEATS = 0.7
_COMPOUND_BEATS = (0.375, 0.75, 1.5)
_PLAIN_QUARTERS = np.array([0.125, 0.25, 0.5, 0.75, 1, 1.5, 2])  # longer notes are whole quarters


class Rhythm(NamedTuple):
    """`main` marks the notes that are no grace notes. The onsets and lengths are theirs."""

    main: Bools
    onset_quarters: Floats
    length_quarters: Floats
    by_hand: bool


class _Figure(NamedTuple):
    """A way to divide a beat: where a hand puts the notes, where they are written, and how unusual it is."""

    played: Floats
    written: Floats
    cost: float


def _even(division: int, cost: float) -> _Figure:
    places = np.linspace(0, 1, division + 1)
    return _Figure(places, places, cost)


_SWUNG = _Figure(np.array([0, 0.63, 1]), np.array([0, 0.5, 1]), 1)
_SIMPLE = (_even(2, 0), _SWUNG, _even(4, 2), _even(3, 3), _even(6, 7), _even(8, 9))
_COMPOUND = (_even(3, 0), _even(6, 3), _even(2, 4), _even(12, 10))


def written_rhythm(
    onset: Floats, length: Floats, beat_quarters: float, tick_quarters: float
) -> Rhythm | None:
    """Quantise onsets and lengths. None if the notes bear no relation to the file's beat."""
    snapped, exact = snap(onset, 0.99 * tick_quarters, _EXACT_DIVISIONS)
    compound, by_hand = beat_quarters in _COMPOUND_BEATS, bool(exact.mean() < _EXACT_SHARE)
    if not by_hand and (compound or not _swung_by_program(snapped % 1)):
        written = _without_graces(snapped)
        main = np.diff(written, append=np.inf) > 1e-6
        return Rhythm(main, written[main], _ungated(written[main], length[main], tick_quarters), by_hand)
    unit = beat_quarters if compound else 1.0
    lag = _lag(onset / unit) if by_hand else 0
    if lag is None:
        return None
    written = unit * _quantised(np.maximum(onset / unit - lag, 0), _COMPOUND if compound else _SIMPLE)
    main = np.diff(written, append=np.inf) > 1e-6
    return Rhythm(main, written[main], played_lengths(written[main], length[main], unit), by_hand)


def follows_grid(onset: Floats, beat_quarters: float, tick_quarters: float) -> bool:
    """Whether onsets were put on the file's grid by a program, or played near it."""
    if snap(onset, 0.99 * tick_quarters, _EXACT_DIVISIONS)[1].mean() >= _EXACT_SHARE:
        return True
    return _lag(onset / (beat_quarters if beat_quarters in _COMPOUND_BEATS else 1.0)) is not None


def _swung_by_program(phase: Floats) -> bool:
    """Many notes just after the half beat, short of a triplet, and few that divide the first half."""
    late, early = (np.mean((phase > low) & (phase < high)) for low, high in ((0.54, 0.65), (0.1, 0.45)))
    return bool(late > 0.15 and early < late / 2)


def _without_graces(onset: Floats) -> Floats:
    """A lone very short note and the longer one after it begin together, where the simpler place is."""
    intervals = np.diff(onset, prepend=-np.inf, append=np.inf)
    lone = (intervals[1:-1] < _GRACE_QUARTERS) & (np.minimum(intervals[:-2], intervals[2:]) > _GRACE_QUARTERS)
    onset = onset.copy()
    for grace in np.flatnonzero(lone):
        pair = onset[grace : grace + 2]
        pair[:] = pair[np.abs(pair * 4 - np.rint(pair * 4)).argmin()]
    return onset


def _lag(beats: Floats) -> float | None:
    """How far the hand is behind the beat, or None if its notes are no nearer the grid than by chance."""
    divisions = np.array([1, 2, 3, 4, 6])
    phases = np.exp(2j * np.pi * divisions[:, None] * beats)
    pull = phases.mean(axis=1)
    lags = np.angle(pull) / (2 * np.pi * divisions)
    # A tempo that is only near the file's drifts off the grid, at the start or at the end.
    thirds = np.array_split(phases * np.exp(-1j * np.angle(pull))[:, None], min(3, len(beats)), axis=1)
    steady = np.min([third.mean(axis=1).real for third in thirds], axis=0)
    strength = np.where((np.abs(lags) < 0.1) & (steady > 0.5 * np.abs(pull)), np.abs(pull), 0)
    if strength.max() < np.clip(2.6 / np.sqrt(len(beats)), 0.3, 0.85):
        return None
    return float(lags[strength.argmax()])


def _quantised(beats: Floats, figures: tuple[_Figure, ...]) -> Floats:
    """Give each beat the figure that explains its notes best, and that keeps them apart if any can."""
    whole, phase = np.divmod(beats, 1)
    group = np.unique(whole, return_inverse=True)[1]
    readings, costs = [], []
    for figure in figures:
        nearest = np.abs(phase[:, None] - figure.played).argmin(axis=1)
        reading = whole + figure.written[nearest]
        misfit = ((phase - figure.played[nearest]) / _HAND_ERROR_QUARTERS) ** 2 / 2
        merged = np.diff(reading, append=np.inf) == 0
        readings.append(reading)
        costs.append(figure.cost + np.bincount(group, misfit + 6 * merged))
    return np.array(readings)[np.argmin(costs, axis=0)[group], np.arange(len(beats))]


def _ungated(onset: Floats, length: Floats, tick_quarters: float) -> Floats:
    """Give shortened notes their written length back, and leave the rests. Onsets are in strict order."""
    room = np.diff(onset, append=np.inf)
    if len(onset) > 4:
        gate = np.sort(length[:-1] / room[:-1])[int(0.8 * (len(onset) - 1))]
        if 0.7 <= gate < 0.97:  # hardly a note reaches the next: all are shortened by one factor
            length = length / gate
    snapped, exact = snap(length, 2.01 * tick_quarters, (4, 3, 8, 6))
    least = 0.97 * length
    plain = _PLAIN_QUARTERS[np.minimum(np.searchsorted(_PLAIN_QUARTERS, least), len(_PLAIN_QUARTERS) - 1)]
    plain = np.where(least > plain, np.ceil(length - 0.15), plain)
    guessed = np.where(plain > 0.78 * room, room, plain)
    return np.minimum(np.where(exact & (snapped > 0), snapped, guessed), room)


def played_lengths(onset: Floats, sounding: Floats, beat_quarters: float) -> Floats:
    """Written lengths for a player's notes: up to the next, unless a rest is too long for articulation."""
    room = np.diff(onset, append=np.inf)
    step = beat_quarters / (3 if beat_quarters in _COMPOUND_BEATS else 2)
    ends = step * np.ceil((onset + 0.9 * sounding) / step)
    return np.where(
        room - sounding <= _ARTICULATION_BEATS * beat_quarters, room, np.minimum(ends - onset, room)
    )
