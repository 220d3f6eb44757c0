"""Readings of a rhythm, side by side: how they start, and how a move carries each to the next note."""

from typing import NamedTuple

import numpy as np

from tempoexpress.config.analysis import InferenceConfig
from tempoexpress.model import Floats, Ints
from tempoexpress.rhythm.styles import COMPOUND, NAMES, NO_STEP, STEPS, TICKS, Styles
from tempoexpress.rhythm.tempo_filter import TempoFilter

_ODD_TEMPO = 1e-3  # how likely any tempo is, beside the usual one of a style
BEAT_SECONDS = (0.1, 4.0)
PAUSE, UPBEAT, GRACE = range(NO_STEP, NO_STEP + 3)  # the moves that follow the steps
_START_SPREAD = 0.08  # of the log tempo


class Beam(NamedTuple):
    score: Floats
    style: Ints
    ticks: Ints
    step: Ints
    clocks: TempoFilter


def first_readings(styles: Styles, tempos: Floats, config: InferenceConfig) -> Beam:
    """Every likely style, tempo and place in the beat for a first note at time 0."""
    away = (np.log(tempos) - styles.log_bpm[:, :1]) / styles.log_bpm[:, 1:]
    prior = (
        (np.exp(-away * away / 2) + _ODD_TEMPO)
        * np.array(config.style_shares)[:, None]
        / styles.log_bpm[:, 1:]
    )
    scores = np.log(prior / prior.sum())[:, :, None] + styles.log_place[:, None]
    style, tempo, place = np.nonzero(scores > scores.max(axis=(1, 2), keepdims=True) - 9)
    lagging = 1.0 * (place == TICKS // 2)
    clocks = TempoFilter.start(
        np.zeros(len(style)), 60 / tempos[tempo], _START_SPREAD, lagging, styles.timing[style]
    )
    return Beam(scores[style, tempo, place], style, place, np.full(len(style), NO_STEP), clocks)


def starting_at(fresh: Beam, seconds: float) -> Beam:
    return fresh._replace(clocks=fresh.clocks._replace(mean=fresh.clocks.mean + np.array([seconds, 0, 0])))


def with_new_tempos(beam: Beam, fresh: Beam, cost: float) -> tuple[Beam, Ints]:
    """After a silence, each style's best reading may go on at any tempo. Also gives each reading's source."""
    own = np.where(beam.style == np.arange(len(NAMES))[:, None], beam.score, -np.inf)
    usable = np.flatnonzero(np.isin(fresh.style, beam.style))
    source = own.argmax(axis=1)[fresh.style[usable]]
    added = Beam(
        beam.score[source] + fresh.score[usable] - cost,
        fresh.style[usable],
        fresh.ticks[usable] + (beam.ticks[source] // TICKS + 1) * TICKS,
        fresh.step[usable],
        fresh.clocks.pick(usable),
    )
    score, style, ticks, step = (np.r_[old, new] for old, new in zip(beam[:-1], added[:-1], strict=True))
    clocks = TempoFilter(*map(np.concatenate, zip(beam.clocks, added.clocks, strict=True)))
    return Beam(score, style, ticks, step, clocks), np.r_[np.arange(len(beam.score)), source]


def moved(beam: Beam, parent: Ints, move: Ints, score: Floats, seconds: float) -> Beam:
    style, ticks, before = beam.style[parent], beam.ticks[parent], beam.clocks.pick(parent)
    step = np.minimum(move, NO_STEP)
    ahead = STEPS[np.minimum(move, NO_STEP - 1)]
    clocks = before.advance(seconds, ahead / TICKS, 1.0 * ((ticks + ahead) % TICKS == TICKS // 2))
    if len(grace := np.flatnonzero(move == GRACE)):
        ahead[grace], step[grace] = 0, beam.step[parent[grace]]
        for field, old in zip(clocks, before, strict=True):
            field[grace] = old[grace]
    if len(paused := np.flatnonzero((move == PAUSE) | (move == UPBEAT))):
        held = before.pick(paused)
        place = (move[paused] == UPBEAT) * np.where(style[paused] == COMPOUND, 8, 6)
        least = (place - ticks[paused] - 1) % TICKS + 1
        beats = np.rint((seconds - held.mean[:, 0]) / held.mean[:, 1] - least / TICKS)
        ahead[paused] = least + TICKS * np.maximum(beats, 0)
        held.covariance[:, 1, 1] += (0.05 * held.mean[:, 1]) ** 2  # a new phrase may have a new tempo
        for field, new in zip(clocks, held.restart(seconds, 1.0 * (place == TICKS // 2)), strict=True):
            field[paused] = new
    clocks.mean[:, 1].clip(*BEAT_SECONDS, out=clocks.mean[:, 1])
    return Beam(score, style, ticks + ahead, step, clocks)
