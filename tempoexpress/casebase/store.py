"""Putting cases into a case base, listing them, reading them back whole, and removing them.

A tune is known by its score, in any key, and a take by its notes, to the millisecond.
"""

import hashlib
import sqlite3
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

import numpy as np
from msgspec import structs

from tempoexpress.casebase.database import mark_changed, reading, writing
from tempoexpress.casebase.examples import analyse_case, store_phrases
from tempoexpress.casebase.names import clean_name, name_key
from tempoexpress.casebase.records import ScoreRecord, TakeRecord
from tempoexpress.config import Config
from tempoexpress.errors import TempoExpressError, progress
from tempoexpress.model import Case, Floats, Origin, Performance, Phrase, Score, Style, style_of

_TAKES = "takes JOIN tunes ON tunes.id = tune_id"
_LISTED = f"SELECT tunes.name, takes.name, origin, swing, tempo_bpm, notes, performer FROM {_TAKES}"
_DELETE_UNPLAYED = "DELETE FROM tunes WHERE id NOT IN (SELECT tune_id FROM takes)"


@dataclass(frozen=True)
class StoredTake:
    """A take as a case base lists it. `notes` counts the played notes; `performer` is empty if unknown."""

    tune: str
    name: str
    origin: Origin
    style: Style
    tempo_bpm: float
    notes: int
    performer: str = ""


def add(
    path: Path, cases: Sequence[Case], config: Config, *, rename: bool = True
) -> list[tuple[StoredTake, bool]]:
    """Store all the cases or none. Returns each take as it is stored, and whether it is new.

    A take that is there already changes nothing but its performer, if one is given, and its score, if that
    was inferred. If another tune has a new tune's name, the new one gets a number after it, or with `rename`
    off is refused.
    """
    phrases, stored = [], []
    for case in cases:  # before the lock is taken, so that other writers hardly wait
        phrases.append(analyse_case(case, config).phrases)
        progress("Analysing", len(phrases) / len(cases))
    with writing(path) as database:
        changes = database.total_changes
        spellings = {name_key(name): name for (name,) in database.execute("SELECT performer FROM takes")}
        for case, own in zip(cases, phrases, strict=True):
            performer = spellings.setdefault(name_key(case.performer), clean_name(case.performer, ""))
            known = _find_take(database, case)
            if known and performer:
                _set_performer(database, known, performer)
            if not known and (replaced := _remove_inferred(database, case.notes)):
                performer = performer or replaced.performer
            take_id = known or _insert_take(database, replace(case, performer=performer), own, rename)
            (take,) = _stored(database.execute(f"{_LISTED} WHERE takes.id = ?", (take_id,)))
            stored.append((take, not known))
            progress("Storing", len(stored) / len(cases))
        if database.total_changes > changes:
            mark_changed(database)
    return stored


def takes(path: Path) -> list[StoredTake]:
    """Every take, by tune and tempo."""
    with reading(path) as database:
        return _stored(database.execute(f"{_LISTED} ORDER BY tunes.name, tempo_bpm, takes.name"))


def scores(path: Path) -> dict[str, Score]:
    """Every tune's score, by its name."""
    with reading(path) as database:
        rows = database.execute("SELECT name, score FROM tunes ORDER BY name")
        return {name: ScoreRecord.unpacked(score).value() for name, score in rows}


def score_of(path: Path, tune: str) -> Score | None:
    """The score of the tune of this name, if there is one."""
    with reading(path) as database:
        row = database.execute("SELECT score FROM tunes WHERE name = ?", (clean_name(tune),)).fetchone()
        return ScoreRecord.unpacked(row[0]).value() if row else None


def cases(path: Path, skip: Callable[[str, str], None] | None = None) -> list[Case]:
    """Every case, by tune and name. A damaged one is an error, unless `skip` takes its tune and name."""
    found: list[Case] = []
    with reading(path) as database:
        query = f"SELECT tunes.name, takes.name, score, record FROM {_TAKES} ORDER BY tunes.name, takes.name"
        for tune, name, packed_score, packed_take in database.execute(query):
            try:
                same_tune = found and found[-1].tune == tune
                score = found[-1].score if same_tune else ScoreRecord.unpacked(packed_score).value()
                found.append(TakeRecord.unpacked(packed_take).value(tune, score))
            except TempoExpressError:
                if skip is None:
                    raise
                skip(tune, name)
    return found


