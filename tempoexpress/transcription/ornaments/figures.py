"""Ornaments among heard notes: runs of notes much quicker than those around, named by their shape."""

from dataclasses import dataclass
from itertools import groupby
from typing import Literal

import numpy as np

from tempoexpress.config.transcription import OrnamentsConfig
from tempoexpress.model import Bools, Floats, Performance

Figure = Literal["grace note", "mordent", "turn", "trill", "ornament"]

_SAME, _NEIGHBOUR = 0.6, 3.4  # semitones
_LONGEST_RUN = 4  # notes; a longer run with no known shape is passage-work
_PACE_SECONDS = 1.5  # to either side


@dataclass(frozen=True)
class Ornament:
    """It ends where its main note begins. `strength`, from 0 to 1, ranks the finds of one detector.

    The `kind` is plain "ornament" where the notes show no known shape.
    """

    start_seconds: float
    end_seconds: float
    strength: float
    kind: Figure


def from_notes(notes: Performance, config: OrnamentsConfig) -> list[Ornament]:
    """In order of time, however weak."""
    interval = np.diff(notes.onset_seconds, append=notes.offset_seconds[-1])
    quick = interval <= np.minimum(config.longest_note_seconds, config.pace_share * _pace(notes, interval))
    quick = (quick | _trilled(notes.pitch, interval, config)) & (np.arange(len(notes)) < len(notes) - 1)
    found = []
    for is_quick, group in groupby(range(len(notes)), quick.__getitem__):
        run = list(group)
        main = run[-1] + 1
        kind = name_figure(notes.pitch[run[0] : main + 1]) if is_quick else None
        if kind is None:
            continue
        contrast = (
            1.0
            if kind == "trill"
            else 1 - interval[run].mean() / interval[max(run[0] - 1, 0) : main + 1].max()
        )
        likeness = 0.7 if kind == "ornament" else 1
        strength = contrast * likeness * np.sqrt(notes.confidence[run].mean())
        start, end = notes.onset_seconds[[run[0], main]].tolist()
        found.append(Ornament(start, end, float(strength), kind))
    return found


def _pace(notes: Performance, interval: Floats) -> Floats:
    """The length of the note at a typical moment nearby, so that a trill's many notes count for little."""
    moments = notes.onset_seconds[:, None] + np.linspace(-_PACE_SECONDS, _PACE_SECONDS, 31)
    sounding = np.maximum(np.searchsorted(notes.onset_seconds, moments, "right") - 1, 0)
    return np.percentile(interval[sounding], 65, axis=1)


def _trilled(pitch: Floats, interval: Floats, config: OrnamentsConfig) -> Bools:
    """The notes of quick alternations, which are trills whatever the pace around them."""
    trilled = np.zeros(len(pitch), bool)
    for first in range(len(pitch) - 4):
        if interval[first : first + 4].max() <= config.longest_note_seconds:
            trilled[first : first + 4] |= _alternates(pitch[first : first + 5])
    return trilled


def _alternates(pitch: Floats) -> bool:
    steps = np.abs(np.diff(pitch))
    return bool(
        ((steps > _SAME) & (steps < _NEIGHBOUR)).all() and (np.abs(pitch[2:] - pitch[:-2]) < _SAME).all()
    )


def name_figure(pitch: Floats) -> Figure | None:
    """`pitch` holds the quick notes and then the main one. None is for what is no ornament."""
    if np.ptp(pitch) < _SAME:
        return None
    if len(pitch) == 2:
        return "grace note"
    if len(pitch) == 3 and _alternates(pitch):
        return "mordent"
    if len(pitch) <= 6 and any(_circles(pitch[first : first + 4]) for first in range(len(pitch) - 3)):
        return "turn"
    alternating = sum(_alternates(pitch[first : first + 4]) for first in range(len(pitch) - 3))
    if alternating and alternating >= (len(pitch) - 3) / 3:
        return "trill"
    return "ornament" if len(pitch) - 1 <= _LONGEST_RUN else None


def _circles(pitch: Floats) -> bool:
    """One neighbour, the main note, the other neighbour and the main note again."""
    one, again, other = pitch[:3] - pitch[3]
    return bool(
        abs(again) < _SAME and one * other < 0 and all(_SAME < abs(x) < _NEIGHBOUR for x in (one, other))
    )
