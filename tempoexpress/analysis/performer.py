"""The performer model: what a typical player of a style does with a note at a tempo (thesis 7.3.4).

Each aspect is linear in the note's context. The coefficients are given at a few tempos, joined by straight
lines in log tempo, and level beyond the ends. The model plays the starter cases, and it is what precedents
are measured against: where they say nothing, it stands.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from tempoexpress.analysis.parameters import EVENTS, PARAMETERS
from tempoexpress.config.features import Feature
from tempoexpress.config.performer import PerformerConfig
from tempoexpress.model import Floats, Style


def expected(
    context: Mapping[Feature, Floats], tempo_bpm: ArrayLike, style: Style, config: PerformerConfig
) -> Floats:
    """One row of aspects for each note, at one tempo or each at its own."""
    names = ["constant", *context]
    coefficients = np.zeros((len(names), len(config.tempos_bpm), len(PARAMETERS)), np.float32)
    for aspect, terms in getattr(config, style).items():
        for name, values in terms.items():
            coefficients[names.index(name), :, PARAMETERS.index(aspect)] = values
    at_knots = coefficients[0] + np.tensordot(np.array(list(context.values())), coefficients[1:], (0, 0))
    values = (at_knots * knot_weights(tempo_bpm, config.tempos_bpm)[..., None]).sum(axis=-2)
    values[:, EVENTS] = values[:, EVENTS].clip(0, 1)
    return values


def spread(tempo_bpm: ArrayLike, style: Style, config: PerformerConfig) -> Floats:
    """The standard deviation of real playing about the model, shaped (..., parameters); 1 where unknown."""
    ones = (1.0,) * len(config.tempos_bpm)
    at_knots = np.array([config.spread[style].get(parameter, ones) for parameter in PARAMETERS])
    return knot_weights(tempo_bpm, config.tempos_bpm) @ at_knots.T


def knot_weights(tempo_bpm: ArrayLike, knots_bpm: Sequence[float]) -> Floats:
    """How much each knot counts at each tempo."""
    weights = [np.interp(np.log(tempo_bpm), np.log(knots_bpm), one) for one in np.eye(len(knots_bpm))]
    return np.stack(weights, axis=-1).astype(np.float32)
