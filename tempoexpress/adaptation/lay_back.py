"""Lay-back: a jazz soloist plays behind the band at a medium tempo, and with it at a fast one.

It needs the band's beats, since the soloist's own notes cannot show it. The beats stay where the plain
stretch puts them, and the notes move against them. Lay-back is in beats, and positive is late.
"""

import numpy as np

from tempoexpress.adaptation.draft import on_beat, retimed
from tempoexpress.analysis.performer import lay_back_beats
from tempoexpress.config.performer import PerformerConfig
from tempoexpress.model import Floats, Rows, Take, TimeMap

_WINDOW_BEATS = np.linspace(-1, 1, 9)  # a player drifts against the band no faster than this


def lay_back(draft: Rows, take: Take, stretch: TimeMap, config: PerformerConfig) -> Rows:
    """Move the notes by the change in real players' lay-back, but not to ahead of the beat."""
    written = take.written[take.played["owner"][draft["origin"]]]
    places, seconds = written["onset_beats"], take.notes.onset_seconds[draft["origin"]]
    source_bpm = 60 * 4 / (take.seconds_at(places + 2) - take.seconds_at(places - 2))
    target_bpm = source_bpm * stretch.speed_at(seconds)
    eighths = np.isclose(written["interval_beats"], 0.5)
    change = lay_back_beats(eighths, target_bpm, config) - lay_back_beats(eighths, source_bpm, config)

    late = ((seconds - take.seconds_at(places)) * source_bpm / 60)[on_beat(draft, take)]
    change = np.maximum(change, -max(np.median(late), 0) if len(late) else 0)
    shift = _smoothed(places, change * ~draft["fixed"]) * ~draft["fixed"] * 60 / target_bpm
    return retimed(draft, draft["onset"] + shift)


def _smoothed(places: Floats, values: Floats) -> Floats:
    """The moving average, in which a rest counts as the note nearest to it."""
    nearest = np.searchsorted((places[1:] + places[:-1]) / 2, places[:, None] + _WINDOW_BEATS)
    return values[nearest].mean(axis=1)
