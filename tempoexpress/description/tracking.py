"""From sound to what is heard in each frame."""

import numpy as np

from tempoexpress.config.description import DescriptionConfig
from tempoexpress.description import mono
from tempoexpress.description.spectra import GRID, HOP, HOP_SECONDS, Spectra, refined
from tempoexpress.messages import TempoExpressError
from tempoexpress.model import Sound, Track


def listen(sound: Sound, config: DescriptionConfig) -> Track:
    mix = mono.channel_mix(sound)
    margin = mono.MARGIN_SECONDS * mono.RATE // HOP
    parts = []
    for block in mono.blocks(sound, mix):
        spectra = Spectra.of(block)
        pitch = refined(spectra, GRID[spectra.salience.argmax(axis=1)])
        parts.append(np.array([pitch, spectra.salience.max(axis=1), spectra.level_db])[:, margin:-margin])
    pitch, salience, level_db = np.hstack(parts)[:, : int(sound.frames / sound.rate / HOP_SECONDS) + 1]
    if level_db.max() < -130:
        raise TempoExpressError("the recording is silent. Check that it is the right file.")
    voiced = (salience > 0.25) & (level_db > level_db.max() - 40)
    clarity = np.clip(2 * salience, 0, 1)
    return Track(HOP_SECONDS, np.where(voiced, pitch, np.nan), clarity, level_db, mix, False)
