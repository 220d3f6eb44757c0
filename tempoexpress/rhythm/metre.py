"""Bar lines for a rhythm whose beats are known. Times are in ticks (`rhythm.styles`).

Each beat is summed up in a symbol (how long a note starts on it, and what happens after it), and a Viterbi
pass finds its role: one of the four beats of a duple bar or the three of a triple one. A bar may be cut
short at a price, and more cheaply after a fermata.
Melodies tend to repeat at the bar, which also tells duple from triple.
"""

import numpy as np

from tempoexpress.config.analysis import InferenceConfig
from tempoexpress.model import Floats, Ints, Metre
from tempoexpress.rhythm.styles import TICKS

ROLES = {4: range(4), 3: range(4, 7)}  # by beats in the bar
SYMBOLS = 15
_BEFORE = np.array([3, 0, 1, 2, 6, 4, 5])
_DOWNBEATS = [0, 4]
_DUPLE = np.arange(7) < 4
_STRENGTH = np.array([1, -0.7, 0.4, -0.7, 1, -0.5, -0.5])
_HOLD_TICKS = 5 * TICKS // 2  # so long a note may be a fermata
_LOG_FIRST = np.log([0.38, 0.07, 0.11, 0.24, 0.1, 0.02, 0.08])


def beat_symbols(ticks: Ints, steps: Ints) -> Ints:
    """A number for each beat: how long a note starts on it, and whether a later one is held over its end."""
    beat, place = np.divmod(ticks, TICKS)
    on, after = np.zeros((2, beat[-1] + 1), int)
    on[beat[place == 0]] = 1 + np.searchsorted([TICKS - 1, TICKS, 2 * TICKS - 1], steps[place == 0])
    after[beat[place > 0]] = 1
    after[beat[(place > 0) & (place + steps > TICKS)]] = 2
    return 3 * on + after


def recurs(ticks: Ints, pitch: Ints, lag_ticks: int) -> Floats:
    """For each note, how much the melody did the same `lag_ticks` earlier: 0 to 1."""
    earlier = np.searchsorted(ticks, ticks - lag_ticks)
    steps, leaps = np.diff(ticks, append=ticks[-1]), np.diff(pitch, append=pitch[-1])
    in_time = (ticks[earlier] == ticks - lag_ticks) & (steps[earlier] == steps)
    alike = (np.sign(leaps[earlier]) == np.sign(leaps)) & (np.abs(leaps[earlier] - leaps) <= 1)
    return in_time * (1 + alike) / 2


def find_metres(
    ticks: Ints, steps: Ints, pitch: Ints, accents: Floats, compound: bool, config: InferenceConfig
) -> tuple[Metre, ...]:
    """The metres of notes at `ticks`, with the first bar line at or before tick 0.

    `steps` are the ticks to each next note, and `accents[role, symbol]` is a log probability.
    """
    scores = accents[:, beat_symbols(ticks, steps)].T
    for beats, roles in ROLES.items():
        repeats = recurs(ticks, pitch, beats * TICKS) + recurs(ticks, pitch, 2 * beats * TICKS)
        repeats[ticks < 4 * TICKS] = 0
        scores[:, roles] += config.repetition_weight * np.bincount(ticks // TICKS, repeats)[:, None]
    long = ticks[(ticks % TICKS == 0) & (steps > TICKS)]
    scores[long // TICKS] += config.long_note_weight * _STRENGTH
    scores[:, _DUPLE] += config.duple_bias

    after_hold = np.isin(np.arange(len(scores)), ticks[1:][steps[:-1] >= _HOLD_TICKS] // TICKS)
    onward = np.full((len(_BEFORE),) * 2, -np.inf)  # [role, role before]
    onward[_DOWNBEATS] = -config.odd_bar_cost
    onward[np.arange(len(_BEFORE)), _BEFORE] = 0
    resumed = np.maximum(onward, np.where(_DUPLE[:, None] == _DUPLE, -config.fermata_cost, -np.inf))

    total, origins = _LOG_FIRST + scores[0], []
    for row, held in zip(scores[1:], after_hold[1:], strict=True):
        ways = total + (resumed if held else onward)
        total = ways.max(axis=1) + row
        origins.append(ways.argmax(axis=1))

    role, metres = int(total.argmax()), list[Metre]()
    for beat in range(len(origins), -1, -1):
        before = int(origins[beat - 1][role]) if beat else -1
        if before != _BEFORE[role]:
            metre = _metre(role, beat, compound)
            if not metres or metre.start_beats < metres[-1].start_beats:
                metres.append(metre)
        role = before
    return tuple(metres[::-1])


def _metre(role: int, beat: int, compound: bool) -> Metre:
    """The metre in which `beat` has this role."""
    beats = 4 if role in ROLES[4] else 3
    into_bar = role - ROLES[beats].start
    if not compound:
        return Metre(beats, 4, float(beat - into_bar))
    return Metre(6, 8, float(beat - into_bar % 2)) if beats == 4 else Metre(9, 8, float(beat - into_bar))
