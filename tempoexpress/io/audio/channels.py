"""Channel order and downmixing. Samples are in WAV's order: left, right, centre, LFE, then the surrounds."""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np

from tempoexpress.errors import warn
from tempoexpress.model.arrays import Floats, Samples

# The WAV channel that each Vorbis or Opus channel holds (Vorbis I specification, section 4.3.9).
_VORBIS_ORDER = {
    3: [0, 2, 1],
    5: [0, 2, 1, 3, 4],
    6: [0, 2, 1, 4, 5, 3],
    7: [0, 2, 1, 5, 6, 4, 3],
    8: [0, 2, 1, 6, 7, 4, 5, 3],
}
_SIDES = ("C", "LR", "LRC", "LRLR", "LRCLR", "LRCCLR", "LRCCCLR", "LRCCLRLR")
_PAN = {"L": (1, 0), "R": (0, 1), "C": (0.5**0.5, 0.5**0.5)}
_WITH_LFE = {"aac": (6, 7, 8), "vorbis": (6,), "libopus": (7,)}
_LFE, _LFE_HERTZ = 3, 120
_BLOCK_FRAMES = 2**15


def vorbis_order(channels: int) -> list[int]:
    """The indices that put WAV's channels in Vorbis order."""
    return _VORBIS_ORDER.get(channels, list(range(channels)))


@contextmanager
def fitting(
    blocks: Iterable[Samples], rate: int, channels: int, codec: str
) -> Iterator[tuple[Iterable[Samples], int]]:
    """Yield the blocks and their channel count, mixed down to stereo if `codec` would lose a channel.

    MP3 has two channels. In a surround layout, codecs keep only the bass of the fourth, the LFE channel.
    """
    has_lfe = channels in _WITH_LFE.get(codec, ())
    if channels <= 2 or not (has_lfe or codec == "libmp3lame"):
        yield blocks, channels
        return
    matrix = np.array([_PAN[side] for side in _SIDES[channels - 1]], np.float32)
    peak, energies = 1.0, np.zeros(2)
    with tempfile.TemporaryFile() as spool:  # the choice and the gain depend on the whole sound
        for block in blocks:
            spool.write(block.astype(np.float32).tobytes())
            peak = max(peak, float(np.abs(block @ matrix).max(initial=0)))
            if has_lfe and len(block):
                energies += _bass_and_treble(block[:, _LFE], rate)
        spool.seek(0)
        pieces = iter(lambda: spool.read(4 * channels * _BLOCK_FRAMES), b"")
        again = (np.frombuffer(piece, np.float32).reshape(-1, channels) for piece in pieces)
        bass, treble = energies
        if has_lfe and treble <= 0.01 * bass:
            yield again, channels
            return
        if has_lfe:
            warn(
                f"This format keeps only the bass of channel 4, so the {channels} channels are mixed down "
                "to two. WAV and FLAC keep them all."
            )
        yield (block @ (matrix / peak) for block in again), 2


def _bass_and_treble(samples: Samples, rate: int) -> Floats:
    """The energy within the LFE channel's band, and above it."""
    power = np.abs(np.fft.rfft(samples * np.hanning(len(samples)))) ** 2
    edge = round(_LFE_HERTZ * len(samples) / rate) + 2
    return np.array([power[:edge].sum(), power[edge:].sum()])
