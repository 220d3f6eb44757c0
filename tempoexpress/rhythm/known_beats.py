"""Beats that come from outside the take: from the user, a MIDI file or a backing track.

A position is a time counted in beats from the first of them.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tempoexpress.errors import TempoExpressError
from tempoexpress.limits import MAX_BPM, MIN_BPM
from tempoexpress.model import Annotation, Beats, Floats, Performance, Score
from tempoexpress.rhythm.backing import Attacks
from tempoexpress.rhythm.network import shipped_model
from tempoexpress.rhythm.smoothing import beats_through
from tempoexpress.rhythm.tempo import TEMPOS, tempo_log_probabilities

_MARGIN_BEATS = 4  # notes this near to the first or last beat count as covered
_LEAST_COVERED = 0.75
_LEVELS = np.array([1, 2, 3, 4, 1 / 2, 1 / 3, 1 / 4, 1 / 6, 3 / 2, 2 / 3])  # score beats to a given beat
_OFFSET_NOTES = 7  # either side
_MOST_ASTRAY_BEATS = 0.25
_FAR_BEATS = 1e4
_UNEVEN_RATIO = 1.7  # of a beat's length to that of its neighbours
_LAGS = np.arange(-6, 15) / 48  # beats by which a player may lie behind
_LAG_NOTES = 24  # either side
_NEAR_BEATS = 0.06  # a note or an attack this near to a place is on it
_LEAST_ON_GRID = 0.35  # the mean cosine of the notes' phases in some division of the beat
_LATENCIES = (0, 0.01, 0.025)  # seconds by which a MIDI recording may be late
_DEFAULT_BPM, _LEAST_TEMPO_CHANCE = 120, 0.05
_LEAST_PINNED = 0.3  # attacks on the grid for each beat

Pulse = tuple[Floats, Floats]  # places in a score's beats and their times in seconds, both rising


def check_beats(beats: Beats, notes: Performance) -> None:
    """Raise unless the beats are at a possible tempo and run through most of the take."""
    length = float(np.median(np.diff(beats.seconds)))
    if not MIN_BPM <= 60 / length <= MAX_BPM:
        raise TempoExpressError(
            f"the beats are {length:g} s apart, which is no tempo. Give their times in seconds."
        )
    position = beats.position(notes.onset_seconds)
    covered = (position > -_MARGIN_BEATS) & (position < len(beats) - 1 + _MARGIN_BEATS)
    if covered.mean() < _LEAST_COVERED:
        raise TempoExpressError(
            f"the beats run from {beats.seconds[0]:.1f} to {beats.seconds[-1]:.1f} s and miss the take, "
            f"whose notes run from {notes.onset_seconds[0]:.1f} to {notes.offset_seconds[-1]:.1f} s. "
            "Give this take's beats, in seconds from the start of its file."
        )


def uneven_beat(beats: Beats) -> float | None:
    """The time of the first beat that is far longer or shorter than its neighbours, as at a missed tap."""
    logs = np.log(np.diff(beats.seconds))
    usual = np.median(sliding_window_view(np.pad(logs, 3, "symmetric"), 7), axis=1)
    odd = np.flatnonzero(np.abs(logs - usual) > np.log(_UNEVEN_RATIO))
    return float(beats.seconds[odd[0]]) if len(odd) else None


def follows_grid(notes: Performance, grid: Beats, bpm: float | None = None) -> bool:
    """Whether the notes were played to a MIDI file's own beats, and those are near `bpm` if that is given.

    The onsets must gather on the beats or their divisions. Strict playing at another tempo can do that too,
    as 80 BPM does on a grid of 120, so a file at MIDI's default tempo must also sound as if it were.
    """
    if len(notes) < 2:
        return False
    position, grid_bpm = grid.position(notes.onset_seconds), grid.tempo_bpm(*notes.onset_seconds[[0, -1]])
    if bpm and abs(np.log(bpm / grid_bpm)) > 0.05:
        return False
    if not any(_gathers(position - seconds * grid_bpm / 60) for seconds in _LATENCIES):
        return False
    if bpm or not np.isclose(grid_bpm, _DEFAULT_BPM):
        return True
    related = np.abs(np.log(TEMPOS[:, None] / grid_bpm / [1 / 2, 1, 2])).min(axis=1) < 0.05
    return bool(
        np.exp(tempo_log_probabilities(notes, shipped_model().tempo))[related].sum() > _LEAST_TEMPO_CHANCE
    )


def _gathers(position: Floats) -> bool:
    """Whether positions lie on the beat or some division of it, more than they would by chance."""
    nearness = np.cos(2 * np.pi * np.outer([1, 2, 3, 4, 6], position)).mean(axis=1).max()
    return bool(nearness > min(max(_LEAST_ON_GRID, 2.5 / np.sqrt(len(position))), 0.95))


def pinned(beats: Beats, backing: Attacks) -> Beats | None:
    """A backing's own beats, from a soloist's that lie near them. None if it keeps no such beat."""
    attacks = backing.between(*beats.seconds_at([-0.5, len(beats) - 0.5]))
    if not attacks:
        return None
    position = beats.position(attacks.seconds)
    # The soloist's lag is the band's lead.
    halves = 2 * (position + _lag(-position, attacks.strength))
    on = np.abs(halves - np.rint(halves)) < 2.5 * _NEAR_BEATS
    on_beat = on & (np.rint(halves) % 2 == 0)
    if on_beat.sum() > 2 * _LEAST_PINNED * len(beats):  # enough without the off-beats, which may swing
        on = on_beat
    places, first = np.unique(np.rint(halves[on]) / 2, return_index=True)
    seconds = attacks.seconds[on][first]
    if len(places) < max(_LEAST_PINNED * len(beats), 4) or not _gathers(halves / 2):
        return None
    # Where the backing is silent, the soloist's beats stand in.
    whole = np.arange(len(beats))
    next_place = places[np.minimum(np.searchsorted(places, whole - _MARGIN_BEATS), len(places) - 1)]
    alone = whole[np.abs(next_place - whole) > _MARGIN_BEATS]
    lead = np.median(beats.seconds_at(places) - seconds)
    places, seconds = np.r_[places, alone], np.r_[seconds, beats.seconds[alone] - lead]
    return beats_through(np.sort(places), seconds[np.argsort(places)])


def player_position(beats: Beats, notes: Performance) -> Floats:
    """Each onset's position among the beats, less the lag by which the player lies behind them there."""
    position = beats.position(notes.onset_seconds)
    weight = np.minimum(np.diff(position, append=position[-1] + 1), 0.5)
    return np.maximum.accumulate(position - _lag(position, weight))


