"""Exports: a folder for each tune, with `score.mid`, a CSV for each take, and `tune.json`.

The first two are for people and other programs. `tune.json` holds the cases exactly, with a digest of each
plain file: a file that was edited since is read as it now stands.
"""

import hashlib
import json
import os
import re
import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from itertools import count, groupby
from pathlib import Path
from typing import Any, NamedTuple

from msgspec import ValidationError, convert
from msgspec.json import encode

from tempoexpress.casebase.records import Record, ScoreRecord, TakeRecord
from tempoexpress.errors import TempoExpressError, progress
from tempoexpress.io.files import read_bytes
from tempoexpress.io.scores import write_score
from tempoexpress.io.takes import write_notes
from tempoexpress.io.text import read_text
from tempoexpress.limits import MAX_TEXT_BYTES
from tempoexpress.model import Case

VERSION = 2
MANIFEST, _SCORE = "tune.json", "score.mid"
_LONGEST_NAME_BYTES = 120
_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d|score)(\.|$)", re.IGNORECASE)
# What operating systems leave in folders and at the roots of drives.
_SYSTEM_ENTRY = re.compile(
    r"\..*|__MACOSX|lost\+found|System Volume Information|\$RECYCLE\.BIN|Thumbs\.db|desktop\.ini",
    re.IGNORECASE,
)


class _Manifest(Record, frozen=True):
    version: int
    tune: str
    score: ScoreRecord
    takes: dict[str, Any]  # a `TakeRecord` by file name, each validated by itself
    digests: dict[str, str]


class Exported(NamedTuple):
    """A take in an export: its `case`, or None if that is damaged, and which plain files were edited."""

    case: Case | None
    take_edited: bool
    score_edited: bool


def is_system_entry(name: str) -> bool:
    """Whether a file or folder of this name is hidden or the operating system's own."""
    return bool(_SYSTEM_ENTRY.fullmatch(name))


def write_export(folder: Path, cases: Sequence[Case]) -> None:
    """Write `cases`, which are sorted by tune, to a new or empty folder: all of them or none."""
    try:
        target = Path(os.path.realpath(folder))
        existing = target.exists()
        if existing and not (target.is_dir() and all(is_system_entry(p.name) for p in target.iterdir())):
            raise TempoExpressError(f"{folder}: is not an empty folder. Name a new one, or one inside it.")
        # An existing folder may have a parent that is read-only or on another disk, or none at all.
        draft = (target if existing else target.parent) / f".{os.urandom(6).hex()}.part"
        with ExitStack() as undo:
            undo.callback(shutil.rmtree, draft, ignore_errors=True)
            draft.mkdir(parents=True)
            _write_tunes(draft, cases)
            if existing:
                for tune_folder in list(draft.iterdir()):
                    moved = tune_folder.rename(target / tune_folder.name)
                    undo.callback(shutil.rmtree, moved, ignore_errors=True)
                draft.rmdir()
            else:
                draft.rename(target)
            undo.pop_all()
    except OSError as error:
        raise TempoExpressError(f"{folder}: cannot be written ({error.strerror}).") from error


def read_export(folder: Path) -> Iterator[tuple[Path, Exported]]:
    """The takes of one tune's folder whose files are still there. Reads every version so far."""
    path = folder / MANIFEST
    try:
        stored = json.loads(read_text(path))
        if stored["version"] > VERSION:
            raise TempoExpressError(f"{path}: is from a newer TempoExpress. Upgrade to import it.")
        manifest = convert(stored, _Manifest)
    except (ValidationError, ValueError, KeyError, TypeError, RecursionError) as error:
        raise TempoExpressError(f"{path}: is damaged. Remove it to import the plain files.") from error
    present = {file.name: file for file in folder.iterdir() if file.name in manifest.digests}
    edited = {name for name, file in present.items() if _digest(file) != manifest.digests[name]}
    score = manifest.score.value()
    for name, record in manifest.takes.items():
        if name in present:
            try:
                case = convert(record, TakeRecord).value(manifest.tune, score)
            except (ValidationError, ValueError):
                case = None
            yield present[name], Exported(case, name in edited, _SCORE in edited)


def _write_tunes(folder: Path, cases: Sequence[Case]) -> None:
    taken, done = set[str](), 0
    for tune, group in groupby(cases, lambda case: case.tune):
        own = list(group)
        _write_tune(folder / _file_name(tune, taken), own)
        done += len(own)
        progress("Exporting", done / len(cases))


def _write_tune(folder: Path, cases: Sequence[Case]) -> None:
    folder.mkdir()
    score = cases[0].score
    write_score(folder / _SCORE, replace(score, pitch=score.pitch.clip(0, 127)))
    taken, takes = set[str](), {}
    for case in cases:
        name = f"{_file_name(case.name, taken)}.csv"
        write_notes(folder / name, case.notes)
        takes[name] = TakeRecord.of(case)
    digests = {name: _digest(folder / name) for name in (_SCORE, *takes)}
    record = ScoreRecord.of(score)
    manifest = _Manifest(version=VERSION, tune=cases[0].tune, score=record, takes=takes, digests=digests)
    (folder / MANIFEST).write_bytes(encode(manifest))


def _file_name(name: str, taken: set[str]) -> str:
    """A name that every file system takes and tells from the others."""
    safe = re.sub(r'[<>:"/\\|?*]', "_", name).encode()[:_LONGEST_NAME_BYTES].decode(errors="ignore")
    safe = safe.strip(". ") or "_"
    safe = f"_{safe}" if _RESERVED.match(safe) or is_system_entry(safe) else safe
    free = next(n for k in count(1) if (n := safe + f" ({k})" * (k > 1)).casefold() not in taken)
    taken.add(free.casefold())
    return free


def _digest(path: Path) -> str:
    """Blind to line ends, which version control may change. Empty for a file that cannot be read."""
    try:
        return hashlib.sha256(read_bytes(path, MAX_TEXT_BYTES).replace(b"\r\n", b"\n")).hexdigest()
    except TempoExpressError:
        return ""
