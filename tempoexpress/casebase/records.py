"""The exact, validated JSON form of scores (in beats) and takes (in seconds).

Case bases and exports both hold these records, so a change needs a new version of both formats. The fields
with defaults came with format 2.
"""

import zlib
from itertools import accumulate
from typing import Annotated, Self

import numpy as np
from msgspec import Meta, MsgspecError, Struct, convert, json

from tempoexpress.casebase.database import damaged
from tempoexpress.config.section import NonNegativeInt
from tempoexpress.limits import MAX_BEATS, MAX_NOTES, MAX_SECONDS
from tempoexpress.model import Annotation, Case, Event, Floats, Kind, Metre, Origin, Performance, Score

_Beats = Annotated[float, Meta(ge=-MAX_BEATS, le=MAX_BEATS)]
_Seconds = Annotated[float, Meta(ge=-MAX_SECONDS, le=10 * MAX_SECONDS)]
_Positive = Annotated[float, Meta(gt=0, le=1e9)]
_Finite = Annotated[float, Meta(ge=-1e9, le=1e9)]
_Count = Annotated[int, Meta(ge=1, le=1024)]
_Share = Annotated[float, Meta(ge=0, le=1)]
_Pitch = Annotated[float, Meta(ge=-128, le=256)]
# The fewest and most score notes, then played notes, that each kind of event accounts for.
_SHAPES = {
    Kind.TRANSFORMATION: (1, 1, 1, 1),
    Kind.INSERTION: (0, 0, 1, MAX_NOTES),
    Kind.DELETION: (1, MAX_NOTES, 0, 0),
    Kind.ORNAMENTATION: (0, 0, 1, MAX_NOTES),
    Kind.FRAGMENTATION: (1, 1, 2, MAX_NOTES),
    Kind.CONSOLIDATION: (2, MAX_NOTES, 1, 1),
}


class Record(Struct, frozen=True):
    """An immutable JSON object. `checked` and `unpacked` test its bounds; the constructor does not."""

    @classmethod
    def checked(cls, **fields: object) -> Self:
        """Build a record, or raise `ValidationError`."""
        return convert(fields, cls)

    def packed(self) -> bytes:
        """The record as a case base stores it."""
        return zlib.compress(json.encode(self))

    @classmethod
    def unpacked(cls, packed: bytes) -> Self:
        """The inverse of `packed`."""
        try:
            return json.decode(zlib.decompress(packed), type=cls)
        except (zlib.error, MsgspecError, ValueError, TypeError, RecursionError) as error:
            raise damaged("a record cannot be read") from error


class ScoreRecord(Record, frozen=True):
    """`notes` are onset, duration and pitch; `metres` are numerator, denominator and first bar line."""

    notes: Annotated[list[tuple[_Beats, _Beats, _Pitch]], Meta(min_length=1, max_length=MAX_NOTES)]
    metres: Annotated[list[tuple[_Count, _Count, _Beats]], Meta(min_length=1)]
    beat_quarters: Annotated[float, Meta(gt=0.001, lt=1000)]
    pickup: bool = False

    @classmethod
    def of(cls, score: Score) -> Self:
        """The record of a score."""
        return cls.checked(
            notes=np.column_stack([score.onset_beats, score.duration_beats, score.pitch]).tolist(),
            metres=[(int(m.numerator), int(m.denominator), float(m.start_beats)) for m in score.metres],
            beat_quarters=float(score.beat_quarters),
            pickup=bool(score.pickup),
        )

    def value(self) -> Score:
        """The score that was recorded."""
        onset, duration, pitch = np.array(self.notes).T
        metres = tuple(Metre(*metre) for metre in self.metres)
        return Score(onset, duration, pitch.astype(int), metres, self.beat_quarters, self.pickup)

    def __post_init__(self) -> None:
        onset, duration, _ = np.array(self.notes).T
        _check_line(onset, onset + duration)


class TakeRecord(Record, frozen=True):
    """The fields of a `Case`.

    `notes` are onset, offset, pitch, velocity and confidence. `events` give their kind and their numbers of
    score notes and played notes. `pulse` pairs places in beats with times in seconds.
    """

    name: Annotated[str, Meta(min_length=1)]
    origin: Origin
    swing: _Share
    tempo_bpm: _Positive
    notes: list[tuple[_Seconds, _Seconds, _Pitch, _Positive | None, _Share]]
    events: list[tuple[Kind, NonNegativeInt, NonNegativeInt]]
    as_played: ScoreRecord
    index: list[NonNegativeInt]
    performer: str = ""
    pulse: Annotated[list[tuple[_Finite, _Finite]], Meta(min_length=2)] | None = None
    inferred: bool = False
    steady: bool = True

    @classmethod
    def of(cls, case: Case) -> Self:
        """The record of a case, without its tune."""
        notes = case.notes
        velocity = np.where(np.isnan(notes.velocity), np.array(None), notes.velocity)
        columns = [notes.onset_seconds, notes.offset_seconds, notes.pitch, velocity, notes.confidence]
        return cls.checked(
            name=case.name,
            origin=case.origin,
            swing=float(case.swing),
            tempo_bpm=float(case.annotation.tempo_bpm),
            notes=np.column_stack(columns).tolist(),
            events=[
                (event.kind, len(event.score), len(event.performance)) for event in case.annotation.events
            ],
            as_played=ScoreRecord.of(case.as_played),
            index=case.index.tolist(),
            performer=case.performer,
            pulse=np.column_stack(case.pulse).tolist() if case.pulse else None,
            inferred=case.inferred,
            steady=bool(case.steady),
        )

    def value(self, tune: str, score: Score) -> Case:
        """The case that was recorded, as a take of the given tune."""
        kinds, written, played = zip(*self.events, strict=True)
        spans = (
            map(range, accumulate(counts, initial=0), accumulate(counts)) for counts in (written, played)
        )
        return Case(
            tune=tune,
            name=self.name,
            origin=self.origin,
            score=score,
            as_played=self.as_played.value(),
            index=np.array(self.index),
            notes=Performance(*np.array(self.notes, float).T),
            annotation=Annotation(tuple(map(Event, kinds, *spans)), self.tempo_bpm),
            swing=self.swing,
            performer=self.performer,
            pulse=tuple(np.array(self.pulse).T) if self.pulse else None,
            inferred=self.inferred,
            steady=self.steady,
        )

    def __post_init__(self) -> None:
        if not any(written and played for _, written, played in self.events):
            raise ValueError("no note of the score is played")
        for kind, written, played in self.events:
            shape = _SHAPES[kind]
            if not (shape[0] <= written <= shape[1] and shape[2] <= played <= shape[3]):
                raise ValueError(f"a {kind} has the wrong number of notes")
        totals = np.sum([event[1:] for event in self.events], axis=0).tolist()
        if totals != [len(self.index), len(self.notes)] or len(self.index) != len(self.as_played.notes):
            raise ValueError("the events do not account for every note once")
        if self.events[-1][0] == Kind.ORNAMENTATION:
            raise ValueError("an ornament leads into nothing")
        if self.pulse and (np.diff(self.pulse, axis=0) <= 0).any():
            raise ValueError("the beats are not in order")
        _check_line(*np.array(self.notes, float).T[:2])


def _check_line(onset: Floats, offset: Floats) -> None:
    if (offset <= onset).any() or (np.diff(onset) <= 0).any():
        raise ValueError("the notes are not in order")
