"""What is derived from the cases: their analysed phrases, and arrays that retrieval has learnt from them.

This is all that a transformation reads of a case base. Each take bears the stamp of the analysis that cut it
into phrases, and is analysed anew from its record when the stamp is another.
"""

import io
import json
import sqlite3
import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple
from zipfile import BadZipFile

import numpy as np
from numpy.typing import NDArray

from tempoexpress.analysis.problem import analyse_take
from tempoexpress.casebase.database import damaged, reading, revision, write_derived
from tempoexpress.casebase.names import find_performer
from tempoexpress.casebase.sketch import SKETCH_SIZE, sketch
from tempoexpress.config import Config
from tempoexpress.errors import progress
from tempoexpress.model import PLAYED, WRITTEN, Case, Example, Ints, Origin, Phrase, Rows, Take

ANALYSIS_VERSION = 2  # raise it when the stored rows change their meaning but not their type
_STAMP = f"{ANALYSIS_VERSION}-{zlib.crc32(repr((WRITTEN.descr, PLAYED.descr, SKETCH_SIZE)).encode()):08x}"
_FLOAT = np.dtype("<f4")
_MOST_LEARNT = 200  # entries; the oldest go

# One row for each phrase, by which a large case base is narrowed. `id`, `tune` and `take` are row ids.
INDEX = np.dtype(
    [
        ("id", int),
        ("sketch", _FLOAT, SKETCH_SIZE),
        ("tempo_bpm", float),
        ("swing", float),
        ("notes", int),
        ("tune", int),
        ("take", int),
    ]
)
Arrays = Mapping[str, NDArray[Any]]


class _TakeRow(NamedTuple):
    tune_id: int
    tune: str
    name: str
    origin: Origin
    swing: float
    performer: str


def analyse_case(case: Case, config: Config) -> Take:
    """Measure a case's expression and cut it into phrases."""
    parts = case.as_played, case.notes, case.annotation, case.swing
    take = analyse_take(*parts, config, pulse=case.pulse, steady=case.steady)
    if not case.steady:  # without a beat, timing against the score is no precedent
        for written in (take.written, *(phrase.written for phrase in take.phrases)):
            written["timing"] = np.nan
    return replace(take, inferred=case.inferred)


def store_phrases(database: sqlite3.Connection, take_id: int, phrases: Sequence[Phrase]) -> None:
    """Replace the phrases of a stored take."""
    rows = (
        (
            take_id,
            phrase.first_note,
            phrase.tempo_bpm,
            sketch(phrase.written).astype(_FLOAT).tobytes(),
            phrase.written.tobytes(),
            phrase.played.tobytes(),
            phrase.structures.astype(_FLOAT).tobytes(),
            len(phrase.written),
        )
        for phrase in phrases
    )
    database.execute("DELETE FROM phrases WHERE take_id = ?", (take_id,))
    database.executemany("INSERT INTO phrases VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?)", rows)
    database.execute("UPDATE takes SET analysis = ? WHERE id = ?", (_STAMP, take_id))


def read_examples(
    path: Path,
    config: Config,
    *,
    like: str | None = None,
    most: int | None = None,
    choose: Callable[[Rows], Ints] | None = None,
) -> list[Example]:
    """The phrases of a case base in their stored order; with `like`, only that performer's.

    If there are more than `most`, `choose` gets their `INDEX` and returns the numbers of the rows to read.
    """
    _refresh(path, config)
    with reading(path) as database:
        takes = _take_rows(database, like)
        (count,) = database.execute("SELECT count(*) FROM phrases").fetchone()
        if choose is None or most is None or count <= most:
            return _examples(database, "take_id", list(takes), takes)
    index = cached(path, "index", lambda: {"index": _read_index(path)})["index"]
    index = index[np.isin(index["take"], list(takes))]
    chosen = index[choose(index)] if len(index) > most else index
    with reading(path) as database:
        return _examples(database, "id", chosen["id"].tolist(), takes)


