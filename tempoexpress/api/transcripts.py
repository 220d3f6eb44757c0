"""The notes of a take, transcribed once and then kept in the user's cache.

There is one entry for each recording. It is used only while the file, the transcription settings and the
release are all as they were; anything else in its place, a damaged entry too, is made again.
"""

import hashlib
import json
import os
from dataclasses import fields
from functools import cache
from importlib.metadata import version
from pathlib import Path

from tempoexpress.api.inputs import open_take
from tempoexpress.casebase.home import cache_folder
from tempoexpress.config import Config
from tempoexpress.errors import TempoExpressError, warn
from tempoexpress.io.files import replacing
from tempoexpress.io.kinds import kind_of
from tempoexpress.model import Performance

_FORMAT_VERSION = 1
_COLUMNS = [field.name for field in fields(Performance)]


def cached_notes(path: Path, config: Config) -> Performance:
    """The notes of audio, played MIDI or a table, with no score to guide them. Only audio is cached."""
    if kind_of(path) != "audio":
        return _notes(path, config)
    entry = cache_folder() / "transcripts" / f"{_digest(os.fsencode(path.resolve()))}.json"
    stamp = _stamp(path, config)
    notes = _recall(entry, stamp)
    if notes is None:
        notes = _notes(path, config)
        _keep(entry, stamp, notes)
    return notes


def _notes(path: Path, config: Config) -> Performance:
    with open_take(path, config) as transcription:
        return transcription.notes


def _stamp(path: Path, config: Config) -> dict[str, object]:
    status = path.stat()
    return {
        "version": _FORMAT_VERSION,
        "release": version("tempoexpress"),
        "settings": _digest(repr(config.description).encode()),
        # A copy that keeps its dates still moves the last of these.
        "file": [status.st_size, status.st_mtime_ns, status.st_ctime_ns],
    }


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:32]


def _recall(entry: Path, stamp: dict[str, object]) -> Performance | None:
    try:
        stored = json.loads(entry.read_bytes())
        if all(stored[key] == value for key, value in stamp.items()):
            return Performance.of(*(stored[column] for column in _COLUMNS))
    except (OSError, ValueError, KeyError, TypeError):
        pass
    return None


def _keep(entry: Path, stamp: dict[str, object], notes: Performance) -> None:
    try:
        entry.parent.mkdir(parents=True, exist_ok=True)
        with replacing(entry) as draft:
            draft.write_text(json.dumps(stamp | {name: getattr(notes, name).tolist() for name in _COLUMNS}))
    except (OSError, TempoExpressError):
        _warn_once(entry.parent)


@cache
def _warn_once(folder: Path) -> None:
    warn(f"{folder}: cannot be written, so recordings will be transcribed again next time.")
