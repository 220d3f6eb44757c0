"""Reading a recording whole, or refusing it. A file is known by its content, never by its extension.

Lossless files are read in place. Lossy ones cannot be entered at an exact sample, so they are decoded
once into a temporary file. Either way an hour of sound takes little memory.
"""

import os
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO, Self

import numpy as np
import soundfile

from tempoexpress import limits
from tempoexpress.errors import TempoExpressError, about
from tempoexpress.io.audio import containers, ffmpeg
from tempoexpress.io.audio.channels import vorbis_order
from tempoexpress.io.audio.containers import CUT_OFF, DAMAGED, STALE, Window, read_at
from tempoexpress.io.audio.ffmpeg import WIDE_SUBTYPES, Decoded
from tempoexpress.io.files import read_head
from tempoexpress.model.arrays import Samples

# FFmpeg reads the rest better: libsndfile guesses the length of an MP3, and may stop early.
_SNDFILE_MAGIC = (b"RIFF", b"RIFX", b"RF64", b"riff", b"FORM", b"fLaC", b"OggS", b"caff", b".snd", b"dns.")
# The subtypes that can be entered at any sample.
SAMPLE_BITS = {"PCM_U8": 8, "PCM_S8": 8, "ULAW": 8, "ALAW": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32}
SAMPLE_BITS |= {"FLOAT": 32, "DOUBLE": 64}
_UNKNOWN_LENGTH = 2**62
_BLOCK_FRAMES = 2**16
_SPOOL_MEMORY_BYTES = 2**26
_LOUDEST_SAMPLE = 1e6

_Reader = Callable[[int, int], Samples]


@dataclass(frozen=True, eq=False)
class AudioFile:
    """An open recording, as a `Sound`. `subtype` is soundfile's name for its depth, such as "PCM_24"."""

    path: Path
    rate: int
    frames: int
    channels: int
    subtype: str
    _reader: _Reader = field(repr=False)
    _resources: ExitStack = field(repr=False)
    _lock: threading.Lock = field(default_factory=threading.Lock, repr=False)

    def read(self, start: int, stop: int) -> Samples:
        """Float32, shaped (stop - start, channels); zeros before the start and past the end."""
        return self.read_exact(start, stop).astype(np.float32, copy=False)

    def read_exact(self, start: int, stop: int) -> Samples:
        """Like `read`, but float64 where the file is deeper than float32."""
        first, last = max(int(start), 0), min(int(stop), self.frames)
        if first >= last:
            return np.zeros((stop - start, self.channels), np.float32)
        with self._lock, about(self.path):
            block = self._reader(first, last)
        return block if len(block) == stop - start else np.pad(block, ((first - start, stop - last), (0, 0)))

    def close(self) -> None:
        """Close the file, and remove what was decoded of it."""
        self._resources.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()


def open_audio(path: str | os.PathLike[str]) -> AudioFile:
    """Open a recording or a video's sound. Refuses one that is empty, cut off, damaged or too large."""
    path = Path(path)
    read_head(path, 1)
    with about(path), ExitStack() as resources:
        try:
            return _open(path, resources)
        except OSError as error:
            raise TempoExpressError(f"cannot be read ({error.strerror}).") from error


def resampled(blocks: Iterable[Samples], rate: int, new_rate: int, channels: int) -> Iterator[Samples]:
    """A stream of blocks at another sample rate."""
    import soxr

    stream = soxr.ResampleStream(rate, new_rate, channels)
    for block in blocks:
        yield stream.resample_chunk(np.ascontiguousarray(block, np.float32))
    yield stream.resample_chunk(np.zeros((0, channels), np.float32), last=True)


def _open(path: Path, resources: ExitStack) -> AudioFile:
    file = resources.enter_context(path.open("rb", buffering=0))
    links = containers.links(file)
    decoded, sound = _decoder(file, resources) if len(links) == 1 else (_chained(file, links), None)
    if sound is not None and sound.subtype in SAMPLE_BITS:
        frames, reader = sound.frames, _in_place(sound)
    else:
        frames, reader = _spooled(decoded, resources)
    if not frames:
        raise TempoExpressError("holds no sound. Record or export it again.")
    return AudioFile(
        path, decoded.rate, frames, decoded.channels, decoded.subtype, reader, resources.pop_all()
    )


def _decoder(file: BinaryIO, resources: ExitStack) -> tuple[Decoded, soundfile.SoundFile | None]:
    """The sound of one stream, and libsndfile's handle on it unless FFmpeg has to decode it."""
    head = read_at(file, 28, 19)  # before libsndfile comes to share the file's position
    sound = _open_sndfile(file, resources)
    if sound is None:
        decoded = resources.enter_context(ffmpeg.decoding(file))
    else:
        blocks = _blocks(sound)
        # Only Opus's mapping family 1 has loudspeaker positions.
        if sound.channels > 2 and (sound.subtype == "VORBIS" or (head[:4], head[18:]) == (b"Opus", b"\1")):
            blocks = (block[:, np.argsort(vorbis_order(block.shape[1]))] for block in blocks)
        decoded = Decoded(sound.samplerate, sound.channels, sound.frames, sound.subtype, blocks)
    _check_limits(decoded.rate, decoded.channels, decoded.stated_frames)
    return decoded, sound


