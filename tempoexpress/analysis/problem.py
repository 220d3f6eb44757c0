"""Problem analysis (thesis 3.1.1): from a score and its annotated performance to phrase problems."""

from dataclasses import dataclass

import numpy as np

from tempoexpress.analysis import expression
from tempoexpress.analysis.annotation import annotate
from tempoexpress.analysis.fit import Fit
from tempoexpress.analysis.inference import infer_score
from tempoexpress.config import Config
from tempoexpress.melody import distance, metre, segmentation, structures
from tempoexpress.model import WRITTEN, Annotation, Performance, Phrase, Rows, Score, Style, Take
from tempoexpress.rhythm.feel import swing_evidence

_CHORDAL = "The recording seems to hold chords or an accompaniment, so it is stretched evenly."
_UNSTEADY = "No steady beat was found, so the player's timing keeps its proportions. A score would help."


@dataclass(frozen=True, eq=False)
class Problem:
    """`tempo_bpm` is as the user counts it. `obstacle` is why the take can only be stretched evenly."""

    take: Take
    tempo_bpm: float
    obstacle: str | None = None


def analyse(
    notes: Performance,
    fit: Fit | None,
    config: Config,
    *,
    bpm: float | None = None,
    style: Style | None = None,
    chordal: bool = False,
) -> Problem:
    """Relate the notes to their score, or to one inferred from them with the beat at `bpm`."""
    if fit:
        score, steady = fit.score, True
        annotation, swing = annotate_with_feel(notes, score, config, style)
    else:
        inferred = infer_score(notes, config.following, bpm)
        score, annotation, steady = inferred.score, inferred.annotation, inferred.steady
        swing = float(style == "swing" if style else inferred.swung)
    take = analyse_take(score, notes, annotation, swing, config)
    obstacle = _CHORDAL if chordal else None if steady else _UNSTEADY
    return Problem(take, bpm or annotation.tempo_bpm, obstacle)


def annotate_with_feel(
    notes: Performance, score: Score, config: Config, style: Style | None
) -> tuple[Annotation, float]:
    """The annotation of a take, and the probability that it is swung; `style` settles that."""
    annotation = annotate(score, notes, config.following)
    if style:
        return annotation, float(style == "swing")
    return annotation, swing_evidence(score, notes, annotation, config.following)


def analyse_take(
    score: Score, notes: Performance, annotation: Annotation, swing: float, config: Config
) -> Take:
    """Measure the expression of an annotated take, and cut it into phrases and segments."""
    written = write_out(score)
    played, heads = expression.link(annotation, written, len(notes))
    sounding = heads >= 0
    onsets = notes.onset_seconds[heads[sounding]]
    pulse = expression.pulse(score.onset_beats[sounding], onsets, annotation.tempo_bpm, config.expression)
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
    return Take(score, notes, annotation, swing, written, played, heads, tuple(phrases), *pulse)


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
