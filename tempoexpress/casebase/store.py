"""Putting cases into a case base, reading them back whole, and removing them."""

import hashlib
import sqlite3
import unicodedata
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import TypeVar

import numpy as np

from tempoexpress.analysis.problem import analyse_take
from tempoexpress.casebase.database import damaged, reading, writing
from tempoexpress.casebase.examples import phrase_row
from tempoexpress.casebase.records import Record, ScoreRecord, TakeRecord
from tempoexpress.config import Config
from tempoexpress.errors import TempoExpressError, progress
from tempoexpress.model import Case, Floats, Origin, Score, Style, style_of

R = TypeVar("R", bound=Record)
_TAKES = "takes JOIN tunes ON tunes.id = tune_id"
_LISTED = f"SELECT tunes.name, takes.name, origin, swing, tempo_bpm, notes FROM {_TAKES}"


@dataclass(frozen=True)
class StoredTake:
    tune: str
    name: str
    origin: Origin
    style: Style
    tempo_bpm: float
    notes: int


def add(
    path: Path, cases: Sequence[Case], config: Config, *, rename: bool = True
) -> list[tuple[StoredTake, bool]]:
    """All or nothing. Returns each take as it is stored, and whether it is new.

    A tune is known by its score, in any key, and a take by its notes. If another tune has the name, the new
    one gets a number after it, or with `rename` off is refused.
    """
    analysed, stored = [], []
    for case in cases:  # before the lock is taken, so that other writers hardly wait
        phrases = analyse_take(case.as_played, case.notes, case.annotation, case.swing, config).phrases
        analysed.append([phrase_row(phrase) for phrase in phrases])
        progress("Analysing", len(analysed) / len(cases))
    with writing(path) as database:
        for done, (case, phrase_rows) in enumerate(zip(cases, analysed, strict=True), 1):
            tune = _tune_id(database, case, rename)
            notes = case.notes
            mark = _digest(notes.onset_seconds - notes.onset_seconds[0], notes.duration_seconds, notes.pitch)
            find = f"{_LISTED} WHERE tune_id = ? AND takes.fingerprint = ?", (tune, mark)
            new = not database.execute(*find).fetchone()
            if new:
                name = _free_name(database, f"takes WHERE tune_id = {tune} AND", case.name)
                row = (tune, name, mark, case.origin, case.swing, case.annotation.tempo_bpm, len(notes))
                record = _packed(TakeRecord.of(case).model_copy(update={"name": name}))
                take = database.execute(
                    "INSERT INTO takes VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?)", (*row, record)
                )
                rows = ((take.lastrowid, *phrase) for phrase in phrase_rows)
                database.executemany("INSERT INTO phrases VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)", rows)
            stored.append((_stored(database.execute(*find))[0], new))
            progress("Storing", done / len(analysed))
    return stored


def takes(path: Path) -> list[StoredTake]:
    with reading(path) as database:
        return _stored(database.execute(f"{_LISTED} ORDER BY tunes.name, tempo_bpm, takes.name"))


def scores(path: Path) -> dict[str, Score]:
    with reading(path) as database:
        return _scores(database)


def cases(path: Path) -> list[Case]:
    with reading(path) as database:
        known = _scores(database)
        rows = database.execute(f"SELECT tunes.name, record FROM {_TAKES} ORDER BY tunes.name, takes.name")
        return [_unpacked(TakeRecord, record).value(tune, known[tune]) for tune, record in rows]


def remove(path: Path, doomed: Iterable[StoredTake]) -> None:
    """A tune goes with its last take."""
    with writing(path) as database:
        database.executemany(
            "DELETE FROM takes WHERE tune_id = (SELECT id FROM tunes WHERE name = ?) AND name = ?",
            [(take.tune, take.name) for take in doomed],
        )
        database.execute("DELETE FROM tunes WHERE id NOT IN (SELECT tune_id FROM takes)")


def fingerprint(score: Score) -> str:
    """The same for a tune in any key."""
    rhythm = score.onset_beats - score.onset_beats[0], score.beats_into_bar(score.onset_beats)
    return _digest(*rhythm, np.diff(score.pitch).astype(float))


def clean_name(name: str) -> str:
    """One spelling for each name, on one line, whatever the file system made of it."""
    words = unicodedata.normalize("NFC", name.encode(errors="replace").decode()).split()
    return "".join(c for c in " ".join(words) if unicodedata.category(c) != "Cc") or "untitled"


def _tune_id(database: sqlite3.Connection, case: Case, rename: bool) -> int:
    mark = fingerprint(case.score)
    if known := database.execute("SELECT id FROM tunes WHERE fingerprint = ?", (mark,)).fetchone():
        return int(known[0])
    name = _free_name(database, "tunes WHERE", case.tune)
    if name != clean_name(case.tune) and not rename:
        raise TempoExpressError(f"has a tune “{case.tune}” with another score. Choose another name.")
    row = name, mark, _packed(ScoreRecord.of(case.score))
    return database.execute("INSERT INTO tunes VALUES (NULL, ?, ?, ?)", row).lastrowid or 0


def _free_name(database: sqlite3.Connection, among: str, wanted: str) -> str:
    names = (clean_name(wanted) + f" ({number})" * (number > 1) for number in count(1))
    return next(n for n in names if not database.execute(f"SELECT 1 FROM {among} name = ?", (n,)).fetchone())


def _digest(*columns: Floats) -> str:
    return hashlib.sha256(np.rint(1000 * np.concatenate(columns)).astype("<i8").tobytes()).hexdigest()[:32]


def _scores(database: sqlite3.Connection) -> dict[str, Score]:
    rows = database.execute("SELECT name, score FROM tunes ORDER BY name")
    return {name: _unpacked(ScoreRecord, score).value() for name, score in rows}


def _stored(rows: sqlite3.Cursor) -> list[StoredTake]:
    return [
        StoredTake(tune, name, origin, style_of(swing), *rest) for tune, name, origin, swing, *rest in rows
    ]


def _packed(record: Record) -> bytes:
    return zlib.compress(record.model_dump_json().encode())


def _unpacked(kind: type[R], packed: bytes) -> R:
    try:
        return kind.model_validate_json(zlib.decompress(packed))
    except (zlib.error, ValueError, TypeError) as error:
        raise damaged("a record cannot be read") from error
