"""How precedents change with tempo: a weighted straight line through their departures from the model.

One line serves every kind of evidence. Takes of one written note at several tempos give its slope
directly; single takes of similar notes give it between them; and it interpolates. The line is drawn
towards zero, that is towards the performer model, by as much as its precedents are few or disagree.
"""

from typing import NamedTuple

import numpy as np

from tempoexpress.analysis.aspects import ASPECTS
from tempoexpress.config.adaptation import TrendConfig
from tempoexpress.model import Floats
from tempoexpress.retrieval.pool import Pool
from tempoexpress.retrieval.protocases import tempo_weights

_TINY = 1e-6
_REACH = 2.0  # the line is followed this many deviations of tempo from its precedents, and no farther
_SURE = 2.0  # what stands this many standard errors from the model is believed, however large


class Trend(NamedTuple):
    """For each note and aspect: the departure at each tempo, and the share of each that precedents decide."""

    at_source: Floats
    at_target: Floats
    level_support: Floats
    slope_support: Floats


def evidence(pool: Pool, source_bpm: float, target_bpm: float) -> Floats:
    """For each place, sums that add up over places: shaped (places, 7, aspects).

    With u the log tempo and r the departure: weight, u, r, uu, ur, rr, and the count of observations.
    """
    layout = pool.layout
    weight = tempo_weights(layout.tempo_bpm, source_bpm, target_bpm, pool.config.retrieval).astype(np.float32)
    known = np.isfinite(layout.departures)
    w, r = weight[:, None] * known, np.where(known, layout.departures, 0)
    u = np.log(layout.tempo_bpm / np.float32(source_bpm))[:, None]
    n, su, sr, uu, ur, rr = (
        np.add.reduceat(each, layout.place_starts)
        for each in (w, w * u, w * r, w * u * u, w * u * r, w * r * r)
    )
    # The takes of one place share its quirks: their mean counts for less, their differences in full.
    kept = 1 / (1 + pool.config.adaptation.trend.same_note * n)
    lost = (1 - kept) / (n + _TINY)
    sums = (n * kept, su * kept, sr * kept, uu - lost * su * su, ur - lost * su * sr, rr - lost * sr * sr, n)
    return np.stack(sums, axis=1)


def fit(sums: Floats, speed: float, config: TrendConfig) -> Trend:
    """`sums` is the evidence, weighted and added up for each note."""
    n, u, r, uu, ur, rr, count = np.moveaxis(sums.astype(float), 1, 0)
    n = n + _TINY
    mean_u, mean_r = u / n, r / n
    uu, ur, rr = np.maximum(uu - u * mean_u, 0) + _TINY, ur - u * mean_r, rr - r * mean_r
    slope = ur / uu
    spread = spreads(config)
    scatter = np.maximum(rr - slope * ur, 0) + config.prior_notes * spread**2
    noise = scatter / (np.maximum(count - 2, 0) + config.prior_notes)

    def support(estimate: Floats, variance: Floats, share: float) -> Floats:
        expected = (share * spread) ** 2 + np.maximum(estimate**2 - _SURE**2 * variance, 0)
        return expected / (expected + variance)

    level_support = support(mean_r, noise / n, config.level_share)
    slope_support = support(slope, noise / uu, config.slope_share)
    reach = _REACH * np.sqrt(uu / n)
    at_source, at_target = (
        level_support * mean_r + slope_support * slope * np.clip(tempo - mean_u, -reach, reach)
        for tempo in (0, np.log(speed))
    )
    return Trend(at_source, at_target, level_support, slope_support)


def spreads(config: TrendConfig) -> Floats:
    return np.array([getattr(config.spread, aspect, config.spread.event) for aspect in ASPECTS])
