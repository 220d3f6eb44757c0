"""Problem analysis (thesis 3.1.1): from a score and its annotated performance to phrase problems."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tempoexpress.analysis import expression
from tempoexpress.analysis.annotation import annotate
from tempoexpress.analysis.fit import Fit
from tempoexpress.analysis.inference import infer_score
from tempoexpress.config import Config
from tempoexpress.melody import distance, metre, segmentation, structures
from tempoexpress.model import (
    WRITTEN,
    Annotation,
    Beats,
    Metre,
    Performance,
    Phrase,
    Rows,
    Score,
    Sound,
    Style,
    Take,
)
from tempoexpress.rhythm.feel import swing_evidence
from tempoexpress.rhythm.known_beats import Pulse, check_beats, extended, pulse_on

_CHORDAL = "The recording seems to hold chords or an accompaniment, so it is stretched evenly."
_UNSTEADY = (
    "No steady beat was found, so the rhythm keeps its proportions. --from, --beats or a score would help."
)
_ASTRAY = "The score's notes do not keep to the given beats, so the beats were not used."


@dataclass(frozen=True, eq=False)
class Problem:
    """An analysed take. `tempo_bpm` is as the user counts it.

    `beats` run from the one at or before the first note to the one after the last, and are None where the
    take is not steady. `warning` is a doubt about the tempo, for the user. `obstacle` is why the take can
    only be stretched evenly.
    """

    take: Take
    tempo_bpm: float
    obstacle: str | None = None
    beats: Beats | None = None
    warning: str | None = None

    @property
    def metre(self) -> Metre:
        """The time signature under which most notes lie."""
        score = self.take.score
        return score.metres[np.bincount(score.metre_index(score.onset_beats)).argmax()]


def analyse(
    notes: Performance,
    fit: Fit | None,
    config: Config,
    *,
    bpm: float | None = None,
    style: Style | None = None,
    chordal: bool = False,
    beats: Beats | None = None,
    grid: Beats | None = None,
    backing: Sequence[Sound] = (),
) -> Problem:
    """Relate the notes to their score, or to one inferred from them with the beat at `bpm`.

    `beats` are taken as true, and raise if they miss the take. `grid` is a MIDI file's own beats, used if
    the notes follow it. `backing` tracks start with the take and are evidence of where its beats lie.
    """
    if beats and len(notes):
        check_beats(beats, notes)
        bpm = bpm or beats.tempo_bpm(notes.onset_seconds[0], notes.offset_seconds[-1])
    if fit:
        score, steady = fit.score, True
        annotation, swing = annotate_with_feel(notes, score, config, style)
    else:
        inferred = infer_score(notes, config.following, bpm)
        score, annotation, steady = inferred.score, inferred.annotation, inferred.steady or bool(beats)
        swing = float(style == "swing" if style else inferred.swung)
    pulse = pulse_on(beats, score, notes, annotation) if beats else None
    take = analyse_take(score, notes, annotation, swing, config, pulse=pulse, steady=steady)
    warning = _UNSTEADY if not steady else _ASTRAY if beats and not take.beats_known else None
    counted = np.arange(np.floor(score.onset_beats[0]), np.ceil(score.offset_beats[-1]) + 1)
    metres = tuple(replace(each, start_beats=each.start_beats - counted[0]) for each in score.metres)
    found = Beats(take.seconds_at(counted), metres) if steady else None
    return Problem(take, bpm or annotation.tempo_bpm, _CHORDAL if chordal else None, found, warning)


def annotate_with_feel(
    notes: Performance, score: Score, config: Config, style: Style | None
) -> tuple[Annotation, float]:
    """The annotation of a take, and the probability that it is swung; `style` settles that."""
    annotation = annotate(score, notes, config.following)
    if style:
        return annotation, float(style == "swing")
    return annotation, swing_evidence(score, notes, annotation, config.following)


def analyse_take(
    score: Score,
    notes: Performance,
    annotation: Annotation,
    swing: float,
    config: Config,
    *,
    pulse: Pulse | None = None,
    steady: bool = True,
) -> Take:
    """Measure the expression of an annotated take, and cut it into phrases and segments.

    `pulse` gives the band's beats where they are known: places in the score's beats, and their times.
    """
    written = write_out(score)
    played, heads = expression.link(annotation, written, len(notes))
    sounding = heads >= 0
    onsets = notes.onset_seconds[heads[sounding]]
    known = pulse is not None
    pulse = (
        extended(pulse)
        if pulse
        else expression.pulse(score.onset_beats[sounding], onsets, annotation.tempo_bpm, config.expression)
    )
    expression.measure(written, played, heads, score, notes, pulse, config.expression)
    _mark_segments(written, segmentation.segment(score, config.melody))

    phrases, offsets = [], score.offset_beats
    for span in segmentation.phrases(score, config.melody):
        part = slice(span.start, span.stop)
        written["ends_segment"][span.stop - 1] = True
        own = played[slice(*np.searchsorted(played["owner"], [span.start, span.stop]))].copy()
        own["owner"] -= span.start
        ends = np.array([score.onset_beats[span[0]], offsets[span[-1]]])
        tempo_bpm = float(60 * np.ptp(ends) / np.ptp(np.interp(ends, *pulse)))
        analysis = distance.encode_structures(structures.parse(score[part], config.melody))
        phrases.append(Phrase(span.start, tempo_bpm, written[part], own, analysis))
    return Take(
        score, notes, annotation, swing, written, played, heads, tuple(phrases), *pulse, known, steady
    )


def write_out(score: Score) -> Rows:
    """The `WRITTEN` rows of a score, with the columns for its performance left at zero."""
    written = np.zeros(len(score), WRITTEN)
    for column in ("onset_beats", "duration_beats", "interval_beats", "pitch"):
        written[column] = getattr(score, column)
    written["beats_into_bar"] = score.beats_into_bar(score.onset_beats)
    written["strength"] = metre.metrical_strengths(score)
    written["compound"] = np.array([m.compound for m in score.metres])[score.metre_index(score.onset_beats)]
    written["step"][:-1] = np.diff(score.pitch)
    return written


def _mark_segments(written: Rows, spans: tuple[range, ...]) -> None:
    for span in spans:
        stop = span.stop
        while stop < len(written) and written["held"][stop]:  # a consolidation stays whole (5.2.3)
            stop += 1
        written["ends_segment"][stop - 1] = True
