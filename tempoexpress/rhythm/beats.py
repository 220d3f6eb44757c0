"""Finding the beat: a beam search over written rhythms, each followed by its own clock.

A reading of the take gives every note one move: a step from the note before, a pause after which the
grid starts afresh, or no place at all (a grace note). Swung and straight readings keep separate shares
of the beam, so that the best of each is known at the end.
"""

from dataclasses import dataclass

import numpy as np

from tempoexpress.config.analysis import InferenceConfig
from tempoexpress.errors import progress
from tempoexpress.model import Floats, Ints, Performance
from tempoexpress.rhythm.beam import (
    BEAT_SECONDS,
    GRACE,
    PAUSE,
    UPBEAT,
    Beam,
    first_readings,
    moved,
    starting_at,
    with_new_tempos,
)
from tempoexpress.rhythm.cues import beat_cues
from tempoexpress.rhythm.styles import NO_STEP, STEPS, SWING, TICKS, Styles

_START_BPM = np.geomspace(25, 420, 21)
_RUBATO, _GIVEN_SPREAD = 0.15, 0.08  # in logs: the tempo strays freely so far from one that is given
_PAUSE_BEATS, _PAUSE_SPREAD = 3.0, 0.9
_GRACE_SPREAD = 0.5
_LANDING = (np.arange(TICKS)[:, None] + STEPS) % TICKS
_LAGGING = (_LANDING == TICKS // 2).astype(float)
_ON_BEAT = 0.5 * (_LANDING == 0) - 0.5 * _LAGGING


@dataclass(frozen=True, eq=False)
class Reading:
    """`ticks` counts from the beat at or before the first note; a grace note repeats the tick before it."""

    style: int
    ticks: Ints
    log_likelihood: float
    beat_seconds: float  # at the last note


def read_beats(
    notes: Performance, styles: Styles, config: InferenceConfig, bpm: float | None = None
) -> tuple[Reading, Reading]:
    """The likeliest swung and straight readings of two or more notes."""
    cues = config.cue_weight * beat_cues(notes) @ styles.cues.T
    lengths = np.diff(notes.onset_seconds)
    graces = np.r_[
        np.log(config.grace_share) + log_normal(lengths, config.grace_seconds, _GRACE_SPREAD), -np.inf
    ]

    fresh = first_readings(styles, _START_BPM if bpm is None else np.array([bpm]), config)
    beam = starting_at(fresh, notes.onset_seconds[0])
    history, parents, started = [beam.ticks], [], 0
    for j in range(1, len(notes)):
        seconds = notes.onset_seconds[j]
        scores = _moves(beam, seconds, cues[j], graces[j], styles, config)
        scores += (beam.score - config.tempo_pull * _deviations(beam, styles, bpm) ** 2 / 2)[:, None]
        # At first, many tempos and places are about as likely as each other.
        parent, move = _survivors(beam, scores, config.beam * max(4 - (j - started) // 3, 1))
        beam = moved(beam, parent, move, scores[parent, move], seconds)
        if seconds - notes.offset_seconds[j - 1] > config.new_tempo_seconds:
            beam, source = with_new_tempos(beam, starting_at(fresh, seconds), config.new_tempo_cost)
            parent, started = parent[source], j
        if j % 1000 == 0:
            progress("Finding the beat", j / (len(notes) - 1))
        history.append(beam.ticks)
        parents.append(parent)
    progress("Finding the beat", 1)

    def best(among: Ints) -> Reading:
        k = end = among[beam.score[among].argmax()]
        ticks = [beam.ticks[k]]
        for parent, earlier in zip(parents[::-1], history[-2::-1], strict=True):
            k = parent[k]
            ticks.append(earlier[k])
        return Reading(int(beam.style[end]), np.array(ticks[::-1]), beam.score[end], beam.clocks.mean[end, 1])

    return best(np.flatnonzero(beam.style == SWING)), best(np.flatnonzero(beam.style != SWING))


def _deviations(beam: Beam, styles: Styles, bpm: float | None) -> Floats:
    """How far each reading's tempo lies from the one given, or else from the usual one of its style."""
    log_bpm = np.log(60 / beam.clocks.mean[:, 1])
    if bpm is None:
        return (log_bpm - styles.log_bpm[beam.style, 0]) / styles.log_bpm[beam.style, 1]
    return np.maximum(np.abs(log_bpm - np.log(bpm)) - _RUBATO, 0) / _GIVEN_SPREAD


def _moves(
    beam: Beam, seconds: float, cues: Floats, grace: float, styles: Styles, config: InferenceConfig
) -> Floats:
    """The log likelihood of the next onset, for each reading and each move."""
    place, (time, beat, _) = beam.ticks % TICKS, beam.clocks.mean.T
    scores = np.empty((len(place), GRACE + 1))
    scores[:, :NO_STEP] = (
        styles.log_step[beam.style, place, beam.step]
        + beam.clocks.log_density(seconds, STEPS / TICKS, _LAGGING[place])
        + cues[beam.style, None] * _ON_BEAT[place]
    )
    pause = log_normal(np.maximum(seconds - time, 1e-3), _PAUSE_BEATS * beat, _PAUSE_SPREAD)
    scores[:, PAUSE] = pause + np.log(config.pause_share * 0.6)
    scores[:, UPBEAT] = pause + np.log(config.pause_share * 0.4)
    scores[:, GRACE] = grace
    return scores


def _survivors(beam: Beam, scores: Floats, width: int) -> tuple[Ints, Ints]:
    """The best moves of each feel, keeping one of those that lead to much the same state."""
    best, swung = scores.max(axis=1), beam.style == SWING
    behind = (np.where(swung, best[swung].max(), best[~swung].max())[:, None] - scores).ravel()
    near = np.flatnonzero(behind < 14)
    parent, move = np.divmod(near[np.argsort(behind[near])[: 3 * width]], scores.shape[1])
    tempo = (np.log(beam.clocks.mean[parent, 1] / BEAT_SECONDS[0]) * 12).astype(int)
    state = ((tempo * 4 + beam.style[parent]) * TICKS + beam.ticks[parent] % TICKS) * scores.shape[1] + move
    kept = np.sort(np.unique(state, return_index=True)[1])[:width]
    return parent[kept], move[kept]


def log_normal(value: Floats, median: Floats | float, spread: float) -> Floats:
    """The log density of a value whose logarithm is normal."""
    return -0.5 * (np.log(value / median) / spread) ** 2 - np.log(value * spread * np.sqrt(2 * np.pi))
