"""Tags, cover art, markers and loop points, carried from any sound format to any other that has them."""

import os
import shutil
import struct
from pathlib import Path
from typing import BinaryIO

from tempoexpress.errors import TempoExpressError, warn
from tempoexpress.io.audio.tags import chunked, id3, metadata, xiph
from tempoexpress.io.audio.tags.model import Loop, Marker, Picture, Section, Tags
from tempoexpress.io.files import replacing

__all__ = ["Loop", "Marker", "Picture", "Section", "Tags", "add_tags", "read_tags"]


def read_tags(path: str | os.PathLike[str]) -> Tags:
    """The tags of a sound or video file. Damaged ones are left out, with a warning."""
    try:
        with Path(path).open("rb") as file:
            return _read(file)
    except TempoExpressError:  # a rare format that only libsndfile reads
        return Tags()
    except (OSError, EOFError, ValueError, LookupError, ArithmeticError, struct.error):
        warn(f"{path}: its tags are damaged, and are not copied.")
        return Tags()


def _read(file: BinaryIO) -> Tags:
    head = file.read(64)
    if head[8:12] in (b"WAVE", b"AIFF", b"AIFC"):
        return chunked.read(file)
    if head.startswith(b"fLaC"):
        return xiph.read_flac(file)
    if head.startswith(b"OggS") and head[28:35] in (b"\1vorbis", b"OpusHea"):
        return xiph.read_ogg(file)
    return metadata.read(file)


def add_tags(path: Path, tags: Tags, rate: int) -> None:
    """Put `tags` in a WAV, AIFF, FLAC, Ogg, Opus or MP3 file at `rate` Hz that has just been written."""
    if tags == Tags(seconds=tags.seconds):
        return
    suffix = path.suffix.lower()
    if suffix in (".wav", ".aiff", ".aif"):
        with path.open("r+b") as file:
            chunked.append(file, tags, rate)
        return
    # In the other formats the tags come before the sound.
    with replacing(path) as draft, path.open("rb") as plain, draft.open("wb") as tagged:
        if suffix == ".mp3":
            tagged.write(id3.encode(tags, tags.loop_text(rate), chapters=True))
            shutil.copyfileobj(plain, tagged)
        else:
            (xiph.copy_flac if suffix == ".flac" else xiph.copy_ogg)(plain, tagged, tags, rate)
