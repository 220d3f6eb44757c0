"""The rhythms and accents of each style, as fitted by `training/rhythm_styles.py`.

Written time is in ticks, 24 to the beat. A note's place is its tick within the beat, and its step is the
number of ticks to the next note. The numbers in `styles.json` were fitted to the Weimar Jazz Database
(`swing`), and to MTC-ANN, the MTG violin studies and Vienna 4x22 (`simple`, `compound`).
"""

import json
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np

from tempoexpress.model import Floats, Ints
from tempoexpress.rhythm.cues import FREE, STYLES

VERSION = 2
TICKS = 24
# How common a place is where nothing more is known, by the division of the beat that it needs.
_DIVISIONS = {1: 1.0, 2: 0.6, 3: 0.15, 4: 0.15, 6: 0.03, 8: 0.02, 12: 0.002, 24: 0.0}


@dataclass(frozen=True, eq=False)
class Styles:
    """The first two arrays have a row for each of `cues.STYLES` that has a beat."""

    log_step: Floats  # [style, place, step_class(step)]
    accents: Floats  # [style, role in the bar, symbol], as in `rhythm.metre`
    feel: Floats  # weights of `feel.feel_cues`


def step_class(step: Ints) -> Ints:
    """Steps of up to two beats are told apart; a longer one counts as whole beats shorter."""
    return np.where(step > 2 * TICKS, TICKS + 1 + (step - 1) % TICKS, step)


@cache
def shipped_styles() -> Styles:
    """From `styles.json`, whose rhythms are counts of (place, step class)."""
    stored = json.loads(files(__package__).joinpath("styles.json").read_text())
    assert stored["version"] == VERSION
    entries = [stored[name] for name in STYLES[:FREE]]
    counts = np.zeros((len(entries), TICKS, 2 * TICKS + 1))
    for style, entry in enumerate(entries):
        for place, step, count in entry["rhythms"]:
            counts[style, place, step] = count

    # Unseen rhythms land on a common place soon, or go on in the division that they are in.
    place, step = np.arange(TICKS)[:, None], np.arange(1, 2 * TICKS + 1)
    common = np.vectorize(_DIVISIONS.get)(TICKS // np.gcd(place + step, TICKS))
    even = (place > 0) & (np.gcd(place, TICKS) % step == 0) & (step >= 3) & (common > 0)
    unseen = np.pad(_shares(np.where(even, np.maximum(common, 0.3), common) / step), [(0, 0), (1, 0)])
    steps = _shares(counts + (30 + 0.15 * counts.sum(axis=2, keepdims=True)) * unseen)
    accents = np.array([entry["accents"] for entry in entries])
    return Styles(np.log(steps + 1e-9), accents, np.array(stored["feel"]))


def _shares(weights: Floats) -> Floats:
    return weights / weights.sum(axis=-1, keepdims=True)