def _lag(position: Floats, weight: Floats) -> Floats:
    """For each position, the small delay of the beats that best puts its neighbours on them or halfway."""
    phase = (position[:, None] - _LAGS) % 1
    on, off = (np.exp(-0.5 * (apart / _NEAR_BEATS) ** 2) for apart in (0.5 - abs(phase - 0.5), phase - 0.53))
    window = np.bartlett(2 * _LAG_NOTES + 1)
    fits = (weight[:, None] * (on + 0.4 * off)).T
    nearby = np.array([np.convolve(fit, window)[_LAG_NOTES:-_LAG_NOTES] + 4 * fit.mean() for fit in fits]).T
    return _LAGS[(nearby * np.exp(-0.5 * ((_LAGS - 0.03) / 0.25) ** 2)).argmax(axis=1)]


def pulse_on(beats: Beats, score: Score, notes: Performance, annotation: Annotation) -> Pulse | None:
    """Where the given beats lie in the score. None if the notes do not keep to them.

    The beats may be at another metrical level than the score's, and a rest may be whole beats longer or
    shorter than written.
    """
    written, played = annotation.matches
    if not len(written):
        return None
    written_beats = score.onset_beats[written]
    position = beats.position(notes.onset_seconds[played])
    level, reach = 1.0, min(_OFFSET_NOTES, len(position) - 1)
    if reach:
        spans = (written_beats[reach:] - written_beats[:-reach]) / (position[reach:] - position[:-reach])
        level = _LEVELS[np.abs(np.log(np.median(spans) / _LEVELS)).argmin()]
    unit = min(level, 1.0) / (2 if level in (3 / 2, 2 / 3) else 1)
    apart = level * position - written_beats
    nearby = sliding_window_view(np.pad(apart, reach, "reflect"), 2 * reach + 1)
    # Players lag more often than they lead.
    offset = unit * np.rint(np.median(nearby, axis=1) / unit - 0.1)
    if np.median(np.abs(apart - offset - 0.1 * unit)) > _MOST_ASTRAY_BEATS * unit:
        return None
    knots = unit * np.arange(np.floor(written_beats[0] / unit) - 8, written_beats[-1] / unit + 17)
    seconds = beats.seconds_at((knots + np.interp(knots, written_beats, offset)) / level)
    rising = np.r_[True, seconds[1:] > np.maximum.accumulate(seconds)[:-1]]
    return knots[rising], seconds[rising]


def extended(pulse: Pulse) -> Pulse:
    """The pulse with its first and last tempo carried on far outwards, unless they already are."""
    places, seconds = pulse
    if places[1] - places[0] >= _FAR_BEATS / 2:
        return pulse
    ends, inner = [0, -1], [1, -2]
    far = np.array([-_FAR_BEATS, _FAR_BEATS])
    times = seconds[ends] + far * (seconds[ends] - seconds[inner]) / (places[ends] - places[inner])
    return np.r_[places[0] + far[0], places, places[-1] + far[1]], np.r_[times[0], seconds, times[1]]
