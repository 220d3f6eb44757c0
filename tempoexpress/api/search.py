"""Which recordings in a folder hold a melody, and where."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import get_args

from tempoexpress.api.inputs import ConfigLike, PathLike, check_choice, settings
from tempoexpress.api.melodies import read_melody
from tempoexpress.api.transcripts import cached_notes
from tempoexpress.config.melody import SearchMethod
from tempoexpress.errors import Listener, TempoExpressError, about, listening, progress, warn
from tempoexpress.io.audio import AUDIO_SUFFIXES
from tempoexpress.io.takes import NOTES_SUFFIXES
from tempoexpress.melody.locate import locate, semitones
from tempoexpress.melody.search import require_melody

_SOUND_SUFFIXES = {*AUDIO_SUFFIXES, ".aac", ".aifc", ".bwf", ".caf", ".oga", ".rf64", ".w64", ".wma"}


@dataclass(frozen=True)
class Occurrence:
    """The place in one take that is most like the melody.

    `similarity` runs from 0 to 1, the whole melody note for note. At 0 both times are 0.
    """

    path: Path
    similarity: float
    start_seconds: float
    end_seconds: float


def search(
    score: PathLike,
    folder: PathLike,
    *,
    part: str | int | None = None,
    method: SearchMethod | None = None,
    config: ConfigLike = None,
) -> tuple[Occurrence, ...]:
    """Look for a score's melody, in any key and at any tempo, in every take under `folder`; best first.

    Takes are recordings, played MIDI files and notes CSVs. One that cannot be read is skipped with a
    warning. A recording's transcription is cached, so only the first search is slow.
    """
    score, folder, config = Path(score), Path(folder), settings(config)
    options = config.matching.search
    method = method or options.method
    check_choice("method", method, get_args(SearchMethod))
    paths = _takes_under(folder, score)
    query = read_melody(score, part, config).score.pitch[: options.longest_query_notes]
    with about(score):
        require_melody(len(query))

    found = []
    for done, path in enumerate(paths, 1):
        try:
            with about(path), listening(Listener(warn=lambda message: None)):  # one bar, and no advice
                notes = cached_notes(path, config)
        except TempoExpressError as error:
            warn(f"skipped {error}")
        else:
            place = locate(query, semitones(notes.pitch), options, method)
            held = notes[place.notes.start : place.notes.stop]
            seconds = (held.onset_seconds[0], held.offset_seconds[-1]) if len(held) else (0, 0)
            found.append(Occurrence(path, place.similarity, *map(float, seconds)))
        progress("Searching", done / len(paths))
    if not found:
        raise TempoExpressError(f"{folder}: none of its takes could be read. See the warnings for why.")
    return tuple(sorted(found, key=lambda each: -each.similarity))


def _takes_under(folder: Path, query: Path) -> list[Path]:
    """Notes that share a recording's name only describe it, and `score.*` is a tune's score."""
    if not folder.is_dir():
        cause = "is not a folder" if folder.exists() else "there is no such folder"
        raise TempoExpressError(f"{folder}: {cause}. Give the score first, then the folder of recordings.")
    takes = []
    for root, folders, names in os.walk(folder, onerror=_skip_folder):
        folders[:] = [name for name in folders if not name.startswith(".")]
        files = [Path(root, name) for name in names if not name.startswith(".")]
        sounds = [path for path in files if path.suffix.lower() in _SOUND_SUFFIXES]
        taken = {"score", *(path.stem.lower() for path in sounds)}
        notes = [path for path in files if path.suffix.lower() in NOTES_SUFFIXES]
        takes += sounds + [path for path in notes if path.stem.lower() not in taken]
    takes = [path for path in takes if os.path.realpath(path) != os.path.realpath(query)]
    if not takes:
        raise TempoExpressError(
            f"{folder}: holds no recordings. Name a folder with sound, MIDI or CSV files."
        )
    return sorted(takes)


def _skip_folder(error: OSError) -> None:
    warn(f"skipped {error.filename}: cannot be read ({error.strerror}).")
