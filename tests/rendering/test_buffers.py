"""Streams read as sounds. All the sound here is synthetic."""

import numpy as np
from sounds import recording

from tempoexpress.rendering.buffers import OutputBuffer

NOTE = recording([(0.2, 1.2, 60)])


def test_an_output_buffer_reads_forwards_like_a_sound():
    buffer = OutputBuffer(iter(np.array_split(NOTE.sound.samples, 20)), NOTE.sound.frames, like=NOTE.sound)
    for start, stop in [(-50, 4000), (3500, 3600), (15_000, 16_000), (15_500, 30_000), (31_000, 31_005)]:
        assert np.array_equal(buffer.read(start, stop), NOTE.sound.read(start, stop))
