"""The case base's SQLite file: its schema, its migrations, and transactions on it.

Tunes and takes are the user's data. Phrases and learnt arrays are derived from them, and are made anew when
they are stale (see `examples`). Every change is one transaction, so a killed writer leaves the file as it
was, and writers take turns.
"""

import sqlite3
import struct
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from tempoexpress.errors import TempoExpressError, about
from tempoexpress.io.files import read_head
from tempoexpress.resources import STARTER_CASES

APPLICATION_ID = int.from_bytes(b"TmpX")

# Step n leads from format n to n + 1, and a new file takes them all. A released step is never edited.
# `score` and `record` are zlib-packed JSON (see `records`); a phrase's blobs are rows of `model.take`.
_MIGRATIONS = (
    f"""
    CREATE TABLE tunes (
        id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, fingerprint TEXT NOT NULL UNIQUE,
        score BLOB NOT NULL);
    CREATE TABLE takes (
        id INTEGER PRIMARY KEY, tune_id INTEGER NOT NULL REFERENCES tunes ON DELETE CASCADE,
        name TEXT NOT NULL, fingerprint TEXT NOT NULL, origin TEXT NOT NULL, swing REAL NOT NULL,
        tempo_bpm REAL NOT NULL, notes INTEGER NOT NULL, record BLOB NOT NULL,
        UNIQUE (tune_id, name), UNIQUE (tune_id, fingerprint));
    CREATE TABLE phrases (
        id INTEGER PRIMARY KEY, take_id INTEGER NOT NULL REFERENCES takes ON DELETE CASCADE,
        first_note INTEGER NOT NULL, tempo_bpm REAL NOT NULL, sketch BLOB NOT NULL,
        written BLOB NOT NULL, played BLOB NOT NULL, structures BLOB NOT NULL);
    CREATE INDEX phrases_by_take ON phrases (take_id);
    PRAGMA application_id = {APPLICATION_ID}
    """,
    """
    ALTER TABLE takes ADD COLUMN performer TEXT NOT NULL DEFAULT '';
    ALTER TABLE takes ADD COLUMN analysis TEXT NOT NULL DEFAULT '';
    CREATE INDEX takes_by_fingerprint ON takes (fingerprint);
    CREATE INDEX takes_by_performer ON takes (performer, analysis, tune_id, name, origin, swing);
    DROP INDEX phrases_by_take;
    ALTER TABLE phrases ADD COLUMN notes INTEGER NOT NULL DEFAULT 0;
    CREATE INDEX phrases_by_take ON phrases (take_id, tempo_bpm, notes, sketch);
    CREATE TABLE learnt (key TEXT PRIMARY KEY, arrays BLOB NOT NULL);
    CREATE TABLE revision (number INTEGER NOT NULL);
    INSERT INTO revision VALUES (0)
    """,
)
VERSION = len(_MIGRATIONS)

_HEADER = struct.Struct(">16s44xI4xI")  # SQLite's own: magic, user_version, application_id
_WAIT_SECONDS = 60
_MOST_COPIES = 3
# Closing any handle to a file drops the whole process's locks on it, so threads take turns too.
_lock = threading.RLock()
# Copies in memory, by file and state, of case bases that are of an older format or cannot be written.
_copies: dict[object, sqlite3.Connection] = {}


@contextmanager
def reading(path: Path) -> Iterator[sqlite3.Connection]:
    """One consistent view in the current format. The file stays as it is; a missing one has no cases."""
    with _connected(path, create=False) as database:
        database.execute("BEGIN")
        current = _version(database) == VERSION and _file_state(path) not in _copies
        yield database if current else _copy(path, database)


@contextmanager
def writing(path: Path) -> Iterator[sqlite3.Connection]:
    """One transaction, which first migrates a file of an older format. An exception undoes all of it."""
    with _connected(path, create=True) as database:
        database.execute("PRAGMA foreign_keys = ON")
        database.execute("BEGIN IMMEDIATE")
        if not _version(database):
            # The header goes in by itself, so that no kill can leave a file that we would not know as ours.
            _migrate(database)
            database.execute("COMMIT")
            database.execute("BEGIN IMMEDIATE")
        _migrate(database)
        yield database
        database.execute("COMMIT")


def write_derived(path: Path, change: Callable[[sqlite3.Connection], object]) -> None:
    """Store derived data in the file, or where it cannot be written, in a copy for this process."""
    if path.exists() and path != STARTER_CASES:
        with suppress(TempoExpressError):
            with writing(path) as database:
                change(database)
            return
    with _connected(path, create=False) as database:
        change(_copy(path, database))


def revision(database: sqlite3.Connection) -> int:
    """A number that rises with every change of the cases."""
    return int(database.execute("SELECT number FROM revision").fetchone()[0])


def mark_changed(database: sqlite3.Connection) -> None:
    """Record that the cases have changed, and drop what was learnt from them."""
    database.execute("UPDATE revision SET number = number + 1")
    database.execute("DELETE FROM learnt")


def check(path: Path) -> None:
    """Refuse a foreign or newer file from its header alone: SQLite might repair what it opens."""
    with _lock, about(path):
        if not path.exists() or (path.is_file() and not path.stat().st_size):
            return
        magic, version, application = _HEADER.unpack(read_head(path, _HEADER.size).ljust(_HEADER.size))
        if magic != b"SQLite format 3\0" or application != APPLICATION_ID or not version:
            raise TempoExpressError("is not a TempoExpress case base. Name another file with --cases.")
        if version > VERSION:
            raise TempoExpressError(
                f"is a case base of format {version}, from a newer TempoExpress. Upgrade to use it."
            )


def damaged(cause: object) -> TempoExpressError:
    """The error for a case base whose contents cannot be read."""
    return TempoExpressError(f"the case base is damaged ({cause}). Restore a copy, or import an export.")


@contextmanager
def _connected(path: Path, *, create: bool) -> Iterator[sqlite3.Connection]:
    with _lock, about(path):
        try:
            check(path)
            if create:
                path.parent.mkdir(parents=True, exist_ok=True)
            # A plain path, not a URI: SQLite refuses the host name in the URI of a Windows network path.
            address = path.absolute() if create or path.exists() else ":memory:"
            with closing(sqlite3.connect(address, _WAIT_SECONDS, isolation_level=None)) as database:
                yield database
        except OSError as error:
            raise TempoExpressError(f"cannot be opened ({error.strerror}).") from error
        except sqlite3.OperationalError as error:
            raise TempoExpressError(f"cannot be used ({error}). Nothing was changed.") from error
        except sqlite3.DatabaseError as error:
            raise damaged(error) from error


def _copy(path: Path, database: sqlite3.Connection) -> sqlite3.Connection:
    state = _file_state(path)
    if state not in _copies:
        copy = sqlite3.connect(":memory:", isolation_level=None, check_same_thread=False)
        if _version(database):
            database.backup(copy)
        _migrate(copy)
        if len(_copies) >= _MOST_COPIES:
            _copies.pop(next(iter(_copies))).close()
        _copies[state] = copy
    return _copies[state]


def _file_state(path: Path) -> object:
    if not path.exists():
        return None
    status = path.stat()
    return path.absolute(), status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _version(database: sqlite3.Connection) -> int:
    return int(database.execute("PRAGMA user_version").fetchone()[0])


def _migrate(database: sqlite3.Connection) -> None:
    start = _version(database)
    for version, script in enumerate(_MIGRATIONS[start:], start + 1):
        for statement in script.split(";"):  # `executescript` would commit
            database.execute(statement)
        database.execute(f"PRAGMA user_version = {version}")
