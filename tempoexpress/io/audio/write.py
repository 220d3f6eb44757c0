"""Writing sound. The extension picks the format; rate, channels and depth are kept where it allows."""

import errno
import os
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

import numpy as np
import soundfile

from tempoexpress.errors import TempoExpressError
from tempoexpress.io.audio import codecs
from tempoexpress.io.audio.headers import is_cut_off
from tempoexpress.io.files import replacing
from tempoexpress.model.arrays import Ints, Samples

_SNDFILE = {".wav": "WAV", ".aiff": "AIFF", ".aif": "AIFF", ".flac": "FLAC", ".ogg": "OGG"}
_FFMPEG = {".mp3": ("mp3", "libmp3lame"), ".opus": ("opus", "libopus"), ".m4a": ("ipod", "aac")}
AUDIO_SUFFIXES = (*_SNDFILE, *_FFMPEG)

_BITS = {"PCM_U8": 8, "PCM_S8": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32, "FLOAT": 32, "DOUBLE": 64}
_SAME_DEPTH = {"PCM_U8": "PCM_S8", "PCM_S8": "PCM_U8", "ALAC_24": "PCM_24", "ALAC_32": "PCM_32"}
_LARGEST_BYTES = {"WAV": 2**32 - 2**16, "AIFF": 2**31 - 2**16}
_HIGHEST_VORBIS_RATE = 192_000
_BLOCK_FRAMES = 2**15  # libvorbis keeps a whole block on the stack


def write_audio(
    path: str | os.PathLike[str],
    blocks: Iterable[Samples],
    *,
    rate: int,
    channels: int,
    subtype: str | None = None,
) -> None:
    """Write `blocks` as they come; the file appears whole or not at all. The default depth is 16 bits."""
    path = Path(path)
    suffix = path.suffix.lower()
    if suffix not in AUDIO_SUFFIXES:
        raise TempoExpressError(f"{path}: is not a sound format. End it in {', '.join(AUDIO_SUFFIXES)}.")
    pieces: Iterator[Samples]
    pieces = (block[i : i + _BLOCK_FRAMES] for block in blocks for i in range(0, len(block), _BLOCK_FRAMES))
    with replacing(path) as draft:
        if suffix in _FFMPEG:
            container, codec = _FFMPEG[suffix]
            codecs.encode(draft, pieces, container=container, codec=codec, rate=rate, channels=channels)
            return
        kind = _SNDFILE[suffix]
        if kind == "OGG" and rate > _HIGHEST_VORBIS_RATE:
            pieces, rate = _resampled(pieces, rate, _HIGHEST_VORBIS_RATE, channels), _HIGHEST_VORBIS_RATE
        try:
            _write(draft, pieces, kind, rate, channels, _nearest_subtype(kind, subtype))
        except soundfile.SoundFileError as error:
            raise _write_error() from error


def _write_error() -> OSError:
    return OSError(errno.ENOSPC, "the disk is full or failing")


def _nearest_subtype(kind: str, subtype: str | None) -> str:
    if kind == "OGG":
        return "VORBIS"
    for candidate in (subtype, _SAME_DEPTH.get(subtype or "")):
        unsigned_aiff = (kind, candidate) == ("AIFF", "PCM_U8")  # few programs read it
        if candidate in _BITS and not unsigned_aiff and soundfile.check_format(kind, candidate):
            return candidate
    return "PCM_24" if _BITS.get(subtype or "", 0) > 16 else "PCM_16"


def _write(path: Path, blocks: Iterator[Samples], kind: str, rate: int, channels: int, subtype: str) -> None:
    most_frames = _LARGEST_BYTES.get(kind, np.inf) * 8 / (channels * _BITS.get(subtype, 8))
    quality = {"compression_level": 0.3} if kind == "OGG" else {}
    frames, overflow = 0, None
    with soundfile.SoundFile(_native(path), "w", rate, channels, subtype, format=kind, **quality) as file:
        for block in blocks:
            if frames + len(block) > most_frames:
                overflow = block
                break
            frames += len(block)
            try:
                file.write(_quantized(block, _BITS[subtype]) if subtype.startswith("PCM_") else block)
            except AssertionError as error:  # how soundfile reports a short write
                raise _write_error() from error
    if overflow is None:
        _verify(path, frames)
    elif kind == "WAV":
        _continue_as_rf64(path, chain([overflow], blocks), rate, channels, subtype)
    else:
        raise OSError(errno.EINVAL, "AIFF holds at most 2 GB; WAV and FLAC hold more")


def _continue_as_rf64(path: Path, rest: Iterator[Samples], rate: int, channels: int, subtype: str) -> None:
    """More programs read plain WAV, so RF64 takes over only once the sound has outgrown it."""
    with replacing(path) as larger, soundfile.SoundFile(_native(path)) as written:
        start = written.blocks(_BLOCK_FRAMES, dtype="float32", always_2d=True)
        _write(larger, chain(start, rest), "RF64", rate, channels, subtype)


def _verify(path: Path, frames: int) -> None:
    """libsndfile does not report a failure to write the last of a file as it closes."""
    with path.open("rb") as raw:
        if is_cut_off(raw):
            raise _write_error()
    if frames:
        with soundfile.SoundFile(_native(path)) as file:
            if file.frames != frames or file.seek(frames - 1) < 0 or not len(file.read(1)):
                raise _write_error()


def _native(path: Path) -> str | bytes:
    """soundfile fails on a name that is not valid in the file system's encoding, unless given bytes."""
    return str(path) if os.name == "nt" else os.fsencode(path)


def _quantized(block: Samples, bits: int) -> Ints:
    """Round by the scale that reading uses, so that unchanged samples come back bit for bit."""
    full = 2.0 ** (bits - 1)
    scaled = np.multiply(block, full, dtype=np.float64 if bits > 24 else np.float32)
    steps = np.rint(scaled, out=scaled).clip(-full, full - 1, out=scaled)
    return steps.astype(np.int16) if bits == 16 else steps.astype(np.int32) << (32 - bits)


def _resampled(blocks: Iterable[Samples], rate: int, new_rate: int, channels: int) -> Iterator[Samples]:
    import soxr

    stream = soxr.ResampleStream(rate, new_rate, channels)
    for block in blocks:
        yield stream.resample_chunk(np.ascontiguousarray(block, np.float32))
    yield stream.resample_chunk(np.zeros((0, channels), np.float32), last=True)
