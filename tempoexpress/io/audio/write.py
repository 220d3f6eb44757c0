"""Writing sound. The extension picks the format; rate, channels and depth are kept where it allows."""

import errno
import os
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import chain
from pathlib import Path

import numpy as np
import soundfile

from tempoexpress.errors import TempoExpressError
from tempoexpress.io.audio import containers, ffmpeg
from tempoexpress.io.audio.channels import fitting, vorbis_order
from tempoexpress.io.audio.read import SAMPLE_BITS, AudioFile, resampled
from tempoexpress.io.audio.tags import Tags, add_tags, metadata
from tempoexpress.io.files import replacing
from tempoexpress.model.arrays import Ints, Samples

_SNDFILE = {".wav": "WAV", ".aiff": "AIFF", ".aif": "AIFF", ".flac": "FLAC", ".ogg": "OGG"}
_FFMPEG = {".mp3": ("mp3", "libmp3lame"), ".opus": ("opus", "libopus"), ".m4a": ("mp4", "aac")}
AUDIO_SUFFIXES = (*_SNDFILE, *_FFMPEG)

_SAME_DEPTH = {"PCM_U8": "PCM_S8", "PCM_S8": "PCM_U8", "ULAW": "PCM_16", "ALAW": "PCM_16"}
_SAME_DEPTH |= {"ALAC_20": "PCM_24", "ALAC_24": "PCM_24", "ALAC_32": "PCM_32"}
_LARGEST_BYTES = {"WAV": 2**32 - 2**28, "AIFF": 2**31 - 2**16}  # with room for tags
_HIGHEST_VORBIS_RATE = 192_000
_BLOCK_FRAMES = 2**15  # libvorbis keeps a whole block on the stack
_DITHER_FRAMES = 2**18


def write_audio(
    path: str | os.PathLike[str],
    blocks: Iterable[Samples],
    *,
    rate: int,
    channels: int,
    subtype: str | None = None,
    tags: Tags | None = None,
    source: AudioFile | None = None,
) -> None:
    """Write `blocks`, each shaped (frames, channels), as they come; the file appears whole or not at all.

    `subtype` is soundfile's name for the depth, by default 16 bits. Blocks that repeat `source` unchanged
    are written with all its bits, even those that float32 does not hold.
    """
    path, tags = Path(path), tags or Tags()
    suffix = path.suffix.lower()
    if suffix not in AUDIO_SUFFIXES:
        raise TempoExpressError(f"{path}: is not a sound format. End it in {', '.join(AUDIO_SUFFIXES)}.")
    if source and source.subtype in ffmpeg.WIDE_SUBTYPES:
        blocks = _with_all_bits(blocks, source)
    with replacing(path) as draft:
        if suffix in _FFMPEG:
            rate = _encode(draft, blocks, *_FFMPEG[suffix], rate, channels, tags)
        elif suffix == ".ogg":
            rate = _write_vorbis(draft, blocks, rate, channels)
        else:
            _write(
                draft, blocks, _SNDFILE[suffix], rate, channels, _nearest_subtype(_SNDFILE[suffix], subtype)
            )
        if suffix != ".m4a":
            add_tags(draft, tags, rate)


def _with_all_bits(blocks: Iterable[Samples], source: AudioFile) -> Iterator[Samples]:
    position, rest = 0, iter(blocks)
    for block in rest:
        exact = source.read_exact(position, position + len(block))
        if not np.array_equal(exact.astype(np.float32), block):
            yield from chain([block], rest)
            return
        position += len(block)
        yield exact


def _encode(
    path: Path, blocks: Iterable[Samples], kind: str, codec: str, rate: int, channels: int, tags: Tags
) -> int:
    """Write a file through FFmpeg, and return its sample rate. Only M4A gets its tags here."""
    options = {"mp3": {"id3v2_version": "0"}, "mp4": {"brand": "M4A "}}.get(kind, {})
    with (
        fitting(blocks, rate, channels, codec) as (blocks, channels),
        ffmpeg.create_container(path, kind, **options) as output,
    ):
        stream = ffmpeg.add_sound_stream(output, codec, rate, channels)
        if kind == "mp4":
            output.mux(metadata.add(output, tags))
        output.mux(ffmpeg.sound_packets(stream, blocks, rate))
        return stream.rate


