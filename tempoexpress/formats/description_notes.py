"""What the JSON and XML descriptions share: their version, ways to give a pitch, and reading notes back."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tempoexpress.formats.lines import check_count, played_line
from tempoexpress.messages import TempoExpressError, warn
from tempoexpress.model import Performance
from tempoexpress.model.pitch import midi

VERSION = 1
_NAMES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")


class Entry(NamedTuple):
    """One note's values as the file has them: numbers, text, or None where they are missing."""

    onset: object
    offset: object
    pitch: object
    frequency: object
    velocity: object
    confidence: object


def pitch_name(pitch: float) -> tuple[str, int]:
    """Middle C is C4."""
    octave, degree = divmod(round(pitch), 12)
    return _NAMES[degree], octave - 1


def rounded(value: float) -> float:
    """Times to 10 microseconds, and small energies to five digits."""
    return float(f"{value:.5g}" if abs(value) < 1 else f"{value:.5f}")


def check_version(version: object) -> None:
    if str(version) != str(VERSION):
        raise TempoExpressError(
            f"is a description of a version that this release cannot read (it reads {VERSION}). "
            "Update TempoExpress."
        )


def notes_of(entries: Sequence[Entry], *, whole_pitches: bool) -> Performance:
    """Where a note's pitch and frequency disagree, the pitch was corrected and wins.

    With `whole_pitches`, a pitch that agrees with the frequency takes its fraction from it.
    """
    check_count(len(entries))
    if not entries:
        raise TempoExpressError("holds no notes. A take needs at least one.")
    rows = [_row(entry, number) for number, entry in enumerate(entries, 1)]
    onset, offset, pitch, sounding, velocity, confidence = np.transpose(rows)
    corrected = np.abs(sounding - pitch) > 0.501
    if corrected.any():
        warn(f"note {corrected.argmax() + 1} has a MIDI pitch unlike its frequency. The MIDI pitch counts.")
    if whole_pitches:
        pitch = np.where(corrected | np.isnan(sounding), pitch, sounding)
    return played_line(Performance.of(onset, offset, pitch, velocity, np.where(corrected, 1, confidence)))[0]


def _row(entry: Entry, number: int) -> tuple[float, ...]:
    def value(name: str, least: float, most: float, default: float | None = None) -> float:
        given = getattr(entry, name)
        if given is None and default is not None:
            return default
        try:
            found = float(str(given))
        except ValueError:
            found = math.nan
        if not (least <= found <= most and math.isfinite(found)):
            span = f"from {least:g} to {most:g}" if math.isfinite(most) else f"of at least {least:g}"
            raise TempoExpressError(f"note {number} needs a number {span} for its {name}. Mend that note.")
        return found

    onset, sounding = value("onset", 0, math.inf), float(midi(value("frequency", 8, 13_000, math.nan)))
    pitch = value("pitch", 0, 127, None if math.isnan(sounding) else sounding)
    velocity, confidence = value("velocity", 1, 127, math.nan), value("confidence", 0, 1, 1)
    return onset, value("offset", onset, math.inf), pitch, sounding, velocity, confidence
