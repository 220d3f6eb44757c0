"""Recordings on disk. A file is known by its content, never by its extension.

Lossless files are read in place. Lossy ones cannot be entered at an exact sample, so they are decoded
once into a temporary file. Either way an hour of sound takes little memory.
"""

import os
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO, Self

import numpy as np
import soundfile

from tempoexpress import limits
from tempoexpress.errors import TempoExpressError, about
from tempoexpress.io.audio import codecs
from tempoexpress.io.audio.headers import CUT_OFF, DAMAGED, is_cut_off
from tempoexpress.io.audio.write import AUDIO_SUFFIXES, write_audio
from tempoexpress.io.files import read_head
from tempoexpress.model.arrays import Samples

__all__ = ["AUDIO_SUFFIXES", "AudioFile", "open_audio", "write_audio"]

_SNDFILE_MAGIC = (b"RIFF", b"RIFX", b"RF64", b"riff", b"FORM", b"fLaC", b"OggS", b"caff", b".snd")
_EXACT_SEEK = ("PCM_", "FLOAT", "DOUBLE", "ULAW", "ALAW")
_UNKNOWN_LENGTH = 2**62
_BLOCK_FRAMES = 2**16
_SPOOL_MEMORY_BYTES = 2**26
_LOUDEST_SAMPLE = 1e6

_Reader = Callable[[int, int], Samples]


@dataclass(frozen=True, eq=False)
class AudioFile:
    """An open recording. `subtype` is soundfile's name for its sample format, such as "PCM_24"."""

    path: Path
    rate: int
    frames: int
    channels: int
    subtype: str
    _reader: _Reader = field(repr=False)
    _resources: ExitStack = field(repr=False)
    _lock: threading.Lock = field(default_factory=threading.Lock, repr=False)

    def read(self, start: int, stop: int) -> Samples:
        """Exactly `stop - start` frames; zeros before the start and past the end."""
        first, last = max(int(start), 0), min(int(stop), self.frames)
        if first >= last:
            return np.zeros((stop - start, self.channels), np.float32)
        with self._lock, about(self.path):
            block = self._reader(first, last)
        return block if len(block) == stop - start else np.pad(block, ((first - start, stop - last), (0, 0)))

    def close(self) -> None:
        self._resources.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()


def open_audio(path: str | os.PathLike[str]) -> AudioFile:
    """Open a recording, refusing one that is empty, cut off, damaged or past the limits."""
    path = Path(path)
    magic = read_head(path, 4)
    with about(path), ExitStack() as resources:
        try:
            return _open(path, magic, resources)
        except OSError as error:
            raise TempoExpressError(f"cannot be read ({error.strerror}).") from error


def _open(path: Path, magic: bytes, resources: ExitStack) -> AudioFile:
    file = resources.enter_context(path.open("rb", buffering=0))
    if is_cut_off(file):
        raise TempoExpressError(CUT_OFF)
    # FFmpeg reads the rest better: libsndfile guesses the length of an MP3, and may stop early.
    sound = _open_sndfile(file) if magic in _SNDFILE_MAGIC else None
    if sound is None:
        decoded = resources.enter_context(codecs.decoding(file))
    else:
        resources.enter_context(sound)
        decoded = codecs.Decoded(
            sound.samplerate, sound.channels, sound.frames, sound.subtype, _blocks(sound)
        )
    _check_limits(decoded.rate, decoded.channels, decoded.stated_frames)
    if sound is not None and sound.subtype.startswith(_EXACT_SEEK):
        frames, reader = sound.frames, _in_place(sound)
    else:
        frames, reader = _spooled(decoded, resources)
    if not frames:
        raise TempoExpressError("holds no sound. Record or export it again.")
    return AudioFile(
        path, decoded.rate, frames, decoded.channels, decoded.subtype, reader, resources.pop_all()
    )


def _open_sndfile(file: BinaryIO) -> soundfile.SoundFile | None:
    file.seek(0)
    try:
        # A descriptor of its own: libsndfile closes it even when opening fails.
        sound = soundfile.SoundFile(os.dup(file.fileno()))
    except soundfile.SoundFileError:
        return None
    if 0 < sound.frames < _UNKNOWN_LENGTH:
        return sound
    sound.close()
    return None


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


def _blocks(sound: soundfile.SoundFile) -> Iterator[Samples]:
    try:
        while len(block := sound.read(_BLOCK_FRAMES, "float32", always_2d=True)):
            yield block
    except soundfile.SoundFileError as error:
        raise TempoExpressError(DAMAGED) from error


def _in_place(sound: soundfile.SoundFile) -> _Reader:
    def read(start: int, stop: int, fault: str = DAMAGED) -> Samples:
        try:
            sound.seek(start)
            block = sound.read(stop - start, "float32", always_2d=True)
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


def _spooled(decoded: codecs.Decoded, resources: ExitStack) -> tuple[int, _Reader]:
    spool = resources.enter_context(tempfile.SpooledTemporaryFile(_SPOOL_MEMORY_BYTES))  # noqa: SIM115
    frames = 0
    for block in decoded.blocks:
        frames += len(block)
        _check_limits(decoded.rate, decoded.channels, frames)
        try:
            spool.write(_checked(block).tobytes())
        except OSError as error:
            raise TempoExpressError(
                f"cannot be decoded into {tempfile.gettempdir()} ({error.strerror}). "
                "Make room there, or set TMPDIR to another folder."
            ) from error

    def read(start: int, stop: int) -> Samples:
        block = np.empty((stop - start, decoded.channels), np.float32)
        spool.seek(start * block.strides[0])
        spool.readinto(block.data)
        return block

    return frames, read
