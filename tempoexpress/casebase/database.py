"""The case base's SQLite file: its format, and opening it without harm.

Every change is one transaction, so a killed writer leaves the cases as they were, and writers take turns.
"""

import sqlite3
import struct
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from tempoexpress.errors import TempoExpressError, about
from tempoexpress.io.files import read_head

VERSION = 1
APPLICATION_ID = int.from_bytes(b"TmpX")

# `score` and `record` are zlib-packed JSON (see `records`). A phrase's blobs are the rows of `model.take`,
# worked out from the record when the take is added, so that retrieval has nothing to analyse.
_SCHEMA = f"""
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
    PRAGMA application_id = {APPLICATION_ID};
    PRAGMA user_version = {VERSION}
"""
_HEADER = struct.Struct(">16s44xI4xI")  # SQLite's own: magic, user_version, application_id
_WAIT_SECONDS = 60
# Closing any handle to a file drops the whole process's locks on it, so threads take turns too.
_TURN = threading.RLock()


@contextmanager
def reading(path: Path) -> Iterator[sqlite3.Connection]:
    """One consistent view. A missing or empty file is an empty case base."""
    with _connected(path, create=False) as database:
        database.execute("BEGIN")
        if _version(database):
            yield database
            return
    with closing(sqlite3.connect(":memory:")) as empty:
        _create(empty)
        yield empty


@contextmanager
def writing(path: Path) -> Iterator[sqlite3.Connection]:
    with _connected(path, create=True) as database:
        database.execute("PRAGMA foreign_keys = ON")
        # The header goes in by itself, so that no kill can leave a file that we would not know as ours.
        database.execute("BEGIN IMMEDIATE")
        if not _version(database):
            _create(database)
            database.execute("COMMIT")
            database.execute("BEGIN IMMEDIATE")
        yield database
        database.execute("COMMIT")


def check(path: Path) -> None:
    """Refuse a foreign or newer file from its header alone: SQLite might repair what it opens."""
    with _TURN, about(path):
        if not path.exists() or (path.is_file() and not path.stat().st_size):
            return
        magic, version, application = _HEADER.unpack(read_head(path, _HEADER.size).ljust(_HEADER.size))
        if magic != b"SQLite format 3\0" or application != APPLICATION_ID or not version:
            raise TempoExpressError("is not a TempoExpress case base. Name another file with --cases.")
        if version > VERSION:
            raise TempoExpressError(
                f"is a case base of format {version}, from a newer TempoExpress. Upgrade to use it."
            )


@contextmanager
def _connected(path: Path, *, create: bool) -> Iterator[sqlite3.Connection]:
    with _TURN, about(path):
        try:
            check(path)
            if create:
                path.parent.mkdir(parents=True, exist_ok=True)
            address = path.absolute().as_uri() if create or path.exists() else ":memory:"
            with closing(sqlite3.connect(address, _WAIT_SECONDS, isolation_level=None, uri=True)) as database:
                yield database
        except OSError as error:
            raise TempoExpressError(f"cannot be opened ({error.strerror}).") from error
        except sqlite3.OperationalError as error:
            raise TempoExpressError(f"cannot be used ({error}). Nothing was changed.") from error
        except sqlite3.DatabaseError as error:
            raise damaged(error) from error


def damaged(cause: object) -> TempoExpressError:
    return TempoExpressError(f"the case base is damaged ({cause}). Restore a copy, or import an export.")


def _version(database: sqlite3.Connection) -> int:
    return int(database.execute("PRAGMA user_version").fetchone()[0])


def _create(database: sqlite3.Connection) -> None:
    for statement in _SCHEMA.split(";"):
        database.execute(statement)
