"""A score inferred from played notes alone: beat, feel, metre, note values and grace notes.

Swung eighths are written straight. Time counts from the bar line at or before the first note.
"""

from dataclasses import dataclass, replace

import numpy as np

from tempoexpress.analysis.annotation import complete, tempo_bpm
from tempoexpress.analysis.pitch import tuning_semitones
from tempoexpress.config.analysis import FollowingConfig, InferenceConfig
from tempoexpress.errors import TempoExpressError
from tempoexpress.model import Annotation, Event, Floats, Ints, Kind, Performance, Score
from tempoexpress.rhythm.beats import Reading, log_normal, read_beats
from tempoexpress.rhythm.feel import swing_odds
from tempoexpress.rhythm.metre import find_metres, recurs
from tempoexpress.rhythm.styles import COMPOUND, RUNNING, SIMPLE, TICKS, shipped_styles

_FEWEST_NOTES = 4  # fewer show no beat
_FREE_SPREAD = 0.5  # of the log lengths of notes in free time, at least
_HINDSIGHT = 4.0  # log likelihood that free time gains by being fitted to the take itself
_LONE_NOTE_BPM = 100.0


@dataclass(frozen=True, eq=False)
class Inference:
    """Where the take is not `steady`, the score is a best effort whose note values mean little."""

    score: Score
    annotation: Annotation
    steady: bool
    swung: bool


def infer_score(notes: Performance, config: FollowingConfig, bpm: float | None = None) -> Inference:
    """`bpm`, if given, settles what counts as the beat, and is the annotation's tempo."""
    if not len(notes):
        raise TempoExpressError("there are no notes to infer a score from.")
    main = notes[_leading_graces(notes, config.inference) :]
    if len(main) == 1:
        reading = Reading(SIMPLE, np.zeros(1, int), 0.0, 60 / (bpm or _LONE_NOTE_BPM))
        return Inference(*_written(reading, notes, config.inference, bpm), steady=False, swung=False)

    swung, straight = read_beats(main, shipped_styles(), config.inference, bpm)
    gain = max(swung.log_likelihood, straight.log_likelihood) - _free_time_likelihood(main)
    steady = len(main) >= _FEWEST_NOTES and bool(gain / len(main) > config.inference.least_gain)
    # The likelihoods grow with the take whatever its feel; past a point, only the swing ratio should count.
    lead = swung.log_likelihood - straight.log_likelihood
    score, annotation = _written(swung, notes, config.inference, bpm)
    odds = config.inference.lead_weight * min(lead, config.inference.most_lead)
    odds += swing_odds(score, notes, annotation, config.feel, inferred=True)
    brisk = annotation.tempo_bpm >= config.inference.slowest_swing_bpm
    if steady and brisk and odds > config.inference.least_swing_odds:
        return Inference(score, annotation, steady=True, swung=True)
    if (
        brisk and lead > config.inference.most_lead and straight.style != COMPOUND
    ):  # jazz rhythms in even eighths
        return Inference(score, annotation, steady=steady, swung=False)
    if bpm is None:
        straight = _as_counted(straight, main, config.inference)
    return Inference(*_written(straight, notes, config.inference, bpm), steady=steady, swung=False)


def _leading_graces(notes: Performance, config: InferenceConfig) -> int:
    """The beat is counted from the first note that has a place on it."""
    lengths = np.diff(notes.onset_seconds, append=notes.offset_seconds[-1])
    short = lengths < min(1.5 * config.grace_seconds, float(np.median(lengths)) / 3)
    return int(short.argmin())


def _free_time_likelihood(notes: Performance) -> float:
    """Of the same onsets with no beat: each length drawn anew from one log-normal spread."""
    logs = np.log(np.diff(notes.onset_seconds))
    spread = max(logs.std(), _FREE_SPREAD)
    return float(log_normal(np.exp(logs), np.exp(logs.mean()), spread).sum()) - _HINDSIGHT


def _as_counted(reading: Reading, notes: Performance, config: InferenceConfig) -> Reading:
    """A very slow beat is counted in its parts, and an even stream in threes if its figures recur so."""
    ticks, pitch = reading.ticks - reading.ticks[0], np.rint(notes.pitch).astype(int)
    bpm = 60 * np.median(np.diff(ticks) / TICKS / np.diff(notes.onset_seconds))
    parts = 3 if reading.style == COMPOUND else 2
    if parts * bpm < config.slowest_eighths_bpm:
        return replace(
            reading, style=SIMPLE, ticks=parts * reading.ticks, beat_seconds=reading.beat_seconds / parts
        )
    if reading.style != RUNNING or np.mean(np.diff(ticks) == TICKS // 2) < 0.8:
        return reading
    threes, twos = (
        np.mean([recurs(ticks, pitch, n * TICKS // 2) for n in lags]) for lags in ((3, 6, 9), (2, 4, 8))
    )
    if threes <= twos:
        return reading
    in_threes = np.rint(ticks * 2 / 3).astype(int)
    return replace(reading, style=COMPOUND, ticks=in_threes, beat_seconds=1.5 * reading.beat_seconds)


def _written(
    reading: Reading, notes: Performance, config: InferenceConfig, bpm: float | None
) -> tuple[Score, Annotation]:
    placed = np.diff(reading.ticks, prepend=-1) > 0
    ticks, index = reading.ticks[placed], len(notes) - len(placed) + np.flatnonzero(placed)
    played, compound = notes[index], reading.style == COMPOUND
    steps, lengths = _note_values(
        ticks, played, reading.beat_seconds, TICKS // (3 if compound else 2), config
    )
    pitch = np.rint(played.pitch - tuning_semitones(notes)).astype(int)
    metres = find_metres(ticks, steps, pitch, shipped_styles().accents[reading.style], compound, config)
    origin = metres[0].start_beats
    metres = tuple(replace(metre, start_beats=metre.start_beats - origin) for metre in metres)
    score = Score(ticks / TICKS - origin, lengths / TICKS, pitch, metres, metres[0].beat_quarters)

    firsts = np.r_[0, index[:-1] + 1]
    graces = [
        Event(Kind.ORNAMENTATION, range(i, i), range(firsts[i], index[i]))
        for i in np.flatnonzero(firsts < index).tolist()
    ]
    events = complete(graces, len(notes))
    return score, Annotation(events, bpm or tempo_bpm(score, notes, events))


def _note_values(
    ticks: Ints, played: Performance, beat_seconds: float, unit: int, config: InferenceConfig
) -> tuple[Ints, Floats]:
    """The ticks from each note to the next, and its written length: shorter only before a real silence."""
    tick_seconds = np.r_[np.diff(played.onset_seconds) / np.diff(ticks), beat_seconds / TICKS]
    sounding = played.duration_seconds / tick_seconds
    lengths = (unit * np.maximum(np.ceil((ticks + sounding) / unit - 0.25), ticks // unit + 1)).astype(
        int
    ) - ticks
    steps = np.r_[np.diff(ticks), lengths[-1]]
    silence = steps - sounding
    rests = (silence > config.least_rest_beats * TICKS) & (silence * tick_seconds > config.least_rest_seconds)
    return steps, np.where(rests, np.minimum(lengths, steps), steps).astype(float)
