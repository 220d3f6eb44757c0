"""Beat tracking: a hidden Markov model of tempo and phase, advanced from one onset to the next.

It is the bar-pointer model of Whiteley, Cemgil and Godsill (2006), reduced to one beat and driven by
onsets, with the phase likelihoods of `rhythm.cues` as its observations. It runs in three regimes, from a
band's strict time to rubato. Times are seconds, and a position is a time in beats.
"""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tempoexpress.errors import progress
from tempoexpress.model import Floats, Ints
from tempoexpress.model.network import log_softmax
from tempoexpress.rhythm.cues import PHASES


class Regime(NamedTuple):
    """How freely the beat moves. The first four are standard deviations."""

    wander: float  # of the phase, in beats over one beat
    stretch: float  # of a note's length, as a share of it
    drift: float  # of the log tempo, over one beat
    spread: float  # of the log tempo about its mean
    step: float  # between the log tempos that the model holds
    restart: float  # the chance, in a beat, that the phase starts afresh
    tails: float  # the degrees of freedom of the Student's t that phase and tempo move by
    trust: float  # in what a note says of being on the beat and not halfway; see `tempered`


REGIMES = (
    Regime(0.015, 0.004, 0.002, 0.025, 0.006, 1e-8, 30, 0.2),
    Regime(0.025, 0.015, 0.012, 0.16, 0.024, 1e-3, 7, 0.6),
    Regime(0.05, 0.12, 0.03, 0.17, 0.024, 0.03, 7, 1.0),
)
_TEMPO_STEPS = np.arange(-16, 17)
_LOG_TEMPOS = np.outer([regime.step for regime in REGIMES], _TEMPO_STEPS)  # about the tempo supposed
_GAP_BEATS = 2.0 ** np.arange(-3, 5, 0.5)  # transitions are tabled for these distances between onsets
_BLOCK = 2048  # onsets decoded at once


def log_evidence(seconds: Floats, log_phase: Floats, bpm: Floats) -> Floats:
    """How much better than chance each tempo and regime explains the cues, shaped (tempos, regimes).

    `log_phase` is shaped (tempos, onsets, PHASES), and `bpm` (tempos,).
    """
    regimes = np.arange(len(REGIMES))
    belief, gaps = _first_belief(regimes)[None], np.diff(seconds, prepend=seconds[0])
    totals = [total for _, total in _forward(belief, gaps[:, None] * bpm / 60, log_phase, regimes)]
    return np.log(totals, dtype=float).sum(axis=0)[..., 0, 0]


def track(seconds: Floats, log_phase: Floats, bpm: float, regime: int) -> Floats:
    """The position of each onset, shaped (onsets,), counted from the beat at or before the first.

    `log_phase` is shaped (onsets, PHASES). The forward pass sums over all paths; the backward pass follows
    the likeliest way into each state.
    """
    regimes, gaps = np.array([regime]), np.diff(seconds, prepend=seconds[0]) * bpm / 60
    belief, (drift, blur) = _first_belief(regimes)[None], _transitions()
    phases, advances = np.zeros((2, len(seconds)))
    for start in range(0, len(seconds), _BLOCK):
        block = slice(start, start + _BLOCK)
        steps = _forward(belief, gaps[block, None], log_phase[None, block], regimes)
        beliefs = [belief for belief, _ in steps]
        belief, rows = beliefs[-1], _gap_rows(gaps[block])
        ahead = PHASES * gaps[block, None] * np.exp(_LOG_TEMPOS[regime])
        tempo, phase = divmod(int(belief.argmax()), PHASES)
        for j in range(len(beliefs) - 1, -1, -1):
            phases[start + j], advances[start + j] = phase, ahead[j, tempo]
            if j:
                left = round(phase - ahead[j, tempo]) % PHASES
                ways = beliefs[j - 1][0, 0] * blur[rows[j], regime, :, left]
                tempo, phase = divmod(int((ways * drift[rows[j], regime, tempo, :, None]).argmax()), PHASES)
        if len(seconds) > _BLOCK:
            progress("Finding the beat", min(block.stop / len(seconds), 1))
    slips = (np.diff(phases) - advances[1:] + PHASES / 2) % PHASES - PHASES / 2
    return np.cumsum(np.r_[phases[0], np.maximum(advances[1:] + slips, 0)]) / PHASES


