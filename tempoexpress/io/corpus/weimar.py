"""The Weimar Jazz Database (Jazzomat Research Project, ODbL), as its one SQLite file.

Each solo gives its notes with their loudness, its performer, its feel and the band's beats. Times are
seconds and loudness is in dB. No score is read: with the beats, one is inferred as for any other take.
"""

import sqlite3
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np

from tempoexpress.errors import TempoExpressError
from tempoexpress.io.beats import counted_metres
from tempoexpress.io.corpus.take import Corpus, CorpusTake
from tempoexpress.io.files import read_head
from tempoexpress.io.lines import played_line
from tempoexpress.limits import MAX_BPM, MAX_NOTES, MAX_SIGNATURE, MIN_BPM
from tempoexpress.model import Beats, Floats, Performance, Style, db_to_velocity, velocity_to_db

URL = "https://jazzomat.hfm-weimar.de/download/downloads/wjazzd.db"
LICENCE = (
    "The Weimar Jazz Database is by the Jazzomat Research Project, under the Open Database License (ODbL) "
    "1.0. If you share a case base or an export that holds it, credit them and use the same licence."
)
USUAL_BYTES = 42_500_000

# The columns that must be there, then those that may be.
_TABLES = {
    "solo_info": (("melid",), ("performer", "title", "titleaddon", "solopart", "avgtempo", "rhythmfeel")),
    "melody": (("melid", "onset", "duration", "pitch"), ("loud_med",)),
    "beats": (("melid", "onset"), ("beat",)),
}
_MOST_ROWS = 10 * MAX_NOTES
_QUIETEST_DB = 30  # a lower level is a failed measurement
_MEDIAN_VELOCITY = 75  # the levels of different records cannot be compared, so each solo is centred
_FEELS: dict[str, Style] = {"swing": "swing", "twobeat": "swing", "latin": "straight", "funk": "straight"}

_Rows = Sequence[Sequence[Any]]


def is_database(path: Path) -> bool:
    """Whether a file is an SQLite database, and so may be the Weimar Jazz Database."""
    return bool(path.stat().st_size) and read_head(path, 16) == b"SQLite format 3\0"


def read_weimar_database(path: Path) -> Corpus:
    """Every solo that can be read. The file is not changed."""
    try:
        with closing(sqlite3.connect(read_only_uri(path.absolute().as_posix()), uri=True)) as database:
            database.text_factory = lambda raw: raw.decode(errors="replace")
            solos, melodies, beats = (_rows_by_solo(database, table) for table in _TABLES)
            if not solos or not melodies:
                raise TempoExpressError("is an SQLite file, but not the Weimar Jazz Database (wjazzd.db).")
            if database.execute("PRAGMA quick_check(1)").fetchone()[0] != "ok":
                raise sqlite3.DatabaseError("it fails SQLite's check")
    except sqlite3.Error as error:
        raise TempoExpressError(f"is cut off or damaged ({error}). Download it again.") from error
    takes, faults = [], []
    for melid, (row, *_) in solos.items():
        info = dict(zip(_TABLES["solo_info"][1], row, strict=True))
        try:
            takes.append(_take(melid, info, melodies.get(melid, ()), beats.get(melid, ())))
        except TempoExpressError as error:
            faults.append(f"solo {melid} {error}")
    return Corpus(tuple(takes), tuple(faults))


def read_only_uri(posix_path: str) -> str:
    """SQLite's URI for an absolute path, with the empty authority that it needs for a network path too."""
    rooted = posix_path if posix_path.startswith("/") else f"/{posix_path}"
    return f"file://{quote(rooted, safe='/:', errors='surrogateescape')}?mode=ro&immutable=1"


def style_of_feel(rhythm_feel: str) -> Style | None:
    """The style that a `rhythmfeel` stands for. None for a ballad or a mixture, which may be either."""
    styles = {style for word, style in _FEELS.items() if word in rhythm_feel.lower()}
    return styles.pop() if len(styles) == 1 else None


def _rows_by_solo(database: sqlite3.Connection, table: str) -> dict[object, list[Sequence[Any]]]:
    """A table's other columns by `melid`, with None for an absent one. Empty if there is no such table."""
    required, optional = _TABLES[table]
    query = "SELECT lower(c.name) FROM sqlite_master t, pragma_table_info(t.name) c WHERE t.type = 'table'"
    present = {name for (name,) in database.execute(f"{query} AND lower(t.name) = ?", (table,))}
    if not present >= set(required):
        return {}
    columns = ", ".join(name if name in present else "NULL" for name in (*required, *optional))
    solos = defaultdict(list)
    for count, (melid, *row) in enumerate(database.execute(f"SELECT {columns} FROM {table}")):
        if count == _MOST_ROWS:
            raise TempoExpressError(f"has more than the limit of {_MOST_ROWS:,} rows in a table.")
        solos[melid].append(tuple(row))
    return dict(solos)


def _take(melid: object, info: Mapping[str, Any], melody: _Rows, beats: _Rows) -> CorpusTake:
    onset, duration, pitch, level_db = _numbers(melody, 4).T
    if not np.isfinite(onset + duration + pitch).all() or (onset < 0).any():
        raise TempoExpressError("has a note without a proper onset, duration or pitch.")
    if ((pitch < 0) | (pitch > 127)).any():
        raise TempoExpressError("has a pitch that is no MIDI number.")
    notes, _ = played_line(Performance.of(onset, onset + duration, pitch, _velocities(level_db)))
    performer, title, addon, part = (
        str(info[key] or "").strip() for key in ("performer", "title", "titleaddon", "solopart")
    )
    # Solos on one standard share no melody, so each is a tune of its own.
    details = performer, addon, f"solo {part}" if part not in ("", "1") else ""
    title, detail = title or f"Solo {melid}", ", ".join(filter(None, details))
    tempo_bpm = float(_numbers([[info["avgtempo"]]], 1)[0, 0])
    return CorpusTake(
        tune=f"{title} ({detail})" if detail else title,
        name=f"solo {melid}",
        notes=notes,
        style=style_of_feel(str(info["rhythmfeel"] or "")),
        performer=performer,
        beats=_beats(_numbers(beats, 2)),
        tempo_bpm=tempo_bpm if MIN_BPM <= tempo_bpm <= MAX_BPM else None,
    )


def _numbers(rows: _Rows, columns: int) -> Floats:
    """Shaped (rows, columns), with NaN for whatever is no number."""

    def number(cell: Any) -> float:
        try:
            return float(cell)
        except (TypeError, ValueError):
            return np.nan

    return np.array([number(cell) for row in rows for cell in row]).reshape(-1, columns)


def _velocities(level_db: Floats) -> Floats:
    level_db = np.where(np.isfinite(level_db) & (level_db >= _QUIETEST_DB), level_db, np.nan)
    if np.isnan(level_db).all():
        return level_db
    return db_to_velocity(level_db - np.nanmedian(level_db) + velocity_to_db(_MEDIAN_VELOCITY))


def _beats(table: Floats) -> Beats | None:
    """From rows of a time and the beat's number in its bar."""
    table = table[np.isfinite(table[:, 0])]
    seconds, first = np.unique(table[:, 0], return_index=True)
    counts = np.nan_to_num(table[first, 1]).clip(0, MAX_SIGNATURE).astype(int).tolist()
    return Beats(seconds, counted_metres(counts)) if len(seconds) > 1 else None