def _open_sndfile(file: BinaryIO, resources: ExitStack) -> soundfile.SoundFile | None:
    """None if libsndfile cannot read all of the sound."""
    extent, sound, magic = containers.sound_extent(file), None, read_at(file, 0, 4)
    if magic in _SNDFILE_MAGIC and not (magic == b"fLaC" and containers.flac_runs_on(file)):
        file.seek(0)
        try:
            # A descriptor of its own: libsndfile closes it even when opening fails.
            source = file if isinstance(file, Window) else os.dup(file.fileno())
            sound = resources.enter_context(soundfile.SoundFile(source))
        except soundfile.SoundFileError:
            sound = None
    if extent and sound is not None and sound.subtype in SAMPLE_BITS:
        frames = (extent.stop - extent.start) * 8 // (sound.channels * SAMPLE_BITS[sound.subtype])
        if frames > sound.frames + 8:  # the header's length is wrong, so read the bare samples
            order = extent.order if sound.endian == "FILE" else sound.endian
            samples = Window(file, extent.start, extent.stop)
            bare = soundfile.SoundFile(
                samples, "r", sound.samplerate, sound.channels, sound.subtype, order, "RAW"
            )
            return resources.enter_context(bare)
    elif extent and extent.stale:
        raise TempoExpressError(STALE)
    return sound if sound is not None and 0 < sound.frames < _UNKNOWN_LENGTH else None


def _chained(file: BinaryIO, links: list[tuple[int, int]]) -> Decoded:
    """The streams one after another, at the highest of their rates and channel counts."""

    def streams() -> Iterator[Decoded]:
        for link in links:
            window: Any = Window(file, *link)
            with ExitStack() as resources:
                yield _decoder(window, resources)[0]

    rates, counts, subtypes = zip(*((s.rate, s.channels, s.subtype) for s in streams()), strict=True)
    rate, channels = max(rates), max(counts)

    def blocks() -> Iterator[Samples]:
        for each in streams():
            for block in (
                each.blocks if each.rate == rate else resampled(each.blocks, each.rate, rate, each.channels)
            ):
                both = block.repeat(2, axis=1) if each.channels == 1 < channels else block
                yield np.pad(both, ((0, 0), (0, channels - both.shape[1])))

    return Decoded(rate, channels, 0, max(subtypes, key=lambda name: SAMPLE_BITS.get(name, 0)), blocks())


def _check_limits(rate: int, channels: int, frames: int) -> None:
    if not limits.MIN_RATE <= rate <= limits.MAX_RATE:
        raise TempoExpressError(
            f"has a sample rate of {rate} Hz. Resample it to between {limits.MIN_RATE} "
            f"and {limits.MAX_RATE} Hz."
        )
    if channels > limits.MAX_CHANNELS:
        raise TempoExpressError(f"has {channels} channels. Mix it down to {limits.MAX_CHANNELS} or fewer.")
    if frames > limits.MAX_SECONDS * rate:
        raise TempoExpressError(f"lasts over {limits.MAX_SECONDS / 3600:g} hours. Cut it into shorter files.")


def _checked(block: Samples) -> Samples:
    if not np.abs(block).max(initial=0) < _LOUDEST_SAMPLE:
        raise TempoExpressError("holds samples that are NaN, infinite or absurdly large. Export it again.")
    return block


def _dtype(subtype: str) -> Any:
    return "float64" if subtype in WIDE_SUBTYPES else "float32"


def _blocks(sound: soundfile.SoundFile) -> Iterator[Samples]:
    try:
        while len(block := sound.read(_BLOCK_FRAMES, _dtype(sound.subtype), always_2d=True)):
            yield block
    except soundfile.SoundFileError as error:
        raise TempoExpressError(DAMAGED) from error
    if sound.tell() < sound.frames - sound.samplerate // 4:  # the decoder skips pages that it cannot read
        raise TempoExpressError(DAMAGED)


def _in_place(sound: soundfile.SoundFile) -> _Reader:
    def read(start: int, stop: int, fault: str = DAMAGED) -> Samples:
        try:
            sound.seek(start)
            block = sound.read(stop - start, _dtype(sound.subtype), always_2d=True)
        except soundfile.SoundFileError as error:
            raise TempoExpressError(fault) from error
        if len(block) < stop - start:
            raise TempoExpressError(fault)
        return block

    if not sound.subtype.startswith("PCM_"):
        for block in _blocks(sound):
            _checked(block)
    read(sound.frames - 1, sound.frames, CUT_OFF)
    return read


def _spooled(decoded: Decoded, resources: ExitStack) -> tuple[int, _Reader]:
    spool = resources.enter_context(tempfile.SpooledTemporaryFile(_SPOOL_MEMORY_BYTES))  # noqa: SIM115
    frames, dtype = 0, _dtype(decoded.subtype)
    for block in decoded.blocks:
        frames += len(block)
        _check_limits(decoded.rate, decoded.channels, frames)
        try:
            spool.write(_checked(block).astype(dtype, copy=False).tobytes())
        except OSError as error:
            raise TempoExpressError(
                f"cannot be decoded into {tempfile.gettempdir()} ({error.strerror}). "
                "Make room there, or set TMPDIR to another folder."
            ) from error

    def read(start: int, stop: int) -> Samples:
        block = np.empty((stop - start, decoded.channels), dtype)
        spool.seek(start * block.strides[0])
        spool.readinto(block.data)
        return block

    return frames, read