def _forward(
    belief: Floats, gaps: Floats, log_phase: Floats, regimes: Ints
) -> Iterator[tuple[Floats, Floats]]:
    """The belief at each onset, shaped (tempos, regimes, tempo steps, PHASES), and its normaliser.

    `gaps`, shaped (onsets, tempos), are the beats since the onset before, at each tempo supposed.
    """
    drift, blur = (np.ascontiguousarray(table[:, regimes]) for table in _transitions())
    likelihood = np.exp(log_phase.astype(np.float32)).swapaxes(0, 1)[:, :, None, None]
    whole, part = np.divmod(PHASES * gaps[:, :, None, None] * np.exp(_LOG_TEMPOS[regimes]), 1)
    first, part = (PHASES - 1 - whole.astype(int)) % PHASES, part[..., None].astype(np.float32)
    # The phase is circular, so each row is laid out twice, and turning it is taking a window.
    twice = np.empty((gaps.shape[1], len(regimes), len(_TEMPO_STEPS), 2 * PHASES), np.float32)
    turned, index = sliding_window_view(twice, PHASES + 1, axis=-1), np.indices(twice.shape[:-1], sparse=True)
    for j, rows in enumerate(_gap_rows(gaps)):
        np.matmul(drift[rows] @ belief, blur[rows], out=twice)
        moved = turned[*index, first[j]]
        belief = (moved[..., 1:] + part[j] * (moved[..., :-1] - moved[..., 1:])) * likelihood[j]
        total = belief.sum(axis=(2, 3), keepdims=True)
        belief /= total
        yield belief, total


def tempered(log_phase: Floats, trust: float) -> Floats:
    """Likelihoods that differ less between phases half a beat apart.

    Taking the off-beats of a run for its beats is one mistake, which all its notes repeat. Summed at full
    weight, they would drag a strict beat half a beat along.
    """
    halves = np.stack(np.split(log_phase, 2, axis=-1), axis=-1)
    tempered = np.logaddexp(halves[..., :1], halves[..., 1:]) + log_softmax(trust * halves)
    return tempered.swapaxes(-1, -2).reshape(log_phase.shape)


def _first_belief(regimes: Ints) -> Floats:
    spreads = np.array([REGIMES[k].spread for k in regimes])
    tempos = _normalised(np.exp(-0.5 * (_LOG_TEMPOS[regimes] / spreads[:, None]) ** 2) + 1e-6, axis=1)
    return np.repeat(tempos[..., None] / PHASES, PHASES, axis=-1)


def _gap_rows(gaps: Floats) -> Ints:
    return np.searchsorted(np.sqrt(_GAP_BEATS[1:] * _GAP_BEATS[:-1]), gaps)


@cache
def _transitions() -> tuple[Floats, Floats]:
    """For each gap and regime: the tempo's drift (to, from), and the phase's blur (from, to twice over)."""
    wander, stretch, drift, spread, step, restart, tails, _ = np.array(REGIMES).T[..., None, None]
    gap = _GAP_BEATS[:, None, None, None]

    def diffusion(steps: Ints, variance: Floats) -> Floats:
        """Student's t, right in its variance also where that is far under one step."""
        wide = np.maximum(variance, 0.5)
        kernel = (1 + steps**2 / ((tails - 2) * wide)) ** (-(tails + 1) / 2) + 1e-12
        return variance / wide * _normalised(kernel, axis=-1) + (1 - variance / wide) * (steps == 0)

    tempos = diffusion(_TEMPO_STEPS[:, None] - _TEMPO_STEPS, gap * (drift / step) ** 2)
    # Weighing each move by the root of the prior's ratio pulls the tempo back to its mean.
    pull = np.exp(np.clip((_TEMPO_STEPS**2 - _TEMPO_STEPS[:, None] ** 2) * (step / spread / 2) ** 2, -3, 3))
    apart = (np.arange(PHASES)[:, None] - np.arange(PHASES) + PHASES // 2) % PHASES - PHASES // 2
    phases = diffusion(apart, PHASES**2 * (gap * wander**2 + (gap * stretch) ** 2))
    lost = np.minimum(restart * gap * np.maximum(gap, 1), 0.9)
    return _normalised(tempos * pull, axis=-2), np.tile((1 - lost) * phases + lost / PHASES, 2).astype(
        np.float32
    )


def _normalised(weights: Floats, axis: int) -> Floats:
    return (weights / weights.sum(axis=axis, keepdims=True)).astype(np.float32)
