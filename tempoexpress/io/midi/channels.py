"""What the messages of one channel mean: notes with their ends, and how far each is tuned and bent."""

from collections import defaultdict

import numpy as np

from tempoexpress.io.midi.events import WHEEL, Events
from tempoexpress.model import Floats

_DATA_ENTRY, _DATA_ENTRY_FINE, _RESET = 6, 38, 121
_OTHER_PARAMETER, _PARAMETER_LOW, _PARAMETER_HIGH = (98, 99), 100, 101
_BEND_RANGE, _FINE_TUNING, _COARSE_TUNING = (0, 0), (0, 1), (0, 2)
_BEND_SAMPLES = np.linspace(0.1, 0.9, 9)


def pair_notes(keys: Events) -> Floats:
    """Rows of onset tick, offset tick, key and velocity. A note that is never released has no length.

    Where one key is struck again before its release, the releases are taken in the order of the strikes.
    """
    strikes, releases = defaultdict(list), defaultdict(list)
    for tick, key, velocity in keys:
        if velocity:
            strikes[key].append((tick, velocity))
        else:
            releases[key].append(tick)
    rows = []
    for key, struck in strikes.items():
        onsets, offsets = [tick for tick, _ in struck], releases[key]
        if len(onsets) != len(offsets) or any(off < on for on, off in zip(onsets, offsets, strict=True)):
            offsets = _nearest_releases(onsets, offsets)
        rows += [(on, off, key, velocity) for (on, velocity), off in zip(struck, offsets, strict=True)]
    return np.array(sorted(rows), float).reshape(-1, 4)


def _nearest_releases(onsets: list[int], releases: list[int]) -> list[int]:
    """Where releases are missing or spare, each note takes the first that comes before the next strike."""
    after = np.append(releases, np.inf)[np.searchsorted(releases, onsets, side="right")]
    released = np.isfinite(after) & (after <= np.append(onsets[1:], np.inf))
    return np.where(released, after, onsets).tolist()


def tuning_changes(controls: Events) -> Floats:
    """Rows of a tick, and the semitones that the channel's tuning and its pitch wheel add from then on."""
    values = {_BEND_RANGE: [2, 0], _FINE_TUNING: [64, 0], _COARSE_TUNING: [64, 0]}
    high, low, wheel = 127, 127, 0.0
    changes = [(-1, 0.0, 0.0)]
    for tick, controller, value in controls:
        if controller == WHEEL:
            wheel = value / 8192 - 1
        elif controller == _RESET:
            wheel = 0.0
        elif controller == _PARAMETER_HIGH:
            high = value
        elif controller == _PARAMETER_LOW:
            low = value
        elif controller in _OTHER_PARAMETER:
            high = low = 127
        elif controller in (_DATA_ENTRY, _DATA_ENTRY_FINE) and (high, low) in values:
            values[high, low][controller == _DATA_ENTRY_FINE] = value
        (semitones, cents), (fine, finer), (coarse, _) = values.values()
        tuning = coarse - 64 + (fine + finer / 128 - 64) / 64
        changes.append((tick, tuning, wheel * (semitones + cents / 100)))
    return np.array(changes)


def detuning(changes: Floats, onset_ticks: Floats, offset_ticks: Floats) -> tuple[Floats, Floats]:
    """What the tuning and the pitch wheel add to each note, as medians over the note."""
    if len(changes) == 1:
        return np.zeros(len(onset_ticks)), np.zeros(len(onset_ticks))
    ticks, tunings, bends = changes.T
    moments = onset_ticks[:, None] + (offset_ticks - onset_ticks)[:, None] * _BEND_SAMPLES
    in_force = np.searchsorted(ticks, moments, side="right") - 1
    return np.median(tunings[in_force], axis=1), np.median(bends[in_force], axis=1)