def remove(path: Path, unwanted: Iterable[StoredTake]) -> None:
    """Remove takes. A tune goes with its last take."""
    with writing(path) as database:
        database.executemany(
            "DELETE FROM takes WHERE tune_id = (SELECT id FROM tunes WHERE name = ?) AND name = ?",
            [(take.tune, take.name) for take in unwanted],
        )
        database.execute(_DELETE_UNPLAYED)
        mark_changed(database)


def fingerprint(score: Score) -> str:
    """A digest of a score that is the same in any key."""
    rhythm = score.onset_beats - score.onset_beats[0], score.beats_into_bar(score.onset_beats)
    return _digest(*rhythm, np.diff(score.pitch).astype(float))


def _take_fingerprint(notes: Performance) -> str:
    return _digest(notes.onset_seconds - notes.onset_seconds[0], notes.duration_seconds, notes.pitch)


def _digest(*columns: Floats) -> str:
    return hashlib.sha256(np.rint(1000 * np.concatenate(columns)).astype("<i8").tobytes()).hexdigest()[:32]


def _find_take(database: sqlite3.Connection, case: Case) -> int | None:
    """An inferred score may differ from one time to the next, so its take is looked for in every tune."""
    row = database.execute(
        f"SELECT takes.id FROM {_TAKES} WHERE takes.fingerprint = ? AND (? OR tunes.fingerprint = ?)",
        (_take_fingerprint(case.notes), case.inferred, fingerprint(case.score)),
    ).fetchone()
    return row[0] if row else None


def _remove_inferred(database: sqlite3.Connection, notes: Performance) -> TakeRecord | None:
    """Remove and return the take with these notes, if it came without a score."""
    rows = database.execute("SELECT id, record FROM takes WHERE fingerprint = ?", (_take_fingerprint(notes),))
    for take_id, packed in rows.fetchall():
        if (record := TakeRecord.unpacked(packed)).inferred:
            database.execute("DELETE FROM takes WHERE id = ?", (take_id,))
            database.execute(_DELETE_UNPLAYED)
            return record
    return None


def _set_performer(database: sqlite3.Connection, take_id: int, performer: str) -> None:
    query = "SELECT record FROM takes WHERE id = ? AND performer != ?"
    if row := database.execute(query, (take_id, performer)).fetchone():
        record = structs.replace(TakeRecord.unpacked(row[0]), performer=performer)
        values = performer, record.packed(), take_id
        database.execute("UPDATE takes SET performer = ?, record = ? WHERE id = ?", values)


def _insert_take(database: sqlite3.Connection, case: Case, phrases: Sequence[Phrase], rename: bool) -> int:
    tune_id = _tune_id(database, case, rename)
    case = replace(case, name=_free_name(database, f"takes WHERE tune_id = {tune_id} AND", case.name))
    listed = case.origin, case.swing, case.annotation.tempo_bpm, len(case.notes)
    values = tune_id, case.name, _take_fingerprint(case.notes), *listed, TakeRecord.of(case).packed()
    query = "INSERT INTO takes VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, '')"
    take_id = database.execute(query, (*values, case.performer)).lastrowid or 0
    store_phrases(database, take_id, phrases)
    return take_id


def _tune_id(database: sqlite3.Connection, case: Case, rename: bool) -> int:
    mark = fingerprint(case.score)
    if known := database.execute("SELECT id FROM tunes WHERE fingerprint = ?", (mark,)).fetchone():
        return int(known[0])
    name = _free_name(database, "tunes WHERE", case.tune)
    if name != clean_name(case.tune) and not rename:
        raise TempoExpressError(f"has a tune “{case.tune}” with another score. Choose another name.")
    row = name, mark, ScoreRecord.of(case.score).packed()
    return database.execute("INSERT INTO tunes VALUES (NULL, ?, ?, ?)", row).lastrowid or 0


def _free_name(database: sqlite3.Connection, among: str, wanted: str) -> str:
    names = (clean_name(wanted) + f" ({number})" * (number > 1) for number in count(1))
    return next(n for n in names if not database.execute(f"SELECT 1 FROM {among} name = ?", (n,)).fetchone())


def _stored(rows: sqlite3.Cursor) -> list[StoredTake]:
    return [
        StoredTake(tune, name, origin, style_of(swing), *rest) for tune, name, origin, swing, *rest in rows
    ]
