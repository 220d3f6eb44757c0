"""The sound of the room alone, to fill what a fade would leave dead."""

import random

import numpy as np

from tempoexpress.model.arrays import Samples
from tempoexpress.model.sound import Sound, Track

_SECONDS = (0.2, 0.1)
_LOOP_SECONDS = 1.5
_BELOW_DB = (30.0, 85.0)  # the playing; any lower is digital silence
_STEADY_DB = 6.0
_USUAL_SHARE = 0.2  # of the quiet places, so many are quieter than the one taken; the louder hold breaths


def room_sound(sound: Sound, track: Track) -> Samples | None:
    """A seamless loop, if the recording has a quiet, steady and unpitched stretch."""
    below = np.where(np.isfinite(track.pitch), 0, np.percentile(track.level_db, 90) - track.level_db)
    for seconds in _SECONDS:
        width = max(round(seconds / track.hop_seconds), 4)
        if width >= len(below):
            continue
        windows = np.lib.stride_tricks.sliding_window_view(below, width)[:: width // 4]
        least, most = windows.min(axis=1), windows.max(axis=1)
        quiet = np.flatnonzero((least > _BELOW_DB[0]) & (most < _BELOW_DB[1]) & (most - least < _STEADY_DB))
        if len(quiet):
            place = quiet[np.argsort(-least[quiet])[int(_USUAL_SHARE * len(quiet))]]
            start = round(int(place) * (width // 4) * track.hop_seconds * sound.rate)
            return _noise_like(sound.read(start, start + round(seconds * sound.rate)), sound.rate)
    return None


def _noise_like(room: Samples, rate: int) -> Samples:
    """The same spectrum at random phases, so that no tick in `room` comes round again and again."""
    frames = 2 ** round(np.log2(_LOOP_SECONDS * rate))
    window = np.hanning(len(room))[:, None]
    spectrum = np.fft.rfft((room - room.mean(axis=0)) * window, frames, axis=0)
    turns = np.frombuffer(random.Random(0).randbytes(len(spectrum)), np.uint8) / 256
    noise = np.fft.irfft(spectrum * np.exp(2j * np.pi * turns)[:, None], axis=0)
    return (noise * np.sqrt(frames / np.sum(window**2))).astype(np.float32)
