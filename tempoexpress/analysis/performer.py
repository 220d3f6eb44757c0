"""The performer model: what a typical player of a style does with a note at a tempo (thesis 7.3.4).

Each expressive parameter is linear in the note's context. The coefficients are given at a few tempos, joined
by straight lines in log tempo, and level beyond the ends. The model is the prior that cases correct: where
they say nothing, it decides. `training/performer.py` fits it.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from tempoexpress.analysis.parameters import EVENTS, PARAMETERS
from tempoexpress.config.features import Feature
from tempoexpress.config.performer import PerformerConfig, Term
from tempoexpress.model import Bools, Floats, Style


def terms(context: Mapping[Feature, Floats]) -> dict[Term, Floats]:
    """The model's regressors, each shaped (notes,): the context, a constant, and the off-beat eighth."""
    swing = context["swing"]
    regressors: dict[Term, Floats] = {"constant": np.ones_like(swing), "off_beat_eighth": swing == -1}
    regressors.update(context.items())
    return regressors


def expected(
    context: Mapping[Feature, Floats], tempo_bpm: ArrayLike, style: Style, config: PerformerConfig
) -> Floats:
    """The expressive parameters, shaped (notes, parameters), at one tempo or at one for each note."""
    regressors = terms(context)
    names = list(regressors)
    coefficients = np.zeros((len(names), len(config.tempos_bpm), len(PARAMETERS)), np.float32)
    for parameter, fitted in getattr(config, style).items():
        for name, values in fitted.items():
            coefficients[names.index(name), :, PARAMETERS.index(parameter)] = values
    at_knots = np.tensordot(np.array(list(regressors.values()), np.float32), coefficients, (0, 0))
    values = (at_knots * knot_weights(tempo_bpm, config.tempos_bpm)[..., None]).sum(axis=-2)
    values[:, EVENTS] = values[:, EVENTS].clip(0, 1)
    return values


def spread(tempo_bpm: ArrayLike, style: Style, config: PerformerConfig) -> Floats:
    """The standard deviation of real playing about the model, shaped (..., parameters); 1 where unknown."""
    ones = (1.0,) * len(config.tempos_bpm)
    at_knots = np.array([config.spread[style].get(parameter, ones) for parameter in PARAMETERS])
    return knot_weights(tempo_bpm, config.tempos_bpm) @ at_knots.T


def lay_back_beats(eighths: Bools, tempo_bpm: Floats, config: PerformerConfig) -> Floats:
    """How far behind the band each note of a swung solo lies. Lines of `eighths` lie furthest back."""
    weights = knot_weights(tempo_bpm, config.tempos_bpm)
    return np.where(eighths, weights @ config.lay_back["eighths"], weights @ config.lay_back["others"])


def knot_weights(tempo_bpm: ArrayLike, knots_bpm: Sequence[float]) -> Floats:
    """How much each knot counts at each tempo, shaped (..., knots)."""
    weights = [np.interp(np.log(tempo_bpm), np.log(knots_bpm), one) for one in np.eye(len(knots_bpm))]
    return np.stack(weights, axis=-1).astype(np.float32)
