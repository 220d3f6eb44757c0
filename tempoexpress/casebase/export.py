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
from itertools import count, groupby
from pathlib import Path
from typing import NamedTuple

from pydantic import ValidationError

from tempoexpress.casebase.records import Record, ScoreRecord, TakeRecord
from tempoexpress.errors import TempoExpressError, progress
from tempoexpress.io.files import read_bytes
from tempoexpress.io.scores import write_score
from tempoexpress.io.takes import write_notes
from tempoexpress.io.text import read_text
from tempoexpress.limits import MAX_TEXT_BYTES
from tempoexpress.model import Case

VERSION = 1
MANIFEST, _SCORE = "tune.json", "score.mid"
_LONGEST_NAME_BYTES = 120
_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d|score)(\.|$)", re.IGNORECASE)


class _Manifest(Record):
    version: int
    tune: str
    score: ScoreRecord
    takes: dict[str, TakeRecord]  # by file name
    digests: dict[str, str]


class Exported(NamedTuple):
    case: Case
    unchanged: bool


def write_export(folder: Path, cases: Sequence[Case]) -> None:
    """The folder appears whole or not at all. `cases` are sorted by tune."""
    target = Path(os.path.realpath(folder))
    draft = target.with_name(f".{os.urandom(6).hex()}.part")
    try:
        if target.exists() and (not target.is_dir() or any(target.iterdir())):
            raise TempoExpressError(f"{folder}: is not an empty folder. Name a new one.")
        draft.mkdir(parents=True)
        taken, done = set[str](), 0
        for tune, group in groupby(cases, lambda case: case.tune):
            own = list(group)
            _write_tune(draft / _file_name(tune, taken), own)
            progress("Exporting", (done := done + len(own)) / len(cases))
        if target.exists():  # it may be someone's working folder, so it stays
            for tune_folder in list(draft.iterdir()):
                shutil.move(tune_folder, target)
        else:
            draft.rename(target)
    except OSError as error:
        raise TempoExpressError(f"{folder}: cannot be written ({error.strerror}).") from error
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def read_export(folder: Path) -> Iterator[tuple[Path, Exported]]:
    """The cases of one tune's folder whose files are still there."""
    path = folder / MANIFEST
    try:
        stored = json.loads(read_text(path))
        if stored["version"] > VERSION:
            raise TempoExpressError(f"{path}: is from a newer TempoExpress. Upgrade to import it.")
        manifest = _Manifest.model_validate(stored)
    except (ValidationError, ValueError, KeyError, TypeError, RecursionError) as error:
        raise TempoExpressError(f"{path}: is damaged. Remove it to import the plain files.") from error
    present = {file.name: file for file in folder.iterdir() if file.name in manifest.digests}
    same = {name for name, file in present.items() if _digest(file) == manifest.digests[name]}
    score = manifest.score.value()
    for name, record in manifest.takes.items():
        if name in present:
            yield present[name], Exported(record.value(manifest.tune, score), {name, _SCORE} <= same)


def _write_tune(folder: Path, cases: Sequence[Case]) -> None:
    folder.mkdir()
    write_score(folder / _SCORE, cases[0].score)
    taken, takes = set[str](), {}
    for case in cases:
        name = f"{_file_name(case.name, taken)}.csv"
        write_notes(folder / name, case.notes)
        takes[name] = TakeRecord.of(case)
    digests = {name: _digest(folder / name) for name in (_SCORE, *takes)}
    score = ScoreRecord.of(cases[0].score)
    manifest = _Manifest(version=VERSION, tune=cases[0].tune, score=score, takes=takes, digests=digests)
    (folder / MANIFEST).write_text(manifest.model_dump_json(), encoding="utf-8")


def _file_name(name: str, taken: set[str]) -> str:
    """A name that every file system takes and tells from the others."""
    safe = re.sub(r'[<>:"/\\|?*]', "_", name).encode()[:_LONGEST_NAME_BYTES].decode(errors="ignore")
    safe = safe.strip(". ") or "_"
    safe = f"_{safe}" if _RESERVED.match(safe) else safe
    free = next(n for k in count(1) if (n := safe + f" ({k})" * (k > 1)).casefold() not in taken)
    taken.add(free.casefold())
    return free


def _digest(path: Path) -> str:
    """Blind to line ends, which version control may change."""
    return hashlib.sha256(read_bytes(path, MAX_TEXT_BYTES).replace(b"\r\n", b"\n")).hexdigest()
