"""Rhythm quantisation: from positions in beats to written places, by the Viterbi algorithm.

Each note takes one of the ticks near it, or is a grace note and shares the next note's tick. A path pays
for its timing errors, which follow Student's t and carry over from note to note, and for unusual rhythms
(`rhythm.styles`). Swung eighths are written straight.
"""

import numpy as np

from tempoexpress.config.analysis import InferenceConfig
from tempoexpress.model import Floats, Ints
from tempoexpress.rhythm.cues import SWING
from tempoexpress.rhythm.styles import TICKS, shipped_styles, step_class

_PLACES = np.flatnonzero(np.gcd(np.arange(TICKS), TICKS) > 1)
_CHOICES = 9  # ticks that a note may take
_ERROR_SECONDS, _ERROR_BEATS = 0.016, 0.03
_SWING_ERRORS = 1.45  # jazz players are so much looser
_CARRIED = 0.7  # the share of a note's timing error that the next one has too, if it follows at once
_GRACE_SPREAD = 0.45  # of the log length
_CROWDED = 15.0  # the cost of being a grace note whatever one's length
_USUAL_LATENESS, _USUAL_PAIRS = 0.07, 2
_BLOCK = 1024


def quantise(position: Floats, seconds: Floats, style: int, config: InferenceConfig) -> Ints:
    """The tick of each note, shaped (notes,), from its position in beats and its onset in seconds."""
    if len(position) == 1:
        return np.rint(4 * position).astype(int) * TICKS // 4
    lengths, steps = np.diff(seconds), np.diff(position)
    beat_seconds = np.median(lengths / np.maximum(steps, 1e-3))
    deviation = np.hypot(_ERROR_SECONDS / beat_seconds, _ERROR_BEATS) * (
        _SWING_ERRORS if style == SWING else 1
    )
    late = off_beat_lateness(position) if style == SWING else 0.0

    beat, share = np.divmod(position, 1)
    nearest = beat.astype(int) * len(_PLACES) + np.searchsorted(_PLACES, TICKS * (share - late / 2) - 0.75)
    beat, place = np.divmod(nearest[:, None] + np.arange(_CHOICES) - _CHOICES // 2, len(_PLACES))
    ticks = beat * TICKS + _PLACES[place]
    off_beat = ticks % TICKS == TICKS // 2
    errors = (position[:, None] - ticks / TICKS - late * off_beat) / deviation
    widths = np.where(off_beat & (style == SWING), 1.5, 1.0)
    # The later half of a note's states are those of a grace note, with the next note's ticks and errors.
    ticks, errors, widths = (np.c_[each, np.r_[each[1:], each[-1:]]] for each in (ticks, errors, widths))
    spread = np.log(lengths / config.grace_seconds) / _GRACE_SPREAD
    grace = spread**2 / 2 + np.log(_GRACE_SPREAD * lengths / beat_seconds / deviation / config.grace_share)
    grace = np.r_[np.minimum(grace, _CROWDED + spread), np.inf]
    is_grace = np.arange(2 * _CHOICES) >= _CHOICES

    log_step, origins = shipped_styles().log_step[style], []
    total = _error_cost(errors[0], 1.5 * widths[0]) - log_step[0, TICKS + ticks[0] % TICKS]
    total += np.where(is_grace, grace[0], 0)
    for start in range(1, len(position), _BLOCK):
        here = np.arange(start, min(start + _BLOCK, len(position)))
        step = ticks[here, :, None] - ticks[here - 1, None]  # [note, state, state before]
        carried = (_CARRIED * np.exp(-steps[here - 1] / 3))[:, None, None]
        width = widths[here, :, None] * (1.5 - 0.7 * carried)
        costs = _error_cost(errors[here, :, None] - carried * errors[here - 1, None], width)
        costs -= log_step[ticks[here - 1, None] % TICKS, step_class(np.maximum(step, 0))]
        costs[step < 0] = np.inf
        costs[..., is_grace] = np.where(step[..., is_grace] == 0, 0, np.inf)
        costs[:, is_grace] += grace[here, None, None]
        for cost in costs:
            ways = cost + total
            origins.append(ways.argmin(axis=1))
            total = ways.min(axis=1)
    states = [total.argmin()]
    for origin in origins[::-1]:
        states.append(origin[states[-1]])
    return ticks[np.arange(len(position)), states[::-1]]


def off_beat_lateness(position: Floats) -> float:
    """How many beats after halfway a swung take plays its off-beat eighths."""
    beat = np.rint(position)
    on_beat, share = np.abs(position - beat) < 0.17, position[1:-1] % 1
    between = on_beat[:-2] & on_beat[2:] & (beat[2:] - beat[:-2] == 1) & (share > 0.4) & (share < 0.8)
    return max(float(np.median(np.r_[share[between] - 0.5, [_USUAL_LATENESS] * _USUAL_PAIRS])), 0)


def _error_cost(error: Floats, width: Floats) -> Floats:
    return 3 * np.log1p((error / width) ** 2 / 5) + np.log(width)
