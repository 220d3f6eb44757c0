"""The expressive parameters: what a player decides for each score note, as one row of numbers.

Timing, articulation and loudness are those of `model.take`. An ornament's length is the log of the seconds
that each of its notes takes. An event is 1 or 0, so its mean over precedents is a probability.
"""

from collections.abc import Sequence
from typing import get_args

import numpy as np

from tempoexpress.config.features import Parameter
from tempoexpress.model import PLAYED, WRITTEN, Floats, Phrase, Rows, Use, joined

PARAMETERS: tuple[Parameter, ...] = get_args(Parameter)
TIMING, ARTICULATION, LOUDNESS, ORNAMENT_LENGTH, ORNAMENTATION, INSERTION = range(6)
EVENTS = slice(ORNAMENTATION, None)
FIGURE_NOTES = 3


def expressive_parameters(written: Rows) -> Floats:
    """The values of `PARAMETERS`, shaped (notes, parameters); NaN where the take does not tell."""
    ornaments = np.where(written["ornament_notes"] > 0, written["ornament_notes"], np.nan)
    columns = [
        written["timing"],
        written["articulation"],
        written["loudness_db"],
        np.log(np.maximum(written["ornament_seconds"], 1e-3) / ornaments),
        written["ornament_notes"] > 0,
        written["inserted_notes"] > 0,
        written["held"],
        written["sounds"] > 1,
        (written["sounds"] == 0) & ~written["held"],
    ]
    return np.column_stack(columns).astype(np.float32)


def timing_reach(written: Rows, long_beats: float) -> Floats:
    """How far a change of timing acts on each note: 1, or less for one longer than `long_beats`."""
    return np.minimum(1, long_beats / written["interval_beats"])


def leading_figures(phrases: Sequence[Phrase]) -> Floats:
    """The ornament or insertion before each score note of some phrases, shaped (notes, `FIGURE_NOTES`).

    A row holds the semitones from the main note to the last few that lead into it, after NaN for those that
    are lacking.
    """
    written = joined((phrase.written for phrase in phrases), WRITTEN)
    played = joined((phrase.played for phrase in phrases), PLAYED)
    firsts = np.cumsum([0, *(len(phrase.written) for phrase in phrases[:-1])])
    owner = played["owner"] + np.repeat(firsts, [len(phrase.played) for phrase in phrases])
    figures = np.full((len(written), FIGURE_NOTES), np.nan, np.float32)
    leading = np.flatnonzero(played["use"] >= Use.ORNAMENT)
    note = owner[leading]
    from_last = np.searchsorted(note, note, "right") - np.arange(len(note))
    near = from_last <= FIGURE_NOTES
    figures[note[near], -from_last[near]] = np.round(played["pitch"][leading] - written["pitch"][note])[near]
    return figures
