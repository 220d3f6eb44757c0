"""Choosing parts of a played note by what is heard in them. Times are seconds, pitches are semitones."""

import numpy as np

from tempoexpress.model.sound import Track
from tempoexpress.rendering.spans import Stretch

EDGE_SECONDS = 0.02  # this near its ends, a note's sound is mixed with its neighbour's
_EARLY_SECONDS = 0.15  # an ornament sits beside this part of its note
_SWELL_DB = 3.0
_LONGEST_SWELL_SECONDS = 0.1
_FROM_QUIET_DB = 12.0
_IN_TUNE_SEMITONES = 0.5
# A frame's flaws as material, in semitones out of tune.
_UNPITCHED_FLAW = 2.0
_FLAW_A_DB = 0.08


def frames_of(track: Track, start: float, stop: float) -> slice:
    """The frames from `start` to `stop`; at least one."""
    first = min(max(round(start / track.hop_seconds), 0), len(track.pitch) - 1)
    return slice(first, max(round(stop / track.hop_seconds), first + 1))


def shortened(stretch: Stretch, seconds: float) -> Stretch:
    """Without its last `seconds`, or its last third if that is less."""
    start, stop = stretch
    return start, stop - min(seconds, (stop - start) / 3)


def without_swell(note: Stretch, track: Track) -> Stretch:
    """A note that is now slurred into must not start from nothing."""
    start, stop = note
    return start + min(_swell_seconds(note, track), _LONGEST_SWELL_SECONDS, (stop - start) / 3), stop


def borrow(track: Track, note: Stretch, seconds: float, *, leads: bool) -> tuple[Stretch, float]:
    """Up to `seconds` of `note` to make another note of, and the pitch heard there (NaN if none).

    That is its attack for a note that `leads` into it, if the attack is clean, or else its steadiest part.
    """
    edge = min(2 * EDGE_SECONDS, (note[1] - note[0]) / 4)
    start, stop = note[0] + edge, note[1] - edge
    seconds = min(seconds, stop - start)
    frames = frames_of(track, start, stop)
    heard = track.pitch[frames]
    if np.isnan(heard).all():
        return (start, start + seconds), np.nan
    usual = np.sort(heard)[np.isfinite(heard).sum() // 2]
    attack = note[0] + max(_swell_seconds(note, track) - seconds / 2, 0)  # at full voice by half way
    if leads and attack < stop - seconds and _is_clean_attack(track, note, attack, seconds, usual):
        start = attack
    else:
        flaws = np.nan_to_num(np.abs(heard - usual), nan=_UNPITCHED_FLAW)
        flaws += _FLAW_A_DB * np.abs(track.level_db[frames] - _early_db(note, track))
        width = min(max(round(seconds / track.hop_seconds), 1), len(flaws))
        best = int(np.convolve(flaws, np.ones(width), "valid").argmin())
        start = min(start + best * track.hop_seconds, stop - seconds)
    chosen = track.pitch[frames_of(track, start, start + seconds)]
    near = np.abs(chosen - usual) < 2 * _IN_TUNE_SEMITONES
    return (start, start + seconds), float(chosen[near].mean() if near.any() else usual)


def _is_clean_attack(track: Track, note: Stretch, start: float, seconds: float, pitch: float) -> bool:
    """Whether the `seconds` from `start` rise from quiet and are in tune."""
    before = track.level_db[frames_of(track, start - EDGE_SECONDS, start + track.hop_seconds)].min()
    in_tune = np.abs(track.pitch[frames_of(track, start, start + seconds)] - pitch) < _IN_TUNE_SEMITONES
    return bool(before < _early_db(note, track) - _FROM_QUIET_DB and in_tune.mean() >= 2 / 3)


def _early_db(note: Stretch, track: Track) -> float:
    level = track.level_db[frames_of(track, note[0], min(note[0] + _EARLY_SECONDS, note[1]))]
    return float(np.sort(level)[3 * len(level) // 4])


def _swell_seconds(note: Stretch, track: Track) -> float:
    full = track.level_db[frames_of(track, *note)] >= _early_db(note, track) - _SWELL_DB
    return int(full.argmax()) * track.hop_seconds
