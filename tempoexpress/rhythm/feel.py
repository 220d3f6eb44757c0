"""Swung or straight, for a take whose score is known or inferred.

The evidence is the swing ratio: long over short in the pairs of eighth notes that fill a beat, in natural
logs. Fast jazz is nearly even and a lick has few pairs, so the kind of music speaks too, within bounds.
"""

import numpy as np

from tempoexpress.config.analysis import FeelConfig, FollowingConfig
from tempoexpress.model import Annotation, Floats, Performance, Score
from tempoexpress.rhythm.styles import shipped_styles

_USUAL_SPREAD, _USUAL_PAIRS = 0.22, 3  # a few pairs cannot show their own spread
_DEEP_SWING = (0.6, 0.2, 0.1)  # mean, deviation and share of takes near a triplet feel, at any tempo
_UNEVEN_SHARE = 0.15  # of straight takes whose pairs are written long and short
_KEY_NOTES = 8


def swing_evidence(
    score: Score, notes: Performance, annotation: Annotation, config: FollowingConfig
) -> float:
    """The probability that the take is swung."""
    return float((1 + np.tanh(_swing_odds(score, notes, annotation, config.feel) / 2)) / 2)


def _swing_odds(score: Score, notes: Performance, annotation: Annotation, config: FeelConfig) -> float:
    """As log odds. Compound time has no eighths to swing."""
    if all(metre.compound for metre in score.metres):
        return -np.inf
    ratios, bpm = swing_ratios(score, notes, annotation), annotation.tempo_bpm * _scale(score)
    hint = float(
        np.clip(feel_cues(score, ratios, bpm) @ shipped_styles().feel, -config.most_hint, config.most_hint)
    )
    # However jazzy the tune, a long take is swung only if its timing is.
    hint = min(hint, hint / (1 + len(ratios) / config.telling_pairs))
    return ratio_odds(ratios, bpm, config) + hint


def swing_log_ratios(place_beats: Floats, interval_beats: Floats, onset_seconds: Floats) -> Floats:
    """The swing ratio, as the log of long over short, at each note that starts a beat of two eighths.

    All arrays are shaped (notes,). A whole `place_beats` is on the beat. The result is NaN at other notes,
    and where one of the three onsets is.
    """
    eighth = np.round(interval_beats, 3) == 0.5
    pairs = (np.round(place_beats, 3) % 1 == 0) & eighth & np.roll(eighth, -1)
    gaps = np.maximum(np.diff(onset_seconds, append=np.nan), 1e-3)
    return np.where(pairs, np.log(gaps / np.roll(gaps, -1)), np.nan)


def swing_ratios(score: Score, notes: Performance, annotation: Annotation) -> Floats:
    """The `swing_log_ratios` that an annotated take has, with slips cut down to size."""
    seconds = np.full(len(score), np.nan)
    written, played = annotation.matches
    seconds[written] = notes.onset_seconds[played]
    ratios = swing_log_ratios(*_places_and_steps(score), seconds)
    return np.clip(ratios[np.isfinite(ratios)], -1, 1.3)


def ratio_odds(ratios: Floats, bpm: float, config: FeelConfig, *, inferred: bool = False) -> float:
    """The log Bayes factor of the take's mean swing ratio.

    Where the score was `inferred`, a long and a short note may just as well be in 6/8 or dotted.
    """
    if not len(ratios):
        return 0.0
    mean, error = ratios.mean(), _spread(ratios) / np.sqrt(len(ratios))

    def log_density(centre: float, deviation: float, share: float) -> float:
        deviation = np.hypot(deviation, error)
        return float(np.log(share / deviation) - ((mean - centre) / deviation) ** 2 / 2)

    usual = np.log(config.swing_ratio) * (180 / np.clip(bpm, 110, 320)) ** 0.85
    # Phrases differ more than whole solos do.
    variety = usual * np.sqrt(0.1 + 2 / (len(ratios) + 4))
    swung = np.logaddexp(log_density(usual, variety, 1 - _DEEP_SWING[2]), log_density(*_DEEP_SWING))
    even = config.even_spread
    straight = [log_density(0, even, 0.9), log_density(0, 3 * even, 0.1)]
    if inferred:
        straight += [log_density(np.log(ratio), 1.5 * even, _UNEVEN_SHARE) for ratio in (2, 3)]
    return float(swung - np.logaddexp.reduce(straight))


def feel_cues(score: Score, ratios: Floats, bpm: float) -> Floats:
    """Chromaticism, syncopation, triplets, repeated notes, loose timing and tempo, then a constant."""
    place, step = _places_and_steps(score)
    size = min(_KEY_NOTES, len(score))
    in_one_key = np.abs(np.convolve(np.exp(2j * np.pi * 7 * score.pitch / 12), np.ones(size), "valid")) / size
    shares = [
        0.5 - in_one_key.mean(),
        min(np.mean((place == 0.5) & (step >= 1)), 0.1),
        min(np.mean(step == 0.333), 0.15),
        min(np.mean(np.diff(score.pitch, prepend=-1) == 0), 0.2),
    ]
    looseness = np.log(_spread(ratios) / _USUAL_SPREAD)
    tempo = np.log(np.clip(bpm, 70, 260) / 160)
    return np.r_[np.multiply(shares, 10 * len(score) / (len(score) + 10)), looseness, tempo, 1]


def _spread(ratios: Floats) -> float:
    squares = ratios.var() * len(ratios) if len(ratios) else 0
    return float(
        np.sqrt((squares + _USUAL_PAIRS * _USUAL_SPREAD**2) / (max(len(ratios) - 1, 0) + _USUAL_PAIRS))
    )


def _scale(score: Score) -> float:
    """Swung beats to a beat of the score: in cut time it is still the eighths that swing."""
    return 2.0 if score.beat_quarters == 2 else 1.0


def _places_and_steps(score: Score) -> tuple[Floats, Floats]:
    place = np.round(score.beats_into_bar(score.onset_beats) * _scale(score), 3) % 1
    return place, np.round(score.interval_beats * _scale(score), 3)
