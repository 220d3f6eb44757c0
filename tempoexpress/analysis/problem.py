"""Problem analysis (thesis 3.1.1): from a score and its annotated performance to phrase problems."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tempoexpress.analysis import expression
from tempoexpress.analysis.annotation import annotate
from tempoexpress.analysis.fit import Fit
from tempoexpress.analysis.inference import Inference, infer_score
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
from tempoexpress.rhythm.backing import find_attacks
from tempoexpress.rhythm.feel import swing_evidence
from tempoexpress.rhythm.known_beats import (
    Pulse,
    check_beats,
    extended,
    follows_grid,
    pinned,
    pulse_on,
    uneven_beat,
)
from tempoexpress.rhythm.smoothing import whole_beats, with_bars

_CHORDAL = "The recording seems to hold chords or an accompaniment, so it is stretched evenly."
_UNSTEADY = (
    "No steady beat was found, so the rhythm keeps its proportions. --from, --beats or a score would help."
)
_SURE = 0.75  # a tempo that is less likely gets a warning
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
    known = beats or (grid if grid and follows_grid(notes, grid, bpm) else None)
    attacks = None if known else find_attacks(backing)

    def written_on(beats: Beats | None) -> Inference:
        return infer_score(notes, config.following, bpm, style=style, beats=beats, backing=attacks)

    if fit:
        annotation, swing = annotate_with_feel(notes, fit.score, config, style)
        written = Inference(fit.score, annotation, steady=True, swing=swing)
    else:
        written = written_on(known)
    if attacks and (known := pinned(written.beats(notes), attacks)) and not fit:
        written = replace(written_on(known), tempos=written.tempos)

    score, annotation = written.score, written.annotation
    pulse = pulse_on(known, score, notes, annotation) if known else None
    take = analyse_take(score, notes, annotation, written.swing, config, pulse=pulse, steady=written.steady)
    found = with_bars(take.seconds_at(whole_beats(score)), score) if pulse else written.beats(notes)
    return Problem(
        replace(take, inferred=not fit),
        bpm or annotation.tempo_bpm,
        _CHORDAL if chordal else None,
        found if written.steady else None,
        _doubt_of_beats(beats, take) if beats else _doubt_of_tempo(written),
    )


def _doubt_of_beats(beats: Beats, take: Take) -> str | None:
    if not take.beats_known:
        return _ASTRAY
    if (when := uneven_beat(beats)) is None:
        return None
    return f"The given beats are very uneven at {when:.1f} s. Is one missing there, or given twice?"


def _doubt_of_tempo(written: Inference) -> str | None:
    if not written.steady:
        return _UNSTEADY
    if not written.tempos or written.tempos[0][1] >= _SURE:
        return None
    others = [f"{bpm:.0f}" for k, (bpm, chance) in enumerate(written.tempos[1:3]) if not k or chance > 0.1]
    instead = f", but it could be {' or '.join(others)}" if others else ""
    return (
        f"The tempo is uncertain: it was taken to be {written.annotation.tempo_bpm:.0f} BPM{instead}. "
        "If that is wrong, give it with --from."
    )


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
    phrases = _phrases(score, written, played, pulse, config)
    return Take(score, notes, annotation, swing, written, played, heads, phrases, *pulse, known, steady)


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


def _phrases(score: Score, written: Rows, played: Rows, pulse: Pulse, config: Config) -> tuple[Phrase, ...]:
    """Cut the rows into phrases, and mark in `written` where the segments end."""
    spans = segmentation.phrases(score, config.melody)
    for motif in segmentation.motifs(score, spans, config.melody):
        stop = motif.stop
        while stop < len(written) and written["held"][stop]:  # a consolidation stays whole (5.2.3)
            stop += 1
        written["ends_segment"][stop - 1] = True
    starts, stops = np.array([(span.start, span.stop) for span in spans]).T
    written["ends_segment"][stops - 1] = True
    ends = np.array([score.onset_beats[starts], score.offset_beats[stops - 1]])
    tempos = 60 * np.ptp(ends, axis=0) / np.ptp(np.interp(ends, *pulse), axis=0)

    phrases, owned = [], np.split(played, np.searchsorted(played["owner"], starts[1:]))
    parsed = structures.parse_phrases(score, spans, config.melody)
    for span, bpm, rows, found in zip(spans, tempos.tolist(), owned, parsed, strict=True):
        own = rows.copy()
        own["owner"] -= span.start
        phrases.append(
            Phrase(span.start, bpm, written[span.start : span.stop], own, distance.encode_structures(found))
        )
    return tuple(phrases)
