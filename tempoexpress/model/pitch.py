"""Between fractional MIDI numbers and hertz, at A = 440 Hz."""

import numpy as np
from numpy.typing import ArrayLike

from tempoexpress.model.arrays import Floats


def hertz(pitch: ArrayLike) -> Floats:
    """The frequencies of MIDI pitches, in the same shape."""
    return 440 * 2 ** ((np.asarray(pitch) - 69) / 12)


def midi(frequency_hertz: ArrayLike) -> Floats:
    """The MIDI pitches of frequencies, in the same shape."""
    return 69 + 12 * np.log2(np.asarray(frequency_hertz) / 440)
