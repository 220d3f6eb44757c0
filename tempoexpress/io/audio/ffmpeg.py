"""Decoding and encoding what libsndfile does not handle, through FFmpeg's libraries (av).

Importing av is slow, so it is imported only when such a file is met.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from tempoexpress.errors import TempoExpressError
from tempoexpress.io.audio.containers import CUT_OFF, DAMAGED, read_at
from tempoexpress.model.arrays import Samples

WIDE_SUBTYPES = ("PCM_32", "ALAC_32", "DOUBLE")  # float32 does not hold these exactly

# Playlists and scripts are left out: they would have FFmpeg open other files and addresses.
_CONTAINERS = "mp3,mov,aac,flac,ogg,matroska,wav,w64,aiff,caf,au,asf,amr,wv,ape,ac3"
_LOSSLESS = ("alac", "flac", "wavpack", "ape", "pcm_")
_LAYOUTS = ("mono", "stereo", "3.0", "4.0", "5.0", "5.1", "6.1", "7.1")
_BLOCK_FRAMES = 2**16
_SLACK_SECONDS = 0.25  # encoder delay and padding, which some headers count as sound
_LATE_START_SECONDS = 0.01  # less is encoder delay
_DROPOUT_SECONDS = 0.04  # less is the jitter of timestamps
_BITS_A_CHANNEL = 128_000


@dataclass(frozen=True)
class Decoded:
    """Sound to be read once from start to end. `stated_frames` is the header's length, or 0.

    The blocks are float64 for `WIDE_SUBTYPES`, and otherwise float32.
    """

    rate: int
    channels: int
    stated_frames: int
    subtype: str
    blocks: Iterator[Samples]


class _Nameless:
    """Hides a file's name, from which FFmpeg would guess its format."""

    def __init__(self, file: BinaryIO) -> None:
        self.read, self.seek, self.tell = file.read, file.seek, file.tell


def open_container(file: BinaryIO) -> Any:
    """Open a file with av by its content alone."""
    import av

    file.seek(0)
    source: Any = _Nameless(file)
    options = {"format_whitelist": _CONTAINERS}
    try:
        return av.open(source, "r", options=options, metadata_errors="ignore")
    except (av.FFmpegError, OSError) as error:
        if read_at(file, 4, 4) == b"ftyp":  # its index comes last
            raise TempoExpressError(CUT_OFF) from error
        raise TempoExpressError(
            "is damaged, or is not a sound file. Export it as WAV, AIFF, FLAC, MP3, Ogg, Opus or M4A."
        ) from error


def create_container(path: Path, kind: str, **options: str) -> Any:
    """Open a file for writing in FFmpeg's format `kind`."""
    import av

    return av.open(f"file:{path}", "w", format=kind, container_options=options)


def is_cover(stream: Any) -> bool:
    """Whether a video stream is only a still picture attached to the sound."""
    return bool(stream.disposition & type(stream.disposition).attached_pic)


def picture_stream(container: Any) -> Any:
    """The stream of moving pictures, or None."""
    return next((stream for stream in container.streams.video if not is_cover(stream)), None)


def origin_seconds(container: Any) -> float:
    """The timestamp at which a video's picture or sound begins, whichever is first; 0 for sound alone."""
    picture = picture_stream(container)
    streams = [] if picture is None else [picture, *container.streams.audio[:1]]
    return min((float((stream.start_time or 0) * stream.time_base) for stream in streams), default=0.0)


@contextmanager
def decoding(file: BinaryIO) -> Iterator[Decoded]:
    """The first sound track of a file. A video's keeps to the picture's clock, with silence in its gaps."""
    head = read_at(file, 0, 25)
    with open_container(file) as container:
        if not container.streams.audio:
            raise TempoExpressError("holds no sound. Export it again with its sound track.")
        stream = container.streams.audio[0]
        codec = stream.codec_context
        if codec is None or not codec.sample_rate or not codec.channels or codec.format is None:
            raise TempoExpressError(DAMAGED)
        stated = round((stream.duration or 0) * (stream.time_base or 0) * codec.sample_rate)
        # A bare MP3 or AAC stream has only a guess at its length; an encoder's tag makes it sure.
        guessed = container.format.name in ("aac", "ac3", "amr", "wav") or (
            container.format.name == "mp3" and not stream.start_time
        )
        subtype = _subtype(codec, head)
        blocks = _decode(
            container, stream, 0 if guessed else stated, "dbl" if subtype in WIDE_SUBTYPES else "flt"
        )
        yield Decoded(codec.sample_rate, codec.channels, stated, subtype, blocks)


