"""The Krumhansl-Schmuckler key finder (the 2004 chapter, 9.1.7).

The time that each pitch class sounds is correlated with the 24 key profiles, which are the probe-tone
ratings of Krumhansl and Kessler (1982).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from tempoexpress.model import Floats, Score

_MAJOR = (6.35, 2.23, 3.48, 2.33, 4.38, 4.09, 2.52, 5.19, 2.39, 3.66, 2.29, 2.88)
_MINOR = (6.33, 2.68, 3.52, 5.38, 2.60, 3.53, 2.54, 4.75, 3.98, 2.69, 3.34, 3.17)
_PROFILES = np.array([np.roll(profile, tonic) for profile in (_MAJOR, _MINOR) for tonic in range(12)])
# Each key is spelt with the signature that has the fewest accidentals.
_NAMES = (
    *(f"{tonic} major" for tonic in ("C", "Db", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B")),
    *(f"{tonic} minor" for tonic in ("C", "C#", "D", "Eb", "E", "F", "F#", "G", "G#", "A", "Bb", "B")),
)
_FIFTHS = "FCGDAEB"


@dataclass(frozen=True)
class Key:
    """A key, such as "Bb major", and the correlation (-1 to 1) of some `notes` with its profile."""

    name: str
    correlation: float
    notes: range

    def spell(self, pitch: int) -> str:
        """A MIDI number as a note name in this key, such as "F#4"; middle C is C4."""
        tonic, mode = self.name.split()
        tonic_place = _FIFTHS.index(tonic[0]) + 7 * (tonic.count("#") - tonic.count("b"))
        flattest = tonic_place - (3 if mode == "major" else 5)  # of twelve places on the line of fifths
        sharps, letter = divmod(flattest + (7 * pitch + 1 - flattest) % 12, 7)
        return f"{_FIFTHS[letter]}{'#' * sharps}{'b' * -sharps}{(pitch - sharps) // 12 - 1}"


def ranked_keys(score: Score) -> tuple[Key, ...]:
    """All 24 keys for the whole melody, best first."""
    fits, notes = _correlations(score), range(len(score))
    return tuple(Key(_NAMES[key], float(fits[key]), notes) for key in np.argsort(-fits, kind="stable"))


def local_keys(score: Score, phrases: Sequence[range], change_cost: float) -> tuple[Key, ...]:
    """The keys that the melody passes through, by Viterbi decoding over its phrases.

    A change of key must gain `change_cost` in summed correlation.
    """
    totals = [np.zeros(len(_NAMES))]
    for phrase in phrases:
        before = np.maximum(totals[-1], totals[-1].max() - change_cost)
        totals.append(before + _correlations(score[phrase.start : phrase.stop]))
    path = [int(totals[-1].argmax())]
    for total in totals[-2:0:-1]:
        path.append(path[-1] if total[path[-1]] >= total.max() - change_cost else int(total.argmax()))

    keys = []
    for key, run in groupby(zip(path[::-1], phrases, strict=True), key=lambda step: step[0]):
        spans = [phrase for _, phrase in run]
        start, stop = spans[0].start, spans[-1].stop
        keys.append(Key(_NAMES[key], float(_correlations(score[start:stop])[key]), range(start, stop)))
    return tuple(keys)


def pitch_class_beats(score: Score) -> Floats:
    """How many beats each pitch class sounds, from C, shaped (12,)."""
    return np.bincount(score.pitch % 12, score.duration_beats, 12).astype(float)


def _correlations(score: Score) -> Floats:
    return _standardised(_PROFILES) @ _standardised(pitch_class_beats(score))


def _standardised(values: Floats) -> Floats:
    centred = values - values.mean(axis=-1, keepdims=True)
    # An even chromatic scale has no spread, and fits no key.
    return centred / np.maximum(np.linalg.norm(centred, axis=-1, keepdims=True), 1e-6)
