"""What is known of rhythm in each style of playing, as fitted by `training/rhythm_styles.py`.

Written time is in ticks, twelve to the beat. A note's place is its tick within the beat, and its step is
the number of ticks to the next note. The numbers in `styles.json` were fitted to the Weimar Jazz Database
(`swing`), the MTG violin studies (`running`), and MTC-ANN with Vienna 4x22 (`simple`, `compound`).
"""

import json
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from tempoexpress.model import Floats

VERSION = 1
TICKS = 12
NAMES = ("swing", "running", "simple", "compound")  # `running` is an even stream of notes, as in a study
SWING, RUNNING, SIMPLE, COMPOUND = range(4)
STEPS = np.array([2, 3, 4, 6, 8, 9, 10, 12, 14, 15, 16, 18, 20, 21, 22, 24, 27, 30, 32, 36, 42, 48, 54, 60])
NO_STEP = len(STEPS)  # stands for the step before the first note of a phrase


@dataclass(frozen=True, eq=False)
class Styles:
    """Each array has a row a style."""

    log_place: Floats  # [style, place] of a phrase's first note
    log_step: Floats  # [style, place, step before, step]
    log_bpm: Floats  # [style, (mean, deviation)]
    timing: Floats  # [style, parameter], as `clock.Timing` names them
    cues: Floats  # [style, feature]: weights of `cues.beat_cues` for the log odds of being on the beat
    accents: Floats  # [style, bar position, length]: see `bars`
    feel: Floats  # weights of `feel.feel_cues`


def styles_of(stored: dict[str, Any]) -> Styles:
    """From the content of `styles.json`, whose rhythms are counts of (place, step before, step)."""
    assert stored["version"] == VERSION
    entries = [stored[name] for name in NAMES]
    counts = np.zeros((len(NAMES), TICKS, NO_STEP + 1, len(STEPS)))
    for style, entry in enumerate(entries):
        for place, before, step, count in entry["rhythms"]:
            counts[style, place, before, step] = count

    # Rare contexts back off to the place alone, and unseen rhythms to how often their landing place is used.
    possible = np.isin(np.arange(TICKS), (0, 2, 3, 4, 6, 8, 9, 10))
    places = _shares(_shares(counts.sum(axis=(2, 3))) + 0.003 * possible)
    unseen = _shares(places[:, (np.arange(TICKS)[:, None] + STEPS) % TICKS] / STEPS)
    by_place = _shares(counts.sum(axis=2) + (5 + 0.03 * counts.sum(axis=(2, 3))[..., None]) * unseen)
    steps = _shares(counts + (10 + 0.05 * counts.sum(axis=3, keepdims=True)) * by_place[:, :, None])
    with np.errstate(divide="ignore"):
        log_place, log_step = np.log(places), np.log(steps)
    log_bpm, timing, cues, accents = (
        np.array([entry[key] for entry in entries]) for key in ("log_bpm", "timing", "cues", "accents")
    )
    return Styles(log_place, log_step, log_bpm, timing, cues, accents, np.array(stored["feel"]))


@cache
def shipped_styles() -> Styles:
    return styles_of(json.loads(files(__package__).joinpath("styles.json").read_text()))


def _shares(weights: Floats) -> Floats:
    return weights / weights.sum(axis=-1, keepdims=True)