def cached(path: Path, key: str, compute: Callable[[], Arrays]) -> Arrays:
    """The arrays that `compute` learns from the cases, kept in the case base until its cases change.

    `key` must tell apart all else that they depend on, such as the style, the performer and the settings.
    """
    with reading(path) as database:
        before = revision(database)
        stored = database.execute("SELECT arrays FROM learnt WHERE key = ?", (key,)).fetchone()
    if stored and _is_current(path):
        try:
            return dict(np.load(io.BytesIO(stored[0]), allow_pickle=False))
        except (ValueError, TypeError, EOFError, BadZipFile):
            pass  # it can be learnt again
    arrays, packed = compute(), io.BytesIO()
    np.savez(packed, **dict[str, Any](arrays))

    def keep(database: sqlite3.Connection) -> None:
        if revision(database) == before:  # else another process has changed the cases meanwhile
            database.execute("REPLACE INTO learnt VALUES (?, ?)", (key, packed.getvalue()))
            database.execute(
                "DELETE FROM learnt WHERE rowid <= (SELECT max(rowid) FROM learnt) - ?", (_MOST_LEARNT,)
            )

    write_derived(path, keep)
    return arrays


def _is_current(path: Path) -> bool:
    with reading(path) as database:
        return not _stale_takes(database)


def _stale_takes(database: sqlite3.Connection) -> list[int]:
    return sorted(row[0] for row in database.execute("SELECT id FROM takes WHERE analysis != ?", (_STAMP,)))


def _refresh(path: Path, config: Config) -> None:
    """Analyse anew the takes that another release has cut into phrases."""
    if _is_current(path):
        return
    from tempoexpress.casebase.records import TakeRecord

    def reanalyse(database: sqlite3.Connection) -> None:
        stale = _stale_takes(database)
        for done, take_id in enumerate(stale, 1):
            (packed,) = database.execute("SELECT record FROM takes WHERE id = ?", (take_id,)).fetchone()
            record = TakeRecord.unpacked(packed)
            case = record.value("", record.as_played.value())  # the analysis needs only the score as played
            store_phrases(database, take_id, analyse_case(case, config).phrases)
            progress("Updating the case base", done / len(stale))
        database.execute("DELETE FROM learnt")

    write_derived(path, reanalyse)


def _take_rows(database: sqlite3.Connection, like: str | None) -> dict[int, _TakeRow]:
    rows = database.execute(
        "SELECT takes.id, tune_id, tunes.name, takes.name, origin, swing, performer"
        " FROM takes INDEXED BY takes_by_performer JOIN tunes ON tunes.id = tune_id"
    )
    takes = {take_id: _TakeRow(*row) for take_id, *row in rows}
    if like is None:
        return takes
    performer = find_performer(like, (take.performer for take in takes.values()))
    return {take_id: take for take_id, take in takes.items() if take.performer == performer}


def _read_index(path: Path) -> Rows:
    with reading(path) as database:
        takes = _take_rows(database, None)
        rows = sorted(database.execute("SELECT id, take_id, tempo_bpm, notes, sketch FROM phrases"))
        index = np.zeros(len(rows), INDEX)
        try:
            index["id"], take_ids, index["tempo_bpm"], index["notes"], sketches = zip(*rows, strict=True)
            index["sketch"] = np.frombuffer(b"".join(sketches), _FLOAT).reshape(len(rows), SKETCH_SIZE)
            index["take"] = take_ids
            index["tune"] = [takes[take_id].tune_id for take_id in take_ids]
            index["swing"] = [takes[take_id].swing for take_id in take_ids]
        except (ValueError, TypeError, KeyError) as error:
            raise damaged("a phrase cannot be read") from error
    return index


def _examples(
    database: sqlite3.Connection, column: str, ids: list[int], takes: Mapping[int, _TakeRow]
) -> list[Example]:
    """The phrases of `takes` whose `column` is among `ids`."""
    rows = database.execute(
        "SELECT take_id, first_note, tempo_bpm, written, played, structures FROM phrases"
        f" WHERE {column} IN (SELECT value FROM json_each(?)) ORDER BY id",
        (json.dumps(ids),),
    )
    examples = []
    for take_id, first_note, tempo_bpm, written, played, structures in rows:
        try:
            notes = np.frombuffer(written, WRITTEN), np.frombuffer(played, PLAYED)
            phrase = Phrase(first_note, tempo_bpm, *notes, np.frombuffer(structures, _FLOAT).reshape(-1, 4))
        except (ValueError, TypeError) as error:
            raise damaged("a phrase cannot be read") from error
        if take := takes.get(take_id):  # another process may have added it since
            examples.append(Example(take.tune, take.name, take.origin, take.swing, phrase, take.performer))
    return examples