def _subtype(codec: Any, head: bytes) -> str:
    """soundfile's name for the depth of a lossless stream, or else the codec's name."""
    if not codec.name.startswith(_LOSSLESS):
        return codec.name.upper()
    if codec.format.name.startswith(("flt", "dbl")):
        return "FLOAT" if codec.format.bits == 32 else "DOUBLE"
    if codec.format.bits <= 16:
        return "PCM_16"
    setup = (codec.extradata or b"").ljust(18, b"\0")
    wide = {
        "flac": int.from_bytes(setup[12:14], "big") >> 4 & 31 >= 24,
        "alac": setup[17] > 24,
        "wavpack": head.startswith(b"wvpk") and head[-1] & 3 == 3,
    }
    return "PCM_32" if wide.get(codec.name, "32" in codec.name) else "PCM_24"


def _decode(container: Any, stream: Any, promised_frames: int, sample_format: str) -> Iterator[Samples]:
    import av

    rate, layout = stream.codec_context.sample_rate, stream.codec_context.layout
    frames, count = _frames(container, stream), 0
    if picture_stream(container) is not None:
        frames = _gaps_filled(frames, origin_seconds(container))
    try:
        for frame in _converted(frames, sample_format, layout, rate):
            count += frame.samples
            yield frame.to_ndarray().reshape(frame.samples, -1)
    except av.FFmpegError as error:
        raise TempoExpressError(DAMAGED) from error
    if count < promised_frames - min(_SLACK_SECONDS * rate, promised_frames / 2):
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


def _gaps_filled(frames: Iterable[Any], seconds: float) -> Iterator[Any]:
    """Put silence wherever a frame's timestamp is later than the end of the sound so far."""
    import av

    for number, frame in enumerate(frames):
        tolerance = _DROPOUT_SECONDS if number else _LATE_START_SECONDS
        while frame.time is not None and (gap := frame.time - seconds) > tolerance:
            silence = av.AudioFrame(
                "flt", frame.layout.name, round((1 if gap > 2 else gap) * frame.sample_rate)
            )
            silence.planes[0].update(bytes(silence.planes[0].buffer_size))
            silence.sample_rate = frame.sample_rate
            seconds += silence.samples / frame.sample_rate
            yield silence
        seconds += frame.samples / frame.sample_rate
        yield frame


def _converted(frames: Iterable[Any], sample_format: str, layout: Any, rate: int) -> Iterator[Any]:
    """Interleaved floats in long blocks, also where joined files change rate or channels midway."""
    import av

    converter, kind = None, None
    for frame in frames:
        frame.pts = None
        if kind != (kind := (frame.sample_rate, frame.layout.name, frame.format.name)):
            yield from converter.resample(None) if converter else ()
            converter = av.AudioResampler(sample_format, layout, rate, _BLOCK_FRAMES)
        yield from converter.resample(frame) if converter else ()
    yield from converter.resample(None) if converter else ()


def add_sound_stream(output: Any, codec: str, rate: int, channels: int) -> Any:
    """Add a lossy stream at the nearest rate that `codec` has."""
    import av

    rates = av.Codec(codec, "w").audio_rates or [rate]
    coded_rate = min((r for r in rates if r >= rate), default=max(rates))
    layout = "quad" if (codec, channels) == ("libopus", 4) else _LAYOUTS[channels - 1]
    stream = output.add_stream(codec, rate=coded_rate, layout=layout)
    if codec == "libopus" and channels in (5, 7):  # FFmpeg's default mapping puts these out of order
        stream.options = {"mapping_family": "1"}
    stream.bit_rate = min(_BITS_A_CHANNEL, 4 * coded_rate) * channels
    return stream


def sound_packets(stream: Any, blocks: Iterable[Samples], rate: int) -> Iterator[Any]:
    """Encode blocks at `rate` Hz for a stream from `add_sound_stream`."""
    import av

    written = 0
    for block in blocks:
        for start in range(0, len(block), _BLOCK_FRAMES):
            samples = np.ascontiguousarray(block[start : start + _BLOCK_FRAMES], np.float32)
            frame = av.AudioFrame.from_ndarray(
                samples.reshape(1, -1), format="flt", layout=stream.layout.name
            )
            frame.sample_rate, frame.pts = rate, written
            written += len(samples)
            yield from stream.encode(frame)
    yield from stream.encode(None)
