"""How precedents change with tempo: a weighted straight line through their departures from the model.

One line serves every kind of evidence. Takes of one written note at several tempos give its slope
directly; single takes of similar notes give it between them; and it interpolates. The line is drawn
towards zero, that is towards the performer model, by as much as its precedents are few or disagree.
"""

from typing import NamedTuple

import numpy as np

from tempoexpress.analysis.parameters import PARAMETERS
from tempoexpress.config.adaptation import TrendConfig
from tempoexpress.model import Floats
from tempoexpress.retrieval.pool import Pool
from tempoexpress.retrieval.protocases import tempo_weights

_TINY = 1e-6
_NEGLIGIBLE = 0.01
_REACH = 2.0  # the line is followed this many deviations of tempo from its precedents, and no farther
_SURE = 2.0  # what stands this many standard errors from the model is believed, however large


class Trend(NamedTuple):
    """For each note and aspect: the departure at each tempo, and the share of each that precedents decide."""

    at_source: Floats
    at_target: Floats
    level_support: Floats
    slope_support: Floats


def evidence(pool: Pool, source_bpm: float, target_bpm: float) -> Floats:
    """For each place, sums that add up over places: shaped (7, aspects, places).

    With u the log tempo and r the departure: weight, u, r, uu, ur, rr, and the count of observations.
    """
    places, known = pool.places, np.isfinite(pool.places.departures)
    weight = tempo_weights(places.tempo_bpm, source_bpm, target_bpm, pool.config.retrieval)
    w = np.where(places.rows_of(pool.usable), weight, 0).astype(np.float32) * known
    u = np.log(places.tempo_bpm / np.float32(source_bpm))
    r = np.where(known, places.departures - pool.habits @ places.features, 0)
    wu, wr = w * u, w * r
    n, su, sr, uu, ur, rr = map(places.summed, (w, wu, wr, wu * u, wr * u, wr * r))
    # The takes of one place share its quirks: their mean counts for less, their differences in full.
    share = pool.config.adaptation.trend.same_note
    kept = 1 / (1 + share * n)
    su, sr, lost_u, lost_r = su * kept, sr * kept, share * su, share * sr
    return np.array([n * kept, su, sr, uu - lost_u * su, ur - lost_u * sr, rr - lost_r * sr, n])


def fit(evidence: Floats, likeness: Floats, speed: float, config: TrendConfig) -> Trend:
    """`likeness` weighs each place for each note."""
    sums = np.tensordot(evidence, likeness, (2, 1))
    likest = np.tensordot(
        evidence[:3], np.where(likeness > _NEGLIGIBLE, likeness, 0) ** config.height_sharpness, (2, 1)
    )
    n, u, r, uu, ur, rr, count = sums.astype(float).swapaxes(1, 2)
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

    def line(tempo: Floats | float) -> Floats:
        return level_support * mean_r + slope_support * slope * np.clip(tempo - mean_u, -reach, reach)

    # A slope needs many precedents, a height only a few: so the very likest have the last word on that.
    n, u, r = likest.astype(float).swapaxes(1, 2)
    above = r / (n + _TINY) - line(u / (n + _TINY))
    above *= support(above, noise / (n + _TINY), config.level_share) * (n > _TINY)
    return Trend(line(0) + above, line(np.log(speed)) + above, level_support, slope_support)


def spreads(config: TrendConfig) -> Floats:
    return np.array([getattr(config.spread, aspect, config.spread.event) for aspect in PARAMETERS])
