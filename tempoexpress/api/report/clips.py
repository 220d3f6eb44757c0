"""Sound small enough to go inside a page.

It is MP3, which current browsers all play. Its bit rate is constant, so that they need not guess to seek.
"""

from io import BytesIO
from typing import Any, NamedTuple

import numpy as np

from tempoexpress.model import Floats
from tempoexpress.rendering.mixing import Stream

_BUDGET_BYTES = 24 * 2**20  # for all the sound of a page
_QUICK = "7"  # LAME's effort, from 0 (slowest) to 9


class Quality(NamedTuple):
    """`bits_per_second` is for one channel."""

    rate: int
    bits_per_second: int
    most_channels: int

    def most_seconds(self, channels: int) -> float:
        return 8 * _BUDGET_BYTES / self.bits_per_second / min(channels, self.most_channels)


_QUALITIES = (Quality(44100, 96_000, 2), Quality(44100, 64_000, 1), Quality(22050, 32_000, 1))


def quality_for(seconds: float, channels: int) -> Quality:
    """The best at which so much sound fits in a page; else the lowest."""
    return next((each for each in _QUALITIES if seconds <= each.most_seconds(channels)), _QUALITIES[-1])


def mp3(clip: Stream, quality: Quality, most_seconds: float, mix: Floats) -> bytes:
    """No more of the clip is read than is needed. `mix` weighs its channels where they must become one."""
    import av

    stereo = clip.channels == quality.most_channels == 2
    layout, file, written = "stereo" if stereo else "mono", BytesIO(), 0
    most_frames = round(most_seconds * clip.rate)
    with av.open(file, "w", format="mp3") as output:
        options = {"compression_level": _QUICK}
        stream: Any = output.add_stream("libmp3lame", quality.rate, options, layout=layout)
        stream.bit_rate = quality.bits_per_second * (1 + stereo)
        for block in clip.blocks:
            block = block[: most_frames - written]
            samples = np.ascontiguousarray(block if stereo else block @ mix, np.float32)
            frame = av.AudioFrame.from_ndarray(samples.reshape(1, -1), format="flt", layout=layout)
            frame.sample_rate, frame.pts = clip.rate, written
            output.mux(stream.encode(frame))
            if (written := written + len(block)) >= most_frames:
                break
        output.mux(stream.encode(None))
    return file.getvalue()
