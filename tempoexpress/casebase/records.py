"""A case as JSON, exactly. Case bases and exports both hold these, so a change needs a new format version."""

from itertools import accumulate
from typing import Annotated, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, NonNegativeInt, model_validator

from tempoexpress.limits import MAX_BEATS, MAX_NOTES, MAX_SECONDS
from tempoexpress.model import Annotation, Case, Event, Floats, Kind, Metre, Origin, Performance, Score

_Beats = Annotated[float, Field(ge=-MAX_BEATS, le=MAX_BEATS)]
_Seconds = Annotated[float, Field(ge=-MAX_SECONDS, le=10 * MAX_SECONDS)]
_Count = Annotated[int, Field(ge=1, le=1024)]
_Share = Annotated[float, Field(ge=0, le=1)]
_Pitch = Annotated[float, Field(ge=-128, le=256)]
# The fewest and most score notes, then played notes, that each kind of event accounts for.
_SHAPES = {
    Kind.TRANSFORMATION: (1, 1, 1, 1),
    Kind.INSERTION: (0, 0, 1, MAX_NOTES),
    Kind.DELETION: (1, MAX_NOTES, 0, 0),
    Kind.ORNAMENTATION: (0, 0, 1, MAX_NOTES),
    Kind.FRAGMENTATION: (1, 1, 2, MAX_NOTES),
    Kind.CONSOLIDATION: (2, MAX_NOTES, 1, 1),
}


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class ScoreRecord(Record):
    notes: list[tuple[_Beats, _Beats, _Pitch]] = Field(min_length=1, max_length=MAX_NOTES)  # with durations
    metres: list[tuple[_Count, _Count, _Beats]] = Field(min_length=1)
    beat_quarters: float = Field(gt=0.001, lt=1000)

    @classmethod
    def of(cls, score: Score) -> Self:
        return cls(
            notes=np.column_stack([score.onset_beats, score.duration_beats, score.pitch]).tolist(),
            metres=[(metre.numerator, metre.denominator, metre.start_beats) for metre in score.metres],
            beat_quarters=score.beat_quarters,
        )

    def value(self) -> Score:
        onset, duration, pitch = np.array(self.notes).T
        metres = tuple(Metre(*metre) for metre in self.metres)
        return Score(onset, duration, pitch.astype(int), metres, self.beat_quarters)

    @model_validator(mode="after")
    def _is_a_line(self) -> Self:
        onset, duration, _ = np.array(self.notes).T
        _check_line(onset, onset + duration)
        return self


class TakeRecord(Record):
    """`notes` are onset, offset, pitch, velocity and confidence; `events` count score and played notes."""

    name: str = Field(min_length=1)
    origin: Origin
    swing: _Share
    tempo_bpm: float = Field(gt=0)
    notes: list[tuple[_Seconds, _Seconds, _Pitch, Annotated[float, Field(gt=0)] | None, _Share]]
    events: list[tuple[Kind, NonNegativeInt, NonNegativeInt]]
    as_played: ScoreRecord
    index: list[NonNegativeInt]

    @classmethod
    def of(cls, case: Case) -> Self:
        notes = case.notes
        velocity = np.where(np.isnan(notes.velocity), np.array(None), notes.velocity)
        columns = [notes.onset_seconds, notes.offset_seconds, notes.pitch, velocity, notes.confidence]
        return cls(
            name=case.name,
            origin=case.origin,
            swing=case.swing,
            tempo_bpm=case.annotation.tempo_bpm,
            notes=np.column_stack(columns).tolist(),
            events=[
                (event.kind, len(event.score), len(event.performance)) for event in case.annotation.events
            ],
            as_played=ScoreRecord.of(case.as_played),
            index=case.index.tolist(),
        )

    def value(self, tune: str, score: Score) -> Case:
        kinds, written, played = zip(*self.events, strict=True)
        spans = (
            map(range, accumulate(counts, initial=0), accumulate(counts)) for counts in (written, played)
        )
        annotation = Annotation(tuple(map(Event, kinds, *spans)), self.tempo_bpm)
        notes, as_played = Performance(*np.array(self.notes, float).T), self.as_played.value()
        index = np.array(self.index)
        return Case(tune, self.name, self.origin, score, as_played, index, notes, annotation, self.swing)

    @model_validator(mode="after")
    def _accounts_for_every_note(self) -> Self:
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
        _check_line(*np.array(self.notes, float).T[:2])
        return self


def _check_line(onset: Floats, offset: Floats) -> None:
    if (offset <= onset).any() or (np.diff(onset) <= 0).any():
        raise ValueError("the notes are not in order")