def _write_vorbis(path: Path, blocks: Iterable[Samples], rate: int, channels: int) -> int:
    """Write an Ogg Vorbis file, and return its sample rate."""
    if rate > _HIGHEST_VORBIS_RATE:
        blocks, rate = resampled(blocks, rate, _HIGHEST_VORBIS_RATE, channels), _HIGHEST_VORBIS_RATE
    with fitting(blocks, rate, channels, "vorbis") as (blocks, channels):
        _write(path, (block[:, vorbis_order(channels)] for block in blocks), "OGG", rate, channels, "VORBIS")
    return rate


def _write_error() -> OSError:
    return OSError(errno.ENOSPC, "the disk is full or failing")


def _nearest_subtype(kind: str, subtype: str | None) -> str:
    for candidate in (subtype, _SAME_DEPTH.get(subtype or "")):
        rare = candidate in ("ULAW", "ALAW") or (kind, candidate) == ("AIFF", "PCM_U8")
        if candidate in SAMPLE_BITS and not rare and soundfile.check_format(kind, candidate):
            return candidate
    return "PCM_24" if subtype in ffmpeg.WIDE_SUBTYPES or SAMPLE_BITS.get(subtype or "", 0) > 16 else "PCM_16"


def _write(path: Path, blocks: Iterable[Samples], kind: str, rate: int, channels: int, subtype: str) -> None:
    """Write a file through libsndfile."""
    bits = SAMPLE_BITS.get(subtype, 8)
    most_frames = _LARGEST_BYTES.get(kind, np.inf) * 8 / (channels * bits)
    quality = {"compression_level": 0.3} if kind == "OGG" else {}
    pieces = (block[i : i + _BLOCK_FRAMES] for block in blocks for i in range(0, len(block), _BLOCK_FRAMES))
    frames, overflow = 0, None
    try:
        with soundfile.SoundFile(_native(path), "w", rate, channels, subtype, format=kind, **quality) as file:
            for piece in pieces:
                if frames + len(piece) > most_frames:
                    overflow = piece
                    break
                try:
                    file.write(_quantized(piece, bits, frames) if subtype.startswith("PCM_") else piece)
                except AssertionError as error:  # how soundfile reports a short write
                    raise _write_error() from error
                frames += len(piece)
        if overflow is None:
            _verify(path, frames)
        elif kind == "WAV":
            _continue_as_rf64(path, chain([overflow], pieces), rate, channels, subtype)
        else:
            raise OSError(errno.EINVAL, "AIFF holds at most 2 GB; WAV and FLAC hold more")
    except soundfile.SoundFileError as error:
        raise _write_error() from error


def _continue_as_rf64(path: Path, rest: Iterator[Samples], rate: int, channels: int, subtype: str) -> None:
    """More programs read plain WAV, so RF64 takes over only once the sound has outgrown it."""
    with replacing(path) as larger, soundfile.SoundFile(_native(path)) as written:
        start = written.blocks(_BLOCK_FRAMES, dtype="float64", always_2d=True)
        _write(larger, chain(start, rest), "RF64", rate, channels, subtype)


def _verify(path: Path, frames: int) -> None:
    """libsndfile does not report a failure to write the last of a file as it closes."""
    with path.open("rb") as raw:
        try:
            containers.sound_extent(raw)
            containers.links(raw)
        except TempoExpressError as error:
            raise _write_error() from error
    if frames:
        with soundfile.SoundFile(_native(path)) as file:
            if file.frames != frames or file.seek(frames - 1) < 0 or not len(file.read(1)):
                raise _write_error()


def _native(path: Path) -> str | bytes:
    """soundfile fails on a name that is not valid in the file system's encoding, unless given bytes."""
    return str(path) if os.name == "nt" else os.fsencode(path)


def _quantized(block: Samples, bits: int, position: int) -> Ints:
    """Round by the scale that reading uses, with dither at 16 bits. `position` is the block's first frame.

    A sample that needs no rounding gets no dither, so unchanged sound and digital silence stay exact.
    """
    full = 2.0 ** (bits - 1)
    scaled = np.multiply(block, full, dtype=np.float64 if bits > 24 else np.float32)
    if bits == 16 and (inexact := scaled != np.rint(scaled)).any():
        scaled += inexact * _dither()[position % _DITHER_FRAMES :][: len(block)]
    steps = np.rint(scaled, out=scaled).clip(-full, full - 1, out=scaled)
    return steps.astype(np.int16) if bits == 16 else steps.astype(np.int32) << (32 - bits)


@cache
def _dither() -> Samples:
    """Triangular (TPDF) noise of up to one step, shaped (frames, 1). Its start follows its end again."""
    first, second = np.random.default_rng(0).random((2, _DITHER_FRAMES, 1), np.float32)
    return np.pad(first - second, ((0, _BLOCK_FRAMES), (0, 0)), "wrap")
