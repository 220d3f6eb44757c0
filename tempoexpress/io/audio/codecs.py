"""MP3, M4A, Opus and whatever else libsndfile does not handle, through FFmpeg's libraries (av)."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from tempoexpress.errors import TempoExpressError
from tempoexpress.io.audio.headers import CUT_OFF, DAMAGED
from tempoexpress.model.arrays import Samples

# Playlists and scripts are left out: they would have FFmpeg open other files and addresses.
_CONTAINERS = "mp3,mov,aac,flac,ogg,matroska,wav,w64,aiff,caf,asf,amr,wv,ape,ac3"
_LOSSLESS = ("alac", "flac", "wavpack", "ape", "pcm_")
_LAYOUTS = ("mono", "stereo", "3.0", "4.0", "5.0", "5.1", "6.1", "7.1")
_BLOCK_FRAMES = 2**16
_SLACK_SECONDS = 0.25  # encoder delay and padding, which some headers count as sound
_BITS_A_CHANNEL = 128_000


@dataclass(frozen=True)
class Decoded:
    """Sound to be read once from start to end. `stated_frames` is the header's word, or 0."""

    rate: int
    channels: int
    stated_frames: int
    subtype: str
    blocks: Iterator[Samples]


class _Nameless:
    """Hides a file's name, from which FFmpeg would guess its format."""

    def __init__(self, file: BinaryIO) -> None:
        self.read, self.seek, self.tell = file.read, file.seek, file.tell


@contextmanager
def decoding(file: BinaryIO) -> Iterator[Decoded]:
    import av

    file.seek(0)
    head = file.read(12)
    file.seek(0)
    source: Any = _Nameless(file)
    try:
        container = av.open(source, "r", options={"format_whitelist": _CONTAINERS}, metadata_errors="ignore")
    except (av.FFmpegError, OSError) as error:
        if head[4:8] == b"ftyp":  # its index comes last
            raise TempoExpressError(CUT_OFF) from error
        raise TempoExpressError(
            "is damaged, or is not a sound file. Export it as WAV, AIFF, FLAC, MP3, Ogg, Opus or M4A."
        ) from error
    with container:
        if not container.streams.audio:
            raise TempoExpressError("holds no sound. Export it again with its sound track.")
        stream = container.streams.audio[0]
        codec = stream.codec_context
        if codec is None or not codec.sample_rate or not codec.channels or codec.format is None:
            raise TempoExpressError(DAMAGED)
        subtype = codec.name.upper()
        if codec.name.startswith(_LOSSLESS):
            subtype = "PCM_16" if codec.format.bits <= 16 else "PCM_24"
        stated = round((stream.duration or 0) * (stream.time_base or 0) * codec.sample_rate)
        # A bare MP3 or AAC stream has only a guess at its length; an encoder's tag makes it sure.
        guessed = container.format.name in ("aac", "ac3", "amr", "wav") or (
            container.format.name == "mp3" and not stream.start_time
        )
        blocks = _decode(container, stream, 0 if guessed else stated)
        yield Decoded(codec.sample_rate, codec.channels, stated, subtype, blocks)


def _decode(container: Any, stream: Any, promised_frames: int) -> Iterator[Samples]:
    import av

    rate, layout = stream.codec_context.sample_rate, stream.codec_context.layout
    frames = 0
    try:
        for frame in _converted(_frames(container, stream), rate, layout):
            frames += frame.samples
            yield frame.to_ndarray().reshape(frame.samples, -1)
    except av.FFmpegError as error:
        raise TempoExpressError(DAMAGED) from error
    if frames < promised_frames - min(_SLACK_SECONDS * rate, promised_frames / 2):
        raise TempoExpressError(CUT_OFF)


def _frames(container: Any, stream: Any) -> Iterator[Any]:
    """Tags and padding that sit among the packets are passed over; a run of bad packets is damage."""
    import av

    good = bad = 0
    for packet in container.demux(stream):
        try:
            yield from packet.decode()
            good += 1
        except av.InvalidDataError:
            bad += 1
    if bad > 2 + good // 1000:
        raise TempoExpressError(DAMAGED)


def _converted(frames: Iterable[Any], rate: int, layout: Any) -> Iterator[Any]:
    """Interleaved floats in long blocks, also where joined files change rate or channels midway."""
    import av

    converter, kind = None, None
    for frame in frames:
        frame.pts = None
        if kind != (kind := (frame.sample_rate, frame.layout.name, frame.format.name)):
            yield from converter.resample(None) if converter else ()
            converter = av.AudioResampler("flt", layout, rate, _BLOCK_FRAMES)
        yield from converter.resample(frame) if converter else ()
    yield from converter.resample(None) if converter else ()


def encode(
    path: Path, blocks: Iterable[Samples], *, container: str, codec: str, rate: int, channels: int
) -> None:
    """Write a lossy file at the nearest rate that `codec` has. MP3 mixes down to two channels."""
    import av

    rates = av.Codec(codec, "w").audio_rates or [rate]
    coded_rate = min((r for r in rates if r >= rate), default=max(rates))
    coded_channels = min(channels, 2) if container == "mp3" else channels
    layout = _LAYOUTS[coded_channels - 1]
    if container == "opus" and coded_channels == 4:
        layout = "quad"
    with av.open(f"file:{path}", "w", format=container) as output:
        stream: Any = output.add_stream(codec, rate=coded_rate, layout=layout)
        stream.bit_rate = min(_BITS_A_CHANNEL, 4 * coded_rate) * coded_channels
        written = 0
        for block in blocks:
            frame = av.AudioFrame.from_ndarray(
                np.ascontiguousarray(block, np.float32).reshape(1, -1),
                format="flt",
                layout=layout if channels == coded_channels else _LAYOUTS[channels - 1],
            )
            frame.sample_rate, frame.pts = rate, written
            written += len(block)
            output.mux(stream.encode(frame))
        output.mux(stream.encode(None))
