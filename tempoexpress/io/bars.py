"""From notes and time signatures in quarter notes to a `Score`.

Every score read from a file has beat 0 on its first bar line, so a pickup comes after the rests it implies.
A first bar line before quarter note 0, where the music starts, marks a pickup.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tempoexpress.errors import TempoExpressError
from tempoexpress.io.lines import Voice, top_line, trimmed
from tempoexpress.limits import MAX_BEATS, MAX_SIGNATURE
from tempoexpress.model import Bools, Floats, Metre, Score

TOLERANCE_QUARTERS = 2e-3


class Signature(NamedTuple):
    """A time signature and a bar line from which it holds. The first may lie before the music."""

    start_quarters: float
    numerator: int = 4
    denominator: int = 4

    @property
    def bar_quarters(self) -> float:
        """The length of a bar."""
        return 4 * self.numerator / self.denominator

    def continues(self, earlier: "Signature") -> bool:
        """Whether this only repeats `earlier` on one of its bar lines."""
        bars = (self.start_quarters - earlier.start_quarters) / earlier.bar_quarters
        return self[1:] == earlier[1:] and abs(bars - round(bars)) < TOLERANCE_QUARTERS


def make_score(
    onset_quarters: Floats,
    offset_quarters: Floats,
    pitch: Floats,
    signatures: Sequence[Signature],
    beat_quarters: float | None = None,
) -> Score:
    """The notes are one line, in order. Unless given, the beat is that of the metre that lasts longest."""
    changes: list[Signature] = []
    for signature in signatures:
        check_signature(signature.numerator, signature.denominator)
        if not changes or not signature.continues(changes[-1]):
            changes.append(signature)
    origin, end = changes[0].start_quarters, offset_quarters[-1]
    beat = beat_quarters or prevailing_beat(changes, end)
    check_length((end - origin) / beat)
    offset_quarters = np.maximum(offset_quarters, onset_quarters + TOLERANCE_QUARTERS)
    return Score(
        (onset_quarters - origin) / beat,
        (trimmed(onset_quarters, offset_quarters) - onset_quarters) / beat,
        np.rint(pitch).clip(0, 127).astype(int),
        tuple(Metre(upper, lower, float(start - origin) / beat) for start, upper, lower in changes),
        beat,
        pickup=bool(origin < -TOLERANCE_QUARTERS),
    )


def prevailing_beat(changes: Sequence[Signature], end_quarters: float) -> float:
    """The beat, in quarter notes, of the metres that last longest up to `end_quarters`."""
    starts = np.minimum([change.start_quarters for change in changes], end_quarters)
    spans: Counter[float] = Counter()
    for change, span in zip(changes, np.diff(starts, append=end_quarters), strict=True):
        spans[Metre(change.numerator, change.denominator).beat_quarters] += span
    return spans.most_common(1)[0][0]


def check_signature(numerator: float, denominator: float) -> None:
    """Refuse a time signature past the limit."""
    if not (0 < numerator <= MAX_SIGNATURE and 0 < denominator <= MAX_SIGNATURE):
        raise TempoExpressError(
            f"has a time signature with a number outside 1 to {MAX_SIGNATURE}. Correct it and save again."
        )


def check_length(beats: float) -> None:
    """Refuse a score longer than the limit."""
    if not beats <= MAX_BEATS:
        raise TempoExpressError(f"is longer than the limit of {MAX_BEATS:,} beats. Save a shorter passage.")


def written_line(voice: Voice, signatures: Sequence[Signature]) -> Score:
    """The top line of notes whose written times are known."""
    onset, offset, pitch = voice.onset_quarters, voice.offset_quarters, voice.pitch
    line = top_line(onset, offset, pitch, chord=0, legato=TOLERANCE_QUARTERS)
    return make_score(onset[line], offset[line], pitch[line], signatures)


def bar_signatures(bars: Sequence[Signature], quarters: Floats, *, pickup: bool) -> list[Signature]:
    """Of the start and metre of every written bar, those that are bar lines to the ear.

    A short first bar is a pickup. A bar that a repeat sign splits in two stays one bar.
    """
    signatures: list[Signature] = []
    for bar, length in zip(bars, quarters.tolist(), strict=True):
        if not signatures:
            lacking = max(bar.bar_quarters - length, 0) if pickup else 0
            signatures.append(bar._replace(start_quarters=bar.start_quarters - lacking))
            continue
        filled = bar.start_quarters + length - signatures[-1].start_quarters
        if bar[1:] != signatures[-1][1:] or filled > bar.bar_quarters + TOLERANCE_QUARTERS:
            signatures.append(bar)
    return signatures


def snap(times: Floats, tolerance: float, divisions: tuple[int, ...]) -> tuple[Floats, Bools]:
    """Undo the rounding to whole ticks. Also says which times were on a division of the quarter note."""
    steps = np.array(divisions)[:, None]
    places = np.rint(times * steps) / steps
    near = np.abs(places - times) <= tolerance
    exact = near.any(axis=0)
    return np.where(exact, places[near.argmax(axis=0), np.arange(len(times))], times), exact
