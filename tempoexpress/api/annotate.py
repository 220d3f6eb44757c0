"""`annotate`: how a take relates to its score, event by event and phrase by phrase."""

from dataclasses import dataclass

import numpy as np

from tempoexpress.analysis.fit import Fit
from tempoexpress.analysis.problem import analyse_take, annotate_with_feel
from tempoexpress.api.inputs import ConfigLike, PathLike, open_take, optional_path, settings
from tempoexpress.errors import TempoExpressError
from tempoexpress.evaluation.tuning.labelled import write_labels
from tempoexpress.io.files import check_outputs
from tempoexpress.melody.metre import bars_and_beats
from tempoexpress.model import Kind, Style, Take, style_of


@dataclass(frozen=True)
class AnnotatedEvent:
    """One performance event, with its place in the score and in the take.

    `score` counts the notes of the part from 0, with repeats written out; `performance` the played notes. An
    added note has the `bar` and `beat` (both from 1) of the score note that it leads to. A left-out note
    starts and ends where it was due. The deviations are played minus written, against the player's own pulse
    and tuning, and are None unless the event has notes on both sides.
    """

    kind: Kind
    score: tuple[int, ...]
    performance: tuple[int, ...]
    phrase: int
    bar: int
    beat: float
    start_seconds: float
    end_seconds: float
    onset_deviation_beats: float | None = None
    duration_deviation_beats: float | None = None
    pitch_deviation_semitones: float | None = None


@dataclass(frozen=True)
class AnnotatedTake:
    """What `annotate` found.

    The take sounds `transposition` semitones and `tuning_cents` above the part. `agreement` runs from 0,
    nothing in common with the score, to 1. `remarks` say what was assumed.
    """

    tempo_bpm: float
    style: Style
    part: str
    transposition: int
    tuning_cents: float
    agreement: float
    remarks: tuple[str, ...]
    phrase_tempos_bpm: tuple[float, ...]
    events: tuple[AnnotatedEvent, ...]


def annotate(
    take: PathLike,
    *,
    score: PathLike,
    part: str | int | None = None,
    notes: PathLike | None = None,
    labels_out: PathLike | None = None,
    config: ConfigLike = None,
) -> AnnotatedTake:
    """Tie each note of a recording, played MIDI file or notes CSV to the score.

    The take may be in another key or tuning, an excerpt, or differ in its repeats. `notes` supplies
    corrected notes for a recording. `labels_out` names a CSV for the played notes with their events, which
    `tune` learns from once corrected. Raises `TempoExpressError` if the take is another tune.
    """
    labels = optional_path(labels_out)
    if labels and labels.suffix.lower() != ".csv":
        raise TempoExpressError(f"{labels}: the labelled notes are written as a table. End the name in .csv.")
    check_outputs([labels], map(optional_path, (take, score, notes)))
    config = settings(config)
    with open_take(take, config, score=score, part=part, notes=notes) as transcription:
        played, fit = transcription.notes, transcription.fit
    assert fit is not None
    annotation, swing = annotate_with_feel(played, fit.score, config, None)
    analysed = analyse_take(fit.score, played, annotation, swing, config)
    if labels:
        write_labels(labels, played, annotation.events, fit.index)
    return AnnotatedTake(
        tempo_bpm=annotation.tempo_bpm,
        style=style_of(swing),
        part=fit.part.name,
        transposition=fit.transposition,
        tuning_cents=fit.tuning_cents,
        agreement=fit.agreement,
        remarks=fit.remarks,
        phrase_tempos_bpm=tuple(phrase.tempo_bpm for phrase in analysed.phrases),
        events=_described(analysed, fit),
    )


def _described(take: Take, fit: Fit) -> tuple[AnnotatedEvent, ...]:
    score, notes, played = take.score, take.notes, take.played
    bars, beats = bars_and_beats(fit.part.score, fit.part.score.onset_beats[fit.index])
    phrases = np.searchsorted([phrase.first_note for phrase in take.phrases], range(len(score)), "right") - 1
    due, offset_beats = take.seconds_at(score.onset_beats), score.offset_beats

    events = []
    for event in take.annotation.events:
        i, j, last = (
            min(event.score.start, len(score) - 1),
            event.performance.start,
            event.performance.stop - 1,
        )
        seconds = (notes.onset_seconds[j], notes.offset_seconds[last]) if event.performance else (due[i],) * 2
        deviations: tuple[float, ...] = ()
        if event.score and event.performance:
            late = played["onset_beats"][j] - score.onset_beats[i]
            ends_late = (
                played["onset_beats"][last] + played["duration_beats"][last] - offset_beats[event.score[-1]]
            )
            deviations = (late, ends_late - late, played["pitch"][j] - score.pitch[i])
        events.append(
            AnnotatedEvent(
                event.kind,
                tuple(fit.index[event.score.start : event.score.stop].tolist()),
                tuple(event.performance),
                int(phrases[i]),
                int(bars[i]),
                *map(float, (beats[i], *seconds, *deviations)),
            )
        )
    return tuple(events)
