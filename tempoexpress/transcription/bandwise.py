"""Klapuri's bandwise estimator of pitch (Gómez 5.3.1, with the equations of her paper with Durand).

The spectrum is equalised and cut into 18 bands. Each band rates each pitch by the partials that it holds,
stretched by whatever inharmonicity suits that band, so a few clean bands are enough.
"""

from functools import cache

import numpy as np

from tempoexpress.config.transcription import BandwiseConfig
from tempoexpress.model import Floats
from tempoexpress.model.pitch import hertz
from tempoexpress.transcription.contour import Candidates, highest_peaks
from tempoexpress.transcription.spectra import GRID, LONG, TINY, Spectra, bin_hertz

_EDGES_HERTZ = np.geomspace(50, 6000, 20)  # a band is a triangle over three of these
_STRETCHES = 4
_COUNT = 6


def estimate(spectra: Spectra, config: BandwiseConfig) -> Candidates:
    gain = 10 ** (config.linear_below_db / 20) / (spectra.long.max(axis=1, keepdims=True) + TINY)
    warped = np.log1p(gain * spectra.long)
    equalised = np.maximum(warped - warped @ _moving_average(), 0)  # equation 5
    weight = np.zeros((len(spectra), len(GRID)), np.float32)
    for bins, combs in _band_combs(config.inharmonicity):
        weight += (equalised[:, bins] @ combs).reshape(len(spectra), _STRETCHES, -1).max(axis=1) ** 2
    places = highest_peaks(weight, _COUNT)
    return Candidates(
        GRID[places], config.sharpness * np.log(np.take_along_axis(weight, places, axis=1) + TINY)
    )


@cache
def _moving_average() -> Floats:
    frequency = bin_hertz(LONG)
    near = np.abs(frequency[:, None] - frequency) <= np.maximum(frequency / 4, 100)
    return (near / near.sum(axis=0)).astype(np.float32)


@cache
def _band_combs(inharmonicity: float) -> list[tuple[slice, Floats]]:
    """For each band its bins, and equation 6 as a matrix from those to each stretch of each pitch."""
    frequency, fundamental = bin_hertz(LONG), hertz(GRID)
    stretch = np.linspace(0, 1, _STRETCHES)[:, None] ** 2 * inharmonicity + TINY
    bands = []
    for low, centre, high in zip(_EDGES_HERTZ, _EDGES_HERTZ[1:], _EDGES_HERTZ[2:], strict=False):
        bins = slice(*np.searchsorted(frequency, [low, high]))
        at = frequency[bins, None, None]
        # Equation 4 solved for the number of the partial, then the nearest partial's frequency.
        number = np.sqrt((np.sqrt(1 + 4 * stretch * (at / fundamental) ** 2) - 1) / (2 * stretch))
        number = np.maximum(np.rint(number), 1)
        partial = number * fundamental * np.sqrt(1 + stretch * number**2)
        teeth = np.maximum(1 - np.abs(at - partial) / frequency[1], 0) * np.interp(
            at, [low, centre, high], [0, 1, 0]
        )
        count = np.maximum((high - low) / fundamental, 1)
        bands.append((bins, (teeth * (0.75 / count + 0.25)).reshape(len(at), -1).astype(np.float32)))
    return bands
