"""A result as the pages' scripts draw it: plain values, with all times in seconds.

Times are the original's, but for those under `after`, which are the result's.
"""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from tempoexpress.api.solving import Result
from tempoexpress.config import Config
from tempoexpress.errors import TempoExpressError
from tempoexpress.melody.structures import parse
from tempoexpress.model import Bools, Floats, Kind, Performance, Plan, Role, Take

View = dict[str, Any]

_DECIMALS = 4


def versions(result: Result) -> dict[str, Result]:
    """What the three players play."""
    return {"original": result.original(), "uniform": result.uniform(), "result": result}


def view(name: str, result: Result) -> View:
    """The first pass of a result, under the take's `name`."""
    problem, plan, config = result.problem, result.plans[0], result.options.settings
    if problem is None:
        raise TempoExpressError(f"{name}: no notes were found to show on a page.")
    take = problem.take
    seconds = max(result.source.seconds, float(take.notes.offset_seconds[-1]))
    unsure = take.notes.confidence < config.adaptation.least_confidence
    remarks = [*result.summary.remarks, *filter(None, [problem.obstacle])]
    if result.source.transcription.sound is None:
        remarks.append("This take came as notes, so a synthetic voice plays all three versions.")
    return {
        **asdict(result.summary),
        "name": name,
        "seconds": seconds,
        "remarks": remarks,
        "before": {
            "notes": _notes(take.notes),
            "marks": _marked("unsure", unsure) | _events(take),
            "missing": list(_left_out(take)),
        },
        "after": {
            "notes": _notes(plan.result),
            "marks": _marked("added", plan.role == Role.ADDED)
            | _marked("fragmentation", plan.role == Role.SPLIT)
            | _marked("consolidation", plan.merged > 0),
            "missing": _notes(plan.source[plan.dropped].warped(plan.stretch)),
        },
        "anchors": _anchors(plan, seconds),
        "structures": list(_structures(take, config)),
    }


def _rounded(*columns: Floats) -> list[list[float]]:
    return np.round(np.array(columns, float), _DECIMALS).tolist()


def _notes(notes: Performance) -> list[tuple[float, ...]]:
    return list(zip(*_rounded(notes.onset_seconds, notes.offset_seconds, notes.pitch), strict=True))


def _marked(mark: str, which: Bools) -> dict[int, str]:
    return dict.fromkeys(np.flatnonzero(which).tolist(), mark)


def _events(take: Take) -> dict[int, str]:
    events = (event for event in take.annotation.events if event.kind != Kind.TRANSFORMATION)
    return {int(note): event.kind.value for event in events for note in event.performance}


def _left_out(take: Take) -> Iterator[tuple[float, float, float]]:
    for event in take.annotation.events:
        for note in event.score if event.kind == Kind.DELETION else ():
            onset_beats = take.score.onset_beats[note]
            start, end = take.seconds_at(onset_beats + np.array([0, take.score.duration_beats[note]]))
            yield float(start), float(end), float(take.score.pitch[note])


def _anchors(plan: Plan, seconds: float) -> list[list[float]]:
    """The same places in the music, in the original and in the result."""
    moved = plan.role == Role.MOVED
    before, after = plan.source.onset_seconds[plan.origin[moved]], plan.result.onset_seconds[moved]
    return _rounded(np.r_[0, before, seconds], np.r_[0, after, max(seconds / plan.speed, after[-1])])


def _structures(take: Take, config: Config) -> Iterator[tuple[float, float, str]]:
    """The I-R structures of each phrase, from the attack of their first note to that of their last."""
    onsets = np.where(
        take.heads >= 0, take.notes.onset_seconds[take.heads], take.seconds_at(take.score.onset_beats)
    ).round(_DECIMALS)
    for phrase in take.phrases:
        notes = slice(phrase.first_note, phrase.first_note + len(phrase.written))
        for structure in parse(take.score[notes], config.melody):
            first, last = onsets[notes][[structure.notes[0], structure.notes[-1]]].tolist()
            yield first, last, structure.label
