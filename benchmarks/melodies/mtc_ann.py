"""Read MTC-ANN 2.0.1 (Meertens Institute, CC BY-NC-SA 3.0) from the sequences file of MTCFeatures.

Every other tune family, in alphabetical order, is held out: no setting was chosen on those.
"""

import gzip
import json
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from tempoexpress.model import Floats, Metre, Score

HALVES = {"chosen on": False, "held out": True}


@dataclass(frozen=True)
class Song:
    """`phrase_starts` holds the first note of each phrase but the first."""

    family: str
    held_out: bool
    key: str
    score: Score
    phrase_starts: frozenset[int]


def read_songs(folder: Path) -> list[Song]:
    with gzip.open(folder / "MTC-ANN-2.0.1_sequences-1.0.jsonl.gz") as lines:
        records = [json.loads(line) for line in lines]
    held_out = sorted({record["tunefamily"] for record in records})[1::2]
    return [
        Song(
            record["tunefamily"],
            record["tunefamily"] in held_out,
            f"{record['features']['tonic'][0].replace('-', 'b')} {record['features']['mode'][0]}",
            _score(record["features"]),
            frozenset((np.flatnonzero(record["features"]["phrase_end"][:-1]) + 1).tolist()),
        )
        for record in records
    ]


def _score(features: dict[str, Any]) -> Score:
    durations = np.array([float(Fraction(quarters)) for quarters in features["duration_frac"]])
    ticks = np.array(features["onsettick"], float)
    onsets = ticks / np.median(np.diff(ticks) / durations[:-1])
    metres = _metres(features, onsets) or [Metre()]  # a song in free metre is read as 4/4
    beat = metres[0].beat_quarters
    in_beats = tuple(Metre(metre.numerator, metre.denominator, metre.start_beats / beat) for metre in metres)
    return Score(onsets / beat, durations / beat, np.array(features["midipitch"]), in_beats, beat)


def _metres(features: dict[str, Any], onsets: Floats) -> list[Metre]:
    """Each change of metre, starting at its bar line in quarter notes."""
    metres, previous = [], None
    for signature, beat, onset in zip(features["timesignature"], features["beat"], onsets, strict=True):
        if signature != previous:
            numerator, denominator = map(int, signature.split("/"))
            into_bar = (beat - 1) * Metre(numerator, denominator).beat_quarters
            metres.append(Metre(numerator, denominator, onset - into_bar))
        previous = signature
    return metres
