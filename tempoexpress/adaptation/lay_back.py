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
_LEAST_BEATS = 0.02
_MOST_OWN = 2.0  # times the usual lay-back; more is likelier to be an offset in the beats


def lay_back(draft: Rows, take: Take, stretch: TimeMap, config: PerformerConfig) -> Rows:
    """Move the notes by the change in real players' lay-back.

    It shrinks in proportion to this player's own, so that one who is on the beat is not made to rush.
    """
    written = take.written[take.played["owner"][draft["origin"]]]
    places, seconds = written["onset_beats"], take.notes.onset_seconds[draft["origin"]]
    source_bpm = 60 * 4 / (take.seconds_at(places + 2) - take.seconds_at(places - 2))
    target_bpm = source_bpm * stretch.speed_at(seconds)
    eighths = np.isclose(written["interval_beats"], 0.5)
    usual, wanted = (lay_back_beats(eighths, bpm, config) for bpm in (source_bpm, target_bpm))

    late, beats = (seconds - take.seconds_at(places)) * source_bpm / 60, on_beat(draft, take)
    own = np.median(late[beats]) / max(np.median(usual[beats]), _LEAST_BEATS) if beats.any() else 0
    change = (wanted - usual) * np.where(wanted < usual, np.clip(own, 0, _MOST_OWN), 1)
    shift = _smoothed(places, change * ~draft["fixed"]) * ~draft["fixed"] * 60 / target_bpm
    return retimed(draft, draft["onset"] + shift)


def _smoothed(places: Floats, values: Floats) -> Floats:
    """The moving average, in which a rest counts as the note nearest to it."""
    nearest = np.searchsorted((places[1:] + places[:-1]) / 2, places[:, None] + _WINDOW_BEATS)
    return values[nearest].mean(axis=1)
